//! The options of a check, and its results.

use crate::flow::path::Effect;
use crate::flow::snapshot::Pictures;
use crate::flow::state::{Depths, Lineage};
use crate::{Cancel, Diagnostic};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Keep a snapshot of the stacks around each instruction, for an editor.
    pub pictures: bool,
    /// Record def-use chains, instead of only whether each item is used.
    pub lineage: bool,
    /// Never merge paths. Those beyond `limits::PATHS` are dropped instead.
    pub lists_paths: bool,
    /// The script is a fragment of a larger one. Fewer paths stay apart, and those that differ only
    /// in how many inputs they have read merge without loss.
    pub is_piece: bool,
    pub cancel: Cancel,
}

#[derive(Debug, Default)]
pub struct Analysis {
    pub diagnostics: Vec<Diagnostic>,
    pub summary: Summary,
    pub effect: Effect,
    pub pictures: Pictures,
    pub lineage: Lineage,
    /// Some path was not followed to its end.
    pub is_incomplete: bool,
    /// The first instruction that takes an inferred input.
    pub first_reach: Option<usize>,
    /// A line to show above the script.
    pub caption: Option<String>,
}

/// A script's effect over the paths that can succeed. `None` is unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Summary {
    pub inputs: Option<Depths>,
    pub outputs: Option<Depths>,
    pub peak_depth: Option<usize>,
}
