//! One file for each feature of an editor.

mod completion;
mod declare_inputs;
mod fixes;
mod folding;
mod format;
mod hints;
mod hover;
mod navigation;
mod rename;
mod rewrite;
mod semantic_tokens;
mod signature_help;
mod symbols;

pub use completion::{Completion, Completions, completions};
pub use fixes::fixes;
pub use folding::{Fold, folds, matching_words};
pub use format::format;
pub use hints::{DEFAULT_HINT_WIDTH, Hint, hints};
pub use hover::{Hover, hover, policy_hover};
pub use navigation::{definitions, references};
pub use rename::{rename, renameable};
pub use rewrite::{rewrites, serialise};
pub use semantic_tokens::{TokenKind, semantic_tokens};
pub use signature_help::{Signature, signature};
pub use symbols::{Symbol, SymbolKind, symbols};
