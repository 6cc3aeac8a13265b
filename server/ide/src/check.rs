//! All diagnostics of a document.

use stacklens_chain::Source;
use stacklens_core::flow::{Options, Pictures, Summary};
use stacklens_core::{Diagnostic, limits};

use crate::Document;

#[derive(Debug)]
pub struct Checked {
    pub listing: Listing,
    pub summary: Summary,
    /// A line to show above the script.
    pub caption: Option<String>,
    pub(crate) pictures: Pictures,
}

/// Diagnostics in the order of the text, cut to the limit with the gravest kept.
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub diagnostics: Vec<Diagnostic>,
    pub omitted: usize,
}

pub fn check(document: &Document, options: &Options) -> Checked {
    let (settings, problems) = document.settings(&[]);
    let analysis = document.script.check(document.source.text(), &settings, options);
    let mut diagnostics = document.syntax_diagnostics();
    diagnostics.extend(
        problems
            .into_iter()
            .filter(|(source, _)| *source == Source::Script)
            .map(|(_, problem)| problem),
    );
    diagnostics.extend(analysis.diagnostics);
    document.syntax().directives.silence(&mut diagnostics);
    Checked {
        listing: Listing::of(diagnostics),
        summary: analysis.summary,
        caption: analysis.caption,
        pictures: analysis.pictures,
    }
}

impl Listing {
    pub(crate) fn of(mut diagnostics: Vec<Diagnostic>) -> Self {
        let omitted = diagnostics.len().saturating_sub(limits::DIAGNOSTICS);
        diagnostics.sort_by_key(|found| (found.severity, found.span));
        diagnostics.truncate(limits::DIAGNOSTICS);
        diagnostics.sort_by_key(|found| found.span.start());
        Self { diagnostics, omitted }
    }

    /// The line that says that the list was cut.
    pub fn omission(&self) -> Option<String> {
        let more = stacklens_core::text::count(self.omitted, "more diagnostic");
        (self.omitted > 0).then(|| format!("{more} not listed"))
    }
}
