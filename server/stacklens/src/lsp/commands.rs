//! `stacklens.run` and `stacklens.evaluate`.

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
pub(super) const ALL: [&str; 2] = [RUN, EVALUATE];

/// A command with the text that it is about, ready to run on another thread.
pub(super) struct Job {
    work: Box<dyn FnOnce(Cancel) -> Run + Send>,
    /// The open document that it runs, if it runs one.
    text: Option<Text>,
}

pub(super) struct Outcome {
    pub(super) result: Value,
    pub(super) headline: String,
    pub(super) level: MessageType,
}

#[derive(Deserialize)]
struct Argument {
    uri: Option<Url>,
    scenario: Option<String>,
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
        let text = argument
            .uri
            .as_ref()
            .and_then(|uri| workspace.snapshot(uri))
            .map(|snapshot| snapshot.text.clone());
        let work: Box<dyn FnOnce(Cancel) -> Run + Send> = match (params.command.as_str(), argument)
        {
            (RUN, Argument { uri: Some(uri), scenario, .. }) => {
                let snapshot = open(&uri)?;
                Box::new(move |cancel| {
                    stacklens_ide::run(
                        &snapshot.parse(),
                        &RunRequest { scenario, cancel, ..RunRequest::default() },
                    )
                })
            }
            (EVALUATE, Argument { uri: Some(uri), range: Some(range), .. }) => {
                let snapshot = open(&uri)?;
                Box::new(move |cancel| {
                    stacklens_ide::evaluate(&snapshot.parse(), snapshot.text.span(range), &cancel)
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
                Box::new(move |cancel| {
                    let document = Document::parse(language, Source::new("snippet", text), None);
                    stacklens_ide::evaluate(&document, document.source.whole(), &cancel)
                })
            }
            (RUN, _) => return Err(Error::invalid_params("`stacklens.run` takes {uri}")),
            (EVALUATE, _) => {
                return Err(Error::invalid_params(
                    "`stacklens.evaluate` takes {uri, range} or {language, text}",
                ));
            }
            (other, _) => {
                return Err(Error::invalid_params(format!("{} is no command", quote(other))));
            }
        };
        Ok(Self { work, text })
    }

    pub(super) async fn run(self) -> Result<Outcome> {
        let guard = CancelOnDrop(Cancel::default());
        let cancel = guard.0.clone();
        in_background(move || Outcome::of(&(self.work)(cancel), self.text.as_ref()))
            .await
            .ok_or_else(Error::internal_error)
    }
}

impl Outcome {
    fn of(run: &Run, text: Option<&Text>) -> Self {
        let (mut result, headline) = (stacklens_ide::json::run(run), report::headline(run));
        result["text"] = json!(report::text(run, Style::Plain));
        result["headline"] = json!(headline);
        result["error_range"] =
            json!(text.zip(run.failure_in_script()).map(|(text, span)| text.range(span)));
        let level =
            if run.status() == Status::Ok { MessageType::INFO } else { MessageType::WARNING };
        Self { result, headline, level }
    }
}

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.raise();
    }
}
