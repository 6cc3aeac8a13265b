//! Logic gates on top of the SAT solver, with constants folded away.

use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};

pub(super) use batsat::Lit;

use crate::prover::budget::{Bounded, Budget};

/// The work of adding one clause, which also bounds the solver's memory.
const CLAUSE_COST: usize = 8;
const CONFLICT_COST: usize = 60;
/// The solver stops to be charged after about this many propagations, at the worst.
const SLICE: usize = 2_000_000;

pub(super) struct Circuit<'a> {
    solver: batsat::Solver<ConflictLimit>,
    budget: &'a Budget,
    truth: Lit,
    clause: Vec<Lit>,
    /// Clauses that the budget has not been charged for yet.
    uncharged: usize,
    /// Of the latest query that was satisfiable.
    model: Vec<lbool>,
}

struct ConflictLimit {
    left: usize,
}

impl Callbacks for ConflictLimit {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.left = self.left.saturating_sub(matches!(kind, ClauseKind::Learnt).into());
    }

    fn stop(&self) -> bool {
        self.left == 0
    }
}

impl<'a> Circuit<'a> {
    pub(super) fn new(budget: &'a Budget) -> Self {
        let options = SolverOpts { min_learnts_lim: 5_000, ..SolverOpts::default() };
        let mut solver = batsat::Solver::new(options, ConflictLimit { left: 0 });
        let truth = Lit::new(solver.new_var_default(), true);
        solver.add_clause_reuse(&mut vec![truth]);
        Self { solver, budget, truth, clause: Vec::new(), uncharged: 50, model: Vec::new() }
    }

    pub(super) fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    /// The solver tries it as false first.
    pub(super) fn fresh(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), false)
    }

    /// One of these must hold.
    pub(super) fn clause(&mut self, literals: &[Lit]) {
        self.uncharged += 1 + literals.len() / 4;
        self.clause.clear();
        self.clause.extend_from_slice(literals);
        self.solver.add_clause_reuse(&mut self.clause);
    }

    pub(super) fn implies(&mut self, premise: Lit, conclusion: Lit) {
        self.clause(&[!premise, conclusion]);
    }

    pub(super) fn all(&mut self, literals: &[Lit]) -> Lit {
        let mut open: Vec<_> = literals.iter().copied().filter(|&it| it != self.truth).collect();
        open.dedup();
        match open[..] {
            [] => self.truth,
            [only] => only,
            _ if open.contains(&!self.truth) => !self.truth,
            _ => {
                let output = self.fresh();
                for literal in &mut open {
                    self.implies(output, *literal);
                    *literal = !*literal;
                }
                open.push(output);
                self.clause(&open);
                output
            }
        }
    }

    pub(super) fn any(&mut self, literals: &[Lit]) -> Lit {
        !self.all(&Vec::from_iter(literals.iter().map(|&it| !it)))
    }

    pub(super) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        self.select(a, !b, b)
    }

    pub(super) fn select(&mut self, condition: Lit, then: Lit, otherwise: Lit) -> Lit {
        let truth = self.truth;
        if condition == truth || then == otherwise {
            return then;
        } else if condition == !truth {
            return otherwise;
        } else if then == truth || then == condition {
            return self.any(&[condition, otherwise]);
        } else if then == !truth || then == !condition {
            return self.all(&[!condition, otherwise]);
        } else if otherwise.var() == truth.var() {
            return self.select(!condition, otherwise, then);
        }
        let output = self.fresh();
        for (when, value) in [(condition, then), (!condition, otherwise)] {
            self.clause(&[!when, !value, output]);
            self.clause(&[!when, value, !output]);
        }
        output
    }

    /// The two have the same length.
    pub(super) fn equal(&mut self, a: &[Lit], b: &[Lit]) -> Lit {
        if a.iter().zip(b).any(|(&a, &b)| a == !b) {
            return !self.truth;
        }
        let same: Vec<_> = a.iter().zip(b).map(|(&a, &b)| !self.xor(a, b)).collect();
        self.all(&same)
    }

    /// Charges for the clauses added so far.
    pub(super) fn charge(&mut self) -> Bounded<()> {
        self.budget.charge(std::mem::take(&mut self.uncharged) * CLAUSE_COST + 1)
    }

    /// Whether the clauses can hold with these literals true. If so, `value` then reads that model.
    pub(super) fn solve(&mut self, assumptions: &[Lit]) -> Bounded<bool> {
        self.charge()?;
        let variables = self.solver.num_vars() as usize;
        loop {
            let before = (self.solver.num_propagations(), self.solver.num_conflicts());
            self.solver.cb_mut().left = (SLICE / variables).clamp(10, 2_000);
            let verdict = self.solver.solve_limited(assumptions);
            let propagations = (self.solver.num_propagations() - before.0) as usize;
            let conflicts = (self.solver.num_conflicts() - before.1) as usize;
            let charged =
                self.budget.charge(propagations * 2 + conflicts * CONFLICT_COST + variables / 8);
            if verdict == lbool::TRUE {
                self.model.clear();
                self.model.extend_from_slice(self.solver.get_model());
            }
            charged?;
            if verdict != lbool::UNDEF {
                return Ok(verdict == lbool::TRUE);
            }
        }
    }

    /// Adds `wanted` to the assumptions if they can all hold. The model meets them before and after.
    pub(super) fn prefer(&mut self, assumptions: &mut Vec<Lit>, wanted: Lit) -> Bounded<bool> {
        assumptions.push(wanted);
        let is_met = self.model_value(wanted) == Some(true)
            || (wanted != !self.truth && self.solve(assumptions)?);
        if !is_met {
            assumptions.pop();
        }
        Ok(is_met)
    }

    /// Fixes an unsigned number, lowest bit first, at the least value that it can have.
    pub(super) fn minimise(&mut self, assumptions: &mut Vec<Lit>, bits: &[Lit]) -> Bounded<()> {
        for &bit in bits.iter().rev() {
            if !self.prefer(assumptions, !bit)? {
                assumptions.push(bit);
            }
        }
        Ok(())
    }

    pub(super) fn value(&self, literal: Lit) -> bool {
        self.model_value(literal) == Some(true)
    }

    /// Of bits that are lowest first.
    pub(super) fn unsigned(&self, bits: &[Lit]) -> u64 {
        bits.iter().rev().fold(0, |number, &bit| number << 1 | u64::from(self.value(bit)))
    }

    /// `None` for a gate that is newer than the model.
    fn model_value(&self, literal: Lit) -> Option<bool> {
        let value = *self.model.get(literal.var().idx() as usize)?;
        Some((value == lbool::TRUE) == literal.sign())
    }
}
