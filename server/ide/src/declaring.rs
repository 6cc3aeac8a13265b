//! Tries a fix that declares a script's inputs, as the checker's names alone may not make a spend.

use stacklens_core::flow::Options;
use stacklens_core::{Code, Fix, Severity};
use stacklens_language::{Effort, Status};

use crate::{Document, RunRequest, Source, check, paths, run};

/// Larger scripts are generated, and running one for every menu would be slow.
const LARGEST_TRIED: usize = 16 << 10;
const MOST_LINES: usize = 16;

/// The fix, or else one with the inputs of the solved paths, if it leaves the script no worse.
pub(crate) fn proved(document: &Document, fix: Fix) -> Option<Fix> {
    if document.language.embeds.is_some() || document.source.text().len() > LARGEST_TRIED {
        return Some(fix);
    }
    let (faults_before, ran_before) = (faults(document), runs(document));
    let is_harmless = |fix: &Fix| {
        let mut text = document.source.text().to_owned();
        text.insert_str(fix.span.start(), &fix.replacement);
        let source = Source::new(&*document.source.name, text);
        let fixed = Document::parse(document.language, source, document.config.clone());
        faults(&fixed).iter().all(|code| faults_before.contains(code))
            && (!ran_before || runs(&fixed))
    };
    if is_harmless(&fix) {
        return Some(fix);
    }
    let effort = Effort { proves: true, ..Effort::default() };
    let ways = paths::find(document, &document.settings(&[]).0, &effort).ok()?.ways;
    let lines = ways.into_iter().map(|way| way.declaration.filter(|_| way.obstacle.is_none()));
    let lines =
        lines.collect::<Option<Vec<_>>>().filter(|it| (1..=MOST_LINES).contains(&it.len()))?;
    Some(Fix { replacement: lines.concat(), ..fix }).filter(is_harmless)
}

fn faults(document: &Document) -> Vec<Code> {
    let found = check(document, &Options::default()).listing.diagnostics.into_iter();
    found.filter(|it| it.severity <= Severity::Warning).map(|it| it.code).collect()
}

fn runs(document: &Document) -> bool {
    run(document, &RunRequest::default()).status() == Status::Ok
}
