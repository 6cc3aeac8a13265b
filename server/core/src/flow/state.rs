//! One path's state, and the record of the branches that paths took.

use std::rc::Rc;

use super::facts::Known;
use super::stack::{Depths, Stack};
use crate::Diagnostic;

#[derive(Clone, Debug)]
pub(super) struct State<M> {
    pub(super) main: Stack,
    pub(super) memory: M,
    pub(super) known: Known,
    pub(super) trail: Trail,
    pub(super) health: Health,
    /// How many items the path started with.
    pub(super) inputs: Depths,
    /// Which of several `@stack` lines it started from.
    pub(super) alternative: usize,
    /// A digest of every branch taken, to match paths of different alternatives. Merging loses it.
    pub(super) route: Option<u64>,
    /// The last instruction that made the stack shallower.
    pub(super) last_taker: Option<usize>,
    /// The path may be one that no run can take.
    pub(super) doubtful: bool,
    /// Its depth is a range because of something already reported, so a lack of items is no news.
    pub(super) vague_for_a_reason: bool,
}

#[derive(Clone, Debug)]
pub(super) enum Health {
    Sound,
    /// It failed at this instruction, but another `@stack` line fits the same path so far.
    Excused(usize, Rc<Diagnostic>),
    /// It failed, and goes on only while no other path does, so that checking goes on.
    Failed,
}

/// The newest undecided branch that a path took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Trail(u32);

#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub(super) at: usize,
    pub(super) truth: bool,
    pub(super) earlier: Trail,
    pub(super) known_before: Known,
    pub(super) known_after: Known,
    pub(super) doubtful_before: bool,
}

#[derive(Debug, Default)]
pub(super) struct Trails(Vec<Choice>);

impl<M> State<M> {
    pub(super) fn new(main: Stack, memory: M, alternative: usize) -> Self {
        Self {
            inputs: main.depth(),
            main,
            memory,
            known: Known::default(),
            trail: Trail::default(),
            health: Health::Sound,
            alternative,
            route: Some(0),
            last_taker: None,
            doubtful: false,
            vague_for_a_reason: false,
        }
    }

    pub(super) fn is_sound(&self) -> bool {
        matches!(self.health, Health::Sound)
    }

    pub(super) fn is_excused(&self) -> bool {
        matches!(self.health, Health::Excused(..))
    }

    /// Whether the two may be the same path under different `@stack` lines.
    pub(super) fn may_share_route(&self, other: &Self) -> bool {
        self.alternative != other.alternative
            && self.route.zip(other.route).is_none_or(|(a, b)| a == b)
    }
}

impl Trails {
    pub(super) fn extend(&mut self, choice: Choice) -> Trail {
        self.0.push(choice);
        Trail(self.0.len() as u32)
    }

    pub(super) fn last(&self, trail: Trail) -> Option<&Choice> {
        self.0.get((trail.0 as usize).wrapping_sub(1))
    }

    /// The trail that both share, and the branch at which `a` parts from `b`, with the way it went.
    pub(super) fn parting(&self, mut a: Trail, mut b: Trail) -> (Trail, Option<(usize, bool)>) {
        let (mut ours, mut theirs) = (None, None);
        while a != b {
            // A later choice always has the higher number.
            let (trail, way) = if a.0 > b.0 { (&mut a, &mut ours) } else { (&mut b, &mut theirs) };
            let Some(choice) = self.last(*trail) else { break };
            (*trail, *way) = (choice.earlier, Some((choice.at, choice.truth)));
        }
        (a, ours.or(theirs.map(|(at, truth)| (at, !truth))))
    }

    /// Of several trails, where `trail` parts from the one that it follows longest.
    pub(super) fn latest_parting(
        &self,
        trail: Trail,
        others: impl Iterator<Item = Trail>,
    ) -> Option<(usize, bool)> {
        others.map(|other| self.parting(trail, other)).max_by_key(|(shared, _)| shared.0)?.1
    }
}
