//! Random access to the stack, and calls, for machines that use the stack as memory.

use super::Path;
use crate::flow::state::{Imprecision, Memory, Slot, Stack};
use crate::flow::value::{Interval, Value};
use crate::{DepthRange, Side};

/// When more items than this are added at once, only the depth is tracked.
const MAX_ADDED: usize = 1 << 20;

impl<M: Memory> Path<'_, M> {
    /// The item `below` places under the top, of which nothing may be known.
    pub fn read(&mut self, below: usize) -> Value {
        match self.stack(Side::Main).get(below) {
            Some(slot) => self.trace_use(slot),
            None => self.context.values.imprecise(Interval::ALL),
        }
    }

    pub fn write(&mut self, below: usize, value: Value) {
        if below < self.depth().min {
            self.need(below + 1, String::new);
        }
        let slot = self.slot_written_here(value);
        self.stack(Side::Main).set(below, slot);
    }

    /// Forgets every item in this range under the top, as one of them was overwritten.
    pub fn clobber(&mut self, below: DepthRange) {
        for below in below.min..self.stack(Side::Main).tracked().min(below.max.saturating_add(1)) {
            let unknown = self.context.values.imprecise(Interval::ALL);
            self.stack(Side::Main).set(below, Slot::without_origin(unknown));
        }
    }

    pub fn add_items(&mut self, count: DepthRange, value: Value) {
        let slot = self.slot_written_here(value);
        let is_affordable = |count: &usize| {
            *count <= MAX_ADDED && self.context.folding.charge(*count as u64).is_ok()
        };
        match count.exact().filter(|count| *count <= 1).or(count.exact().filter(is_affordable)) {
            Some(count) => (0..count).for_each(|_| self.stack(Side::Main).push(slot)),
            None => {
                self.forget_items();
                let stack = self.stack(Side::Main);
                stack.untracked = stack.untracked.and(count);
                stack.imprecision = if count.exact().is_none() {
                    Imprecision::UnknownCount
                } else {
                    stack.imprecision
                };
            }
        }
    }

    pub fn drop_items(&mut self, count: usize) {
        if self.context.origins.lineage.is_some() {
            (0..count.min(self.stack(Side::Main).tracked())).for_each(|below| _ = self.read(below));
        }
        self.stack(Side::Main).drop_top(count);
    }

    /// Moves the top item to the bottom this many times.
    pub fn rotate(&mut self, times: usize) {
        let depth = self.depth();
        if depth.exact() == Some(self.stack(Side::Main).tracked())
            && self.context.folding.charge(depth.min as u64 / 64).is_ok()
        {
            self.stack(Side::Main).rotate(times);
        } else {
            self.forget_items();
        }
    }

    /// Whether constants have decided every branch so far, and the budget for unrolling is not
    /// spent.
    pub fn is_exact(&self) -> bool {
        self.context.has_budget()
            && !self.state.maybe_infeasible
            && self.state.last_branch == Default::default()
    }

    pub fn has_budget(&self) -> bool {
        self.context.has_budget()
    }

    /// Starts another path at `target`, on at least this many items, none of them known.
    pub fn spawn(&mut self, target: usize, least_depth: usize, memory: M) {
        let mut state = self.state.clone();
        let (untracked, input_count) =
            (DepthRange { min: least_depth, max: usize::MAX }, self.stack(Side::Main).input_count);
        state.stacks[0] = Stack {
            untracked,
            input_count,
            imprecision: Imprecision::Recursion,
            ..Stack::default()
        };
        state.memory = memory;
        self.state.peak.rise.max = usize::MAX;
        self.spawned = Some((target, Box::new(state)));
    }

    /// The checker cannot follow this path further, so no code can be called unreachable.
    pub fn give_up(&mut self, cause: String) {
        self.stack(Side::Main).unknown_depth_is_reported = false;
        self.report_unknown_depth(cause);
        self.context.is_incomplete = true;
    }

    fn slot_written_here(&mut self, value: Value) -> Slot {
        let origin = self.context.origins.trace_result(self.at, self.original);
        origin.map_or(Slot::without_origin(value), |origin| Slot { value, origin })
    }
}
