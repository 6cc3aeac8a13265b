//! Def-use chains, for following a value through shuffles.

use std::collections::BTreeSet;

use super::origins::Origin;
use crate::Span;

/// A graph with a node for each time that a path defined, moved or used an item.
#[derive(Debug, Default)]
pub struct Lineage {
    events: Vec<Event>,
    /// From an earlier event to a later one.
    edges: Vec<[u32; 2]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Event {
    Defined(usize),
    /// Defined by this word of a directive.
    Declared(Span),
    /// Copied or moved, unchanged.
    Moved(usize),
    Used(usize),
    /// Paths, or the iterations of a loop, were merged.
    Joined,
}

impl Lineage {
    /// The definitions of the instruction's operands. `spans` are those of all instructions.
    pub fn definitions(&self, at: usize, spans: &[Span]) -> BTreeSet<Span> {
        let takes = |event| event == Event::Used(at) || event == Event::Moved(at);
        let place = |event| match event {
            Event::Defined(at) => spans.get(at).copied(),
            Event::Declared(word) => Some(word),
            _ => None,
        };
        self.reached(takes, |[earlier, later]| [later, earlier]).filter_map(place).collect()
    }

    /// The uses of what the instruction, or the directive's word, at `place` defines.
    pub fn uses(&self, place: Span, spans: &[Span]) -> BTreeSet<Span> {
        let leaves = |event| match event {
            Event::Defined(at) | Event::Moved(at) => spans.get(at) == Some(&place),
            Event::Declared(word) => word.contains(place.start()),
            _ => false,
        };
        let user = |event| if let Event::Used(at) = event { spans.get(at).copied() } else { None };
        self.reached(leaves, |edge| edge).filter_map(user).collect()
    }

    pub(crate) fn add(&mut self, event: Event, sources: &[Origin]) -> Origin {
        let origin = Origin(self.events.len() as u32);
        self.events.push(event);
        sources.iter().for_each(|&source| self.connect(source, origin));
        origin
    }

    pub(crate) fn connect(&mut self, earlier: Origin, later: Origin) {
        if earlier != Origin::NONE && later != Origin::NONE {
            self.edges.push([earlier.0, later.0]);
        }
    }

    fn reached(
        &self,
        is_start: impl Fn(Event) -> bool,
        direction: fn([u32; 2]) -> [u32; 2],
    ) -> impl Iterator<Item = Event> {
        let mut edges: Vec<_> = self.edges.iter().copied().map(direction).collect();
        edges.sort_unstable();
        let mut is_reached = vec![false; self.events.len()];
        let mut pending: Vec<_> =
            (0..).zip(&self.events).filter(|(_, event)| is_start(**event)).map(|it| it.0).collect();
        while let Some(node) = pending.pop() {
            let first = edges.partition_point(|[from, _]| *from < node);
            for &[_, to] in edges[first..].iter().take_while(|[from, _]| *from == node) {
                if !std::mem::replace(&mut is_reached[to as usize], true) {
                    pending.push(to);
                }
            }
        }
        self.events.iter().zip(is_reached).filter_map(|(event, is)| is.then_some(*event))
    }
}
