//! One state that stands for every turn of a loop.

use rustc_hash::{FxHashMap, FxHashSet};

use super::merge;
use crate::flow::state::{Depths, Event, Known, Memory, Slot, Stack, State, Vagueness, World};
use crate::flow::value::{Form, Interval, Logic, Value};

/// A falling depth drops to this at once, and then item by item, so that a guard's bound is found.
const GRADUAL_BELOW: usize = 16;
/// After this many widenings, everything but the depth is given up.
const MOST_ROUNDS: u32 = 40;

pub(super) struct General<M> {
    pub(super) state: State<M>,
    /// Values of `state` that stand for any number in their range.
    wildcards: FxHashSet<Value>,
    rounds: u32,
}

impl<M: Memory> General<M> {
    pub(super) fn new(mut state: State<M>, world: &mut World) -> Self {
        if let Some(lineage) = &mut world.origins.lineage {
            for stack in &mut state.stacks {
                stack.replace_items(&stack.clone(), |slot, _| Slot {
                    origin: lineage.add(Event::Joined, &[slot.origin]),
                    ..slot
                });
            }
        }
        Self { state, wildcards: FxHashSet::default(), rounds: 0 }
    }

    /// Makes this stand for the turn too. False when it did already.
    pub(super) fn widen(
        &mut self,
        mut turn: State<M>,
        cause: Vagueness,
        world: &mut World,
    ) -> bool {
        if let Some(lineage) = &mut world.origins.lineage {
            let stacks = self.state.stacks.iter().zip(&turn.stacks);
            for (ours, theirs) in stacks.flat_map(|(a, b)| a.downward().zip(b.downward())) {
                lineage.connect(theirs.origin, ours.origin);
            }
        }
        let mut memory = self.state.memory.clone();
        memory.merge(&turn.memory, &mut world.values);
        if memory == self.state.memory && self.covers(&turn, world) {
            return false;
        }
        self.rounds += 1;
        let (ours, theirs) = (self.state.known, turn.known);
        // Wildcards are made anew each round, so that nothing else in the state depends on them.
        let mut made = FxHashMap::default();
        for (kept, other) in self.state.stacks.iter_mut().zip(&mut turn.stacks) {
            let depth = widened(kept.depth(), other.depth());
            if self.rounds > MOST_ROUNDS {
                kept.conceal_below(0);
            }
            merge::align(kept, other, world);
            kept.replace_items(other, |old, new| {
                if old.value == new.value && !self.wildcards.contains(&old.value) {
                    return old;
                }
                let wildcard = made.entry((old.value, new.value)).or_insert_with(|| {
                    let range = world
                        .facts
                        .range(ours, &world.values, old.value)
                        .widened(world.facts.range(theirs, &world.values, new.value));
                    // In a loop that constants decide, the value is known to a run but lost to the checker.
                    world.values.add(
                        Form::Unknown,
                        range,
                        Logic::Opaque,
                        cause == Vagueness::LongLoop,
                    )
                });
                Slot { value: *wildcard, ..old }
            });
            if depth.min < kept.known() {
                kept.conceal_below(depth.min);
            }
            (kept.hidden, kept.anchor) = (depth.minus(kept.known()), None);
            kept.vagueness = if depth.exact().is_none() && depth != other.depth() {
                cause
            } else {
                other.vagueness
            };
            kept.is_vague_for_a_reason |= other.is_vague_for_a_reason;
            kept.was_doubted |= other.was_doubted;
        }
        self.wildcards = made.into_values().collect();
        let known = if self.rounds > MOST_ROUNDS {
            Known::default()
        } else {
            world.facts.common(ours, theirs, &mut world.values)
        };
        self.state = State {
            stacks: self.state.stacks.clone(),
            memory,
            known,
            route: None,
            doubtful: self.state.doubtful || turn.doubtful,
            ..turn
        };
        true
    }

    fn covers(&self, turn: &State<M>, world: &World) -> bool {
        let mut bound = FxHashMap::default();
        let mut covers_item = |(ours, theirs): (Slot, Slot)| {
            if !self.wildcards.contains(&ours.value) {
                return ours.value == theirs.value;
            }
            let (allowed, found) = (
                world.values.range(ours.value),
                world.facts.range(turn.known, &world.values, theirs.value),
            );
            allowed.hull(found) == allowed
                && *bound.entry(ours.value).or_insert(theirs.value) == theirs.value
        };
        let covers_stack = |(ours, theirs): (&Stack, &Stack)| {
            ours.depth().hull(theirs.depth()) == ours.depth()
                && ours.anchor.is_none()
                && ours.known() <= theirs.known()
                && ours.downward().zip(theirs.downward()).all(&mut covers_item)
        };
        world.facts.includes(turn.known, self.state.known)
            && self.state.stacks.iter().zip(&turn.stacks).all(covers_stack)
    }
}

fn widened(old: Depths, new: Depths) -> Depths {
    Depths {
        min: if new.min < old.min { new.min.min(GRADUAL_BELOW) } else { old.min },
        max: if new.max > old.max { usize::MAX } else { old.max },
    }
}

impl Interval {
    /// A bound that moves goes to 1, to 0, and then away, so that loops settle.
    fn widened(self, new: Self) -> Self {
        let low = if new.low() >= self.low() {
            self.low()
        } else {
            [1, 0].into_iter().find(|&stop| stop <= new.low()).unwrap_or(i64::MIN)
        };
        let high = if new.high() <= self.high() {
            self.high()
        } else {
            [-1, 0, 1].into_iter().find(|&stop| stop >= new.high()).unwrap_or(i64::MAX)
        };
        Self::between(low, high)
    }
}
