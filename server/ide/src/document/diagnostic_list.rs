//! A document's diagnostics, cut to the limit.

use stacklens_core::{Diagnostic, limits, paste_errors};

/// Diagnostics in the order of the text, cut to the limit with the gravest kept.
#[derive(Clone, Debug, Default)]
pub struct DiagnosticList {
    pub diagnostics: Vec<Diagnostic>,
    pub omitted: usize,
}

impl DiagnosticList {
    pub(crate) fn of(text: &str, diagnostics: Vec<Diagnostic>) -> Self {
        let mut listing = Self::cut(diagnostics);
        paste_errors::explain(text, &mut listing.diagnostics);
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
