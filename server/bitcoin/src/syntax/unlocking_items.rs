//! Turns the unlocking items in a script's text into its starting `@stack` line.

use stacklens_core::directive::{Directive, StackLine, bracket_form};
use stacklens_core::text::{count, quote};
use stacklens_core::{Code, Comment, Diagnostic, Severity, Side, Span, Syntax, Word};

use super::builder::Builder;
use super::program::{Data, Header, Instruction, Notation};
use super::{directive_items, leading_inputs, print};

/// Takes any unlocking items off the front of a script that has no other starting stack.
pub(super) fn take_leading(
    builder: &mut Builder<'_>,
    header: &Header,
    comments: &[Comment],
    can_be_labelled: bool,
) -> Vec<(Instruction, Span)> {
    let (text, taken) = (builder.text, leading_inputs::count(&builder.instructions, header));
    let (1.., Some(&script)) = (taken, builder.spans.get(taken)) else { return Vec::new() };
    let declares_stack = |comment: &Comment| {
        Directive::of(text, comment).is_some_and(|directive| directive.name == "stack")
            || bracket_form(text, comment.body.trim(text)).is_some()
    };
    if comments.iter().take_while(|it| it.span.start() < script.start()).any(declares_stack) {
        return Vec::new();
    }
    let span = builder.spans[0].to(builder.spans[taken - 1]);
    let message = format!(
        "this is read as {} that the spender supplies, and the script starts at {}",
        count(taken, "item"),
        quote(script.of(text))
    );
    let mut hint = Diagnostic::new(Code::AmbiguousLiteral, span, message)
        .with_help("a script cannot hold a signature of its own spend; labels say where it starts");
    if can_be_labelled {
        let before_script = Span::new(span.start(), script.start());
        let labelled = format!("inputs: {}\nscript: ", before_script.trim(text).of(text));
        hint = hint.with_fix("Label the inputs and the script", before_script, labelled);
    }
    builder.warn(Some(Diagnostic { severity: Severity::Hint, ..hint }));

    let inputs = builder.instructions.drain(..taken).zip(builder.spans.drain(..taken)).collect();
    for instruction in &mut builder.instructions {
        if let Instruction::Op { arm_end, .. } = instruction
            && *arm_end != u32::MAX
        {
            *arm_end -= taken as u32;
        }
    }
    inputs
}

pub(super) fn declare(syntax: &mut Syntax, text: &str, inputs: &[(Instruction, Span)]) {
    let (Some((_, first)), Some((_, last))) = (inputs.first(), inputs.last()) else { return };
    let items = inputs.iter().map(|(push, span)| item(text, push, *span)).collect();
    let line = StackLine { span: first.to(*last), side: Side::Main, items, before: 0 };
    // Beside `@stack` lines it is one more way to start, and the one that a run takes.
    syntax.directives.stacks.insert(0, line);
}

/// A placeholder becomes a bare name, which a run fills with whatever fits its use.
fn item(text: &str, push: &Instruction, span: Span) -> Word {
    let data = push.clone().into_data().unwrap_or(Data::Bytes(Vec::new()));
    if let Data::Placeholder(name) = &data
        && let Some(offset) = span.of(text).rfind(name.as_str())
    {
        let start = span.start() + offset;
        let word = Word::new(text, Span::new(start, start + name.len()));
        let item = directive_items::read_item(&word, Notation::Mixed);
        if item.is_ok_and(|item| matches!(item.data, Data::Placeholder(read) if read == *name)) {
            return word;
        }
    }
    Word { text: print::plain_word(&Instruction::push(data)), span }
}
