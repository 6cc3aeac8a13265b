//! The abstract stack: known items on top of a range of unknown ones.

use std::fmt;
use std::sync::Arc;

use super::origins::Origin;
use super::value::Value;

/// Deep stacks keep their lower items in shared chunks of this size, so that a branch copies little.
const CHUNK: usize = 512;

/// A number of items from `min` to `max`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Depths {
    pub min: usize,
    /// `usize::MAX` when there is no bound.
    pub max: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Slot {
    pub(super) value: Value,
    pub(super) origin: Origin,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Stack {
    top: Vec<Slot>,
    chunks: Vec<Arc<[Slot; CHUNK]>>,
    /// How many items lie under the known ones.
    pub(super) hidden: Depths,
}

impl Depths {
    pub const ANY: Self = Self { min: 0, max: usize::MAX };

    pub fn exactly(count: usize) -> Self {
        Self { min: count, max: count }
    }

    pub fn exact(self) -> Option<usize> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn bounded(self) -> Option<Self> {
        (self.max < usize::MAX).then_some(self)
    }

    pub(super) fn allows(self, count: usize) -> bool {
        (self.min..=self.max).contains(&count)
    }

    pub(super) fn hull(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    pub(super) fn plus(self, count: usize) -> Self {
        Self { min: self.min.saturating_add(count), max: self.max.saturating_add(count) }
    }

    pub fn minus(self, count: usize) -> Self {
        let max = self.bounded().map_or(usize::MAX, |depths| depths.max.saturating_sub(count));
        Self { min: self.min.saturating_sub(count), max }
    }
}

impl fmt::Display for Depths {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.exact(), self.bounded()) {
            (Some(count), _) => write!(out, "{count}"),
            (None, Some(_)) => write!(out, "{} to {}", self.min, self.max),
            (None, None) => write!(out, "{} or more", self.min),
        }
    }
}

impl Slot {
    /// An item that no instruction made.
    pub(super) fn given(value: Value) -> Self {
        Self { value, origin: Origin::NONE }
    }
}

impl Stack {
    pub(super) fn of(values: impl IntoIterator<Item = Value>) -> Self {
        Self { top: values.into_iter().map(Slot::given).collect(), ..Self::default() }
    }

    pub(super) fn known(&self) -> usize {
        self.top.len() + self.chunks.len() * CHUNK
    }

    pub(super) fn depth(&self) -> Depths {
        self.hidden.plus(self.known())
    }

    /// The known items, top first.
    pub(super) fn downward(&self) -> impl Iterator<Item = Slot> {
        self.top
            .iter()
            .rev()
            .chain(self.chunks.iter().rev().flat_map(|chunk| chunk.iter().rev()))
            .copied()
    }

    pub(super) fn push(&mut self, slot: Slot) {
        self.top.push(slot);
    }

    /// Takes out the item `below` places under the top.
    pub(super) fn remove(&mut self, below: usize) -> Option<Slot> {
        self.thaw(below + 1);
        let index = self.top.len().checked_sub(below + 1)?;
        Some(self.top.remove(index))
    }

    /// Puts the item under `below` others.
    pub(super) fn insert(&mut self, below: usize, slot: Slot) {
        self.thaw(below);
        self.top.insert(self.top.len().saturating_sub(below), slot);
    }

    /// Makes known `count` more items, under those that are known.
    pub(super) fn reveal(&mut self, count: usize, mut make: impl FnMut() -> Value) {
        self.thaw(usize::MAX);
        self.top.splice(0..0, (0..count).map(|_| Slot::given(make())));
        self.hidden = self.hidden.minus(count);
    }

    /// Keeps the depth but only the top `count` items, and gives the others.
    pub(super) fn conceal_below(&mut self, count: usize) -> Vec<Slot> {
        if self.known() <= count {
            return Vec::new();
        }
        self.thaw(usize::MAX);
        let concealed: Vec<_> = self.top.drain(..self.top.len() - count).collect();
        self.hidden = self.hidden.plus(concealed.len());
        concealed
    }

    /// Joins each known item with the one at the same place in a stack with as many.
    pub(super) fn join_items(&mut self, other: &Self, mut join: impl FnMut(Slot, Slot) -> Slot) {
        let shared = self.chunks.iter().zip(&other.chunks).take_while(|(a, b)| a == b).count();
        let differing = self.known() - shared * CHUNK;
        self.thaw(differing);
        for (ours, theirs) in self.top.iter_mut().rev().zip(other.downward()).take(differing) {
            if *ours != theirs {
                *ours = join(*ours, theirs);
            }
        }
    }

    /// Prepares for cheap copies.
    pub(super) fn share(&mut self) {
        let frozen = self.top.len().saturating_sub(CHUNK) / CHUNK * CHUNK;
        self.chunks.extend(self.top[..frozen].as_chunks().0.iter().map(|chunk| Arc::new(*chunk)));
        self.top.drain(..frozen);
    }

    fn thaw(&mut self, count: usize) {
        if count > self.top.len() && !self.chunks.is_empty() {
            let kept = self.chunks.len().saturating_sub((count - self.top.len()).div_ceil(CHUNK));
            let thawed = self.chunks.split_off(kept);
            self.top.splice(0..0, thawed.iter().flat_map(|chunk| chunk.iter().copied()));
        }
    }
}
