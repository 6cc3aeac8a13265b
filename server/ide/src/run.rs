//! Runs a script on the mock chain.

use std::sync::Arc;

use stacklens_chain::{Layer, Settings, Source as Origin};
use stacklens_core::directive::{Assignment, Side, split_items};
use stacklens_core::text::{nearest, quote};
use stacklens_core::{Cancel, Code, Diagnostic, Fault, Meter, Span, Syntax};
use stacklens_language::{Language, Machine, Report, Status};

use crate::launch::Launch;
use crate::trace::{self, Trace};
use crate::{Document, Listing, Source};

/// A run that hit a limit may have millions of items, which nobody wants listed.
const ITEMS_OF_A_RUNAWAY: usize = 1_000;

#[derive(Clone, Debug, Default)]
pub struct RunRequest {
    /// The items to start with, in place of `@stack`.
    pub stack: Option<String>,
    /// Each is `KEY=VALUE`.
    pub settings: Vec<String>,
    pub scenario: Option<String>,
    /// The number of the path to take, from 1.
    pub path: Option<usize>,
    /// In place of the setting `io.stdin`.
    pub stdin: Option<Vec<u8>>,
    pub trace: bool,
    pub cancel: Cancel,
}

#[derive(Debug)]
pub struct Run {
    pub(crate) language: &'static Language,
    pub(crate) script: Arc<Source>,
    pub(crate) report: Report,
    /// Set when the run could not start.
    pub(crate) refusal: Option<Refusal>,
    pub(crate) scenario: Option<String>,
    /// The number and the title of the path that it was made to take.
    pub(crate) path: Option<(usize, String)>,
    pub(crate) trace: Option<Trace>,
    /// For a selection: the state that it started in, and any remark on where that came from.
    pub(crate) before: Option<(Report, Option<String>)>,
}

/// Errors that keep a run from starting, and the text that they are in.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub(crate) source: Arc<Source>,
    pub(crate) listing: Listing,
}

pub fn run(document: &Document, request: &RunRequest) -> Run {
    try_run(document, request).unwrap_or_else(|refusal| Run::refused(document, refusal))
}

impl Run {
    pub fn status(&self) -> Status {
        self.report.status()
    }

    /// Whether the call or the settings file was at fault, and not the script.
    pub fn was_unusable(&self) -> bool {
        !Arc::ptr_eq(self.error_source(), &self.script)
    }

    pub fn failure_in_script(&self) -> Option<Span> {
        self.report.error.as_ref().filter(|_| !self.was_unusable()).map(|error| error.span)
    }

    pub(crate) fn error_source(&self) -> &Arc<Source> {
        self.refusal.as_ref().map_or(&self.script, |refusal| &refusal.source)
    }

    pub(crate) fn new(document: &Document, report: Report) -> Self {
        Self::of(document.language, document.source.clone(), report)
    }

    pub(crate) fn of(language: &'static Language, script: Arc<Source>, report: Report) -> Self {
        Self {
            language,
            script,
            report,
            refusal: None,
            scenario: None,
            path: None,
            trace: None,
            before: None,
        }
    }

    pub(crate) fn refused(document: &Document, refusal: Refusal) -> Self {
        let report =
            Report { error: refusal.listing.diagnostics.first().cloned(), ..Report::default() };
        Self { refusal: Some(refusal), ..Self::new(document, report) }
    }
}

impl Refusal {
    pub(crate) fn of(source: &Arc<Source>, error: Diagnostic) -> Self {
        Self { source: source.clone(), listing: Listing::of(source.text(), vec![error]) }
    }

    /// For a fault in an argument of the call, which is not the script's.
    pub(crate) fn of_call(name: &str, argument: &str, error: Diagnostic) -> Self {
        let source = Arc::new(Source::new(name, argument));
        Self::of(&source, Diagnostic { span: source.whole(), ..error })
    }

    pub(crate) fn if_any(
        source: &Arc<Source>,
        mut diagnostics: Vec<Diagnostic>,
    ) -> Result<(), Self> {
        diagnostics.retain(Diagnostic::is_error);
        if diagnostics.is_empty() {
            Ok(())
        } else {
            Err(Self { source: source.clone(), listing: Listing::of(source.text(), diagnostics) })
        }
    }
}

/// The machine's report, with the steps taken and the fault that stopped it.
pub(crate) fn conclude(
    syntax: &Syntax,
    machine: &dyn Machine,
    steps: u64,
    ending: Result<(), Fault>,
    most_items: usize,
) -> Report {
    let is_runaway = ending.as_ref().is_err_and(|fault| fault.code() == Code::LimitExceeded);
    let mut report = machine.report(if is_runaway { ITEMS_OF_A_RUNAWAY } else { most_items });
    syntax.directives.silence(&mut report.warnings);
    let place = syntax.span(machine.position().unwrap_or(usize::MAX));
    Report { steps, error: ending.err().map(|fault| fault.at(place)).or(report.error), ..report }
}

/// A machine on the stack that the request gives, or else the script's first `@stack`.
pub(crate) fn start<'a>(
    document: &'a Document,
    settings: &'a Settings,
    stack: Option<&str>,
) -> Result<Box<dyn Machine + 'a>, Refusal> {
    let declared =
        |side| document.syntax().directives.starts(side).next().map_or(&[][..], |line| &line.items);
    let Some(text) = stack else {
        return document
            .script
            .start(settings, Side::BOTH.map(declared))
            .map_err(|fault| Refusal::of(&document.source, fault.at(Span::default())));
    };
    // The items are placed after the script's end, so that a fault's place tells which text it is in.
    let (given, base) = (Arc::new(Source::new("--stack", text)), document.source.text().len() + 1);
    let mut items = split_items(text, given.whole());
    items
        .iter_mut()
        .for_each(|item| item.span = Span::new(base + item.span.start(), base + item.span.end()));
    document
        .script
        .start(settings, [&items, if text.is_empty() { &[] } else { declared(Side::Alt) }])
        .map_err(|fault| {
            let error = fault.at(Span::default());
            match error.span.start().checked_sub(base) {
                Some(start) => Refusal::of(
                    &given,
                    Diagnostic { span: Span::new(start, error.span.end() - base), ..error },
                ),
                None => Refusal::of(&document.source, error),
            }
        })
}

pub(crate) fn settings(document: &Document, request: &RunRequest) -> Result<Settings, Refusal> {
    if let Some(config) = &document.config {
        Refusal::if_any(&config.source, config.file.diagnostics.clone())?;
    }
    let call = Arc::new(Source::new("--set", request.settings.join("\n")));
    let given = assignments(&call, &request.settings)?;
    let scenario = request.scenario.as_deref().map(|name| scenario(document, name)).transpose()?;
    let later: Vec<_> = scenario.into_iter().chain([(Origin::Caller, &given[..])]).collect();
    let (mut settings, problems) = document.settings(&later);
    settings.stdin = request.stdin.clone().unwrap_or(settings.stdin);
    let Some((origin, problem)) = problems.into_iter().next() else { return Ok(settings) };
    let source = match (origin, &document.config) {
        (Origin::Caller, _) => &call,
        (Origin::File | Origin::Scenario, Some(config)) => &config.source,
        _ => &document.source,
    };
    Err(Refusal::of(source, problem))
}

fn try_run(document: &Document, request: &RunRequest) -> Result<Run, Refusal> {
    let launch = Launch::new(document, request)?;
    let meter = || Meter::new(launch.settings.step_limit, request.cancel.clone());
    let mut machine = launch.start(document)?;
    let mut steps = 0;
    let ending = machine.run(&mut meter(), &mut steps);
    let mut run =
        Run::new(document, conclude(document.syntax(), &*machine, steps, ending, usize::MAX));
    launch.annotate(&mut run);
    if request.trace {
        // Runs repeat exactly, so a second one knows which of its steps are the last.
        machine = launch.start(document)?;
        run.trace = Some(trace::record(document, &mut *machine, &mut meter(), steps));
    }
    Ok(run)
}

fn assignments(call: &Arc<Source>, settings: &[String]) -> Result<Vec<Assignment>, Refusal> {
    let mut start = 0;
    let assignment = |setting: &String| {
        let span = Span::new(start, start + setting.len());
        start = span.end() + 1;
        Assignment::parse(call.text(), span).ok_or_else(|| {
            Refusal::of(
                call,
                Diagnostic::new(Code::InvalidSetting, span, "`--set` takes `KEY=VALUE`"),
            )
        })
    };
    settings.iter().map(assignment).collect()
}

fn scenario<'a>(document: &'a Document, name: &str) -> Result<Layer<'a>, Refusal> {
    let config = document.config.as_deref();
    config.and_then(|config| config.file.scenario(name)).ok_or_else(|| {
        let known: Vec<_> = config.iter().flat_map(|config| config.scenarios()).collect();
        let help = match nearest(name, known.iter().copied()) {
            Some(near) => format!("did you mean {}?", quote(near)),
            None if known.is_empty() => "a scenario is a `[scenario.NAME]` table in the nearest stacklens.toml above the script".to_owned(),
            None => format!("the scenarios are {}", known.iter().map(|name| quote(name)).collect::<Vec<_>>().join(", ")),
        };
        let message = format!("there is no scenario {}", quote(name));
        Refusal::of_call("scenario", name, Diagnostic::new(Code::InvalidSetting, Span::default(), message).with_help(help))
    })
}
