//! `stacklens.run`, `stacklens.evaluate` and `stacklens.paths`.

use serde::Deserialize;
use serde_json::{Value, json};
use stacklens_core::Cancel;
use stacklens_core::text::quote;
use stacklens_ide::excerpt::Style;
use stacklens_ide::{Document, Run, RunRequest, Source, Status, languages, report};
use tower_lsp::jsonrpc::{Error, Result};
use tower_lsp::lsp_types::{ExecuteCommandParams, MessageType, Range, Url};

use super::positions::Text;
use super::snapshot::in_background;
use super::workspace::Workspace;

pub(super) const RUN: &str = "stacklens.run";
pub(super) const EVALUATE: &str = "stacklens.evaluate";
pub(super) const PATHS: &str = "stacklens.paths";
/// The client carries this one out.
pub(super) const DEBUG: &str = "stacklens.debug";
pub(super) const ALL: [&str; 3] = [RUN, EVALUATE, PATHS];

/// A command with the text that it is about, ready to run on another thread.
pub(super) struct Job(Box<dyn FnOnce(Cancel) -> Outcome + Send>);

pub(super) struct Outcome {
    pub(super) result: Value,
    pub(super) headline: String,
    pub(super) level: MessageType,
}

#[derive(Deserialize)]
struct Argument {
    uri: Option<Url>,
    scenario: Option<String>,
    path: Option<usize>,
    counterexample: Option<usize>,
    range: Option<Range>,
    language: Option<String>,
    text: Option<String>,
}

/// `tower-lsp` drops the handler of a cancelled request, and this then stops its run.
struct CancelOnDrop(Cancel);

impl Job {
    pub(super) fn new(params: ExecuteCommandParams, workspace: &Workspace) -> Result<Self> {
        let given = params.arguments.into_iter().next().unwrap_or_default();
        let argument: Argument = serde_json::from_value(given).map_err(|error| {
            Error::invalid_params(format!("the command takes one object: {error}"))
        })?;
        let open = |uri: &Url| {
            workspace
                .snapshot(uri)
                .ok_or_else(|| Error::invalid_params(format!("{uri} is not an open script")))
        };
        let work: Box<dyn FnOnce(Cancel) -> Outcome + Send> =
            match (params.command.as_str(), argument) {
                (RUN, Argument { uri: Some(uri), scenario, path, counterexample, .. }) => {
                    let snapshot = open(&uri)?;
                    Box::new(move |cancel| {
                        let request = RunRequest {
                            scenario,
                            path,
                            counterexample,
                            cancel,
                            ..RunRequest::default()
                        };
                        Outcome::of(
                            &stacklens_ide::run(&snapshot.parse(), &request),
                            Some(&snapshot.text),
                        )
                    })
                }
                (PATHS, Argument { uri: Some(uri), scenario, .. }) => {
                    let snapshot = open(&uri)?;
                    Box::new(move |cancel| {
                        let request = RunRequest { scenario, cancel, ..RunRequest::default() };
                        match stacklens_ide::paths(&snapshot.parse(), &request) {
                            Ok(list) => Outcome::new(
                                list.json(),
                                list.text(),
                                list.headline(),
                                !list.is_empty(),
                            ),
                            Err(refused) => Outcome::of(&refused, Some(&snapshot.text)),
                        }
                    })
                }
                (EVALUATE, Argument { uri: Some(uri), range: Some(range), .. }) => {
                    let snapshot = open(&uri)?;
                    Box::new(move |cancel| {
                        let run = stacklens_ide::evaluate(
                            &snapshot.parse(),
                            snapshot.text.span(range),
                            &cancel,
                        );
                        Outcome::of(&run, Some(&snapshot.text))
                    })
                }
                (EVALUATE, Argument { language: Some(id), text: Some(text), .. }) => {
                    let unknown = || {
                        Error::invalid_params(format!(
                            "{} is not one of {}",
                            quote(&id),
                            languages::list_ids()
                        ))
                    };
                    let language = languages::by_id(&id).ok_or_else(unknown)?;
                    let language = language.embeds.unwrap_or(language);
                    Box::new(move |cancel| {
                        let document =
                            Document::parse(language, Source::new("snippet", text), None);
                        Outcome::of(
                            &stacklens_ide::evaluate(&document, document.source.whole(), &cancel),
                            None,
                        )
                    })
                }
                (name @ (RUN | PATHS), _) => {
                    return Err(Error::invalid_params(format!("`{name}` takes {{uri}}")));
                }
                (EVALUATE, _) => {
                    return Err(Error::invalid_params(
                        "`stacklens.evaluate` takes {uri, range} or {language, text}",
                    ));
                }
                (other, _) => {
                    return Err(Error::invalid_params(format!("unknown command {}", quote(other))));
                }
            };
        Ok(Self(work))
    }

    pub(super) async fn run(self) -> Result<Outcome> {
        let guard = CancelOnDrop(Cancel::default());
        let cancel = guard.0.clone();
        in_background(move || (self.0)(cancel)).await.ok_or_else(Error::internal_error)
    }
}

impl Outcome {
    fn of(run: &Run, text: Option<&Text>) -> Self {
        let mut result = stacklens_ide::json::run(run);
        result["error_range"] =
            json!(text.zip(run.failure_in_script()).map(|(text, span)| text.range(span)));
        Self::new(
            result,
            report::text(run, Style::Plain),
            report::headline(run),
            run.status() == Status::Ok,
        )
    }

    fn new(mut result: Value, text: String, headline: String, is_good: bool) -> Self {
        (result["text"], result["headline"]) = (json!(text), json!(headline));
        let level = if is_good { MessageType::INFO } else { MessageType::WARNING };
        Self { result, headline, level }
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}
