//! Prints the diagnostics of checked files, in one of three formats.

use serde_json::{Value, json};
use stacklens_core::flow::Summary;
use stacklens_core::text::{count, printable};
use stacklens_core::{Diagnostic, Severity};
use stacklens_ide::{Listing, Source, excerpt, json};

use crate::cli::output;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(Default)]
pub(super) struct Printer {
    format: Format,
    entries: Vec<Value>,
    files: usize,
    pub(super) errors: usize,
    pub(super) warnings: usize,
}

impl Printer {
    pub(super) fn new(format: Format) -> Self {
        Self { format, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        source: &Source,
        language: &str,
        listing: &Listing,
        summary: Option<Summary>,
    ) -> Result<(), String> {
        let diagnostics = || listing.diagnostics.iter();
        self.files += 1;
        self.errors += diagnostics().filter(|found| found.severity == Severity::Error).count();
        self.warnings += diagnostics().filter(|found| found.severity == Severity::Warning).count();
        let mut text: String = match self.format {
            Format::Text => diagnostics()
                .map(|found| excerpt::render(source, found, output::style()) + "\n\n")
                .collect(),
            Format::Github => diagnostics().map(|found| annotation(source, found)).collect(),
            Format::Json => {
                self.entries.push(json::file(source, language, listing, summary));
                return Ok(());
            }
        };
        text.extend(
            listing
                .omission()
                .map(|omission| format!("{omission} in {}\n", printable(&source.name))),
        );
        output::print(&text)
    }

    pub(super) fn finish(self) -> Result<(), String> {
        if self.format == Format::Json {
            return output::print_json(&json!({"files": self.entries}));
        }
        output::remark(&format!(
            "Checked {}: {}, {}.",
            count(self.files, "file"),
            count(self.errors, "error"),
            count(self.warnings, "warning")
        ));
        Ok(())
    }
}

fn annotation(source: &Source, found: &Diagnostic) -> String {
    let level = match found.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Info | Severity::Hint => "notice",
    };
    let data =
        |text: &str| printable(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"));
    let file = data(source.name.trim_start_matches("./")).replace(':', "%3A").replace(',', "%2C");
    let (start, end) = (source.locate(found.span.start()), source.locate(found.span.end()));
    format!(
        "::{level} file={file},line={},col={},endLine={},endColumn={},title={}::{}\n",
        start.line,
        start.column,
        end.line,
        end.column,
        found.code.name(),
        data(&found.message),
    )
}
