//! Checks the paths that reached the end, and builds the `Analysis`.

use super::Engine;
use crate::DepthRange;
use crate::flow::analysis::{Analysis, Summary};
use crate::flow::path::Effect;
use crate::flow::rules::Rules;
use crate::flow::state::{AnalysisContext, Stack, State};
use crate::{Code, Diagnostic, Syntax, limits};

impl<R: Rules> Engine<'_, R> {
    pub(super) fn finish(mut self, mut ended: Vec<State<R::Memory>>) -> Analysis {
        self.drop_failed(&mut ended);
        let (rules, annotations) = (self.rules, std::mem::take(&mut self.annotations));
        self.visit(self.end(), &mut ended, |path| {
            if !path.state.has_failed() {
                path.check_leaves(&annotations);
                rules.finish(path);
            }
        });
        let peak = |states: &[State<_>]| states.iter().map(State::peak_depth).max();
        let peak_of_all = peak(&ended);
        ended.retain(State::is_live);
        let over_all = |depths: fn(&Stack) -> DepthRange| {
            let mains = ended.iter().map(|state| &state.stacks[0]);
            mains.map(|stack| stack.without_optional(depths(stack))).reduce(DepthRange::hull)
        };
        let is_complete = !self.context.is_incomplete;
        let summary = Summary {
            inputs: over_all(|stack| stack.input_count),
            outputs: if is_complete { over_all(Stack::depth) } else { None },
            peak_depth: peak(&ended)
                .or(peak_of_all)
                .filter(|&peak| peak < usize::MAX && is_complete),
        };
        let is_fully_checked = self.syntax.first_error().is_none() && is_complete;
        let endless = self.endless_loops();
        let mut diagnostics = self
            .findings
            .diagnostics(is_fully_checked && ended.is_empty() && endless.is_empty(), |at| {
                rules.underflow_help(at)
            });
        let min_inputs = [0, 1].map(|side| {
            ended.iter().map(|state| state.stacks[side].input_count.min).min().unwrap_or(0)
        });
        self.snapshots.finish(&mut self.context, min_inputs);
        let first_input_use = self.context.first_input_use;
        let lineage = self.context.origins.lineage.take().unwrap_or_default();
        // After an error, these would mostly be its consequences.
        if is_fully_checked
            && !diagnostics
                .iter()
                .any(|found| found.is_error() || found.code == Code::PossibleUnderflow)
        {
            diagnostics.extend(self.findings.unreachable(|at| rules.is_block_delimiter(at)));
            diagnostics.extend(endless);
            diagnostics.extend(warnings::<R>(self.context, self.syntax, ended.len()));
        }
        Analysis {
            diagnostics,
            summary,
            effect: Effect::of(&ended),
            snapshots: self.snapshots,
            lineage,
            is_incomplete: !is_complete,
            first_input_use,
            caption: None,
        }
    }
}

fn warnings<R: Rules>(context: AnalysisContext, syntax: &Syntax, paths: usize) -> Vec<Diagnostic> {
    let on_all_paths =
        |code| context.warnings.iter().filter(|(it, _)| it.code == code).count() >= paths;
    let common: Vec<_> = Code::ALL.iter().copied().filter(|&code| on_all_paths(code)).collect();
    let shown = context
        .warnings
        .into_iter()
        .filter(|(it, is_feasible)| *is_feasible || common.contains(&it.code));
    let mut warnings: Vec<_> = shown.map(|(warning, _)| warning).collect();
    warnings.sort_by_key(|warning| (warning.span, warning.code));
    warnings.dedup_by_key(|warning| (warning.span, warning.code));
    if R::WARNS_OF_UNUSED_VALUES {
        warnings.extend(context.origins.unused().into_iter().take(limits::FINDINGS).map(|at| {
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
