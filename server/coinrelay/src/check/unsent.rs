//! The fix for a payment that is never broadcast.

use stacklens_core::{Fix, Span};

use crate::program::{Action, Program};

/// Adds a `pushtx` after the last payment of this basic block. There is no fix if a later `pushtx`
/// may rely on the payment, as it would then have nothing to send.
pub(super) fn fix(program: &Program, payment: Span) -> Option<Fix> {
    let mut at = program.syntax.instructions_in(payment).start;
    let mut last = at;
    while let Some(instruction) = program.instructions.get(at) {
        match instruction.action {
            Action::Send(_) | Action::Reflect => last = at,
            Action::If(_) | Action::EndIf | Action::Return | Action::PushTx => break,
            _ => {}
        }
        at += 1;
    }
    let later = program.instructions.get(at..)?;
    let ends_here = later.first().is_some_and(|it| matches!(it.action, Action::Return));
    let is_relied_on = !ends_here && later.iter().any(|it| matches!(it.action, Action::PushTx));
    (!is_relied_on).then(|| Fix {
        title: "Add `$default_fee pushtx`".to_owned(),
        span: Span::empty(program.syntax.span(last).end()),
        replacement: " $default_fee pushtx".to_owned(),
    })
}
