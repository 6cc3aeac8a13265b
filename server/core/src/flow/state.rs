//! One path's state, and the record of the branches that paths took.

use std::rc::Rc;

use super::facts::Known;
use super::path::Trouble;
use super::stack::{Depths, Stack};

/// Trails that part longer ago than this are taken to share nothing, which keeps checking linear.
const LONGEST_WALK: usize = 256;

#[derive(Clone, Debug)]
pub(super) struct State<M> {
    /// Main and alt.
    pub(super) stacks: [Stack; 2],
    pub(super) memory: M,
    pub(super) known: Known,
    pub(super) trail: Trail,
    pub(super) health: Health,
    pub(super) peak: Peak,
    /// Which of several `@stack` lines it started from.
    pub(super) alternative: usize,
    /// A digest of every branch taken, to match paths of different alternatives. Merging loses it.
    pub(super) route: Option<u64>,
    /// The path may be one that no run can take.
    pub(super) doubtful: bool,
}

/// How far both stacks together rose above their inputs, which may be found only later.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Peak {
    pub(super) rise: Depths,
    pub(super) at: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Health {
    Sound,
    /// It failed at this instruction, but another `@stack` line fits the same path so far.
    Excused(usize, Rc<Trouble>),
    /// It failed, and goes on only while no other path does, so that checking goes on.
    Failed,
    Dead,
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
    pub(super) fn new(stacks: [Stack; 2], memory: M, alternative: usize) -> Self {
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

    pub(super) fn share(&mut self) {
        self.stacks.iter_mut().for_each(Stack::share);
    }

    /// The stacks are as deep as now, and `extra` more.
    pub(super) fn note_rise(&mut self, at: usize, extra: Depths) {
        let (depth, given) = (self.total(Stack::depth).and(extra), self.total(|stack| stack.given));
        let least = depth.min.saturating_sub(given.max);
        if least > self.peak.rise.min {
            (self.peak.rise.min, self.peak.at) = (least, at);
        }
        self.peak.rise.max = self.peak.rise.max.max(depth.minus(given.min).max);
    }

    pub(super) fn peak_depth(&self) -> usize {
        self.peak.rise.max.saturating_add(self.total(|stack| stack.given).max)
    }

    pub(super) fn sure_peak(&self) -> (usize, usize) {
        (self.peak.rise.min.saturating_add(self.total(|stack| stack.given).min), self.peak.at)
    }

    fn total(&self, part: impl Fn(&Stack) -> Depths) -> Depths {
        part(&self.stacks[0]).and(part(&self.stacks[1]))
    }

    pub(super) fn has_failed(&self) -> bool {
        matches!(self.health, Health::Failed | Health::Dead)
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
        for _ in 0..LONGEST_WALK {
            if a == b {
                break;
            }
            // A later choice always has the higher number.
            let (trail, way) = if a.0 > b.0 { (&mut a, &mut ours) } else { (&mut b, &mut theirs) };
            let Some(choice) = self.last(*trail) else { break };
            (*trail, *way) = (choice.earlier, Some((choice.at, choice.truth)));
        }
        (if a == b { a } else { Trail::default() }, ours.or(theirs.map(|(at, truth)| (at, !truth))))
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
