//! Holds a path to what `@stack` and `@leaves` comments say about it.

use super::stack::Stack;
use super::value::Value;
use super::{Memory, Path};
use crate::text::{count, quote};
use crate::{Code, Diagnostic, Span};

/// The stack that a directive lists.
#[derive(Debug)]
pub(super) struct Listed {
    pub(super) span: Span,
    pub(super) items: Vec<Value>,
}

impl<M: Memory> Path<'_, M> {
    /// A `@stack` inside the script tells the depth where it is unknown, and is checked elsewhere.
    pub(super) fn hold_to_stack(&mut self, listed: &Listed) {
        if self.depth().exact().is_none() && self.depth().allows(listed.items.len()) {
            self.forget_items();
            self.state.main = Stack::of(listed.items.iter().copied());
            self.state.vague_for_a_reason = false;
        } else if let Some(mismatch) = self.mismatch(listed, "here") {
            self.fail(mismatch.into());
        }
    }

    /// At the end, one of the `@leaves` lines must fit. What it lists counts as used.
    pub(super) fn hold_to_leaves(&mut self, alternatives: &[Listed]) {
        let mismatches: Option<Vec<_>> =
            alternatives.iter().map(|listed| self.mismatch(listed, "at the end")).collect();
        if let Some(first) = mismatches.into_iter().flatten().next() {
            self.fail(first.into());
        }
        if !alternatives.is_empty() {
            self.forget_items();
        }
    }

    fn mismatch(&self, listed: &Listed, place: &str) -> Option<Diagnostic> {
        let (values, depth) = (&self.world.values, self.depth());
        if self.state.main.downward().any(|slot| slot.value == Value::MISSING) {
            return None;
        }
        let message = if depth.allows(listed.items.len()) {
            let differs = |&(said, found): &(Value, Value)| {
                values
                    .as_number(said)
                    .zip(values.as_number(found))
                    .is_some_and(|(said, found)| said != found)
            };
            let found = self.state.main.downward().map(|slot| slot.value);
            let (said, found) = listed.items.iter().rev().copied().zip(found).find(differs)?;
            let show = |value| quote(&self.describe(value));
            format!("this lists {}, but {place} that item is {}", show(said), show(found))
        } else {
            format!(
                "this lists {}, but {place} the stack holds {depth}",
                count(listed.items.len(), "item")
            )
        };
        Some(Diagnostic::new(Code::EffectMismatch, listed.span, message))
    }
}
