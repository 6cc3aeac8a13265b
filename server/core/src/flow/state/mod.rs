//! The abstract state of one path, and the stores that all paths share.

mod branches;
mod context;
mod depths;
mod facts;
mod fault;
mod lineage;
mod memory;
mod origins;
mod stack;

use std::rc::Rc;

pub(crate) use branches::Choice;
pub(crate) use context::World;
pub use depths::Depths;
pub(crate) use facts::Known;
pub(crate) use fault::Trouble;
pub(crate) use lineage::Event;
pub use lineage::Lineage;
pub use memory::Memory;
pub(crate) use origins::Origin;
pub(crate) use stack::{Slot, Stack, Vagueness};

use branches::Trail;

#[derive(Clone, Debug)]
pub(crate) struct State<M> {
    /// Main and alt.
    pub(crate) stacks: [Stack; 2],
    pub(crate) memory: M,
    pub(crate) known: Known,
    pub(crate) trail: Trail,
    pub(crate) health: Health,
    pub(crate) peak: Peak,
    /// Which of several `@stack` lines it started from.
    pub(crate) alternative: usize,
    /// A digest of every branch taken, to match paths of different alternatives. Merging loses it.
    pub(crate) route: Option<u64>,
    /// The path may be one that no run can take.
    pub(crate) doubtful: bool,
}

/// How far both stacks together rose above their inputs, which may be found only later.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Peak {
    pub(crate) rise: Depths,
    pub(crate) at: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Health {
    Sound,
    /// It failed at this instruction, but another `@stack` line fits the same path so far.
    Excused(usize, Rc<Trouble>),
    /// It failed, and goes on only while no other path does, so that checking goes on.
    Failed,
    Dead,
}

impl<M> State<M> {
    pub(crate) fn new(stacks: [Stack; 2], memory: M, alternative: usize) -> Self {
        Self {
            stacks,
            memory,
            known: Known::default(),
            trail: Trail::default(),
            health: Health::Sound,
            peak: Peak::default(),
            alternative,
            route: Some(0),
            doubtful: false,
        }
    }

    pub(crate) fn share(&mut self) {
        self.stacks.iter_mut().for_each(Stack::share);
    }

    /// The stacks are as deep as now, and `extra` more.
    pub(crate) fn note_rise(&mut self, at: usize, extra: Depths) {
        let (depth, given) = (self.total(Stack::depth).and(extra), self.total(|stack| stack.given));
        let least = depth.min.saturating_sub(given.max);
        if least > self.peak.rise.min {
            (self.peak.rise.min, self.peak.at) = (least, at);
        }
        self.peak.rise.max = self.peak.rise.max.max(depth.minus(given.min).max);
    }

    pub(crate) fn peak_depth(&self) -> usize {
        self.peak.rise.max.saturating_add(self.total(|stack| stack.given).max)
    }

    pub(crate) fn sure_peak(&self) -> (usize, usize) {
        (self.peak.rise.min.saturating_add(self.total(|stack| stack.given).min), self.peak.at)
    }

    fn total(&self, part: impl Fn(&Stack) -> Depths) -> Depths {
        part(&self.stacks[0]).and(part(&self.stacks[1]))
    }

    pub(crate) fn has_failed(&self) -> bool {
        matches!(self.health, Health::Failed | Health::Dead)
    }

    pub(crate) fn is_sound(&self) -> bool {
        matches!(self.health, Health::Sound)
    }

    pub(crate) fn is_excused(&self) -> bool {
        matches!(self.health, Health::Excused(..))
    }

    /// Whether the two may be the same path under different `@stack` lines.
    pub(crate) fn may_share_route(&self, other: &Self) -> bool {
        self.alternative != other.alternative
            && self.route.zip(other.route).is_none_or(|(a, b)| a == b)
    }
}
