//! What a language's rules may do to one path at one instruction.

mod addressing;
mod arithmetic;
mod depth;
mod effect;

pub use effect::{Change, Effect};

use crate::directive::Side;
use crate::flow::state::{Depths, Event, Memory, Origin, Slot, Stack, State, Trouble, World};
use crate::flow::value::{Interval, Value, Values};
use crate::{Diagnostic, Fault, Opcode};

pub struct Path<'a, M> {
    pub(crate) at: usize,
    pub(crate) state: &'a mut State<M>,
    pub(crate) world: &'a mut World,
    pub(crate) trouble: Option<Trouble>,
    /// Another path that this one started, and where.
    pub(crate) spawned: Option<(usize, Box<State<M>>)>,
    has_pushed: bool,
    /// The item that the instruction only copies.
    pub(crate) original: Option<Origin>,
}

impl<'a, M: Memory> Path<'a, M> {
    pub(crate) fn new(at: usize, state: &'a mut State<M>, world: &'a mut World) -> Self {
        Self { at, state, world, trouble: None, spawned: None, has_pushed: false, original: None }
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
        self.state.stacks[0].depth()
    }

    /// The branches at which this path parted from others, newest first, and the way that it went.
    pub fn branches(&self) -> impl Iterator<Item = (usize, bool)> {
        let trails = &self.world.trails;
        std::iter::successors(trails.last(self.state.trail), |choice| trails.last(choice.earlier))
            .map(|choice| (choice.at, choice.truth))
    }

    /// Whether reaching under the stack would find more inputs.
    pub fn is_open(&self) -> bool {
        self.state.stacks[0].is_open
    }

    /// How many items both stacks surely hold together.
    pub fn sure_total(&self) -> usize {
        self.state.stacks[0].depth().min.saturating_add(self.state.stacks[1].depth().min)
    }

    /// The most items that both stacks have surely held together so far, and at which instruction.
    pub fn sure_peak(&self) -> (usize, usize) {
        self.state.sure_peak()
    }

    /// The inputs that this path has been found to take, top first, if their number is known.
    pub fn inputs(&self, side: Side) -> Option<&[Value]> {
        self.world.inputs[side as usize].get(..self.state.stacks[side as usize].given.exact()?)
    }

    /// The numbers that the value can be on this path.
    pub fn range(&self, value: Value) -> Interval {
        self.world.facts.range(self.state.known, &self.world.values, value)
    }

    /// Whether the value is true on this path, if that is settled.
    pub fn truth(&self, value: Value) -> Option<bool> {
        self.world.facts.truth(self.state.known, &self.world.values, value)
    }

    /// From its `most` newest facts, triples such that `lesser + gap <= greater` on this path.
    pub fn gaps(&self, most: usize) -> Vec<(Value, i64, Value)> {
        self.world.facts.gaps(self.state.known, most)
    }

    /// Goes on only with the runs in which the value is true. False when there are none.
    pub fn assume(&mut self, value: Value) -> bool {
        let known = self.world.facts.assume(self.state.known, &mut self.world.values, value, true);
        known.map(|known| self.state.known = known).is_some()
    }

    /// The value as a short expression, for a message.
    pub fn describe(&self, value: Value) -> String {
        self.world.values.show(value, 40)
    }

    /// An input that is new each time an instruction runs, such as a random number.
    pub fn fresh_input(&mut self, name: &str, range: Interval) -> Value {
        self.world.values.versioned_input(name, self.world.visit, range)
    }

    /// Takes the top item and uses it.
    pub fn pop(&mut self) -> Value {
        let slot = self.take(Side::Main, 0);
        self.world.origins.mark_used(slot.origin);
        self.trace_use(slot)
    }

    /// Uses the top item, and leaves it there.
    pub fn inspect(&mut self) -> Value {
        self.stack(Side::Main).get(0).map_or(Value::MISSING, |slot| self.trace_use(slot))
    }

    /// Says that what this instruction leaves is a copy of the item `below` places under the top.
    pub fn copies(&mut self, below: usize) {
        self.original =
            Some(self.stack(Side::Main).get(below).map_or(Origin::NONE, |slot| slot.origin));
    }

    pub fn peek(&mut self, below: usize) -> Value {
        self.stack(Side::Main).get(below).map_or(Value::MISSING, |slot| slot.value)
    }

    pub fn push(&mut self, value: Value) {
        let is_first = !std::mem::replace(&mut self.has_pushed, true);
        let origin = self.world.origins.make(self.at, is_first, self.original);
        self.stack(Side::Main).push(Slot { value, origin });
    }

    /// Applies an opcode whose effect only copies, drops and reorders its operands.
    pub fn shuffle(&mut self, opcode: &Opcode) {
        if self.world.origins.lineage.is_none() && self.stack(Side::Main).shuffle(opcode) {
            return;
        }
        let taken: smallvec::SmallVec<[_; 6]> =
            (0..opcode.takes).map(|_| self.take(Side::Main, 0)).collect();
        for below in opcode.shuffled() {
            let slot = self.trace_move(taken[below]);
            self.stack(Side::Main).push(slot);
        }
        if self.world.origins.lineage.is_some() {
            let dropped = (0..opcode.takes).filter(|&at| opcode.shuffled().all(|kept| kept != at));
            dropped.for_each(|below| _ = self.trace_use(taken[below]));
        }
    }

    /// Moves the top item of one stack to the other.
    pub fn transfer(&mut self, from: Side, to: Side) {
        let slot = self.take(from, 0);
        let slot = self.trace_move(slot);
        self.stack(to).push(slot);
    }

    /// Moves the item that is `from` places under the top so that it is `to` places under it.
    pub fn relocate(&mut self, from: usize, to: usize) {
        let (reach, known) = (from.max(to), self.stack(Side::Main).known());
        // Moving an item this far shifts so many others that it counts against the budget.
        if reach >= known
            || (reach > 4_096 && self.world.folding.charge(reach as u64 / 256).is_err())
        {
            return self.forget_items();
        }
        let slot = self.take(Side::Main, from);
        let slot = self.trace_move(slot);
        self.stack(Side::Main).insert(to, slot);
    }

    /// For a reordering that the checker cannot follow: the depth stays, the items are unknown.
    pub fn forget_items(&mut self) {
        self.stack(Side::Main).was_reordered = true;
        self.forget(Side::Main);
    }

    /// For an instruction that may take any items from a stack, and add at most `growth`. Its cause
    /// must have been reported.
    pub fn lose_depth(&mut self, side: Side, growth: usize) {
        self.forget(side);
        let stack = self.stack(side);
        stack.hidden = Depths { min: 0, max: stack.hidden.max.saturating_add(growth) };
        stack.given.max = if stack.is_open { usize::MAX } else { stack.given.max };
        (stack.is_vague_for_a_reason, stack.was_lost, stack.anchor) = (true, true, None);
        self.state.doubtful |= !self.has_failed();
    }

    /// Every run on this path fails here. It is reported if every path here fails so.
    pub fn fail(&mut self, fault: Fault) {
        self.report(Trouble::Fails(fault));
    }

    /// Every run on this path fails here, as scripts do on purpose. It is reported if no path succeeds.
    pub fn end(&mut self, reason: Fault) {
        self.report(Trouble::Ends(reason));
    }

    /// Reports something that does not stop a run.
    pub fn remark(&mut self, fault: Fault) {
        self.report(Trouble::Remark(fault));
    }

    pub fn has_failed(&self) -> bool {
        self.trouble.as_ref().is_some_and(Trouble::is_fatal) || !self.state.is_sound()
    }

    /// Warns of how this path ends. It is shown if the script has no graver fault, and the path is
    /// surely possible or all paths get a warning.
    pub fn warn(&mut self, warning: Diagnostic) {
        if self.state.is_sound() {
            self.world.warnings.push((warning, !self.state.doubtful));
        }
    }

    /// An instruction keeps its first trouble, unless a later one is fatal and that one is not.
    pub(crate) fn report(&mut self, trouble: Trouble) {
        if self.trouble.as_ref().is_none_or(|earlier| !earlier.is_fatal() && trouble.is_fatal()) {
            self.trouble = Some(trouble);
        }
    }

    pub(crate) fn stack(&mut self, side: Side) -> &mut Stack {
        &mut self.state.stacks[side as usize]
    }

    pub(crate) fn forget(&mut self, side: Side) {
        for slot in self.stack(side).conceal_below(0) {
            self.world.origins.mark_used(slot.origin);
        }
    }

    pub(crate) fn trace_use(&mut self, slot: Slot) -> Value {
        if self.original.is_none() {
            self.world.origins.trace(Event::Used(self.at), &[slot.origin]);
        }
        slot.value
    }

    fn trace_move(&mut self, slot: Slot) -> Slot {
        let moved = self.world.origins.trace_result(self.at, Some(slot.origin));
        Slot { origin: moved.unwrap_or(slot.origin), ..slot }
    }

    fn take(&mut self, side: Side, below: usize) -> Slot {
        self.stack(side).remove(below).unwrap_or(Slot::given(Value::MISSING))
    }
}
