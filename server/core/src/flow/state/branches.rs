//! The tree of branches that paths took.

use super::facts::Known;

/// Trails that part longer ago than this are taken to share nothing, which keeps checking linear.
const LONGEST_WALK: usize = 256;

/// The newest undecided branch that a path took.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Trail(u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub(crate) at: usize,
    pub(crate) truth: bool,
    pub(crate) earlier: Trail,
    pub(crate) known_before: Known,
    pub(crate) known_after: Known,
    pub(crate) doubtful_before: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Trails(Vec<Choice>);

impl Trails {
    pub(crate) fn extend(&mut self, choice: Choice) -> Trail {
        self.0.push(choice);
        Trail(self.0.len() as u32)
    }

    pub(crate) fn last(&self, trail: Trail) -> Option<&Choice> {
        self.0.get((trail.0 as usize).wrapping_sub(1))
    }

    /// The trail that both share, and the branch at which `a` parts from `b`, with the way it went.
    pub(crate) fn parting(&self, mut a: Trail, mut b: Trail) -> (Trail, Option<(usize, bool)>) {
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
    pub(crate) fn latest_parting(
        &self,
        trail: Trail,
        others: impl Iterator<Item = Trail>,
    ) -> Option<(usize, bool)> {
        others.map(|other| self.parting(trail, other)).max_by_key(|(shared, _)| shared.0)?.1
    }
}
