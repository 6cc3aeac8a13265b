//! Judges the paths that reached the end, and sums up the check.

use super::Engine;
use crate::flow::analysis::{Analysis, Summary};
use crate::flow::path::Effect;
use crate::flow::rules::Rules;
use crate::flow::state::{Depths, Stack, State, World};
use crate::{Code, Diagnostic, Syntax, limits};

impl<R: Rules> Engine<'_, R> {
    pub(super) fn conclude(mut self, mut ended: Vec<State<R::Memory>>) -> Analysis {
        self.drop_failed(&mut ended);
        let (rules, contract) = (self.rules, std::mem::take(&mut self.contract));
        self.visit(self.end(), &mut ended, |path| {
            if !path.state.has_failed() {
                path.hold_to_leaves(&contract);
                rules.finish(path);
            }
        });
        let peak = |states: &[State<_>]| states.iter().map(State::peak_depth).max();
        let peak_of_all = peak(&ended);
        ended.retain(State::is_sound);
        let over_all = |depths: fn(&Stack) -> Depths| {
            let mains = ended.iter().map(|state| &state.stacks[0]);
            mains.map(|stack| stack.without_spare(depths(stack))).reduce(Depths::hull)
        };
        let is_complete = !self.world.is_incomplete;
        let summary = Summary {
            inputs: over_all(|stack| stack.given),
            outputs: if is_complete { over_all(Stack::depth) } else { None },
            peak_depth: peak(&ended)
                .or(peak_of_all)
                .filter(|&peak| peak < usize::MAX && is_complete),
        };
        let is_whole = self.syntax.first_error().is_none() && is_complete;
        let endless = self.endless_loops();
        let mut diagnostics = self
            .findings
            .conclude(is_whole && ended.is_empty() && endless.is_empty(), |at| rules.advice(at));
        let surely_given = [0, 1]
            .map(|side| ended.iter().map(|state| state.stacks[side].given.min).min().unwrap_or(0));
        self.pictures.finish(&mut self.world, surely_given);
        let first_reach = self.world.first_reach;
        let lineage = self.world.origins.lineage.take().unwrap_or_default();
        // These would mostly be echoes of a mistake that is already reported.
        if is_whole
            && !diagnostics
                .iter()
                .any(|found| found.is_error() || found.code == Code::PossibleUnderflow)
        {
            diagnostics.extend(self.findings.unreachable(|at| rules.is_marker(at)));
            diagnostics.extend(endless);
            diagnostics.extend(warnings::<R>(self.world, self.syntax, ended.len()));
        }
        Analysis {
            diagnostics,
            summary,
            effect: Effect::of(&ended),
            pictures: self.pictures,
            lineage,
            is_incomplete: !is_complete,
            first_reach,
            caption: None,
        }
    }
}

fn warnings<R: Rules>(world: World, syntax: &Syntax, paths: usize) -> Vec<Diagnostic> {
    let on_all_paths =
        |code| world.warnings.iter().filter(|(it, _)| it.code == code).count() >= paths;
    let common: Vec<_> = Code::ALL.iter().copied().filter(|&code| on_all_paths(code)).collect();
    let shown =
        world.warnings.into_iter().filter(|(it, is_sure)| *is_sure || common.contains(&it.code));
    let mut warnings: Vec<_> = shown.map(|(warning, _)| warning).collect();
    warnings.sort_by_key(|warning| (warning.span, warning.code));
    warnings.dedup_by_key(|warning| (warning.span, warning.code));
    if R::WARNS_OF_UNUSED_VALUES {
        warnings.extend(world.origins.unused().into_iter().take(limits::FINDINGS).map(|at| {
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
