//! Which argument of an instruction the cursor is in.

use stacklens_core::text::is_blank;
use stacklens_core::{Opcode, Span};

use crate::document::Document;

#[derive(Debug)]
pub struct Signature {
    pub opcode: &'static Opcode,
    pub parameters: Vec<&'static str>,
    pub active: usize,
}

pub fn signature(document: &Document, offset: usize) -> Option<Signature> {
    let syntax = document.syntax();
    let at = syntax.spans.partition_point(|span| span.start() < offset).checked_sub(1)?;
    let written = Span::new(syntax.spans[at].start(), offset).of(document.source.text());
    let opcode = (document.language.opcode)(
        written.split(|character| character == '<' || is_blank(character)).next()?,
    )?;
    let parameters: Vec<_> =
        opcode.arguments.split([' ', '<', '>']).filter(|name| !name.is_empty()).collect();
    let active = if opcode.arguments.starts_with('<') {
        (written.contains('<') && !written.contains(['>', '\n'])).then_some(0)?
    } else {
        (written.split(is_blank).filter(|word| !word.is_empty()).count()
            + usize::from(written.ends_with(is_blank)))
        .checked_sub(2)?
    };
    (active < parameters.len()).then_some(Signature { opcode, parameters, active })
}
