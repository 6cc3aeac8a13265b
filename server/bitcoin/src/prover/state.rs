//! One path through a script up to some instruction, and what its constraints plainly imply.

use rustc_hash::FxHashMap;
use stacklens_core::int::{Binary, Unary};

use super::term::{Constraint, Operation, Predicate, Term, TermId, Terms};
use crate::consensus::number::{self, OPERAND_BYTES};
use crate::opcodes::Function;

#[derive(Clone, Debug, Default)]
pub(super) struct SymbolicState {
    pub(super) at: usize,
    pub(super) stack: Vec<TermId>,
    pub(super) alt: Vec<TermId>,
    /// How many inputs it has reached for.
    pub(super) inputs: usize,
    /// It has measured the stack, so there are no more inputs.
    pub(super) is_closed: bool,
    /// The most by which both stacks together have exceeded the inputs after an instruction.
    pub(super) peak_rise: Option<isize>,
    pub(super) multisig_keys: usize,
    pub(super) separator: Option<u32>,
    pub(super) arms: Vec<Arm>,
    /// The latest condition that could have gone either way, with its truth.
    pub(super) last_choice: Option<(usize, bool)>,
    pub(super) constraints: Vec<Constraint>,
    /// How many of the constraints are known to be satisfiable together.
    pub(super) satisfiable: usize,
    facts: FxHashMap<TermId, Facts>,
}

/// One side of an `OP_IF` or `OP_NOTIF`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Arm {
    pub(crate) opener: usize,
    pub(crate) is_first: bool,
}

#[derive(Clone, Copy, Debug, Default)]
struct Facts {
    truth: Option<bool>,
    /// What it reads as, if it is short enough to be a number.
    number: Option<i64>,
    /// A constant with the same bytes.
    constant: Option<TermId>,
    is_minimal_if: bool,
}

impl SymbolicState {
    /// For the cost of a copy.
    pub(super) fn size(&self) -> usize {
        self.stack.len()
            + self.alt.len()
            + self.arms.len()
            + self.constraints.len()
            + self.facts.len() * 2
    }

    pub(super) fn truth(&self, term: TermId, terms: &Terms) -> Option<bool> {
        let constant = terms[term].constant().map(|bytes| number::is_true(bytes));
        constant.or_else(|| self.facts.get(&term)?.truth)
    }

    pub(super) fn number(&self, term: TermId, terms: &Terms) -> Option<i64> {
        match terms[term].constant() {
            Some(bytes) => number::decode(bytes, OPERAND_BYTES, false).ok(),
            None => self.facts.get(&term)?.number,
        }
    }

    /// The constant that the term is known to equal, or else the term.
    pub(super) fn resolve(&self, term: TermId) -> TermId {
        self.facts.get(&term).and_then(|facts| facts.constant).unwrap_or(term)
    }

    pub(super) fn learn_number(&mut self, term: TermId, number: i64) {
        self.facts.entry(term).or_default().number = Some(number);
    }

    /// Adds a constraint, and notes what follows from it without a solver.
    pub(super) fn constrain(&mut self, term: TermId, predicate: Predicate, terms: &mut Terms) {
        self.constraints.push(Constraint { term, predicate, at: self.at });
        match predicate {
            Predicate::Truth(truth) => self.learn_truth(term, truth, terms),
            Predicate::MinimalIf => self.facts.entry(term).or_default().is_minimal_if = true,
            _ => {}
        }
    }

    fn learn_truth(&mut self, term: TermId, truth: bool, terms: &mut Terms) {
        let mut pending = vec![(term, truth)];
        while let Some((term, truth)) = pending.pop() {
            if self.truth(term, terms).is_some() {
                continue;
            }
            let facts = self.facts.entry(term).or_default();
            facts.truth = Some(truth);
            if terms[term].is_boolean() || facts.is_minimal_if {
                self.learn_constant(term, terms.add(small(truth.into()), self.at), terms);
            } else if !truth {
                facts.number = Some(0);
            }
            let Term::Apply(operation, operands) = terms[term].clone() else { continue };
            let against_constant = match operands[..] {
                [a, b] if terms[a].constant().is_some() => Some((b, a)),
                [a, b] if terms[b].constant().is_some() => Some((a, b)),
                _ => None,
            };
            let function = match operation {
                Operation::Compute(function) => function,
                Operation::Size if !truth => {
                    self.learn_constant(operands[0], terms.add(small(0), self.at), terms);
                    pending.push((operands[0], false));
                    continue;
                }
                _ => continue,
            };
            match (function, truth, against_constant) {
                (Function::Unary(Unary::Not), ..) => pending.push((operands[0], !truth)),
                (Function::Unary(Unary::Truth), ..)
                | (Function::Binary(Binary::And), true, _)
                | (Function::Binary(Binary::Or), false, _) => {
                    pending.extend(operands.iter().map(|&operand| (operand, truth)));
                }
                (Function::Equal, true, Some((subject, constant))) => {
                    self.learn_constant(subject, constant, terms);
                    pending.extend(self.truth(constant, terms).map(|truth| (subject, truth)));
                }
                (Function::Binary(Binary::Equal), true, Some((subject, constant))) => {
                    self.facts.entry(subject).or_default().number = self.number(constant, terms);
                    pending.extend(self.truth(constant, terms).map(|truth| (subject, truth)));
                }
                _ => {}
            }
        }
    }

    fn learn_constant(&mut self, term: TermId, constant: TermId, terms: &Terms) {
        let number = self.number(constant, terms);
        let facts = self.facts.entry(term).or_default();
        (facts.constant, facts.number) = (Some(constant), number);
    }
}

pub(super) fn small(number: i64) -> Term {
    Term::Constant(number::encode(number), None)
}
