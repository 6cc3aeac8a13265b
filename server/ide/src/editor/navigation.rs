//! Definition and references: of a name, of a jump, and of the values around an instruction.

use stacklens_core::flow::{Lineage, Options};
use stacklens_core::{Cancel, Span};
use stacklens_language::NameRole;

use crate::document::Document;
use crate::editor::rename::Names;

/// Where a name is defined, where a jump lands, or what made an instruction's operands.
pub fn definitions(document: &Document, offset: usize, cancel: &Cancel) -> Vec<Span> {
    let (syntax, names) = (document.syntax(), Names::of(document));
    if let Some(name) = names.around(document, offset) {
        return Vec::from_iter(names.definition(&name.text).map(|found| found.span));
    }
    let Some(at) = syntax.instruction_at(offset) else { return Vec::new() };
    if let Some(target) = document.script.target(at, offset) {
        // Just past the last instruction, it is the place after that one.
        let end = Span::empty(syntax.span(target).end());
        return vec![syntax.spans.get(target).copied().unwrap_or(end)];
    }
    lineage(document, cancel).definitions(at, &syntax.spans).into_iter().collect()
}

/// Each place of a name, or the instructions that use what an instruction leaves.
pub fn references(
    document: &Document,
    offset: usize,
    with_definition: bool,
    cancel: &Cancel,
) -> Vec<Span> {
    let (syntax, names) = (document.syntax(), Names::of(document));
    let Some(name) = names.at(offset) else {
        let users = |at| lineage(document, cancel).uses(syntax.span(at), &syntax.spans);
        return syntax.instruction_at(offset).into_iter().flat_map(users).collect();
    };
    let left_out = if with_definition { None } else { names.definition(&name.text) };
    let mut places: Vec<_> =
        names.called(&name.text).filter(|it| Some(*it) != left_out).map(|it| it.span).collect();
    let mut items = names.called(&name.text).filter(|it| it.role == NameRole::Declared).peekable();
    if items.peek().is_some() {
        let lineage = lineage(document, cancel);
        places.extend(items.flat_map(|item| lineage.uses(item.span, &syntax.spans)));
    }
    places.sort_unstable();
    places.dedup();
    places
}

/// It takes a check of its own, so that checks while typing do not pay for it.
fn lineage(document: &Document, cancel: &Cancel) -> Lineage {
    let options = Options { lineage: true, cancel: cancel.clone(), ..Options::default() };
    document.script.check(document.source.text(), &document.settings(&[]).0, &options).lineage
}
