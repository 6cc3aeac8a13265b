//! Weighs what goes wrong on one path against the other paths at the same instruction.

use std::rc::Rc;

use super::Engine;
use super::findings::{Finding, Standing};
use super::loops::NOWHERE;
use crate::flow::path::Path;
use crate::flow::rules::Rules;
use crate::flow::state::{Health, State, Trouble, Vagueness};

impl<R: Rules> Engine<'_, R> {
    /// Applies one action to every path, and judges their troubles together. True if there were any.
    pub(super) fn visit(
        &mut self,
        at: usize,
        states: &mut [State<R::Memory>],
        mut act: impl FnMut(&mut Path<'_, R::Memory>),
    ) -> bool {
        self.world.visit += 1;
        self.world.steps += states.len();
        let mut troubles = Vec::new();
        for (index, state) in states.iter_mut().enumerate() {
            let mut path = Path::new(at, state, &mut self.world);
            act(&mut path);
            if let Some(spawned) = path.spawned {
                self.spawned.push(spawned);
            }
            match path.trouble {
                Some(Trouble::Ends(_)) if path.state.is_excused() => {
                    path.state.health = Health::Dead
                }
                _ if path.state.is_excused() => {}
                Some(trouble) => troubles.push((index, trouble)),
                None => self.findings.count_visit(at),
            }
        }
        if troubles.is_empty() {
            return false;
        }
        self.judge_all(at, states, troubles);
        true
    }

    #[cold]
    fn judge_all(
        &mut self,
        at: usize,
        states: &mut [State<R::Memory>],
        troubles: Vec<(usize, Trouble)>,
    ) {
        let harms: Vec<_> =
            troubles.iter().map(|(index, trouble)| (*index, trouble.is_fatal())).collect();
        // In a loop, earlier turns of the same runs may have passed here.
        let ends_all_runs = self.is_alone()
            && harms.iter().filter(|(_, is_fatal)| *is_fatal).count() == states.len()
            && harms.len() == 1;
        for (index, trouble) in troubles {
            let fares_better = |&other: &usize| {
                let is_as_bad = |&(harmed, is_fatal): &(usize, bool)| {
                    harmed == other && is_fatal >= trouble.is_fatal()
                };
                !harms.iter().any(is_as_bad) && !states[other].is_excused()
            };
            let better: Vec<_> =
                (0..states.len()).filter(fares_better).map(|other| &states[other]).collect();
            states[index].health = self.judge(at, &states[index], trouble, &better, ends_all_runs);
        }
    }

    /// Leaves out the paths that failed, unless they are all there is.
    pub(super) fn drop_failed(&mut self, states: &mut Vec<State<R::Memory>>) {
        for index in 0..states.len() {
            let covers =
                |other: &State<_>| !other.is_excused() && other.may_share_route(&states[index]);
            if states[index].is_excused() && !states.iter().any(covers) {
                self.withdraw_excuse(&mut states[index], Standing::Plausible);
            }
        }
        let any_sound = states.iter().any(State::is_sound);
        states.retain(|state| matches!(state.health, Health::Failed) != any_sound);
    }

    pub(super) fn withdraw_excuse(&mut self, state: &mut State<R::Memory>, standing: Standing) {
        if let Health::Excused(at, trouble) = std::mem::replace(&mut state.health, Health::Failed) {
            self.findings
                .record(at, Finding::standing_alone(Rc::unwrap_or_clone(trouble), standing));
        }
    }

    fn judge(
        &mut self,
        at: usize,
        state: &State<R::Memory>,
        trouble: Trouble,
        better: &[&State<R::Memory>],
        ends_all_runs: bool,
    ) -> Health {
        let health = match trouble {
            Trouble::Ends(_) => Health::Dead,
            _ if trouble.is_fatal() => Health::Failed,
            _ => state.health.clone(),
        };
        let cover = better.iter().find(|other| other.may_share_route(state));
        if cover.is_some_and(|other| other.route.and(state.route).is_some()) {
            match (&health, &trouble) {
                (Health::Failed, _) => return Health::Excused(at, Rc::new(trouble)),
                (_, Trouble::Remark(_)) => return health,
                _ => {}
            }
        }
        if !matches!(trouble, Trouble::Remark(_)) {
            self.note_edge(at, NOWHERE, false);
        }
        let is_believed = !trouble.is_guess()
            || matches!(trouble, Trouble::Lacks { vagueness: Vagueness::Loop(_), .. });
        let failing = if R::HAS_LOOPS && ends_all_runs && state.is_sound() && !state.doubtful {
            u32::MAX
        } else {
            (!trouble.is_guess()).into()
        };
        let standing = match state.health {
            Health::Sound if is_believed && !state.doubtful && cover.is_none() => {
                Standing::Plausible
            }
            Health::Sound => Standing::Doubtful,
            _ => Standing::Echo,
        };
        let branch =
            self.world.trails.latest_parting(state.trail, better.iter().map(|other| other.trail));
        let branch = branch.or_else(|| {
            self.world.trails.last(state.trail).map(|choice| (choice.at, choice.truth))
        });
        self.findings.count_visit(at);
        self.findings.record(at, Finding { failing, trouble, standing, branch });
        health
    }
}
