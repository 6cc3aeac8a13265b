//! The spending paths of a script.

use stacklens_chain::{Settings, Spend};
use stacklens_core::{Cancel, Diagnostic, Fix, Span};

use crate::Section;

#[derive(Clone, Debug, Default)]
pub struct PathOptions {
    pub purpose: Purpose,
    pub cancel: Cancel,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// Run each path, and give its transaction.
    #[default]
    Report,
    /// Give the diagnostics and the titles. A path with no obstacle may not have been run.
    Check,
}

#[derive(Debug, Default)]
pub struct Paths {
    pub list: Vec<SpendPath>,
    /// Whether it is proved that there is no other.
    pub is_complete: bool,
    /// Who can spend, or why that cannot be said. `None` for a language without policies.
    pub policy: Option<Result<String, String>>,
    /// Such as ``a guess for `n` ``, if the policy holds only with it.
    pub policy_guess: Option<String>,
    /// Writes the policy into the script.
    pub policy_fix: Option<Fix>,
    /// Why the list is empty.
    pub refutation: Option<Diagnostic>,
    /// What the whole list rests on.
    pub remark: Option<String>,
    pub sections: Vec<Section>,
    /// These two are only for `Purpose::Check`.
    pub diagnostics: Vec<Diagnostic>,
    /// Each with the place of the diagnostic that it bears out.
    pub counterexamples: Vec<(Span, SpendPath)>,
}

#[derive(Clone, Debug, Default)]
pub struct SpendPath {
    /// In plain words. All of them hold.
    pub conditions: Vec<String>,
    /// The conditions as one phrase.
    pub summary: String,
    /// The directive that would start a run on its inputs.
    pub declaration: Option<String>,
    /// Why no run could be made to take it.
    pub obstacle: Option<String>,
    pub spend: Option<Spend>,
    /// More rows for people, and more keys for JSON.
    pub facts: Vec<(&'static str, String)>,
    pub details: Vec<(&'static str, serde_json::Value)>,
    /// A run takes this path on these inputs, and with these settings, where they are given.
    pub inputs: Option<Inputs>,
    pub settings: Option<Settings>,
}

/// What the spender of a path supplies.
#[derive(Clone, Debug, Default)]
pub struct Inputs {
    /// Bottom first, each with its label.
    pub items: Vec<(String, Supplied)>,
    /// The placeholders whose usual mock secret would not do, each with the one that does.
    pub secrets: Vec<(String, Vec<u8>)>,
}

/// An item of a starting stack of byte strings.
#[derive(Clone, Debug)]
pub enum Supplied {
    Bytes(Vec<u8>),
    /// To be made once there is a transaction to sign.
    Signature(SignatureRequest),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SignatureRequest {
    /// The name of the mock key.
    pub signer: String,
    /// In bytes, where the script measures it.
    pub size: Option<usize>,
    /// Equal requests get the same bytes. `None` is a signature that is made for its own check.
    pub nonce: Option<usize>,
}
