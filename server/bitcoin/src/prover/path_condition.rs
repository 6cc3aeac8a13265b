//! Decides a path condition, and finds which sets of assets are enough to meet it.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::asset::Assets;
use super::bdd::{Bdd, Bdds, Variable};
use super::budget::{Bounded, Budget};
use super::component::{self, Assumption, Component, PlacedComponent};
use super::sat::{self, Solution};
use super::skeleton::Skeleton;
use super::term::{Constraint, Predicate, Term, Terms};
use super::{Asset, Key, Placeholder, Problem, Timelock};
use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::opcodes::Lock;

/// The most work for one component, so that a hard one leaves some for the other paths.
const COMPONENT_BUDGET: u64 = 12_000_000;
/// Past this many outputs of one component, listing their combinations would cost more than the
/// skeleton saves.
const MAX_OUTPUTS: usize = 10;

/// Holds what all queries about one script share.
pub(super) struct Solver<'a> {
    pub(super) problem: &'a Problem<'a>,
    pub(super) budget: &'a Budget,
    pub(super) terms: Terms,
    pub(super) bdds: Bdds<'a>,
    pub(super) assets: Assets,
    pub(super) skeleton: Skeleton,
    solved: FxHashMap<Component, Bounded<Solutions>>,
}

/// Each with the function of assets that it needs.
type Solutions = Rc<[(Solution, Bdd)]>;

/// A path condition in parts, each of them solved.
pub(super) struct Decomposition {
    /// The results of the components' outputs that meet the skeleton.
    pub(super) skeleton: Bdd,
    pub(super) components: Vec<(PlacedComponent, Solutions)>,
    pub(super) timelocks: Bdd,
}

/// Two timelocks of one path that need different units in the same field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TimelockConflict {
    pub(crate) lock: Lock,
    pub(crate) places: [usize; 2],
    /// If one of them has a made-up value.
    pub(crate) placeholder: Option<Placeholder>,
}

impl<'a> Solver<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, budget: &'a Budget) -> Self {
        Self {
            problem,
            budget,
            terms: Terms::default(),
            bdds: Bdds::new(budget),
            assets: Assets::new(problem),
            skeleton: Skeleton::default(),
            solved: FxHashMap::default(),
        }
    }

    /// False if no witness meets the constraints, conflicts of constant timelocks aside.
    pub(super) fn sufficient_assets(&mut self, constraints: &[Constraint]) -> Bounded<Bdd> {
        self.sufficient_without(constraints, None)
    }

    pub(super) fn sufficient_without(
        &mut self,
        constraints: &[Constraint],
        dropped: Option<Assumption>,
    ) -> Bounded<Bdd> {
        let parts = self.decompose(constraints, dropped)?;
        let projected =
            self.project(&parts.components, parts.skeleton, &mut FxHashMap::default())?;
        self.bdds.and(projected, parts.timelocks)
    }

    pub(super) fn decompose(
        &mut self,
        constraints: &[Constraint],
        dropped: Option<Assumption>,
    ) -> Bounded<Decomposition> {
        let is_timelock = |it: &Constraint| matches!(it.predicate, Predicate::Timelock(_));
        let is_chosen =
            |it: &Constraint| is_timelock(it) && self.terms[it.term].constant().is_none();
        let mut rest = constraints.to_vec();
        let mut timelocks = Bdd::TRUE;
        if !constraints.iter().any(is_chosen) {
            rest.retain(|it| !is_timelock(it));
            for (timelock, at, _) in self.constant_timelocks(constraints) {
                if timelock.waits() {
                    let reached = self.asset(&Asset::Timelock(timelock), at);
                    timelocks = self.bdds.and(timelocks, reached)?;
                }
            }
        }

        let (mut logic, on_items): (Vec<Constraint>, Vec<_>) =
            rest.iter().partition(|it| self.skeleton.covers(it, &self.terms));
        let tests = self.skeleton.tests_under(logic.iter().map(|it| it.term), &self.terms);
        let mut placed = component::split(self.problem, &self.terms, &on_items, &tests);
        if placed.iter().any(|it| it.outputs.len() > MAX_OUTPUTS) {
            logic.clear();
            placed = component::split(self.problem, &self.terms, &rest, &[]);
        }
        let size = placed.iter().map(|it| it.component.terms.len() + 2).sum::<usize>();
        self.budget.charge((size + constraints.len() + tests.len()) * 8)?;

        let mut skeleton = Bdd::TRUE;
        for constraint in &logic {
            let met = self.skeleton.solutions(constraint, &self.terms, &mut self.bdds)?;
            skeleton = self.bdds.and(skeleton, met)?;
        }
        let (mut components, mut undecided) = (Vec::new(), None);
        for mut part in placed {
            part.component.dropped = dropped;
            match self.solve(&part) {
                Ok(solutions) if solutions.is_empty() => skeleton = Bdd::FALSE,
                Ok(solutions) => components.push((part, solutions)),
                Err(out_of_budget) => undecided = Some(out_of_budget),
            }
            if skeleton == Bdd::FALSE {
                (components, undecided) = (Vec::new(), None);
                break;
            }
        }
        undecided.map_or(Ok(Decomposition { skeleton, components, timelocks }), Err)
    }

    /// The sets of assets with which these components can meet the skeleton.
    fn project(
        &mut self,
        components: &[(PlacedComponent, Solutions)],
        skeleton: Bdd,
        cache: &mut FxHashMap<(Bdd, usize), Bdd>,
    ) -> Bounded<Bdd> {
        let [earlier @ .., (part, solutions)] = components else { return Ok(skeleton) };
        if skeleton == Bdd::FALSE {
            return Ok(skeleton);
        }
        if let Some(&known) = cache.get(&(skeleton, earlier.len())) {
            return Ok(known);
        }
        let mut enough = Bdd::FALSE;
        for (solution, needs) in solutions.iter() {
            self.budget.charge(2)?;
            let rest = self.given(skeleton, part, solution)?;
            let for_the_rest = self.project(earlier, rest, cache)?;
            let both = self.bdds.and(*needs, for_the_rest)?;
            enough = self.bdds.or(enough, both)?;
        }
        cache.insert((skeleton, earlier.len()), enough);
        Ok(enough)
    }

    /// What is left of the skeleton once a component has this solution.
    pub(super) fn given(
        &mut self,
        skeleton: Bdd,
        part: &PlacedComponent,
        solution: &Solution,
    ) -> Bounded<Bdd> {
        let variables = part.outputs.iter().map(|&test| Skeleton::variable(test, &self.terms));
        let Some(lowest) = variables.clone().min() else { return Ok(skeleton) };
        let value_of = |variable: Variable| {
            let index = variables.clone().position(|other| other == variable)?;
            Some(solution.outputs[index])
        };
        self.bdds.restrict_above(skeleton, lowest, &value_of)
    }

    pub(super) fn asset(&mut self, asset: &Asset, at: usize) -> Bdd {
        self.bdds.variable(self.assets.variable(asset, at))
    }

    /// Each with its instruction, and the placeholder that gave it.
    pub(super) fn constant_timelocks(
        &self,
        constraints: &[Constraint],
    ) -> Vec<(Timelock, usize, Option<Placeholder>)> {
        let timelock = |constraint: &Constraint| {
            let (Predicate::Timelock(lock), Term::Constant(bytes, placeholder)) =
                (constraint.predicate, &self.terms[constraint.term])
            else {
                return None;
            };
            let operand = number::decode(bytes, TIMELOCK_BYTES, false).ok()?;
            Some((Timelock::new(lock, operand)?, constraint.at, *placeholder))
        };
        constraints.iter().filter_map(timelock).collect()
    }

    /// A conflict between real values comes before one that rests on a placeholder.
    pub(super) fn timelock_conflict(&self, constraints: &[Constraint]) -> Option<TimelockConflict> {
        let made_up = |it: Option<Placeholder>| it.filter(|it| it.is_made_up());
        let mut timelocks = self.constant_timelocks(constraints);
        timelocks.sort_by_key(|&(timelock, at, it)| {
            (timelock.lock, timelock.is_time(), made_up(it), at)
        });
        timelocks.dedup_by_key(|(timelock, ..)| (timelock.lock, timelock.is_time()));
        let pairs = timelocks.array_windows().filter(|[a, b]| a.0.conflicts_with(b.0));
        let conflicts = pairs.map(|&[(timelock, a, first), (_, b, second)]| TimelockConflict {
            lock: timelock.lock,
            places: [a.min(b), a.max(b)],
            placeholder: made_up(first).or(made_up(second)),
        });
        conflicts.min_by_key(|conflict| conflict.placeholder)
    }

    fn solve(&mut self, part: &PlacedComponent) -> Bounded<Solutions> {
        if let Some(known) = self.solved.get(&part.component) {
            return known.clone();
        }
        let (problem, budget) = (self.problem, self.budget);
        let found =
            budget.limited(COMPONENT_BUDGET, || sat::solutions(&part.component, problem, budget));
        let solutions = found.and_then(|found| {
            found.into_iter().map(|it| self.needs(&it, part.at).map(|needs| (it, needs))).collect()
        });
        self.solved.insert(part.component.clone(), solutions.clone());
        solutions
    }

    fn needs(&mut self, solution: &Solution, at: usize) -> Bounded<Bdd> {
        let mut parts: Vec<_> = solution.assets.iter().map(|asset| self.asset(asset, at)).collect();
        if let Some(quorum) = &solution.quorum {
            let sign = |key: &crate::consensus::Item| Asset::Signature(Key::Bytes(key.clone()));
            let signers = quorum.keys.iter().map(|key| self.asset(&sign(key), at)).collect();
            parts.push(self.bdds.threshold(quorum.size, signers)?);
        }
        self.bdds.threshold(parts.len(), parts)
    }
}
