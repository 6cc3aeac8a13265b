//! Drives the paths through a program.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use rustc_hash::FxBuildHasher;

use super::contract::Listed;
use super::findings::{Finding, Findings, Standing};
use super::path::{Path, Trouble, World};
use super::picture::{Moment, Pictures};
use super::stack::{Depths, Stack};
use super::state::{Choice, Health, State};
use super::{Analysis, Next, Options, Rules, Summary, Value, merge};
use crate::directive::{Side, StackLine};
use crate::{Code, Diagnostic, Syntax};

/// How many paths stay apart at one instruction, while `DETAILED_STEPS` last.
const PATHS: usize = 64;
/// After this many steps of single paths, those of one shape merge at once, so time stays linear.
const DETAILED_STEPS: usize = 200_000;

pub fn check<R: Rules>(rules: &R, text: &str, syntax: &Syntax, options: &Options) -> Analysis {
    let mut engine = Engine::new(rules, text, syntax, options);
    while let Some((at, states)) = engine.waiting.pop_first() {
        if options.cancel.is_raised() {
            return Analysis::default();
        }
        if at >= engine.end() {
            return engine.conclude(states);
        }
        engine.follow(at, states);
    }
    engine.conclude(Vec::new())
}

struct Engine<'a, R: Rules> {
    rules: &'a R,
    syntax: &'a Syntax,
    options: &'a Options,
    world: World,
    /// The paths at each instruction that is still to be visited.
    waiting: BTreeMap<usize, Vec<State<R::Memory>>>,
    /// The `@stack` lines inside the script, by the instruction that follows them.
    told: BTreeMap<usize, Listed>,
    has_alternatives: bool,
    findings: Findings<'a>,
    pictures: Pictures,
    peak_depth: usize,
    steps: usize,
}

impl<'a, R: Rules> Engine<'a, R> {
    fn new(rules: &'a R, text: &'a str, syntax: &'a Syntax, options: &'a Options) -> Self {
        let count = syntax.spans.len();
        let mut world = World::new(count, options.cancel.clone());
        let memory = rules.start(&mut world.values);
        let (mut starts, mut told) = (Vec::new(), BTreeMap::new());
        for line in syntax.directives.holds.iter().filter(|line| line.side == Side::Main) {
            let listed = list(rules, line, &mut world);
            match line.before {
                0 => starts.push(State::new(Stack::of(listed.items), memory.clone(), starts.len())),
                before => drop(told.insert(before, listed)),
            }
        }
        if starts.is_empty() {
            starts.push(State::new(Stack::default(), memory, 0));
        }
        Self {
            rules,
            syntax,
            options,
            world,
            has_alternatives: starts.len() > 1,
            peak_depth: starts.iter().map(|state| state.inputs.max).max().unwrap_or(0),
            waiting: BTreeMap::from([(0, starts)]),
            told,
            findings: Findings::new(text, syntax),
            pictures: Pictures::for_instructions(if options.pictures { count } else { 0 }),
            steps: 0,
        }
    }

    fn end(&self) -> usize {
        self.syntax.spans.len()
    }

    /// Takes the paths from `at` through as many instructions as they all run in a row.
    fn follow(&mut self, mut at: usize, mut states: Vec<State<R::Memory>>) {
        let stop = self.waiting.first_key_value().map_or(self.end(), |(&next, _)| next);
        let mut nexts = Vec::new();
        self.drop_failed(&mut states);
        self.reduce(&mut states);
        loop {
            self.hold_to_told(at, &mut states);
            self.picture(at, Moment::Before, &states);
            nexts.clear();
            let rules = self.rules;
            let troubled = self.visit(at, &mut states, |path| nexts.push(step(rules, path)));
            self.picture(at, Moment::After, &states);
            let diverges = nexts.iter().any(|next| !matches!(next, Next::Continue));
            if troubled || diverges || at + 1 >= stop || self.options.cancel.is_raised() {
                break;
            }
            at += 1;
        }
        for (state, next) in states.into_iter().zip(nexts) {
            match next {
                Next::Continue => self.wait(at + 1, state),
                Next::Stop => self.stop(state),
                Next::Branch { condition, if_true, if_false } => {
                    self.branch(at, state, condition, [if_true, if_false])
                }
            }
        }
    }

    /// Applies one action to every path, and judges their faults together. True if there were any.
    fn visit(
        &mut self,
        at: usize,
        states: &mut [State<R::Memory>],
        mut act: impl FnMut(&mut Path<'_, R::Memory>),
    ) -> bool {
        self.world.visit += 1;
        self.steps += states.len();
        let mut troubles = Vec::new();
        for (index, state) in states.iter_mut().enumerate() {
            let last_taker = state.last_taker;
            let mut path = Path::new(at, state, &mut self.world);
            act(&mut path);
            match path.trouble {
                _ if path.state.is_excused() => {}
                Some(trouble) => troubles.push((index, trouble, last_taker)),
                None => {
                    self.findings.count_visit(at);
                    self.peak_depth = self.peak_depth.max(path.state.main.depth().max);
                }
            }
        }
        let troubled: Vec<_> = troubles.iter().map(|(index, ..)| *index).collect();
        for (index, trouble, last_taker) in troubles {
            let is_unharmed =
                |&other: &usize| !troubled.contains(&other) && !states[other].is_excused();
            let unharmed: Vec<_> =
                (0..states.len()).filter(is_unharmed).map(|other| &states[other]).collect();
            states[index].health = self.judge(at, &states[index], trouble, last_taker, &unharmed);
        }
        !troubled.is_empty()
    }

    fn judge(
        &mut self,
        at: usize,
        state: &State<R::Memory>,
        trouble: Trouble,
        last_taker: Option<usize>,
        unharmed: &[&State<R::Memory>],
    ) -> Health {
        let (is_sure, fault) = match trouble {
            Trouble::Fails(fault) => (true, fault),
            Trouble::MayLack(fault) => (false, fault),
        };
        let diagnostic = fault.at(self.syntax.span(at));
        let cover = unharmed.iter().find(|other| other.may_share_route(state));
        if is_sure && cover.is_some_and(|other| other.route.and(state.route).is_some()) {
            return Health::Excused(at, Rc::new(diagnostic));
        }
        let branch =
            self.world.trails.latest_parting(state.trail, unharmed.iter().map(|other| other.trail));
        let standing = match state.health {
            Health::Sound if is_sure && !state.doubtful && cover.is_none() => Standing::Plausible,
            Health::Sound => Standing::Doubtful,
            _ => Standing::Echo,
        };
        self.findings.count_visit(at);
        self.findings.record(
            at,
            Finding { diagnostic, failing: is_sure.into(), standing, branch, last_taker },
        );
        if is_sure { Health::Failed } else { state.health.clone() }
    }

    /// Leaves out the paths that failed, unless they are all there is.
    fn drop_failed(&mut self, states: &mut Vec<State<R::Memory>>) {
        for index in 0..states.len() {
            let is_covered = || {
                states
                    .iter()
                    .any(|other| !other.is_excused() && other.may_share_route(&states[index]))
            };
            if states[index].is_excused() && !is_covered() {
                self.withdraw_excuse(&mut states[index], Standing::Plausible);
            }
        }
        let any_sound = states.iter().any(State::is_sound);
        states.retain(|state| {
            if any_sound { !matches!(state.health, Health::Failed) } else { !state.is_excused() }
        });
    }

    fn withdraw_excuse(&mut self, state: &mut State<R::Memory>, standing: Standing) {
        if let Health::Excused(at, diagnostic) =
            std::mem::replace(&mut state.health, Health::Failed)
        {
            let diagnostic = Rc::unwrap_or_clone(diagnostic);
            self.findings.record(at, Finding::standing_alone(diagnostic, standing));
        }
    }

    fn reduce(&mut self, states: &mut Vec<State<R::Memory>>) {
        // Alternatives are matched by their routes, which rejoining would lose.
        if !self.has_alternatives {
            merge::rejoin(states, &self.world);
        }
        let bound = if self.steps < DETAILED_STEPS { PATHS } else { 1 };
        if states.len() > bound {
            for mut excused in states.extract_if(.., |state| state.is_excused()).collect::<Vec<_>>()
            {
                self.withdraw_excuse(&mut excused, Standing::Doubtful);
            }
            merge::shrink(states, bound / 2, &mut self.world);
        }
    }

    fn hold_to_told(&mut self, at: usize, states: &mut [State<R::Memory>]) {
        let Some(listed) = self.told.get(&at) else { return };
        let mut faults = Vec::new();
        for state in &mut *states {
            let mut path = Path::new(at, state, &mut self.world);
            path.hold_to_stack(listed);
            faults.extend(path.trouble);
        }
        // The comment may describe only some of the paths; the others keep what is known of them.
        if faults.len() == states.len()
            && let Some(Trouble::Fails(fault)) = faults.pop()
        {
            let diagnostic = fault.at(listed.span);
            self.findings.record(at, Finding::standing_alone(diagnostic, Standing::Plausible));
        }
    }

    fn picture(&mut self, at: usize, moment: Moment, states: &[State<R::Memory>]) {
        if self.options.pictures {
            let any_sound = states.iter().any(State::is_sound);
            let stacks = states
                .iter()
                .filter(|state| state.is_sound() || !any_sound)
                .map(|state| &state.main);
            self.pictures.record(at, moment, stacks, &mut self.world.values);
        }
    }

    fn branch(
        &mut self,
        at: usize,
        mut state: State<R::Memory>,
        condition: Value,
        targets: [usize; 2],
    ) {
        let World { facts, values, .. } = &mut self.world;
        let known_before = state.known;
        let ways = match facts.truth(known_before, values, condition) {
            Some(truth) => [true, false].map(|way| (way == truth).then_some(known_before)),
            None => [true, false].map(|way| facts.assume(known_before, values, condition, way)),
        };
        let forks = ways.iter().all(Option::is_some);
        let is_blurred = values.is_blurred(condition);
        state.main.share();
        let copies = if forks {
            [Some(state.clone()), Some(state)]
        } else if ways[0].is_some() {
            [Some(state), None]
        } else {
            [None, Some(state)]
        };
        for (((state, known), target), truth) in
            copies.into_iter().zip(ways).zip(targets).zip([true, false])
        {
            let (Some(mut state), Some(known)) = (state, known) else { continue };
            if forks {
                let choice = Choice {
                    at,
                    truth,
                    earlier: state.trail,
                    known_before,
                    known_after: known,
                    doubtful_before: state.doubtful,
                };
                state.trail = self.world.trails.extend(choice);
                state.doubtful |= is_blurred;
            }
            state.known = known;
            if self.has_alternatives {
                state.route = state.route.map(|route| FxBuildHasher.hash_one((route, at, truth)));
            }
            self.wait(target, state);
        }
    }

    fn wait(&mut self, at: usize, state: State<R::Memory>) {
        self.waiting.entry(at.min(self.end())).or_default().push(state);
    }

    /// Paths that end early wait at the end, where their number is bounded like anywhere else.
    fn stop(&mut self, state: State<R::Memory>) {
        let mut ended = self.waiting.remove(&self.end()).unwrap_or_default();
        ended.push(state);
        if ended.len() > PATHS * 4 {
            self.drop_failed(&mut ended);
            self.reduce(&mut ended);
        }
        self.waiting.insert(self.end(), ended);
    }

    fn conclude(mut self, mut ended: Vec<State<R::Memory>>) -> Analysis {
        self.drop_failed(&mut ended);
        let outputs: Vec<_> = ended.iter().map(|state| state.main.depth()).collect();
        let lines = self.syntax.directives.leaves.iter().filter(|line| line.side == Side::Main);
        let leaves: Vec<_> = lines.map(|line| list(self.rules, line, &mut self.world)).collect();
        let rules = self.rules;
        self.visit(self.end(), &mut ended, |path| {
            if path.state.is_sound() {
                path.hold_to_leaves(&leaves);
                rules.finish(path);
            }
        });
        let succeeding = || ended.iter().zip(&outputs).filter(|(state, _)| state.is_sound());
        let summary = Summary {
            inputs: succeeding().map(|(state, _)| state.inputs).reduce(Depths::hull),
            outputs: succeeding().map(|(_, depth)| *depth).reduce(Depths::hull),
            peak_depth: Some(self.peak_depth).filter(|&peak| peak < usize::MAX),
        };
        let mut diagnostics = self.findings.conclude(succeeding().next().is_none());
        self.pictures.values = std::mem::take(&mut self.world.values);
        // These would mostly be echoes of a mistake that is already reported.
        let is_whole = self.syntax.first_error().is_none()
            && diagnostics.iter().all(|found| found.code == Code::UnknownDepth);
        if is_whole {
            diagnostics.extend(self.findings.unreachable(|at| rules.is_marker(at)));
            diagnostics.extend(ending_warnings::<R>(self.world, self.syntax, succeeding().count()));
        }
        Analysis { diagnostics, summary, pictures: self.pictures }
    }
}

fn step<R: Rules>(rules: &R, path: &mut Path<'_, R::Memory>) -> Next {
    let depth = path.depth();
    let next = rules.step(path);
    if path.depth().max < depth.max {
        path.state.last_taker = Some(path.at);
    }
    next
}

fn list<R: Rules>(rules: &R, line: &StackLine, world: &mut World) -> Listed {
    Listed {
        span: line.span,
        items: line.items.iter().map(|word| rules.item(word, &mut world.values)).collect(),
    }
}

fn ending_warnings<R: Rules>(world: World, syntax: &Syntax, paths: usize) -> Vec<Diagnostic> {
    let on_all_paths = world.warnings.len() >= paths;
    let mut warnings: Vec<_> = world
        .warnings
        .into_iter()
        .filter(|(_, is_sure)| *is_sure || on_all_paths)
        .map(|(warning, _)| warning)
        .collect();
    warnings.sort_by_key(|warning| (warning.span, warning.code));
    warnings.dedup_by_key(|warning| (warning.span, warning.code));
    if R::WARNS_OF_UNUSED_VALUES {
        warnings.extend(world.origins.unused().into_iter().map(|at| {
            Diagnostic::new(
                Code::UnusedValue,
                syntax.span(at),
                "no path uses the value that this leaves",
            )
            .with_help("use it, remove it, or list it in a `@leaves` comment")
        }));
    }
    warnings
}
