//! Where a jump lands.

use stacklens_core::Span;

use crate::Document;

/// Just past the last instruction, it is the place after that one.
pub fn definition(document: &Document, offset: usize) -> Option<Span> {
    let syntax = document.syntax();
    let target = document.script.target(syntax.instruction_at(offset)?)?;
    Some(syntax.spans.get(target).copied().unwrap_or(Span::empty(syntax.span(target).end())))
}
