//! Finds settings under which a real run has each outcome, by turning one setting at a time.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use stacklens_chain::{Reading, Settings, Source};
use stacklens_core::directive::Side;
use stacklens_core::{Cancel, Fault, Int, Meter, limits};
use stacklens_language::{Machine, Way};

use crate::check::Outcome;
use crate::program::{Action, Program};
use crate::run::Interpreter;

const MOST_TRIALS: usize = 3_000;
const SEEDS: i64 = 200;
/// For conditions on a remainder.
const NEIGHBOURS: i64 = 12;

/// One run.
struct Trial {
    settings: Settings,
    /// The way that each `if` went.
    branches: BTreeMap<usize, bool>,
    /// How far apart the operands of each comparison were.
    margins: BTreeMap<usize, Int>,
    readings: Vec<Reading>,
    failure: Option<Fault>,
}

struct Steering<'a> {
    program: &'a Program,
    meter: Meter,
    trials_left: usize,
}

pub(super) fn prove(
    program: &Program,
    settings: &Settings,
    outcomes: &[Outcome],
    ways: &mut [Way],
    cancel: &Cancel,
) {
    for way in &mut *ways {
        way.obstacle = Some("found no settings under which a run takes it".to_owned());
    }
    let meter = Meter::new(limits::DEFAULT_STEPS, cancel.clone());
    let mut steering = Steering { program, meter, trials_left: MOST_TRIALS };
    let (mut seen, mut pending) = (BTreeSet::new(), VecDeque::new());
    let mut trials = Vec::from_iter(steering.run(settings.clone()));
    loop {
        for trial in trials {
            if seen.insert((trial.branches.clone(), trial.failure.as_ref().map(Fault::code))) {
                let fits = |outcome: &Outcome| {
                    outcome.branches.iter().all(|(at, truth)| trial.branches.get(at) == Some(truth))
                };
                let unproved = ways
                    .iter_mut()
                    .zip(outcomes)
                    .filter(|(way, outcome)| way.obstacle.is_some() && fits(outcome));
                unproved.for_each(|(way, _)| trial.tell(way));
                pending.push_back(trial);
            }
        }
        let Some(start) =
            pending.pop_front().filter(|_| ways.iter().any(|way| way.obstacle.is_some()))
        else {
            return;
        };
        // What the caller chose for this run stays as it is.
        let free = start
            .readings
            .iter()
            .filter(|it| !matches!(it.source, Source::Caller | Source::Scenario));
        trials = free.flat_map(|reading| steering.turn(&start, &reading.key)).collect();
    }
}

impl Steering<'_> {
    /// Runs with other values of one setting: first those at which some comparison tips over.
    fn turn(&mut self, start: &Trial, key: &str) -> Vec<Trial> {
        let Some(value) = start.settings.dial(key) else { return Vec::new() };
        let mut run = |number| Some((number, self.run(start.settings.turned(key, number)?)?));
        if key == "chain.seed" {
            return (0..SEEDS).filter_map(run).map(|(_, trial)| trial).collect();
        }
        let larger = [2, 10, 1_000].map(|times| value.max(1_000).saturating_mul(times));
        let far = [value.saturating_add(1_000), value / 2, value / 10, value / 1_000]
            .into_iter()
            .chain(larger)
            .chain([0]);
        let far: Vec<_> = far.filter_map(&mut run).collect();
        let tipping: BTreeSet<_> =
            far.iter().flat_map(|(other, trial)| roots(start, value, trial, *other)).collect();
        let around = tipping
            .into_iter()
            .flat_map(|root| [root, root.saturating_add(1), root.saturating_sub(1)]);
        let near: Vec<_> = around
            .chain((1..=NEIGHBOURS).map(|step| value.saturating_add(step)))
            .filter_map(run)
            .collect();
        near.into_iter().chain(far).map(|(_, trial)| trial).collect()
    }

    fn run(&mut self, settings: Settings) -> Option<Trial> {
        self.trials_left = self.trials_left.checked_sub(1).filter(|_| !self.meter.is_spent())?;
        let stack = self
            .program
            .syntax
            .directives
            .starts(Side::Main)
            .next()
            .map_or(&[][..], |line| &line.items);
        let (mut branches, mut margins, mut readings) =
            (BTreeMap::new(), BTreeMap::new(), Vec::new());
        let ending = Interpreter::new(self.program, &settings, stack).and_then(|mut machine| {
            let mut ending = Ok(());
            while let Some(at) = machine.position().filter(|_| ending.is_ok()) {
                let [top, under] = [0, 1].map(|below| machine.stack.peek(below));
                match self.program.instructions[at].action {
                    Action::If(_) => {
                        branches.insert(at, !top.is_zero());
                        margins.insert(at, top.clone());
                    }
                    Action::Binary(operation) if operation.is_comparison() => {
                        _ = margins.insert(at, under - top)
                    }
                    _ => {}
                }
                ending = machine.step(&mut self.meter);
            }
            readings = machine.chain.readings().to_vec();
            ending
        });
        Some(Trial { settings, branches, margins, readings, failure: ending.err() })
    }
}

/// Where each margin would be 0, if it were linear in the setting.
fn roots(start: &Trial, value: i64, other: &Trial, other_value: i64) -> Vec<i64> {
    let root = |(at, margin): (&usize, &Int)| {
        let change = Some(other.margins.get(at)? - margin).filter(|change| !change.is_zero())?;
        i64::try_from(value - margin * (Int::from(other_value) - value) / change).ok()
    };
    start.margins.iter().filter_map(root).collect()
}

impl Trial {
    fn tell(&self, way: &mut Way) {
        way.obstacle = self
            .failure
            .as_ref()
            .map(|fault| format!("each run that was tried on it failed: {}", fault.message()));
        way.settings = Some(self.settings.clone());
        if self.failure.is_none() {
            let changed = || self.readings.iter().filter(|reading| reading.source == Source::Path);
            way.facts
                .extend(changed().map(|it| ("for example", format!("{} = {}", it.key, it.value))));
            let values = changed()
                .filter_map(|it| Some((it.key.clone(), self.settings.dial_text(&it.key)?.into())));
            way.details.push(("settings", serde_json::Value::Object(values.collect())));
        }
    }
}
