//! The code that no spend gets through, and why.

use std::ops::Range;

use rustc_hash::FxHashSet;
use stacklens_core::limits;

use super::bdd::Bdd;
use super::budget::Bounded;
use super::decode::Decided;
use super::explore::Failure;
use super::state::Arm;
use super::term::{Constraint, Predicate};
use super::{Assumption, Prover, QUESTION_BUDGET};
use crate::consensus::{Error, is_key, number};
use crate::opcodes::{self, Semantics};

/// Why one path cannot succeed. An instruction past the last stands for the script's end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Refutation {
    pub(crate) at: usize,
    pub(crate) cause: Cause,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Error(Error),
    /// No inputs meet this together with what the path needs before it.
    Unsatisfiable(Predicate),
    /// It could be met but for this.
    Assumption(Assumption),
}

/// All of these need the exploration to be complete.
impl Prover<'_> {
    /// Why the first path fails, if none succeeds.
    pub(crate) fn refutation(&mut self) -> Option<Refutation> {
        if let Some(Decided::Fails(at, error)) = self.decided {
            return Some(Refutation { at, cause: Cause::Error(error) });
        }
        if !self.found.branches.is_empty() {
            return None;
        }
        let failure = self.found.failures.get(&None)?.clone();
        let budget = self.solver.budget;
        Some(budget.phase(QUESTION_BUDGET / 2, || self.explain(&failure)))
    }

    /// The stretches of instructions that no path gets to.
    pub(crate) fn unreached(&self) -> Vec<Range<usize>> {
        let (mut stretches, mut start) = (Vec::new(), 0);
        for stretch in self.found.reached.chunk_by(|a, b| a == b) {
            let mut code =
                (start..start + stretch.len()).filter(|&at| !stretch[0] && !self.ends_arm(at));
            stretches.extend(code.next().map(|first| first..code.next_back().unwrap_or(first) + 1));
            start += stretch.len();
        }
        stretches
    }

    /// The arms that a path can enter but no spend gets through, unless that is plainly on purpose.
    pub(crate) fn dead_arms(&mut self) -> Vec<(Range<usize>, Refutation)> {
        let found = &self.found;
        let taken = found
            .branches
            .iter()
            .map(|it| &it.arms)
            .chain(found.timelock_conflicts.iter().map(|it| &it.1));
        let taken: FxHashSet<_> = taken.flatten().collect();
        let mut dead: Vec<_> = (found.failures.iter())
            .filter(|(_, failure)| matches!(***failure, Failure::Refuted(_)))
            .filter_map(|(arm, failure)| {
                Some((self.body(arm.filter(|arm| !taken.contains(arm))?), failure.clone()))
            })
            .filter(|(body, _)| !body.is_empty() && !self.fails_on_purpose(body))
            .collect();
        dead.sort_by_key(|(body, _)| body.start);
        dead.dedup_by(|inner, outer| inner.0.end <= outer.0.end);
        dead.truncate(limits::DIAGNOSTICS);
        let budget = self.solver.budget;
        let explain =
            |(body, failure): (Range<usize>, std::rc::Rc<Failure>)| (body, self.explain(&failure));
        budget.phase(QUESTION_BUDGET / 2, || dead.into_iter().map(explain).collect())
    }

    fn body(&self, Arm { opener, is_first }: Arm) -> Range<usize> {
        let instructions = &self.code.instructions;
        let start = if is_first { opener } else { instructions[opener].arm_end };
        start + 1..instructions[start].arm_end
    }

    /// It ends by pushing false, as Miniscript's `0` does.
    fn fails_on_purpose(&self, body: &Range<usize>) -> bool {
        let pushed = self.code.instructions[body.end - 1].pushed;
        pushed
            .and_then(|term| self.solver.terms[term].constant())
            .is_some_and(|it| !number::is_true(it))
    }

    fn ends_arm(&self, at: usize) -> bool {
        matches!(
            opcodes::semantics(self.code.instructions[at].byte),
            Semantics::Else | Semantics::EndIf
        )
    }

    fn explain(&mut self, failure: &Failure) -> Refutation {
        let constraints = match failure {
            Failure::Plain(at, error) => {
                return Refutation { at: *at, cause: Cause::Error(*error) };
            }
            Failure::Refuted(constraints) => constraints,
        };
        let (mut met, mut refuted) = (0, constraints.len());
        while met + 1 < refuted {
            let middle = met.midpoint(refuted);
            match self.is_refuted(&constraints[..middle], None) {
                Ok(true) => refuted = middle,
                Ok(false) => met = middle,
                Err(_) => break,
            }
        }
        let Some(&Constraint { at, predicate, .. }) = constraints[..refuted].last() else {
            return Refutation { at: usize::MAX, cause: Cause::Error(Error::EvalFalse) };
        };
        if self.has_malformed_key(&constraints[refuted - 1]) {
            return Refutation { at, cause: Cause::Error(Error::PubkeyType) };
        }
        let assumptions = [Assumption::SignatureMatchesOneKey, Assumption::HashesDoNotCollide];
        let needed = assumptions
            .into_iter()
            .find(|&it| self.is_refuted(&constraints[..refuted], Some(it)) == Ok(false));
        Refutation { at, cause: needed.map_or(Cause::Unsatisfiable(predicate), Cause::Assumption) }
    }

    /// Whether it needs a signature check to pass that has too few keys of a valid form.
    fn has_malformed_key(&self, constraint: &Constraint) -> bool {
        let terms = &self.solver.terms;
        let Some((signatures, keys)) = terms[constraint.term].signature_check() else {
            return false;
        };
        let usable = keys.iter().filter(|&&key| terms[key].constant().is_none_or(|it| is_key(it)));
        !self.solver.problem.context.is_tapscript()
            && constraint.predicate == Predicate::Truth(true)
            && usable.count() < signatures.len()
    }

    fn is_refuted(
        &mut self,
        constraints: &[Constraint],
        dropped: Option<Assumption>,
    ) -> Bounded<bool> {
        Ok(self.solver.sufficient_without(constraints, dropped)? == Bdd::FALSE)
    }
}
