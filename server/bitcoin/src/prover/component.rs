//! Splits a path condition into parts that share no input, so that each is a small query.

use rustc_hash::FxHashMap;

use super::Problem;
use super::term::{Constraint, Operation, Predicate, Term, TermId, Terms};
use crate::opcodes::Function;

/// A query for the solver. Its terms and inputs are numbered from 0, so that it is solved once
/// however many paths have it, at whatever depth.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Component {
    pub(super) terms: Vec<Term>,
    pub(super) constraints: Vec<(TermId, Predicate)>,
    /// The tests whose results the rest of the path condition reads.
    pub(super) outputs: Vec<TermId>,
    pub(super) dropped: Option<Assumption>,
}

/// What the prover takes for granted of cryptography. Dropping one shows whether a refutation rests on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Assumption {
    SignatureMatchesOneKey,
    HashesDoNotCollide,
}

/// A component, with what its parts are in the path.
#[derive(Debug)]
pub(super) struct PlacedComponent {
    pub(super) component: Component,
    /// For each of its inputs, how deep that is in the starting stack.
    pub(super) depths: Vec<usize>,
    /// In step with the component's.
    pub(super) outputs: Vec<TermId>,
    /// The first instruction that has a part in it.
    pub(super) at: usize,
}

/// Disjoint sets of indices.
struct UnionFind(Vec<usize>);

/// `tests` are the terms that become outputs. The result is in the order of the script.
pub(super) fn split(
    problem: &Problem<'_>,
    terms: &Terms,
    constraints: &[Constraint],
    tests: &[TermId],
) -> Vec<PlacedComponent> {
    let roots = constraints.iter().map(|it| it.term).chain(tests.iter().copied());
    let all = terms.closure(roots, |_| true);
    let index = |term: TermId| all.partition_point(|&other| other < term);
    let (mut sets, mut by_secret) = (UnionFind((0..=all.len()).collect()), FxHashMap::default());
    for (own, &term) in all.iter().enumerate() {
        let is_comparison = terms[term].operation() == Some(Operation::Compute(Function::Equal));
        for &operand in terms[term].operands() {
            match terms[operand].constant() {
                None => sets.join(own, index(operand)),
                // Two inputs that hash to one digest are the same item.
                Some(bytes) if is_comparison && matches!(bytes.len(), 20 | 32) => {
                    sets.join(
                        own,
                        *by_secret.entry(problem.hash_chain(bytes).last()).or_insert(own),
                    );
                }
                Some(_) => {}
            }
        }
    }
    // All timelocks share the transaction's two fields, for which the last index stands.
    let owner = |sets: &mut UnionFind, constraint: &Constraint| {
        if matches!(constraint.predicate, Predicate::Timelock(_)) {
            sets.join(all.len(), index(constraint.term));
        }
        index(constraint.term)
    };
    let owners: Vec<_> = constraints.iter().map(|it| owner(&mut sets, it)).collect();

    let mut groups = vec![(Vec::new(), Vec::new()); all.len() + 1];
    for (constraint, owner) in constraints.iter().zip(owners) {
        groups[sets.find(owner)].0.push(*constraint);
    }
    for &test in tests {
        groups[sets.find(index(test))].1.push(test);
    }
    let groups = groups.into_iter().filter(|(own, outputs)| !own.is_empty() || !outputs.is_empty());
    let mut placed: Vec<_> = groups.map(|(own, outputs)| place(terms, &own, outputs)).collect();
    placed.sort_by_key(|it| it.at);
    placed
}

fn place(terms: &Terms, constraints: &[Constraint], outputs: Vec<TermId>) -> PlacedComponent {
    let roots = constraints.iter().map(|it| it.term).chain(outputs.iter().copied());
    let (mut local, mut ids, mut depths) = (Terms::default(), FxHashMap::default(), Vec::new());
    for id in terms.closure(roots, |_| true) {
        let term = match &terms[id] {
            Term::Constant(bytes, _) => Term::Constant(bytes.clone(), None),
            Term::Input(depth) => {
                depths.push(*depth);
                Term::Input(depths.len() - 1)
            }
            Term::Apply(operation, operands) => {
                Term::Apply(*operation, operands.iter().map(|operand| ids[operand]).collect())
            }
        };
        ids.insert(id, local.add(term, 0));
    }
    let component = Component {
        terms: local.into_list(),
        constraints: constraints.iter().map(|it| (ids[&it.term], it.predicate)).collect(),
        outputs: outputs.iter().map(|output| ids[output]).collect(),
        dropped: None,
    };
    let places = outputs.iter().map(|&output| terms.origin(output));
    let at = places.min().or(constraints.first().map(|it| it.at)).unwrap_or(0);
    PlacedComponent { component, depths, outputs, at }
}

impl UnionFind {
    fn find(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a] = b;
    }
}
