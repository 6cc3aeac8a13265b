//! The ways in which a script can move money.

use stacklens_chain::{Settings, Spend};
use stacklens_core::Cancel;

use crate::Section;

#[derive(Clone, Debug, Default)]
pub struct Effort {
    /// Run each way. Without this only the list counts, and a way with no obstacle may still fail.
    pub proves: bool,
    pub cancel: Cancel,
}

#[derive(Debug, Default)]
pub struct Paths {
    pub ways: Vec<SpendPath>,
    /// False when the list was cut at a limit.
    pub is_complete: bool,
    /// What the whole list rests on.
    pub remark: Option<String>,
    pub sections: Vec<Section>,
}

#[derive(Clone, Debug, Default)]
pub struct SpendPath {
    /// In plain words. All of them hold.
    pub conditions: Vec<String>,
    /// What the spender supplies, bottom first.
    pub inputs: Vec<String>,
    /// The directive that would start a run on those.
    pub declaration: Option<String>,
    /// Why no run could be made to take it.
    pub obstacle: Option<String>,
    pub spend: Option<Spend>,
    /// More rows for people, and more keys for JSON.
    pub facts: Vec<(&'static str, String)>,
    pub details: Vec<(&'static str, serde_json::Value)>,
    /// A run takes this way on these items, and with these settings, where they are given.
    pub supplied: Option<Vec<(String, Supplied)>>,
    pub settings: Option<Settings>,
}

/// An item of a starting stack of byte strings.
#[derive(Clone, Debug)]
pub enum Supplied {
    Bytes(Vec<u8>),
    /// By the mock key of that name, once there is a transaction to sign.
    Signature(String),
}
