//! The stacks of the interpreters whose items are integers.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::{Int, bits, copy_cost};
use crate::Side;
use crate::{Fault, Meter, Opcode, limits};

/// An interpreter's two stacks of integers, held together within the memory limit.
#[derive(Clone, Debug, Default)]
pub struct IntStack {
    items: VecDeque<Int>,
    alt: VecDeque<Int>,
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
            return Err(limits::stacks_exceeded());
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

    /// The item `below` places under the top, or 0 if there is none. Callers check the depth first.
    #[inline]
    pub fn peek(&self, below: usize) -> &Int {
        static ZERO: Int = Int::ZERO;
        self.items.get(self.depth().wrapping_sub(below).wrapping_sub(1)).unwrap_or(&ZERO)
    }

    /// Applies an opcode whose effect only copies, drops and reorders its operands.
    #[inline]
    pub fn shuffle(&mut self, opcode: &Opcode, meter: &mut Meter) -> Result<(), Fault> {
        let results: SmallVec<[Int; 6]> =
            opcode.shuffled().map(|below| self.peek(below).clone()).collect();
        meter.charge(results.iter().map(copy_cost).sum())?;
        self.discard(opcode.takes);
        results.into_iter().try_for_each(|result| self.push(result))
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

    /// Moves the top item to the bottom this many times, which is less than the depth.
    pub fn rotate(&mut self, times: usize, meter: &mut Meter) -> Result<(), Fault> {
        let times = times.min(self.depth());
        meter
            .charge(times.min(self.depth() - times) as u64 / 128)
            .map(|()| self.items.rotate_right(times))
    }

    /// Moves the top item of this stack to the other.
    pub fn transfer(&mut self, from: Side) {
        let (from, to) = if from == Side::Main {
            (&mut self.items, &mut self.alt)
        } else {
            (&mut self.alt, &mut self.items)
        };
        to.extend(from.pop_back());
    }

    /// The top `count` items, bottom first.
    pub fn top(&self, side: Side, count: usize) -> impl ExactSizeIterator<Item = &Int> + Clone {
        let items = if side == Side::Main { &self.items } else { &self.alt };
        items.range(items.len().saturating_sub(count)..)
    }

    /// For a debugger: the item `below` places under the top.
    pub fn show(&self, side: Side, below: usize) -> String {
        self.top(side, below + 1).next().map(super::both_ways).unwrap_or_default()
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    pub fn depth_of(&self, side: Side) -> usize {
        self.top(side, usize::MAX).len()
    }
}

#[inline]
fn footprint(item: &Int) -> usize {
    size_of::<Int>() + bits(item) / 8
}
