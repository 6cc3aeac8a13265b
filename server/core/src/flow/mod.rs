//! The stack checker: an abstract interpreter that a language drives through [`Rules`].
//!
//! It takes instructions in order, each with all the paths that reach it. Paths stay apart,
//! remembering what their branches taught them, until there are too many; then they merge.

mod arithmetic;
mod bytes;
mod contract;
mod effect;
mod ending;
mod engine;
mod facts;
mod findings;
mod interval;
mod judge;
mod lineage;
mod loops;
mod merge;
mod notation;
mod origins;
mod path;
mod picture;
mod reach;
mod slots;
mod stack;
mod state;
mod value;
mod widening;
mod world;

pub use bytes::{Kind, Traits};
pub use effect::{Change, Effect};
pub use engine::check;
pub use interval::Interval;
pub use lineage::Lineage;
pub use path::Path;
pub use picture::{Moment, Pictures, Shown, ShownStack};
pub use stack::Depths;
pub use value::{Tag, Value, Values};

use crate::directive::Side;
use crate::{Cancel, Diagnostic, Word};

/// What the checker must know about one language's program.
pub trait Rules {
    /// What a path remembers beside its stacks.
    type Memory: Memory;

    /// Whether a value that no path uses is worth a warning.
    const WARNS_OF_UNUSED_VALUES: bool = false;

    const HAS_LOOPS: bool = false;

    fn start(&self, values: &mut Values) -> Self::Memory;

    /// The value of one item of a directive. The parser has reported any that is malformed.
    fn item(&self, word: &Word, values: &mut Values) -> Value;

    /// Applies the instruction `path.at()` to one path.
    fn step(&self, path: &mut Path<'_, Self::Memory>) -> Next;

    /// Judges a path that has reached its end.
    fn finish(&self, path: &mut Path<'_, Self::Memory>);

    /// Whether the instruction only marks the edge of a block.
    fn is_marker(&self, at: usize) -> bool;

    /// If going from one instruction to the other starts another turn of a loop, its extent.
    /// Every cycle must have such an edge.
    fn turn_of(&self, _from: usize, _to: usize) -> Option<std::ops::RangeInclusive<usize>> {
        None
    }

    /// Whether the instruction is an `else`.
    fn starts_arm(&self, _at: usize) -> bool {
        false
    }

    /// Whether, without a `@stack`, reaching under this stack finds an input and not a fault.
    fn infers_inputs(&self, _side: Side) -> bool {
        false
    }

    /// Help for when the instruction surely lacks items.
    fn advice(&self, _at: usize) -> Option<&'static str> {
        None
    }
}

pub trait Memory: Clone + PartialEq {
    /// Whether merging the two would lose nothing that a diagnostic rests on.
    fn is_like(&self, other: &Self) -> bool;

    /// Makes this stand for both.
    fn merge(&mut self, other: &Self, values: &mut Values);
}

impl Memory for () {
    fn is_like(&self, (): &Self) -> bool {
        true
    }

    fn merge(&mut self, (): &Self, _: &mut Values) {}
}

/// Where a path goes after an instruction.
#[derive(Clone, Copy, Debug)]
pub enum Next {
    Continue,
    Jump(usize),
    /// Into a routine or back from one, which makes no loop.
    Call(usize),
    Branch(Branch),
    Stop,
    /// Other paths stand for whatever would follow.
    Vanish,
}

#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub condition: Value,
    pub if_true: usize,
    pub if_false: usize,
    /// The condition goes back on the stack when it is true.
    pub pushes_if_true: bool,
}

impl Next {
    pub fn branch(condition: Value, if_true: usize, if_false: usize) -> Self {
        Self::Branch(Branch { condition, if_true, if_false, pushes_if_true: false })
    }
}

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Keep a picture of the stack around each instruction, for an editor.
    pub pictures: bool,
    /// Record where each item comes from and goes, instead of whether it is used.
    pub lineage: bool,
    /// Never merge paths. Past the limit of a list, some are left out instead.
    pub lists_paths: bool,
    /// The script is one of many pieces. Fewer paths stay apart, and those that differ only in how
    /// deep they have reached merge without loss.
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
