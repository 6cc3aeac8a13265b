//! Editor features as plain functions from text and offsets to plain data.
//! This crate names no opcode, knows no LSP type and does no I/O.
#![doc(hidden)]

mod check;
mod colouring;
mod completion;
pub mod debug;
mod declaring;
mod document;
mod evaluate;
pub mod excerpt;
mod fixes;
mod format;
mod hints;
mod hover;
pub mod json;
pub mod languages;
mod launch;
mod markup;
mod names;
mod navigation;
mod paths;
pub mod reference;
pub mod report;
mod rewrite;
mod run;
mod signature;
mod source;
pub mod stack_text;
mod structure;
mod symbols;
mod trace;

pub use check::{Checked, Listing, Outline, check};
pub use colouring::{Colour, colours};
pub use completion::{Completion, Completions, completions};
pub use document::{Config, Document};
pub use evaluate::evaluate;
pub use fixes::fixes;
pub use format::format;
pub use hints::{DEFAULT_HINT_WIDTH, Hint, hints};
pub use hover::{Hover, hover};
pub use markup::Markup;
pub use names::{rename, renameable};
pub use navigation::{definitions, references};
pub use paths::{PathList, outline_paths, paths};
pub use rewrite::{rewrites, serialise};
pub use run::{Run, RunRequest, run};
pub use signature::{Signature, signature};
pub use source::Source;
pub use stacklens_language::{Language, Section, Status};
pub use stacklens_rust::{File as RustFile, Files, Project};
pub use structure::{Fold, folds, matching_words};
pub use symbols::{Symbol, SymbolKind, symbols};
