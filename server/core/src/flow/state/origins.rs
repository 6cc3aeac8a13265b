//! Which instruction made each stack item, and whether any path used it.

use super::lineage::{Event, Lineage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin(pub(crate) u32);

/// Each instruction has two origins, so that the copies of a `dup` count apart.
#[derive(Debug)]
pub(crate) struct Origins {
    fates: Vec<Fate>,
    /// The two origins behind each one that a merge added, in order.
    merged: Vec<[Origin; 2]>,
    /// Where this is kept, origins are its nodes, and there are no fates.
    pub(crate) lineage: Option<Lineage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fate {
    NeverMade,
    Made,
    Used,
}

impl Origin {
    pub(crate) const NONE: Self = Self(u32::MAX);
}

impl Origins {
    pub(crate) fn new(instructions: usize, keeps_lineage: bool) -> Self {
        let fates = vec![Fate::NeverMade; if keeps_lineage { 0 } else { instructions * 2 }];
        Self { fates, merged: Vec::new(), lineage: keeps_lineage.then(Lineage::default) }
    }

    /// For an item that the instruction pushes: a new one, or a copy of `original`.
    pub(crate) fn make(&mut self, at: usize, is_first: bool, original: Option<Origin>) -> Origin {
        self.trace_result(at, original).unwrap_or_else(|| {
            let origin = Origin((at * 2 + usize::from(!is_first)) as u32);
            self.raise(origin, Fate::Made);
            origin
        })
    }

    /// `None` unless the lineage is kept.
    pub(crate) fn trace(&mut self, event: Event, sources: &[Origin]) -> Option<Origin> {
        self.lineage.as_mut().map(|lineage| lineage.add(event, sources))
    }

    pub(crate) fn trace_result(&mut self, at: usize, original: Option<Origin>) -> Option<Origin> {
        let event = if original.is_some() { Event::Passed(at) } else { Event::Made(at) };
        self.trace(event, original.as_slice())
    }

    pub(crate) fn mark_used(&mut self, origin: Origin) {
        self.raise(origin, Fate::Used);
    }

    pub(crate) fn merge(&mut self, a: Origin, b: Origin) -> Origin {
        if a == b {
            return a;
        }
        if let Some(joined) = self.trace(Event::Joined, &[a, b]) {
            return joined;
        }
        self.merged.push([a, b]);
        self.fates.push(Fate::Made);
        Origin(self.fates.len() as u32 - 1)
    }

    /// The instructions that made an item which no path used.
    pub(crate) fn unused(mut self) -> Vec<usize> {
        while let Some(parts) = self.merged.pop() {
            if self.fates.pop() == Some(Fate::Used) {
                parts.into_iter().for_each(|part| self.mark_used(part));
            }
        }
        self.fates
            .chunks(2)
            .enumerate()
            .filter(|(_, pair)| pair.contains(&Fate::Made))
            .map(|(at, _)| at)
            .collect()
    }

    fn raise(&mut self, origin: Origin, fate: Fate) {
        if let Some(current) = self.fates.get_mut(origin.0 as usize) {
            *current = fate.max(*current);
        }
    }
}
