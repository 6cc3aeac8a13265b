//! Diagnostics, stacks and help pages as text for people.

pub mod excerpt;
mod markup;
pub mod reference;
pub mod stack_text;

pub use markup::Markup;
