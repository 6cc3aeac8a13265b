use std::collections::VecDeque;

use super::{Int, bits, brief, decimal_cost};
use crate::{Cancel, Fault, Meter, limits};

/// An interpreter's stack of integers, held within the memory limit.
#[derive(Clone, Debug, Default)]
pub struct IntStack {
    items: VecDeque<Int>,
    bytes: usize,
}

impl IntStack {
    #[inline]
    pub fn depth(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub fn push(&mut self, item: Int) -> Result<(), Fault> {
        if self.bytes + footprint(&item) > limits::STACK_BYTES {
            return Err(limits::exceeded("a run's stacks", limits::STACK_BYTES, "bytes"));
        }
        self.bytes += footprint(&item);
        self.items.push_back(item);
        Ok(())
    }

    /// Removes the top `count` items.
    #[inline]
    pub fn discard(&mut self, count: usize) {
        for _ in 0..count {
            self.bytes -= self.items.pop_back().as_ref().map_or(0, footprint);
        }
    }

    /// The item `below` places under the top. Callers check the depth first; past it lies 0.
    #[inline]
    pub fn peek(&self, below: usize) -> &Int {
        static ZERO: Int = Int::ZERO;
        self.items.get(self.depth().wrapping_sub(below).wrapping_sub(1)).unwrap_or(&ZERO)
    }

    /// Moves the item at index `from` so that it ends at index `to`, both from the bottom.
    pub fn relocate(&mut self, from: usize, to: usize, meter: &mut Meter) -> Result<(), Fault> {
        let shifted = |index: usize| index.min(self.depth().saturating_sub(index)) as u64;
        meter.charge((shifted(from) + shifted(to)) / 128)?;
        if let Some(item) = self.items.remove(from) {
            self.items.insert(to.min(self.depth()), item);
        }
        Ok(())
    }

    /// The top `count` items in short form, bottom first.
    pub fn top_briefly(&self, count: usize) -> Vec<String> {
        self.items.range(self.depth().saturating_sub(count)..).map(brief).collect()
    }

    /// Every item in decimal, bottom first, unless that would take longer than a default run.
    pub fn to_decimal(&self) -> Result<Vec<String>, Fault> {
        let cost = self.items.iter().map(decimal_cost).sum();
        Meter::new(limits::DEFAULT_STEPS, Cancel::default()).charge(cost).map_err(|_| {
            limits::exceeded("printing the final stack", limits::DEFAULT_STEPS as usize, "steps")
        })?;
        Ok(self.items.iter().map(Int::to_string).collect())
    }
}

#[inline]
fn footprint(item: &Int) -> usize {
    size_of::<Int>() + bits(item) / 8
}
