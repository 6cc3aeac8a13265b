//! The abstract stack: known items on top of a range of unknown ones.

use std::sync::Arc;

use super::depths::Depths;
use super::origins::Origin;
use crate::Opcode;
use crate::flow::value::Value;

/// Deep stacks keep their lower items in shared chunks of this size, so that a branch copies little.
const CHUNK: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(crate) value: Value,
    pub(crate) origin: Origin,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stack {
    pub(crate) top: Vec<Slot>,
    pub(crate) chunks: Vec<Arc<[Slot; CHUNK]>>,
    /// How many items lie under the known ones.
    pub(crate) hidden: Depths,
    /// How many items came from outside the script.
    pub(crate) given: Depths,
    /// More inputs lie under the hidden items, to be found by reaching for them.
    pub(crate) is_open: bool,
    /// A value that the depth once was, and by how much it has changed since.
    pub(crate) anchor: Option<(Value, i64)>,
    /// The last instruction that made it shallower.
    pub(crate) last_taker: Option<u32>,
    /// Its depth is a range because of something already reported, so a lack of items is no news.
    pub(crate) is_vague_for_a_reason: bool,
    pub(crate) vagueness: Vagueness,
    /// An `unknown-depth` has been reported for it.
    pub(crate) was_doubted: bool,
    /// How many of the given items only some of the paths that it stands for take.
    pub(crate) spare: usize,
    /// Items may have moved from under the inputs that were found.
    pub(crate) was_reordered: bool,
    /// Its depth was once unknown, so it tells nothing of the change since the start.
    pub(crate) was_lost: bool,
}

/// Why a depth is a range.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Vagueness {
    #[default]
    Paths,
    /// The loop that turns at this instruction changes it, any number of times.
    Loop(usize),
    LongLoop,
    Count,
    Routine,
}

impl Slot {
    /// An item that no instruction made.
    pub(crate) fn given(value: Value) -> Self {
        Self { value, origin: Origin::NONE }
    }
}

impl Stack {
    pub(crate) fn of(slots: impl IntoIterator<Item = Slot>) -> Self {
        let top = Vec::from_iter(slots);
        Self { given: Depths::exactly(top.len()), top, ..Self::default() }
    }

    pub(crate) fn open() -> Self {
        Self { is_open: true, ..Self::default() }
    }

    pub(crate) fn has_shape_of(&self, other: &Self) -> bool {
        (self.known(), self.hidden, self.given, self.is_open)
            == (other.known(), other.hidden, other.given, other.is_open)
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.has_shape_of(other)
            && (self.anchor, self.is_vague_for_a_reason)
                == (other.anchor, other.is_vague_for_a_reason)
            && (self.spare, self.was_reordered, self.was_lost)
                == (other.spare, other.was_reordered, other.was_lost)
            && self.top == other.top
            && self.chunks == other.chunks
    }

    /// The item `below` places under the top.
    pub(crate) fn get(&self, below: usize) -> Option<Slot> {
        let index = self.known().checked_sub(below)?.checked_sub(1)?;
        match self.chunks.get(index / CHUNK) {
            Some(chunk) => Some(chunk[index % CHUNK]),
            None => self.top.get(index - self.chunks.len() * CHUNK).copied(),
        }
    }

    pub(crate) fn known(&self) -> usize {
        self.top.len() + self.chunks.len() * CHUNK
    }

    pub(crate) fn depth(&self) -> Depths {
        self.hidden.plus(self.known())
    }

    /// Widens a count to the paths that never touch the spare inputs.
    pub(crate) fn without_spare(&self, count: Depths) -> Depths {
        Depths { min: count.min.saturating_sub(self.spare), ..count }
    }

    pub(crate) fn drop_top(&mut self, count: usize) {
        let known = count.min(self.known());
        (0..known).for_each(|_| _ = self.remove(0));
        self.hidden = self.hidden.minus(count - known);
    }

    /// The known items, top first.
    pub(crate) fn downward(&self) -> impl Iterator<Item = Slot> {
        self.top
            .iter()
            .rev()
            .chain(self.chunks.iter().rev().flat_map(|chunk| chunk.iter().rev()))
            .copied()
    }

    pub(crate) fn push(&mut self, slot: Slot) {
        self.top.push(slot);
        self.note_change(1);
    }

    /// Takes out the item `below` places under the top.
    pub(crate) fn remove(&mut self, below: usize) -> Option<Slot> {
        self.thaw(below + 1);
        let index = self.top.len().checked_sub(below + 1)?;
        self.note_change(-1);
        if below == 0 { self.top.pop() } else { Some(self.top.remove(index)) }
    }

    /// False, with nothing done, unless the operands are at hand.
    pub(crate) fn shuffle(&mut self, opcode: &Opcode) -> bool {
        let depth = self.top.len();
        let Some(first) = depth.checked_sub(opcode.takes) else { return false };
        let mut taken = [Slot::given(Value::MISSING); 6];
        taken
            .iter_mut()
            .zip(self.top[first..].iter().rev())
            .for_each(|(taken, slot)| *taken = *slot);
        self.top.truncate(first);
        self.top.extend(opcode.shuffled().map(|below| taken[below]));
        self.note_change(self.top.len() as i64 - depth as i64);
        true
    }

    /// Puts the item under `below` others.
    pub(crate) fn insert(&mut self, below: usize, slot: Slot) {
        self.thaw(below);
        self.note_change(1);
        self.top.insert(self.top.len().saturating_sub(below), slot);
    }

    /// Makes known `count` more items, under those that are known.
    pub(crate) fn reveal(&mut self, count: usize, mut make: impl FnMut() -> Value) {
        self.thaw(usize::MAX);
        self.top.splice(0..0, (0..count).map(|_| Slot::given(make())));
        self.hidden = self.hidden.minus(count);
    }

    /// Keeps the depth but only the top `count` items, and gives the others.
    pub(crate) fn conceal_below(&mut self, count: usize) -> Vec<Slot> {
        if self.known() <= count {
            return Vec::new();
        }
        self.thaw(usize::MAX);
        let concealed: Vec<_> = self.top.drain(..self.top.len() - count).collect();
        self.hidden = self.hidden.plus(concealed.len());
        concealed
    }

    /// Joins each known item with the one at the same place in a stack with as many.
    pub(crate) fn join_items(&mut self, other: &Self, mut join: impl FnMut(Slot, Slot) -> Slot) {
        let shared = self.chunks.iter().zip(&other.chunks).take_while(|(a, b)| a == b).count();
        let differing = self.known() - shared * CHUNK;
        self.thaw(differing);
        for (ours, theirs) in self.top.iter_mut().rev().zip(other.downward()).take(differing) {
            if *ours != theirs {
                *ours = join(*ours, theirs);
            }
        }
    }

    /// Like `join_items`, but for equal items too.
    pub(crate) fn replace_items(
        &mut self,
        other: &Self,
        mut replace: impl FnMut(Slot, Slot) -> Slot,
    ) {
        self.thaw(usize::MAX);
        self.top
            .iter_mut()
            .rev()
            .zip(other.downward())
            .for_each(|(ours, theirs)| *ours = replace(*ours, theirs));
    }

    pub(crate) fn set(&mut self, below: usize, slot: Slot) {
        if let Some(index) = self.known().checked_sub(below.saturating_add(1)) {
            let frozen = self.chunks.len() * CHUNK;
            match self.chunks.get_mut(index / CHUNK) {
                Some(chunk) => Arc::make_mut(chunk)[index % CHUNK] = slot,
                None => self.top[index - frozen] = slot,
            }
        }
    }

    pub(crate) fn rotate(&mut self, times: usize) {
        self.thaw(usize::MAX);
        let times = times.checked_rem(self.top.len()).unwrap_or(0);
        self.top.rotate_right(times);
    }

    /// Prepares for cheap copies.
    pub(crate) fn share(&mut self) {
        let frozen = self.top.len().saturating_sub(CHUNK) / CHUNK * CHUNK;
        self.chunks.extend(self.top[..frozen].as_chunks().0.iter().map(|chunk| Arc::new(*chunk)));
        self.top.drain(..frozen);
    }

    fn note_change(&mut self, change: i64) {
        if let Some((_, since)) = &mut self.anchor {
            *since += change;
        }
    }

    #[inline]
    fn thaw(&mut self, count: usize) {
        if count > self.top.len() && !self.chunks.is_empty() {
            let kept = self.chunks.len().saturating_sub((count - self.top.len()).div_ceil(CHUNK));
            let thawed = self.chunks.split_off(kept);
            self.top.splice(0..0, thawed.iter().flat_map(|chunk| chunk.iter().copied()));
        }
    }
}
