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
    let declared = |lines: &str| {
        let mut text = document.source.text().to_owned();
        text.insert_str(fix.span.start(), lines);
        let source = Source::new(&*document.source.name, text);
        Document::parse(document.language, source, document.config.clone())
    };
    let is_harmless = |lines: &str| {
        let fixed = declared(lines);
        faults(&fixed).iter().all(|code| faults_before.contains(code))
            && (!ran_before || runs(&fixed))
    };
    let each_runs =
        |lines: &str| !ran_before || lines.split_inclusive('\n').all(|line| runs(&declared(line)));
    if is_harmless(&fix.replacement) && each_runs(&fix.replacement) {
        return Some(fix);
    }
    let effort = Effort { proves: true, ..Effort::default() };
    let ways = paths::find(document, &document.settings(&[]).0, &effort).ok()?.ways;
    let solved = ways.into_iter().map(|way| way.declaration.filter(|_| way.obstacle.is_none()));
    let replacement = match solved.collect::<Option<Vec<_>>>() {
        Some(lines) => (1..=MOST_LINES).contains(&lines.len()).then(|| lines.concat())?,
        // Nobody here can take one of the paths, so its line cannot be tried.
        None => fix.replacement.clone(),
    };
    is_harmless(&replacement).then_some(Fix { replacement, ..fix })
}

fn faults(document: &Document) -> Vec<Code> {
    let found = check(document, &Options::default()).listing.diagnostics.into_iter();
    found.filter(|it| it.severity <= Severity::Warning).map(|it| it.code).collect()
}

fn runs(document: &Document) -> bool {
    run(document, &RunRequest::default()).status() == Status::Ok
}
