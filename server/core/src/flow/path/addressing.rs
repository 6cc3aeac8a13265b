//! For machines that address the stack as memory, and that call routines.

use super::Path;
use crate::directive::Side;
use crate::flow::state::{Depths, Memory, Slot, Stack, Vagueness};
use crate::flow::value::{Interval, Value};

/// More items than this are added by their number alone.
const MOST_ADDED: usize = 1 << 20;

impl<M: Memory> Path<'_, M> {
    /// The item `below` places under the top, of which nothing may be known.
    pub fn read(&mut self, below: usize) -> Value {
        match self.stack(Side::Main).get(below) {
            Some(slot) => self.trace_use(slot),
            None => self.world.values.blurred(Interval::ALL),
        }
    }

    pub fn write(&mut self, below: usize, value: Value) {
        if below < self.depth().min {
            self.need(below + 1, String::new);
        }
        let slot = self.written(value);
        self.stack(Side::Main).set(below, slot);
    }

    /// Something was written to one of the items that lie this far under the top.
    pub fn spoil(&mut self, below: Depths) {
        for below in below.min..self.stack(Side::Main).known().min(below.max.saturating_add(1)) {
            let unknown = self.world.values.blurred(Interval::ALL);
            self.stack(Side::Main).set(below, Slot::given(unknown));
        }
    }

    pub fn add_items(&mut self, count: Depths, value: Value) {
        let slot = self.written(value);
        let is_affordable = |count: &usize| {
            *count <= MOST_ADDED && self.world.folding.charge(*count as u64).is_ok()
        };
        match count.exact().filter(|count| *count <= 1).or(count.exact().filter(is_affordable)) {
            Some(count) => (0..count).for_each(|_| self.stack(Side::Main).push(slot)),
            None => {
                self.forget_items();
                let stack = self.stack(Side::Main);
                stack.hidden = stack.hidden.and(count);
                stack.vagueness =
                    if count.exact().is_none() { Vagueness::Count } else { stack.vagueness };
            }
        }
    }

    pub fn drop_items(&mut self, count: usize) {
        if self.world.origins.lineage.is_some() {
            (0..count.min(self.stack(Side::Main).known())).for_each(|below| _ = self.read(below));
        }
        self.stack(Side::Main).drop_top(count);
    }

    /// Moves the top item to the bottom this many times.
    pub fn rotate(&mut self, times: usize) {
        let depth = self.depth();
        if depth.exact() == Some(self.stack(Side::Main).known())
            && self.world.folding.charge(depth.min as u64 / 64).is_ok()
        {
            self.stack(Side::Main).rotate(times);
        } else {
            self.forget_items();
        }
    }

    /// Whether constants have decided every branch so far, and there is time to go on like that.
    pub fn is_exact(&self) -> bool {
        self.world.has_budget() && !self.state.doubtful && self.state.trail == Default::default()
    }

    pub fn has_budget(&self) -> bool {
        self.world.has_budget()
    }

    /// Starts another path at `target`, on at least this many items, none of them known.
    pub fn spawn(&mut self, target: usize, least_depth: usize, memory: M) {
        let mut state = self.state.clone();
        let (hidden, given) =
            (Depths { min: least_depth, max: usize::MAX }, self.stack(Side::Main).given);
        state.stacks[0] =
            Stack { hidden, given, vagueness: Vagueness::Routine, ..Stack::default() };
        state.memory = memory;
        self.state.peak.rise.max = usize::MAX;
        self.spawned = Some((target, Box::new(state)));
    }

    /// The path goes on where the checker cannot follow, so nothing is unreachable for certain.
    pub fn give_up(&mut self, cause: String) {
        self.stack(Side::Main).was_doubted = false;
        self.doubt_depth(cause);
        self.world.is_incomplete = true;
    }

    fn written(&mut self, value: Value) -> Slot {
        let origin = self.world.origins.trace_result(self.at, self.original);
        origin.map_or(Slot::given(value), |origin| Slot { value, origin })
    }
}
