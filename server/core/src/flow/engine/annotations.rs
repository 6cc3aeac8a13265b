//! What `@stack`, `@alt` and `@leaves` comments say, and holding paths to it.

use std::collections::BTreeMap;

use super::Engine;
use super::findings::{Finding, Standing};
use crate::directive::{Directives, Side, StackLine};
use crate::flow::path::Path;
use crate::flow::rules::Rules;
use crate::flow::state::{Event, Memory, Origin, Slot, Stack, State, World};
use crate::flow::value::Value;
use crate::text::{count, quote};
use crate::{Code, Diagnostic, Span, Word};

#[derive(Debug, Default)]
pub(super) struct Contract {
    /// By the instruction that follows them. Those before the first are alternatives.
    holds: BTreeMap<usize, Vec<Listed>>,
    leaves: Vec<Listed>,
}

/// The stack that a directive lists.
#[derive(Debug)]
struct Listed {
    span: Span,
    side: Side,
    items: Vec<Slot>,
}

impl Contract {
    pub(super) fn read(rules: &impl Rules, directives: &Directives, world: &mut World) -> Self {
        let mut slot = |word: &Word| Slot {
            value: rules.item(word, &mut world.values),
            origin: world.origins.trace(Event::Listed(word.span), &[]).unwrap_or(Origin::NONE),
        };
        let mut list = |line: &StackLine| Listed {
            span: line.span,
            side: line.side,
            items: line.items.iter().map(&mut slot).collect(),
        };
        let mut contract =
            Self { leaves: directives.leaves.iter().map(&mut list).collect(), ..Self::default() };
        for line in &directives.holds {
            contract.holds.entry(line.before).or_default().push(list(line));
        }
        contract
    }

    /// The first instruction from this one on that a `@stack` stands before.
    pub(super) fn next_told(&self, from: usize) -> usize {
        self.holds.range(from..).next().map_or(usize::MAX, |(&at, _)| at)
    }

    /// Both stacks for each way to start. The n-th `@alt` goes with the n-th `@stack`, and the last with the rest.
    pub(super) fn starts(&self, rules: &impl Rules) -> Vec<[Stack; 2]> {
        let lines = Side::BOTH.map(|side| {
            self.holds
                .get(&0)
                .into_iter()
                .flatten()
                .filter(|listed| listed.side == side)
                .collect::<Vec<_>>()
        });
        let stack = |side: Side, index: usize| match lines[side as usize]
            .get(index)
            .or(lines[side as usize].last())
        {
            Some(listed) => Stack::of(listed.items.iter().copied()),
            None if rules.infers_inputs(side) && lines[0].is_empty() => Stack::open(),
            None => Stack::default(),
        };
        (0..lines[0].len().max(lines[1].len()).max(1))
            .map(|index| Side::BOTH.map(|side| stack(side, index)))
            .collect()
    }
}

impl<R: Rules> Engine<'_, R> {
    /// A `@stack` inside the script tells the depth where it is unknown, and is checked elsewhere.
    pub(super) fn hold_to_told(&mut self, at: usize, states: &mut [State<R::Memory>]) {
        // Those before the first instruction are the starting stacks.
        if at == 0 {
            return;
        }
        for listed in self.contract.holds.get(&at).into_iter().flatten() {
            let mut troubles = Vec::new();
            for state in &mut *states {
                let mut path = Path::new(at, state, &mut self.world);
                path.adopt(listed);
                troubles.extend(path.trouble);
            }
            // The comment may describe only some of the paths; the others keep what is known of them.
            if let (true, Some(trouble)) = (troubles.len() == states.len(), troubles.pop()) {
                self.findings.record(at, Finding::standing_alone(trouble, Standing::Plausible));
            }
        }
    }
}

impl<M: Memory> Path<'_, M> {
    /// At the end, one of the `@leaves` lines of each stack must fit. What it lists counts as used.
    pub(super) fn hold_to_leaves(&mut self, contract: &Contract) {
        for side in Side::BOTH {
            let lines = || contract.leaves.iter().filter(|listed| listed.side == side);
            let mismatches: Option<Vec<_>> =
                lines().map(|listed| self.mismatch(listed, "at the end")).collect();
            if let Some(first) = mismatches.into_iter().flatten().next() {
                self.fail(first.into());
            }
            if lines().next().is_some() {
                self.state.stacks[side as usize]
                    .downward()
                    .for_each(|slot| self.world.origins.mark_used(slot.origin));
            }
        }
    }

    fn adopt(&mut self, listed: &Listed) {
        if let Some(mismatch) = self.mismatch(listed, "here") {
            return self.fail(mismatch.into());
        }
        let stack = self.stack(listed.side);
        if stack.hidden.max == 0 && stack.is_open {
            self.need_on(listed.side, listed.items.len(), String::new);
            self.stack(listed.side).is_open = false;
        } else if stack.depth().exact().is_none() {
            self.forget(listed.side);
            let stack = self.stack(listed.side);
            let items = Stack::of(listed.items.iter().copied());
            *stack = Stack { given: stack.given, was_lost: true, ..items };
        }
    }

    fn mismatch(&self, listed: &Listed, place: &str) -> Option<Diagnostic> {
        let stack = &self.state.stacks[listed.side as usize];
        if stack.downward().any(|slot| slot.value == Value::MISSING) {
            return None;
        }
        let (depth, listed_depth) = (stack.without_spare(stack.depth()), listed.items.len());
        let message = if depth.allows(listed_depth) || (stack.is_open && depth.max < listed_depth) {
            let differs = |&(said, found): &(Value, Value)| {
                self.world.values.are_different_constants(said, found)
                    || self.range(said).meet(self.range(found)).is_none()
            };
            let (said, found) = listed
                .items
                .iter()
                .rev()
                .map(|slot| slot.value)
                .zip(stack.downward().map(|slot| slot.value))
                .find(differs)?;
            format!(
                "this lists {}, but {place} that item is {}",
                quote(&self.describe(said)),
                quote(&self.describe(found))
            )
        } else {
            format!(
                "this lists {}, but {place} the {} holds {depth}",
                count(listed_depth, "item"),
                listed.side.name()
            )
        };
        Some(Diagnostic::new(Code::EffectMismatch, listed.span, message))
    }
}
