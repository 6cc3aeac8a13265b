//! The diagnostics of the parser and the linear checker.

use std::collections::HashMap;
use std::ops::Range;

use stacklens_chain::Source;
use stacklens_core::flow::{Moment, Options, Snapshots, StackSnapshot, Summary};
use stacklens_core::{Code, Diagnostic, limits, pasted};
use stacklens_language::Embedded;

use crate::Document;

#[derive(Debug, Default)]
pub struct Checked {
    pub listing: Listing,
    /// One, unless the file is of another language and only holds scripts.
    pub scripts: Vec<Outline>,
    /// Whether or not `@allow` hides it.
    pub(crate) has_error: bool,
    /// In step with `scripts`.
    snapshots: Vec<Snapshots>,
    /// In such a file: each statement's script, and its instructions there.
    places: Option<HashMap<usize, (usize, Range<usize>)>>,
}

/// What is known of one script as a whole.
#[derive(Debug)]
pub struct Outline {
    pub name: Option<String>,
    pub offset: usize,
    pub summary: Summary,
    /// A line to show above it.
    pub caption: Option<String>,
}

/// Diagnostics in the order of the text, cut to the limit with the gravest kept.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub diagnostics: Vec<Diagnostic>,
    pub omitted: usize,
}

pub fn check(document: &Document, options: &Options) -> Checked {
    let (settings, problems) = document.settings(&[]);
    let (text, syntax) = (document.source.text(), document.syntax());
    let mut diagnostics = document.syntax_diagnostics();
    let own = problems.into_iter().filter(|(source, _)| *source == Source::Script);
    diagnostics.extend(own.map(|(_, problem)| problem));
    let scripts = match document.script.host() {
        Some(host) => host.check_each(text, options),
        None => vec![Embedded {
            analysis: document.script.check(text, &settings, options),
            ..Embedded::default()
        }],
    };
    let mut checked =
        Checked { places: document.script.host().map(|_| HashMap::new()), ..Checked::default() };
    for (index, Embedded { name, span, analysis, places }) in scripts.into_iter().enumerate() {
        let statement =
            |(span, range)| Some((syntax.spans.binary_search(&span).ok()?, (index, range)));
        if let Some(all) = checked.places.as_mut().filter(|_| options.snapshots) {
            all.extend(places.into_iter().filter_map(statement));
        }
        diagnostics.extend(analysis.diagnostics);
        checked.scripts.push(Outline {
            name,
            offset: span.start(),
            summary: analysis.summary,
            caption: analysis.caption,
        });
        checked.snapshots.push(analysis.snapshots);
    }
    checked.has_error =
        diagnostics.iter().any(|found| found.is_error() && found.code != Code::InvalidSetting);
    syntax.directives.silence(&mut diagnostics);
    Checked { listing: Listing::of(text, diagnostics), ..checked }
}

impl Checked {
    /// Each main and alt stack that can be there, shallowest first. Empty where no path gets.
    pub(crate) fn stacks(&self, at: usize, moment: Moment) -> Vec<[StackSnapshot<'_>; 2]> {
        let place = self.places.as_ref().map_or(Some((0, at..at + 1)), |all| all.get(&at).cloned());
        let Some((script, Range { start, end })) = place else { return Vec::new() };
        let at = if matches!(moment, Moment::Before) { start } else { end.saturating_sub(1) };
        self.snapshots.get(script).map(|snapshots| snapshots.stacks(at, moment)).unwrap_or_default()
    }
}

impl Listing {
    pub(crate) fn of(text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let mut listing = Self::cut(diagnostics);
        pasted::explain(text, &mut listing.diagnostics);
        listing
    }

    pub(crate) fn cut(mut diagnostics: Vec<Diagnostic>) -> Self {
        let omitted = diagnostics.len().saturating_sub(limits::DIAGNOSTICS);
        diagnostics.sort_by_key(|found| (found.severity, found.span));
        diagnostics.truncate(limits::DIAGNOSTICS);
        diagnostics.sort_by_key(|found| found.span.start());
        Self { diagnostics, omitted }
    }

    /// The line that says that the list was cut.
    pub fn omission(&self) -> Option<String> {
        let more = stacklens_core::text::count(self.omitted, "more diagnostic");
        let lead =
            if self.omitted + limits::DIAGNOSTICS >= limits::FINDINGS { "at least " } else { "" };
        (self.omitted > 0).then(|| format!("{lead}{more} not listed"))
    }
}
