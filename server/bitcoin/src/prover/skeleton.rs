//! The Boolean skeleton of a path condition: the sums and logic over the results of its tests.
//!
//! It is kept as a decision diagram, so that a threshold never becomes a list of subsets. What the
//! tests themselves mean is left to the SAT solver.

use std::rc::Rc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bdd::{Bdd, Bdds, Variable};
use super::budget::{Bounded, Budget};
use super::term::{Constraint, Operation, Predicate, Term, TermId, Terms};
use crate::consensus::{Item, compute, number};

#[derive(Debug, Default)]
pub(super) struct Skeleton {
    /// For the terms up to some id.
    layers: Vec<Layer>,
    values: FxHashMap<TermId, Values>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Layer {
    /// A constant, or arithmetic on constants and tests.
    Skeleton,
    /// It is 0 or 1, and reads an item.
    Test,
    Item,
}

/// Each value that a term can have, with the results of tests that give it.
type Values = Rc<[(Item, Bdd)]>;

impl Skeleton {
    /// Whether the constraint belongs here and not to the solver.
    pub(super) fn covers(&mut self, constraint: &Constraint, terms: &Terms) -> bool {
        !matches!(constraint.predicate, Predicate::Timelock(_))
            && self.layer(constraint.term, terms) == Layer::Skeleton
    }

    /// The tests under these terms, which it covers.
    pub(super) fn tests_under(
        &self,
        roots: impl IntoIterator<Item = TermId>,
        terms: &Terms,
    ) -> Vec<TermId> {
        let mut found = terms.closure(roots, |term| self.layers[term] == Layer::Skeleton);
        found.retain(|&term| self.layers[term] == Layer::Test);
        found
    }

    pub(super) fn variable(test: TermId, terms: &Terms) -> Variable {
        Variable::test(terms.origin(test), test)
    }

    /// The results of tests that meet the constraint.
    pub(super) fn solutions(
        &mut self,
        constraint: &Constraint,
        terms: &Terms,
        bdds: &mut Bdds<'_>,
        budget: &Budget,
    ) -> Bounded<Bdd> {
        let is_new = |term: TermId| !self.values.contains_key(&term);
        let descends = |term| is_new(term) && self.layers[term] == Layer::Skeleton;
        for term in terms.closure([constraint.term], descends) {
            if !self.values.contains_key(&term) {
                let values = self.evaluate(term, terms, bdds, budget)?;
                self.values.insert(term, values);
            }
        }
        let mut solutions = Bdd::FALSE;
        for (value, when) in self.values[&constraint.term].iter() {
            budget.charge(1)?;
            let is_met = match constraint.predicate {
                Predicate::Truth(truth) => number::is_true(value) == truth,
                Predicate::MaxSize(max) => value.len() <= max,
                Predicate::MinimalIf => matches!(value[..], [] | [1]),
                Predicate::Defined | Predicate::Timelock(_) => true,
            };
            if is_met {
                solutions = bdds.or(solutions, *when)?;
            }
        }
        Ok(solutions)
    }

    fn evaluate(
        &self,
        term: TermId,
        terms: &Terms,
        bdds: &mut Bdds<'_>,
        budget: &Budget,
    ) -> Bounded<Values> {
        if let Some(bytes) = terms[term].constant() {
            return Ok([(bytes.clone(), Bdd::TRUE)].into());
        }
        if self.layers[term] == Layer::Test {
            let passes = bdds.variable(Self::variable(term, terms));
            return Ok([(number::encode(0), bdds.not(passes)?), (number::encode(1), passes)].into());
        }
        let mut combinations = vec![(SmallVec::<[Item; 3]>::new(), Bdd::TRUE)];
        for operand in terms[term].operands() {
            for (earlier, so_far) in std::mem::take(&mut combinations) {
                for (value, when) in self.values[operand].iter() {
                    budget.charge(3)?;
                    let both = bdds.and(so_far, *when)?;
                    if both != Bdd::FALSE {
                        combinations.push((earlier.iter().chain([value]).cloned().collect(), both));
                    }
                }
            }
        }
        let mut values = FxHashMap::default();
        for (operands, when) in combinations {
            let result = match terms[term].operation() {
                Some(Operation::Compute(function)) => compute(function, &operands, false),
                _ => Ok(number::encode(operands[0].len() as i64)),
            };
            if let Ok(result) = result {
                let known = values.entry(result).or_insert(Bdd::FALSE);
                *known = bdds.or(*known, when)?;
            }
        }
        Ok(values.into_iter().collect())
    }

    fn layer(&mut self, term: TermId, terms: &Terms) -> Layer {
        while self.layers.len() <= term {
            let next = &terms[self.layers.len()];
            let reads_an_item = next.operands().iter().any(|&it| self.layers[it] == Layer::Item);
            self.layers.push(match next {
                Term::Constant(..) => Layer::Skeleton,
                Term::Input(_) => Layer::Item,
                _ if next.signature_check().is_some() => Layer::Test,
                _ if next.hash().is_some() => Layer::Item,
                _ if !reads_an_item => Layer::Skeleton,
                _ if next.is_boolean() => Layer::Test,
                _ => Layer::Item,
            });
        }
        self.layers[term]
    }
}
