//! Editor features as plain functions from text and offsets to plain data.
//! This crate names no opcode, knows no LSP type and does no I/O.
#![doc(hidden)]

mod check;
mod definition;
mod document;
mod evaluate;
pub mod excerpt;
mod hints;
mod hover;
pub mod json;
pub mod languages;
mod markup;
pub mod reference;
pub mod report;
mod rewrite;
mod run;
mod source;
pub mod stack_text;
mod trace;

pub use check::{Checked, Listing, check};
pub use definition::definition;
pub use document::{Config, Document};
pub use evaluate::evaluate;
pub use hints::{Hint, hints};
pub use hover::{Hover, hover};
pub use markup::Markup;
pub use rewrite::{rewrites, serialise};
pub use run::{Run, RunRequest, run};
pub use source::Source;
pub use stacklens_language::{Language, Section, Status};
