//! Drives the paths through a program.

mod annotations;
mod findings;
mod finish;
mod loops;
mod merge;
mod visit;
mod widening;

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::directive::Side;
use crate::flow::analysis::{Analysis, Options};
use crate::flow::path::Path;
use crate::flow::rules::{Branch, Next, Rules};
use crate::flow::snapshot::{Moment, Pictures};
use crate::flow::state::{Choice, Depths, Health, State, World};
use crate::{Syntax, limits};
use annotations::Contract;
use findings::{Findings, Standing};
use loops::{Loops, NOWHERE};

/// How many paths stay apart at one instruction, while `DETAILED_STEPS` last.
const PATHS: usize = 64;
const PATHS_OF_A_PIECE: usize = 16;
/// After this many steps of single paths, those of one shape merge at once, so time stays linear.
const DETAILED_STEPS: usize = 200_000;

/// Loops in loops can take long to settle. Past this many times the budget, the check ends.
const PATIENCE: usize = 32;

/// Keeps a check within about a gigabyte.
const MOST_VALUES: usize = 4_000_000;

pub fn check<R: Rules>(rules: &R, text: &str, syntax: &Syntax, options: &Options) -> Analysis {
    if syntax.is_refused {
        return Analysis { is_incomplete: true, ..Analysis::default() };
    }
    let mut engine = Engine::new(rules, text, syntax, options);
    while let Some((at, states)) = engine.waiting.pop_first() {
        if options.cancel.is_raised() {
            return Analysis::default();
        }
        if at >= engine.end() {
            return engine.conclude(states);
        }
        if let Some(cause) = engine.exhaustion() {
            engine.visit(at, &mut { states }, |path| path.give_up(cause.to_owned()));
            break;
        }
        engine.follow(at, states);
    }
    engine.conclude(Vec::new())
}

pub(super) struct Engine<'a, R: Rules> {
    pub(super) rules: &'a R,
    pub(super) syntax: &'a Syntax,
    pub(super) world: World,
    pub(super) contract: Contract,
    pub(super) findings: Findings<'a>,
    pub(super) pictures: Pictures,
    pub(super) loops: Loops<R::Memory>,
    /// Paths that the latest visit started, and where.
    pub(super) spawned: Vec<(usize, Box<State<R::Memory>>)>,
    options: &'a Options,
    /// The paths at each instruction that is still to be visited.
    waiting: BTreeMap<usize, Vec<State<R::Memory>>>,
    has_alternatives: bool,
}

impl<'a, R: Rules> Engine<'a, R> {
    pub(super) fn end(&self) -> usize {
        self.syntax.spans.len()
    }

    /// Whether no path waits anywhere, and none has ended.
    pub(super) fn is_alone(&self) -> bool {
        self.waiting.is_empty()
    }

    fn new(rules: &'a R, text: &'a str, syntax: &'a Syntax, options: &'a Options) -> Self {
        let count = syntax.spans.len();
        let mut world = World::new(count, options.lineage, options.cancel.clone());
        world.values.reserve(count);
        let memory = rules.start(&mut world.values);
        let contract = Contract::read(rules, &syntax.directives, &mut world);
        let starts = contract.starts(rules).into_iter().enumerate();
        let starts: Vec<_> =
            starts.map(|(index, stacks)| State::new(stacks, memory.clone(), index)).collect();
        Self {
            rules,
            syntax,
            options,
            world,
            contract,
            has_alternatives: starts.len() > 1,
            waiting: BTreeMap::from([(0, starts)]),
            findings: Findings::new(text, syntax),
            pictures: Pictures::for_instructions(if options.pictures { count } else { 0 }),
            loops: Loops::default(),
            spawned: Vec::new(),
        }
    }

    /// Why the check must end here.
    fn exhaustion(&self) -> Option<&'static str> {
        if R::HAS_LOOPS && self.world.steps > self.world.budget * PATIENCE {
            return Some("the loops here take too long to follow");
        }
        let is_full = self.world.values.count() > MOST_VALUES
            || self.findings.count() > limits::FINDINGS * 10;
        is_full.then_some("the script is too large to follow further")
    }

    /// Takes the paths from `at` through as many instructions as they all run in a row.
    fn follow(&mut self, mut at: usize, mut states: Vec<State<R::Memory>>) {
        let stop = self.waiting.first_key_value().map_or(self.end(), |(&next, _)| next);
        let (rules, mut nexts) = (self.rules, Vec::new());
        self.drop_failed(&mut states);
        self.reduce(&mut states);
        let (first, mut told) = (at, self.contract.next_told(at));
        loop {
            if at == told {
                self.hold_to_told(at, &mut states);
                self.picture(at, Moment::Before, &states);
                told = self.contract.next_told(at + 1);
            } else if self.options.pictures && (at == first || !self.pictures.follow_on(at)) {
                self.picture(at, Moment::Before, &states);
            }
            nexts.clear();
            let troubled = self.visit(at, &mut states, |path| nexts.push(step(rules, path)));
            // Paths that jump are pictured when it is known where to.
            let goes_straight = |next: &Next| {
                matches!(next, Next::Continue | Next::Stop | Next::Vanish | Next::Call(_))
            };
            if nexts.iter().all(goes_straight) {
                self.picture(at, Moment::After, &states);
            } else {
                for (state, _) in states.iter().zip(&nexts).filter(|(_, next)| goes_straight(next))
                {
                    self.picture(at, Moment::After, std::slice::from_ref(state));
                }
            }
            let diverges = nexts.iter().any(|next| !matches!(next, Next::Continue));
            if troubled
                || diverges
                || at + 1 >= stop
                || self.world.values.count() > MOST_VALUES
                || self.options.cancel.is_raised()
            {
                break;
            }
            at += 1;
        }
        for (target, state) in std::mem::take(&mut self.spawned) {
            self.note_edge(at, target, true);
            self.wait(target, *state);
        }
        for (state, next) in states.into_iter().zip(nexts) {
            match next {
                _ if matches!(state.health, Health::Dead) => {}
                Next::Continue => {
                    self.note_edge(at, at + 1, false);
                    self.wait(at + 1, state);
                }
                Next::Jump(target) => self.jump(at, target, !rules.starts_arm(at), state),
                Next::Call(target) => {
                    self.note_edge(at, target, true);
                    self.wait(target, state);
                }
                Next::Stop | Next::Vanish => {
                    self.note_edge(at, NOWHERE, false);
                    if matches!(next, Next::Stop) {
                        self.wait(self.end(), state);
                    }
                }
                Next::Branch(branch) => self.branch(at, state, branch),
            }
        }
    }

    fn reduce(&mut self, states: &mut Vec<State<R::Memory>>) {
        // Alternatives are matched by their routes, which rejoining would lose.
        if !self.has_alternatives {
            merge::rejoin(states, &self.world);
        }
        if self.options.lists_paths {
            let most = if self.world.steps < DETAILED_STEPS * 10 { limits::PATHS } else { 1 };
            self.world.is_incomplete |= states.len() > most;
            return states.truncate(most);
        }
        let most = if self.options.is_piece { PATHS_OF_A_PIECE } else { PATHS };
        let bound = if self.world.steps < DETAILED_STEPS { most } else { 1 };
        if states.len() > bound {
            if self.options.is_piece {
                merge::even_inputs(states, &mut self.world);
            }
            for mut excused in states.extract_if(.., |state| state.is_excused()).collect::<Vec<_>>()
            {
                self.withdraw_excuse(&mut excused, Standing::Doubtful);
            }
            merge::shrink(states, bound / 2, &mut self.world);
        }
    }

    #[inline]
    fn picture(&mut self, at: usize, moment: Moment, states: &[State<R::Memory>]) {
        if self.options.pictures {
            if let [only] = states
                && only.is_sound()
                && self.pictures.record_first(at, moment, &only.stacks)
            {
                return;
            }
            let any_sound = states.iter().any(State::is_sound);
            let is_shown = |state: &&State<_>| {
                state.is_sound() || (!any_sound && matches!(state.health, Health::Failed))
            };
            self.pictures.record(
                at,
                moment,
                states.iter().filter(is_shown).map(|state| &state.stacks),
                &mut self.world.values,
            );
        }
    }

    fn branch(&mut self, at: usize, mut state: State<R::Memory>, branch: Branch) {
        let World { facts, values, .. } = &mut self.world;
        let known_before = state.known;
        let [if_true, if_false] =
            [true, false].map(|way| facts.assume(known_before, values, branch.condition, way));
        match (if_true, if_false) {
            (Some(if_true), Some(if_false)) => {
                let is_blurred =
                    values.is_blurred(branch.condition) && !self.loops.is_settled_at(at);
                state.share();
                self.loops.last_fork = self.world.visit;
                for (mut state, truth, known_after) in
                    [(state.clone(), true, if_true), (state, false, if_false)]
                {
                    let choice = Choice {
                        at,
                        truth,
                        earlier: state.trail,
                        known_before,
                        known_after,
                        doubtful_before: state.doubtful,
                    };
                    state.trail = self.world.trails.extend(choice);
                    state.doubtful |= is_blurred;
                    self.take(at, State { known: known_after, ..state }, branch, truth);
                }
            }
            (Some(known), None) => self.take(at, State { known, ..state }, branch, true),
            (None, Some(known)) => self.take(at, State { known, ..state }, branch, false),
            (None, None) => {}
        }
    }

    fn take(&mut self, at: usize, mut state: State<R::Memory>, branch: Branch, truth: bool) {
        if self.has_alternatives {
            state.route = state.route.map(|route| FxBuildHasher.hash_one((route, at, truth)));
        }
        let mut path = Path::new(at, &mut state, &mut self.world);
        Side::BOTH.into_iter().for_each(|side| path.narrow_by_anchor(side));
        if truth && branch.pushes_if_true {
            path.bring_up_at(0, false);
        }
        // Beside a branch that may go back, the stack to show is the one after the loop.
        let target = if truth { branch.if_true } else { branch.if_false };
        self.jump(at, target, target > at, state);
    }

    /// Beside an `else`, the stack to show is that of the arm which starts there.
    fn jump(&mut self, from: usize, to: usize, is_shown: bool, state: State<R::Memory>) {
        let own = is_shown.then_some(from);
        let arm = to
            .checked_sub(1)
            .filter(|&at| from < to && at < self.end() && self.rules.starts_arm(at));
        for at in own.into_iter().chain(arm) {
            self.picture(at, Moment::After, std::slice::from_ref(&state));
        }
        self.note_edge(from, to, false);
        let next = match self.rules.turn_of(from, to) {
            Some(extent) => self.turn(from, to, extent, state),
            None => Some((to, state)),
        };
        next.into_iter().for_each(|(to, state)| self.wait(to, state));
    }

    /// Paths pile up after a loop and at the end, so their number is bounded while they wait too.
    fn wait(&mut self, at: usize, state: State<R::Memory>) {
        let at = at.min(self.end());
        let waiting = self.waiting.entry(at).or_default();
        waiting.push(state);
        if waiting.len() > PATHS * 4 {
            let mut crowd = std::mem::take(waiting);
            self.drop_failed(&mut crowd);
            self.reduce(&mut crowd);
            self.waiting.insert(at, crowd);
        }
    }
}

fn step<R: Rules>(rules: &R, path: &mut Path<'_, R::Memory>) -> Next {
    let before = path.state.stacks.each_ref().map(|stack| stack.depth().max);
    let next = rules.step(path);
    for (stack, before) in path.state.stacks.iter_mut().zip(before) {
        if stack.depth().max < before {
            stack.last_taker = Some(path.at as u32);
        }
    }
    path.state.note_rise(path.at, Depths::default());
    next
}
