//! What a language's rules may do to one path at one instruction.

use super::Memory;
use super::facts::Facts;
use super::interval::Interval;
use super::origins::Origins;
use super::stack::{Depths, Slot};
use super::state::{State, Trails};
use super::value::{Value, Values};
use crate::{Cancel, Diagnostic, Fault, Meter, limits};

/// To go on after an underflow, the checker makes up at most this many items.
const MOST_MADE_UP: usize = 64;

pub struct Path<'a, M> {
    pub(super) at: usize,
    pub(super) state: &'a mut State<M>,
    pub(super) world: &'a mut World,
    pub(super) trouble: Option<Trouble>,
    has_pushed: bool,
}

/// What all paths of one check share.
#[derive(Debug)]
pub(super) struct World {
    pub(super) values: Values,
    pub(super) facts: Facts,
    pub(super) trails: Trails,
    pub(super) origins: Origins,
    /// The budget for computing with big constants.
    pub(super) folding: Meter,
    /// Counts the visits to instructions.
    pub(super) visit: u32,
    /// Warnings about finished paths, each with whether its path is beyond doubt.
    pub(super) warnings: Vec<(Diagnostic, bool)>,
}

#[derive(Debug)]
pub(super) enum Trouble {
    /// Every run on this path fails here.
    Fails(Fault),
    /// The path's depth is a range, and its lower end is too shallow.
    MayLack(Fault),
}

impl World {
    pub(super) fn new(instructions: usize, cancel: Cancel) -> Self {
        Self {
            values: Values::default(),
            facts: Facts::default(),
            trails: Trails::default(),
            origins: Origins::new(instructions),
            folding: Meter::new(limits::DEFAULT_STEPS, cancel),
            visit: 0,
            warnings: Vec::new(),
        }
    }
}

impl<'a, M: Memory> Path<'a, M> {
    pub(super) fn new(at: usize, state: &'a mut State<M>, world: &'a mut World) -> Self {
        Self { at, state, world, trouble: None, has_pushed: false }
    }

    pub fn at(&self) -> usize {
        self.at
    }

    pub fn memory(&mut self) -> &mut M {
        &mut self.state.memory
    }

    pub fn values(&mut self) -> &mut Values {
        &mut self.world.values
    }

    pub fn depth(&self) -> Depths {
        self.state.main.depth()
    }

    /// The numbers that the value can be on this path.
    pub fn range(&self, value: Value) -> Interval {
        self.world.facts.range(self.state.known, &self.world.values, value)
    }

    /// The value as a short expression, for a message.
    pub fn describe(&self, value: Value) -> String {
        self.world.values.show(value, 40)
    }

    /// An input that is new each time an instruction runs, such as a random number.
    pub fn fresh_input(&mut self, name: &str, range: Interval) -> Value {
        self.world.values.versioned_input(name, self.world.visit, range)
    }

    /// Requires `count` items for the named instruction, and makes up any that are lacking.
    pub fn need(&mut self, count: usize, name: impl FnOnce() -> String) {
        let (stack, depth) = (&self.state.main, self.depth());
        if count <= stack.known() {
            return;
        }
        let lacking = count - stack.known();
        if depth.max < count {
            let follows_a_report =
                stack.downward().take(MOST_MADE_UP).any(|slot| slot.value == Value::MISSING);
            if !follows_a_report {
                self.fail(Fault::underflow(&name(), count, depth.max));
            }
        } else if depth.min < count && !std::mem::replace(&mut self.state.vague_for_a_reason, true)
        {
            self.trouble.get_or_insert(Trouble::MayLack(Fault::underflow(
                &name(),
                count,
                depth.min,
            )));
        }
        if lacking > MOST_MADE_UP {
            // Only the depth matters to an instruction that reaches this far.
            self.forget_items();
            self.state.main.hidden =
                Depths { min: depth.min.max(count), max: depth.max.max(count) };
        } else {
            let values = &mut self.world.values;
            let make =
                || if depth.max < count { Value::MISSING } else { values.blurred(Interval::ALL) };
            self.state.main.reveal(lacking, make);
        }
    }

    /// Takes the top item and uses it.
    pub fn pop(&mut self) -> Value {
        let slot = self.take(0);
        self.world.origins.mark_used(slot.origin);
        slot.value
    }

    pub fn push(&mut self, value: Value) {
        let origin =
            self.world.origins.make(self.at, !std::mem::replace(&mut self.has_pushed, true));
        self.state.main.push(Slot { value, origin });
    }

    /// Moves the item that is `from` places under the top so that it is `to` places under it.
    pub fn relocate(&mut self, from: usize, to: usize) {
        if from.max(to) >= self.state.main.known() {
            return self.forget_items();
        }
        let slot = self.take(from);
        self.state.main.insert(to, slot);
    }

    /// For a reordering that the checker cannot follow: the depth stays, the items are unknown.
    pub fn forget_items(&mut self) {
        for slot in self.state.main.conceal_below(0) {
            self.world.origins.mark_used(slot.origin);
        }
    }

    /// For text that did not parse: it may take any items, and add at most `growth`.
    pub fn lose_depth(&mut self, growth: usize) {
        self.forget_items();
        self.state.main.hidden = Depths { min: 0, max: self.depth().max.saturating_add(growth) };
        self.state.vague_for_a_reason = true;
        self.state.doubtful = true;
    }

    /// Every run on this path fails here. Only the first fault of an instruction counts.
    pub fn fail(&mut self, fault: Fault) {
        if !matches!(self.trouble, Some(Trouble::Fails(_))) {
            self.trouble = Some(Trouble::Fails(fault));
        }
    }

    /// Warns of how this path ends. It is shown if the script has no graver fault, and the path is
    /// surely possible or all paths get a warning.
    pub fn warn(&mut self, warning: Diagnostic) {
        self.world.warnings.push((warning, !self.state.doubtful));
    }

    fn take(&mut self, below: usize) -> Slot {
        self.state.main.remove(below).unwrap_or(Slot::given(Value::MISSING))
    }
}
