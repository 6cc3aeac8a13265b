//! What an instruction does, and the stack around it.

use stacklens_core::Span;
use stacklens_core::flow::Moment;

use crate::{Checked, Document, Markup, reference, stack_text};

const STACK_WIDTH: usize = 160;

#[derive(Debug)]
pub struct Hover {
    pub span: Span,
    pub content: Markup,
}

/// Without `checked` it tells only of the instruction itself.
pub fn hover(document: &Document, checked: Option<&Checked>, offset: usize) -> Option<Hover> {
    let at = document.syntax().instruction_at(offset)?;
    let description = document.script.describe(at, &document.settings(&[]).0);
    let mut content = Markup::default();
    if let Some(opcode) = description.opcode {
        reference::write_summary(&mut content, opcode);
    }
    // The notes rest on the context and the notation, which a part of the text does not tell.
    for note in description.notes.iter().filter(|_| checked.is_some()) {
        content.literal(note);
    }
    match checked {
        Some(checked) => write_stacks(&mut content, checked, at),
        None => content.prose("The stack here is still being worked out."),
    }
    if let Some(opcode) = description.opcode {
        reference::write_example(&mut content, document.dialect(), opcode);
    }
    Some(Hover { span: document.syntax().span(at), content })
}

fn write_stacks(content: &mut Markup, checked: &Checked, at: usize) {
    let [before, after] = [Moment::Before, Moment::After]
        .map(|moment| stack_text::alternatives(&checked.stacks(at, moment), STACK_WIDTH));
    match (before.is_empty(), after.is_empty()) {
        (true, _) => content.prose("No path reaches this instruction."),
        (_, true) => content.code("text", &format!("before  {before}\nafter   no path goes on")),
        _ => content.code("text", &format!("before  {before}\nafter   {after}")),
    }
}
