//! Turns what went wrong on single paths into diagnostics about the script.

use std::collections::BTreeMap;

use crate::text::quote;
use crate::{Code, Diagnostic, Span, Syntax, limits};

pub(super) struct Findings<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    /// How many paths reached each instruction, and then the end.
    visits: Vec<u32>,
    found: BTreeMap<(usize, Code), Finding>,
}

/// One path's fault at one instruction.
pub(super) struct Finding {
    pub(super) diagnostic: Diagnostic,
    /// How many paths are sure to fail this way.
    pub(super) failing: u32,
    pub(super) standing: Standing,
    /// The branch that leads to the fault, and which way it goes.
    pub(super) branch: Option<(usize, bool)>,
    pub(super) last_taker: Option<usize>,
}

/// How far a path's fault can be trusted when other paths do not share it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    /// The path had failed already.
    Echo,
    /// The checker has lost too much to tell whether a run can take the path.
    Doubtful,
    Plausible,
}

impl Finding {
    /// A fault that is known without counting paths.
    pub(super) fn standing_alone(diagnostic: Diagnostic, standing: Standing) -> Self {
        Self { diagnostic, failing: 0, standing, branch: None, last_taker: None }
    }
}

impl<'a> Findings<'a> {
    pub(super) fn new(text: &'a str, syntax: &'a Syntax) -> Self {
        Self { text, syntax, visits: vec![0; syntax.spans.len() + 1], found: BTreeMap::new() }
    }

    pub(super) fn count_visit(&mut self, at: usize) {
        self.visits[at] = self.visits[at].saturating_add(1);
    }

    pub(super) fn record(&mut self, at: usize, mut finding: Finding) {
        let key = (at, finding.diagnostic.code);
        // Far more than are ever listed, so that `@allow` still leaves some to show.
        let has_room = self.found.len() < limits::DIAGNOSTICS * 500;
        if let Some(earlier) = self.found.get_mut(&key) {
            finding.failing = finding.failing.saturating_add(earlier.failing);
            earlier.failing = finding.failing;
            if finding.standing > earlier.standing {
                *earlier = finding;
            }
        } else if has_room {
            self.found.insert(key, finding);
        }
    }

    /// The diagnostics for all faults. `none_succeeds` when no path reached its end unharmed.
    pub(super) fn conclude(&mut self, none_succeeds: bool) -> Vec<Diagnostic> {
        let found = std::mem::take(&mut self.found);
        let mut diagnostics: Vec<_> =
            found.iter().filter_map(|(&(at, _), finding)| self.verdict(at, finding)).collect();
        if let Some((_, last)) = found
            .last_key_value()
            .filter(|_| none_succeeds && !diagnostics.iter().any(Diagnostic::is_error))
        {
            let mut error = Diagnostic::new(
                Code::AlwaysFails,
                last.diagnostic.span,
                "no path through the script can succeed",
            );
            for finding in found.values().rev().take(4) {
                error = error.with_related(
                    finding.diagnostic.span,
                    format!("on one, {}", finding.diagnostic.message),
                );
            }
            diagnostics.retain(|lesser| lesser.span != error.span);
            diagnostics.push(error);
        }
        diagnostics
    }

    /// One hint for each stretch of instructions that no path reached.
    pub(super) fn unreachable(&self, is_marker: impl Fn(usize) -> bool) -> Vec<Diagnostic> {
        let mut hints = Vec::new();
        let mut start = 0;
        for stretch in
            self.visits[..self.syntax.spans.len()].chunk_by(|a, b| (*a == 0) == (*b == 0))
        {
            let mut code =
                (start..start + stretch.len()).filter(|&at| stretch[0] == 0 && !is_marker(at));
            if let Some(first) = code.next() {
                let span =
                    self.syntax.span(first).to(self.syntax.span(code.next_back().unwrap_or(first)));
                hints.push(Diagnostic::new(
                    Code::UnreachableCode,
                    span,
                    "no path reaches this code",
                ));
            }
            start += stretch.len();
        }
        hints
    }

    fn verdict(&self, at: usize, finding: &Finding) -> Option<Diagnostic> {
        let original = finding.diagnostic.clone();
        let on_every_path = finding.failing >= self.visits[at];
        let as_lesser = |code: Code, message| Diagnostic {
            code,
            severity: code.severity(),
            message,
            ..original.clone()
        };
        let mut diagnostic = match original.code {
            Code::EffectMismatch if finding.standing == Standing::Plausible => original,
            _ if on_every_path => original,
            Code::StackUnderflow if finding.standing == Standing::Plausible => {
                as_lesser(Code::PossibleUnderflow, format!("on some paths, {}", original.message))
            }
            Code::StackUnderflow if finding.standing == Standing::Doubtful => {
                let name = self.name(self.syntax.span(at));
                let message = format!(
                    "cannot prove that the stack is deep enough for {name}: there are too many paths to follow each"
                );
                let hint = Diagnostic::new(Code::UnknownDepth, original.span, message);
                return Some(hint.with_help(
                    "a `@stack` comment above this line tells the checker what is there",
                ));
            }
            _ => return None,
        };
        if let Some((branch, truth)) = finding.branch.filter(|_| !on_every_path) {
            let span = self.syntax.span(branch);
            diagnostic = diagnostic.with_related(
                span,
                format!("when the condition of this {} is {truth}", self.name(span)),
            );
        }
        if let Some(taker) =
            finding.last_taker.filter(|_| finding.diagnostic.code == Code::StackUnderflow)
        {
            let span = self.syntax.span(taker);
            diagnostic = diagnostic
                .with_related(span, format!("{} was the last to take an item", self.name(span)))
                .with_help(format!(
                    "if both need the same item, copy it before {} takes it",
                    self.name(span)
                ));
        }
        Some(diagnostic)
    }

    /// An instruction's first word, as its author wrote it.
    fn name(&self, span: Span) -> String {
        let written = span.of(self.text);
        let ends_word = |character: char| character == '<' || character.is_whitespace();
        quote(written.split(ends_word).next().filter(|word| !word.is_empty()).unwrap_or(written))
    }
}
