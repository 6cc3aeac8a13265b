//! Walks every way through a script, depth first, and leaves out those that nobody can take.

use rustc_hash::{FxHashMap, FxHashSet};
use stacklens_core::{Cancel, Meter, limits};

use super::guess::{Guess, Knows};
use super::puzzle::{self, Puzzle};
use super::search::{self, Outcome};
use super::secrets::Secrets;
use super::term::{Id, Need, Terms, Wants};
use super::walk::{Pause, Walk};
use crate::consensus::SigVersion;
use crate::spend::Bindings;
use crate::syntax::program::Program;

/// The work that a whole list may take, one search at a branch, and one search at a path's end.
const ALL_WORK: u64 = 40_000_000;
const BRANCH_WORK: u64 = 100_000;
const PATH_WORK: u64 = 8_000_000;

pub(super) struct Explorer<'a> {
    pub(super) program: &'a Program,
    pub(super) bindings: &'a Bindings,
    pub(super) terms: Terms,
    pub(super) secrets: Secrets,
    /// Those of the path that is being walked.
    pub(super) needs: Vec<Need>,
    pub(super) meter: Meter,
    /// False once some way may have been left out.
    pub(super) is_complete: bool,
}

/// A path that was not shown to be impossible.
pub(super) struct Route {
    pub(super) needs: Vec<Need>,
    pub(super) inputs: usize,
    pub(super) values: FxHashMap<Id, Guess>,
    pub(super) standing: Standing,
}

/// Ordered from the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Solved,
    /// Somebody who knew more than the mock secrets could take it.
    NeedsSecrets,
    Undecided,
}

impl<'a> Explorer<'a> {
    pub(super) fn new(program: &'a Program, bindings: &'a Bindings, cancel: &Cancel) -> Self {
        Self {
            program,
            bindings,
            terms: Terms::default(),
            secrets: Secrets::of(bindings),
            needs: Vec::new(),
            meter: Meter::new(ALL_WORK, cancel.clone()),
            is_complete: true,
        }
    }

    pub(super) fn routes(&mut self) -> Vec<Route> {
        let (pushes, mut routes, mut seen) = (self.pushes(), Vec::new(), FxHashSet::default());
        // Each walk waits with the number of needs that it has, and one that it adds.
        let mut pending: Vec<(Walk, usize, Option<Need>)> = vec![(Walk::default(), 0, None)];
        while let Some((mut walk, inherited, added)) = pending.pop() {
            if self.meter.is_spent() || routes.len() > limits::PATHS {
                self.is_complete = false;
                break;
            }
            self.needs.truncate(inherited);
            self.needs.extend(added);
            if added.is_some()
                && !self.may_be_possible(std::mem::replace(&mut walk.checked, self.needs.len()))
            {
                continue;
            }
            match self.walk(&mut walk, &pushes) {
                Pause::Fails => {}
                Pause::Forks(ways) => {
                    for (mut way, need) in ways.into_iter().rev() {
                        if let Some(need) = need {
                            way.note_choice((need.wants.truth(), way.count));
                        }
                        let _ = self.meter.charge(way.size() as u64);
                        pending.push((way, self.needs.len(), need));
                    }
                }
                // Walks that differ only in the number of unused inputs are one path.
                Pause::Ends if seen.contains(&walk.choices) => {}
                Pause::Ends => {
                    routes.extend(self.finish(&mut walk).inspect(|_| _ = seen.insert(walk.choices)))
                }
            }
        }
        self.is_complete &= routes.len() <= limits::PATHS && !self.meter.is_spent();
        routes.truncate(limits::PATHS);
        routes
    }

    /// Judges only what the needs from `first` on have a part in.
    pub(super) fn may_be_possible(&mut self, first: usize) -> bool {
        let mut touched = self.puzzles().into_iter().filter(|puzzle| puzzle.newest >= first);
        !touched.any(|puzzle| {
            matches!(self.solve(&puzzle, Knows::Everything, BRANCH_WORK), Outcome::Impossible)
        })
    }

    fn finish(&mut self, walk: &mut Walk) -> Option<Route> {
        let result = self.pop(walk)?;
        if !walk.stack.is_empty() && self.bindings.context.version() != SigVersion::Legacy {
            return None;
        }
        self.require(result, Wants::Truth(true))?;
        let (mut values, mut standing) = (FxHashMap::default(), Standing::Solved);
        for puzzle in self.puzzles() {
            let outcome = match self.solve(&puzzle, Knows::Mocks, PATH_WORK) {
                solved @ Outcome::Solved(_) => solved,
                _ => {
                    standing = standing.max(Standing::NeedsSecrets);
                    self.solve(&puzzle, Knows::Everything, PATH_WORK)
                }
            };
            match outcome {
                Outcome::Solved(found) => values.extend(found),
                Outcome::Impossible => return None,
                Outcome::Undecided => standing = Standing::Undecided,
            }
        }
        Some(Route { needs: self.needs.clone(), inputs: walk.drawn, values, standing })
    }

    fn puzzles(&mut self) -> Vec<Puzzle> {
        let puzzles = puzzle::split(&self.terms, &self.needs);
        let _ = self.meter.charge(puzzles.iter().map(|puzzle| puzzle.nodes.len() as u64 * 4).sum());
        puzzles
    }

    fn solve(&mut self, puzzle: &Puzzle, knows: Knows, work: u64) -> Outcome {
        let patience = if self.meter.is_spent() { 0 } else { work };
        search::solve(puzzle, (&self.terms, &self.secrets), knows, patience, &mut self.meter)
    }
}
