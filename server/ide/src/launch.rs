//! Decides what a run starts with: its settings, and the stack that is given or that a path needs.

use stacklens_chain::Settings;
use stacklens_core::directive::Side;
use stacklens_core::text::count;
use stacklens_core::{Code, Diagnostic, Meter, Span};
use stacklens_language::{Effort, Machine, SpendPath, Supplied};

use crate::run::{self, Refusal};
use crate::{Document, Run, RunRequest, paths};

pub(crate) struct Launch {
    pub(crate) settings: Settings,
    /// The path that it takes, with its title.
    pub(crate) path: Option<(usize, String)>,
    /// Why a run that lacks its inputs could not be given any.
    obstacle: Option<String>,
    scenario: Option<String>,
    pub(crate) stack: Option<String>,
    supplied: Option<Vec<(String, Supplied)>>,
}

impl Launch {
    pub(crate) fn new(document: &Document, request: &RunRequest) -> Result<Self, Refusal> {
        let settings = run::settings(document, request)?;
        Refusal::if_any(&document.source, document.syntax_diagnostics())?;
        let mut launch = Self {
            settings,
            path: None,
            obstacle: None,
            scenario: request.scenario.clone(),
            stack: request.stack.clone(),
            supplied: None,
        };
        let effort = Effort { proves: true, cancel: request.cancel.clone() };
        if let Some(number) = request.path {
            let ways = paths::find(document, &launch.settings, &effort)?.ways;
            launch.take(number, chosen(document, &ways, number)?);
        } else if launch.lacks_inputs(document, request)? {
            let ways = paths::find(document, &launch.settings, &effort)
                .map(|it| it.ways)
                .unwrap_or_default();
            match ways.iter().position(|way| way.obstacle.is_none()) {
                Some(index) => launch.take(index + 1, &ways[index]),
                None => launch.obstacle = ways.into_iter().find_map(|way| way.obstacle),
            }
        }
        Ok(launch)
    }

    /// A machine at the first instruction. Each one runs exactly alike.
    pub(crate) fn start<'a>(
        &'a self,
        document: &'a Document,
    ) -> Result<Box<dyn Machine + 'a>, Refusal> {
        match &self.supplied {
            Some(items) => {
                let machine = document.script.start_supplied(&self.settings, items);
                machine.map_err(|fault| Refusal::of(&document.source, fault.at(Span::default())))
            }
            None => run::start(document, &self.settings, self.stack.as_deref()),
        }
    }

    /// Adds to a finished run how it was started.
    pub(crate) fn annotate(&self, run: &mut Run) {
        run.scenario.clone_from(&self.scenario);
        run.path.clone_from(&self.path);
        if let Some((error, obstacle)) = run.report.error.as_mut().zip(self.obstacle.as_ref()) {
            error.help = Some(format!("no inputs are given, and none could be found: {obstacle}"));
        }
    }

    /// Whether the stack is that of a path, and not one that was written.
    pub(crate) fn is_solved(&self) -> bool {
        self.supplied.is_some()
    }

    fn take(&mut self, number: usize, way: &SpendPath) {
        self.path = Some((number, paths::title(number, way)));
        self.supplied.clone_from(&way.supplied);
        if let Some(settings) = &way.settings {
            self.settings = settings.clone();
        }
    }

    /// No stack is given, and the script underflows without one.
    fn lacks_inputs(&self, document: &Document, request: &RunRequest) -> Result<bool, Refusal> {
        let is_given = self.stack.is_some()
            || document.syntax().directives.starts(Side::Main).next().is_some();
        if is_given || !document.language.solves_inputs {
            return Ok(false);
        }
        let mut meter = Meter::new(self.settings.step_limit, request.cancel.clone());
        let ending = self.start(document)?.run(&mut meter, &mut 0);
        Ok(ending.is_err_and(|fault| fault.code() == Code::StackUnderflow))
    }
}

/// A path on which a run is known to fail is taken all the same, so that the failure shows.
fn chosen<'a>(
    document: &Document,
    ways: &'a [SpendPath],
    number: usize,
) -> Result<&'a SpendPath, Refusal> {
    let Some(way) = ways.get(number.wrapping_sub(1)) else {
        let message = format!(
            "there is no path {number}: the script has {}, numbered from 1",
            count(ways.len(), "path")
        );
        return Err(Refusal::of_call(
            "path",
            &number.to_string(),
            Diagnostic::new(Code::InvalidArgument, Span::default(), message),
        ));
    };
    match way.obstacle.as_ref().filter(|_| way.settings.is_none()) {
        Some(reason) => {
            let message = format!("path {number} is not solved: {reason}");
            Err(Refusal::of(
                &document.source,
                Diagnostic::new(Code::ScriptFailed, document.syntax().span(0), message),
            ))
        }
        None => Ok(way),
    }
}
