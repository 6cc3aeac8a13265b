//! Which instruction made each stack item, and whether any path used it.

use super::lineage::{Event, Lineage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Origin(pub(crate) u32);

/// Each instruction has two origins, so that the copies of a `dup` count apart.
#[derive(Debug)]
pub(crate) struct Origins {
    usages: Vec<Usage>,
    /// The two origins behind each one that a merge added, in order.
    merged: Vec<[Origin; 2]>,
    /// When def-use chains are recorded, origins are their nodes and `usages` is empty.
    pub(crate) lineage: Option<Lineage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Usage {
    Undefined,
    Defined,
    Used,
}

impl Origin {
    pub(crate) const NONE: Self = Self(u32::MAX);
}

impl Origins {
    pub(crate) fn new(instructions: usize, keeps_lineage: bool) -> Self {
        let usages = vec![Usage::Undefined; if keeps_lineage { 0 } else { instructions * 2 }];
        Self { usages, merged: Vec::new(), lineage: keeps_lineage.then(Lineage::default) }
    }

    /// For an item that the instruction pushes: a new one, or a copy of `original`.
    pub(crate) fn make(&mut self, at: usize, is_first: bool, original: Option<Origin>) -> Origin {
        self.trace_result(at, original).unwrap_or_else(|| {
            let origin = Origin((at * 2 + usize::from(!is_first)) as u32);
            self.raise(origin, Usage::Defined);
            origin
        })
    }

    /// `None` unless the lineage is kept.
    pub(crate) fn trace(&mut self, event: Event, sources: &[Origin]) -> Option<Origin> {
        self.lineage.as_mut().map(|lineage| lineage.add(event, sources))
    }

    pub(crate) fn trace_result(&mut self, at: usize, original: Option<Origin>) -> Option<Origin> {
        let event = if original.is_some() { Event::Moved(at) } else { Event::Defined(at) };
        self.trace(event, original.as_slice())
    }

    pub(crate) fn mark_used(&mut self, origin: Origin) {
        self.raise(origin, Usage::Used);
    }

    pub(crate) fn merge(&mut self, a: Origin, b: Origin) -> Origin {
        if a == b {
            return a;
        }
        if let Some(joined) = self.trace(Event::Joined, &[a, b]) {
            return joined;
        }
        self.merged.push([a, b]);
        self.usages.push(Usage::Defined);
        Origin(self.usages.len() as u32 - 1)
    }

    /// The instructions that made an item which no path used.
    pub(crate) fn unused(mut self) -> Vec<usize> {
        while let Some(parts) = self.merged.pop() {
            if self.usages.pop() == Some(Usage::Used) {
                parts.into_iter().for_each(|part| self.mark_used(part));
            }
        }
        self.usages
            .chunks(2)
            .enumerate()
            .filter(|(_, pair)| pair.contains(&Usage::Defined))
            .map(|(at, _)| at)
            .collect()
    }

    fn raise(&mut self, origin: Origin, usage: Usage) {
        if let Some(current) = self.usages.get_mut(origin.0 as usize) {
            *current = usage.max(*current);
        }
    }
}
