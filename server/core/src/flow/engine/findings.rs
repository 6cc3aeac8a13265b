//! Turns what went wrong on single paths into diagnostics about the script.

use std::collections::btree_map::{BTreeMap, Entry};

use crate::flow::state::{Depths, Trouble, Vagueness};
use crate::text::quote;
use crate::{Code, Diagnostic, Fault, Lack, Span, Syntax, limits};

/// Faults that are worth reporting even when only some paths have them.
const ON_ANY_PATH: [Code; 6] = [
    Code::UnitMismatch,
    Code::EffectMismatch,
    Code::UncleanStack,
    Code::ScriptLimit,
    Code::Nonstandard,
    Code::InvalidJump,
];

pub(super) struct Findings<'a> {
    text: &'a str,
    syntax: &'a Syntax,
    /// How many paths reached each instruction, and then the end.
    visits: Vec<u32>,
    found: BTreeMap<(usize, Code), Finding>,
}

/// What went wrong at one instruction, on one path or on several.
pub(super) struct Finding {
    pub(super) trouble: Trouble,
    /// How many paths are sure to have it.
    pub(super) failing: u32,
    pub(super) standing: Standing,
    /// The branch that leads to it, and which way that goes.
    pub(super) branch: Option<(usize, bool)>,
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
    pub(super) fn standing_alone(trouble: Trouble, standing: Standing) -> Self {
        Self { trouble, failing: 0, standing, branch: None }
    }

    fn fault(&self) -> Fault {
        match &self.trouble {
            Trouble::Lacks { lack, .. } => lack.fault(),
            Trouble::Fails(fault) | Trouble::Ends(fault) | Trouble::Remark(fault) => fault.clone(),
        }
    }

    fn absorb(&mut self, mut other: Self) {
        if other.standing > self.standing {
            std::mem::swap(self, &mut other);
        }
        self.failing = self.failing.saturating_add(other.failing);
        if let (Trouble::Lacks { lack, .. }, Trouble::Lacks { lack: other, .. }) =
            (&mut self.trouble, other.trouble)
            && lack.needed == other.needed
        {
            lack.found = lack.found.hull(other.found);
        }
    }
}

impl<'a> Findings<'a> {
    pub(super) fn new(text: &'a str, syntax: &'a Syntax) -> Self {
        Self { text, syntax, visits: vec![0; syntax.spans.len() + 1], found: BTreeMap::new() }
    }

    pub(super) fn count(&self) -> usize {
        self.found.len()
    }

    pub(super) fn count_visit(&mut self, at: usize) {
        self.visits[at] = self.visits[at].saturating_add(1);
    }

    pub(super) fn record(&mut self, at: usize, finding: Finding) {
        let code = match &finding.trouble {
            Trouble::Lacks { lack, .. } => lack.code(),
            Trouble::Fails(fault) | Trouble::Ends(fault) | Trouble::Remark(fault) => fault.code(),
        };
        match self.found.entry((at, code)) {
            Entry::Occupied(earlier) => earlier.into_mut().absorb(finding),
            Entry::Vacant(place) => _ = place.insert(finding),
        }
    }

    /// The diagnostics for all faults. `none_succeeds` when no path reached its end unharmed.
    pub(super) fn conclude(
        &self,
        none_succeeds: bool,
        advice: impl Fn(usize) -> Option<&'static str>,
    ) -> Vec<Diagnostic> {
        let verdict = |(&(at, _), finding)| self.verdict(at, finding, advice(at));
        let mut diagnostics: Vec<_> = self.found.iter().filter_map(verdict).collect();
        if none_succeeds
            && !diagnostics.iter().any(Diagnostic::is_error)
            && let Some(error) = self.always_fails()
        {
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
            if hints.len() == limits::FINDINGS {
                break;
            }
        }
        hints
    }

    fn always_fails(&self) -> Option<Diagnostic> {
        let fatal = self.found.iter().rev().filter(|(_, finding)| finding.trouble.is_fatal());
        let reasons: Vec<_> = fatal
            .take(4)
            .map(|(&(at, _), finding)| finding.fault().at(self.syntax.span(at)))
            .collect();
        let (last, others) = reasons.split_first()?;
        let which = if others.is_empty() { "" } else { "on one, " };
        let mut error = Diagnostic::new(
            Code::AlwaysFails,
            last.span,
            format!("no path can succeed: {which}{}", last.message),
        );
        error.help.clone_from(&last.help);
        Some(others.iter().fold(error, |error, other| {
            error.with_related(other.span, format!("on another, {}", other.message))
        }))
    }

    fn verdict(&self, at: usize, finding: &Finding, advice: Option<&str>) -> Option<Diagnostic> {
        let span = self.syntax.span(at);
        let on_every_path = finding.failing >= self.visits[at];
        let mut diagnostic = match (&finding.trouble, finding.standing) {
            (Trouble::Ends(_), _) => return None,
            (Trouble::Lacks { lack, .. }, _) if on_every_path => {
                Diagnostic { help: advice.map(str::to_owned), ..lack.fault().at(span) }
            }
            (Trouble::Lacks { lack, .. }, Standing::Plausible) => possible_underflow(lack, span),
            (Trouble::Lacks { lack, vagueness, .. }, Standing::Doubtful) => {
                return Some(unknown_depth(lack, *vagueness, span));
            }
            (Trouble::Remark(fault), Standing::Doubtful | Standing::Plausible)
                if fault.code() == Code::UnknownDepth =>
            {
                return Some(fault.clone().at(span));
            }
            (_, Standing::Plausible) if ON_ANY_PATH.contains(&finding.fault().code()) => {
                finding.fault().at(span)
            }
            _ if on_every_path => finding.fault().at(span),
            _ => return None,
        };
        let mut branch = if on_every_path { None } else { finding.branch };
        if let Trouble::Lacks { vagueness: Vagueness::Loop(turn), .. } = finding.trouble
            && finding.trouble.is_guess()
        {
            diagnostic = diagnostic.with_related(
                self.syntax.span(turn),
                "this loop changes the depth, and may turn any number of times",
            );
            branch = None;
        }
        if let Some((branch, truth)) = branch {
            let span = self.syntax.span(branch);
            diagnostic = diagnostic.with_related(
                span,
                format!("when the condition of this {} is {truth}", self.name(span)),
            );
        }
        if let Trouble::Lacks { taker: Some(taker), .. } = finding.trouble
            && branch.is_none_or(|(branch, _)| branch != taker)
        {
            let span = self.syntax.span(taker);
            diagnostic = diagnostic
                .with_related(span, format!("{} was the last to take an item", self.name(span)));
        }
        Some(diagnostic)
    }

    /// An instruction's first word, as its author wrote it.
    fn name(&self, span: Span) -> String {
        let written = span.of(self.text);
        let mut words = written
            .split(|character: char| "<{}',".contains(character) || character.is_whitespace());
        quote(words.find(|word| !word.is_empty()).unwrap_or(written))
    }
}

fn possible_underflow(lack: &Lack, span: Span) -> Diagnostic {
    let found = Depths { max: lack.found.max.min(lack.needed - 1), ..lack.found };
    let certain = Lack { found, ..lack.clone() }.fault().at(span);
    Diagnostic {
        label: certain.label,
        ..Diagnostic::new(
            Code::PossibleUnderflow,
            span,
            format!("on some paths, {}", certain.message),
        )
    }
}

fn unknown_depth(lack: &Lack, vagueness: Vagueness, span: Span) -> Diagnostic {
    let cause = match vagueness {
        Vagueness::Paths => "there are too many paths to follow each",
        Vagueness::Loop(_) => "it depends on how often a loop turns",
        Vagueness::LongLoop => "a loop turns too often to follow",
        Vagueness::Count => "an unknown number of items was added",
        Vagueness::Routine => "it depends on how deep the calls go",
    };
    let message = format!(
        "cannot prove that the {} is deep enough for {}: {cause}",
        lack.side.name(),
        quote(&lack.name)
    );
    Diagnostic::new(Code::UnknownDepth, span, message)
        .with_help("a `@stack` comment above this line tells the checker what is there")
}
