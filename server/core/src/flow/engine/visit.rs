//! Visits one instruction with all its paths, and weighs each path's fault against the other paths.

use std::rc::Rc;

use super::Engine;
use super::diagnostics::{Certainty, Finding};
use super::loops::EXIT;
use crate::flow::path::Path;
use crate::flow::rules::Rules;
use crate::flow::state::{Imprecision, PathFault, PathStatus, State};

impl<R: Rules> Engine<'_, R> {
    /// Applies `act` to every path, and records their faults. True if there were any.
    pub(super) fn visit(
        &mut self,
        at: usize,
        states: &mut [State<R::Memory>],
        mut act: impl FnMut(&mut Path<'_, R::Memory>),
    ) -> bool {
        self.context.visit += 1;
        self.context.steps += states.len();
        let mut faults = Vec::new();
        for (index, state) in states.iter_mut().enumerate() {
            let mut path = Path::new(at, state, &mut self.context);
            act(&mut path);
            if let Some(spawned) = path.spawned {
                self.spawned.push(spawned);
            }
            match path.fault {
                Some(PathFault::Abort(_)) if path.state.is_deferred() => {
                    path.state.status = PathStatus::Aborted
                }
                _ if path.state.is_deferred() => {}
                Some(fault) => faults.push((index, fault)),
                None => self.findings.count_visit(at),
            }
        }
        if faults.is_empty() {
            return false;
        }
        self.record_faults(at, states, faults);
        true
    }

    #[cold]
    fn record_faults(
        &mut self,
        at: usize,
        states: &mut [State<R::Memory>],
        faults: Vec<(usize, PathFault)>,
    ) {
        let faulty: Vec<_> =
            faults.iter().map(|(index, fault)| (*index, fault.is_fatal())).collect();
        // In a loop, earlier iterations of the same runs may have passed here.
        let ends_all_runs = self.has_no_other_paths()
            && faulty.iter().filter(|(_, is_fatal)| *is_fatal).count() == states.len()
            && faulty.len() == 1;
        for (index, fault) in faults {
            let is_healthier = |&other: &usize| {
                let is_as_bad = |&(faulty_index, is_fatal): &(usize, bool)| {
                    faulty_index == other && is_fatal >= fault.is_fatal()
                };
                !faulty.iter().any(is_as_bad) && !states[other].is_deferred()
            };
            let healthier: Vec<_> =
                (0..states.len()).filter(is_healthier).map(|other| &states[other]).collect();
            states[index].status =
                self.record_fault(at, &states[index], fault, &healthier, ends_all_runs);
        }
    }

    /// Drops the paths that failed, unless no other is left.
    pub(super) fn drop_failed(&mut self, states: &mut Vec<State<R::Memory>>) {
        for index in 0..states.len() {
            let covers =
                |other: &State<_>| !other.is_deferred() && other.may_be_same_path(&states[index]);
            if states[index].is_deferred() && !states.iter().any(covers) {
                self.report_deferred(&mut states[index], Certainty::Feasible);
            }
        }
        let any_live = states.iter().any(State::is_live);
        states.retain(|state| matches!(state.status, PathStatus::Failed) != any_live);
    }

    pub(super) fn report_deferred(&mut self, state: &mut State<R::Memory>, certainty: Certainty) {
        if let PathStatus::Deferred(at, fault) =
            std::mem::replace(&mut state.status, PathStatus::Failed)
        {
            self.findings.record(at, Finding::uncounted(Rc::unwrap_or_clone(fault), certainty));
        }
    }

    fn record_fault(
        &mut self,
        at: usize,
        state: &State<R::Memory>,
        fault: PathFault,
        healthier: &[&State<R::Memory>],
        ends_all_runs: bool,
    ) -> PathStatus {
        let status = match fault {
            PathFault::Abort(_) => PathStatus::Aborted,
            _ if fault.is_fatal() => PathStatus::Failed,
            _ => state.status.clone(),
        };
        let other_alternative = healthier.iter().find(|other| other.may_be_same_path(state));
        if other_alternative.is_some_and(|other| other.branch_hash.and(state.branch_hash).is_some())
        {
            match (&status, &fault) {
                (PathStatus::Failed, _) => return PathStatus::Deferred(at, Rc::new(fault)),
                (_, PathFault::Note(_)) => return status,
                _ => {}
            }
        }
        if !matches!(fault, PathFault::Note(_)) {
            self.record_edge(at, EXIT, false);
        }
        let is_credible = !fault.is_uncertain()
            || matches!(fault, PathFault::Underflow { imprecision: Imprecision::Loop(_), .. });
        let failing = if R::HAS_LOOPS && ends_all_runs && state.is_live() && !state.maybe_infeasible
        {
            u32::MAX
        } else {
            (!fault.is_uncertain()).into()
        };
        let certainty = match state.status {
            PathStatus::Live
                if is_credible && !state.maybe_infeasible && other_alternative.is_none() =>
            {
                Certainty::Feasible
            }
            PathStatus::Live => Certainty::MaybeInfeasible,
            _ => Certainty::FollowOn,
        };
        let branch = self
            .context
            .branch_tree
            .latest_divergence(state.last_branch, healthier.iter().map(|other| other.last_branch));
        let branch = branch.or_else(|| {
            self.context.branch_tree.get(state.last_branch).map(|taken| (taken.at, taken.truth))
        });
        self.findings.count_visit(at);
        self.findings.record(at, Finding { failing, fault, certainty, branch });
        status
    }
}
