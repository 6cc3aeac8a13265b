//! Every way in which a script can move money, for people and for programs.

use serde_json::{Value, json};
use stacklens_chain::{MOCK_KEY_WARNING, Settings};
use stacklens_core::text::{count, printable, shorten};
use stacklens_core::{Cancel, Code, Diagnostic, Span};
use stacklens_language::{Effort, Paths, Section, SpendPath};

use crate::run::{self, Refusal};
use crate::{Document, Run, RunRequest, report};

const TITLE_WIDTH: usize = 100;

#[derive(Debug)]
pub struct PathList {
    name: String,
    paths: Paths,
}

/// Lists and proves them, or gives a run that was refused for the same reasons.
pub fn paths(document: &Document, request: &RunRequest) -> Result<PathList, Box<Run>> {
    let effort = Effort { proves: true, cancel: request.cancel.clone() };
    let found =
        run::settings(document, request).and_then(|settings| find(document, &settings, &effort));
    let list = |paths| PathList { name: printable(&document.source.name), paths };
    found.map(list).map_err(|refusal| Box::new(Run::refused(document, refusal)))
}

/// Without running any: enough for their number and their titles.
pub fn outline_paths(document: &Document, cancel: &Cancel) -> Option<PathList> {
    let effort = Effort { proves: false, cancel: cancel.clone() };
    let paths = find(document, &document.settings(&[]).0, &effort).ok()?;
    Some(PathList { name: String::new(), paths })
}

pub(crate) fn find(
    document: &Document,
    settings: &Settings,
    effort: &Effort,
) -> Result<Paths, Refusal> {
    Refusal::if_any(&document.source, document.syntax_diagnostics())?;
    let found =
        document.script.paths(document.source.text(), settings, effort).ok_or_else(|| {
            let message =
                format!("{} moves no money, so it has no paths to list", document.language.title);
            Refusal::of_call(
                "paths",
                &document.source.name,
                Diagnostic::new(Code::InvalidArgument, Span::default(), message),
            )
        })?;
    found.map_err(|fault| Refusal::of(&document.source, fault.at(document.syntax().span(0))))
}

/// `Path 2: bob signs, and 144 blocks have passed`. They are numbered from 1.
pub(crate) fn title(number: usize, way: &SpendPath) -> String {
    let conditions = match &way.conditions[..] {
        [] => "always".to_owned(),
        [only] => only.clone(),
        [others @ .., last] => format!("{}, and {last}", others.join(", ")),
    };
    printable(&format!("Path {number}: {conditions}"))
}

impl PathList {
    pub fn is_empty(&self) -> bool {
        self.paths.ways.is_empty()
    }

    /// `3 paths`, or `at least 256 paths`.
    pub fn count(&self) -> String {
        let lead = if self.paths.is_complete { "" } else { "at least " };
        format!("{lead}{}", count(self.paths.ways.len(), "path"))
    }

    pub fn titles(&self) -> impl Iterator<Item = String> {
        self.numbered().map(|(number, way)| shorten(&title(number, way), TITLE_WIDTH))
    }

    pub fn headline(&self) -> String {
        match self.paths.ways.iter().filter(|way| way.obstacle.is_some()).count() {
            _ if self.is_empty() && self.paths.is_complete => "no path can succeed".to_owned(),
            _ if self.is_empty() => "the search found no path".to_owned(),
            0 => format!("{}, each proved by a run", self.count()),
            unsolved => format!("{}, of which {unsolved} could not be solved", self.count()),
        }
    }

    pub fn text(&self) -> String {
        let mut parts = vec![format!("{}: {}", self.name, self.headline())];
        parts.extend(self.numbered().map(|(number, way)| report::section(&section(number, way))));
        if !self.paths.is_complete {
            parts.push(
                "The list is cut: there may be more paths than can be listed or searched."
                    .to_owned(),
            );
        }
        parts.extend(self.paths.remark.clone());
        parts.extend(self.paths.sections.iter().map(report::section));
        if self.paths.ways.iter().any(|way| way.spend.is_some()) {
            parts.push(MOCK_KEY_WARNING.to_owned());
        }
        parts.join("\n\n") + "\n"
    }

    pub fn json(&self) -> Value {
        let way = |((number, way), title): ((usize, &SpendPath), String)| {
            let mut value = json!({
                "number": number,
                "title": title,
                "inputs": way.inputs,
                "conditions": way.conditions,
                "status": if way.obstacle.is_some() { "unsolved" } else { "ok" },
                "reason": way.obstacle,
            });
            if way.supplied.is_some() {
                value["spend"] = json!(way.spend.as_ref().map(crate::json::spend));
            }
            way.details.iter().for_each(|(key, detail)| value[key] = detail.clone());
            value
        };
        let ways: Vec<_> = self.numbered().zip(self.titles()).map(way).collect();
        json!({"complete": self.paths.is_complete, "remark": self.paths.remark, "paths": ways})
    }

    fn numbered(&self) -> impl Iterator<Item = (usize, &SpendPath)> {
        (1..).zip(&self.paths.ways)
    }
}

fn section(number: usize, way: &SpendPath) -> Section {
    let inputs = if way.inputs.is_empty() { "none".to_owned() } else { way.inputs.join(", ") };
    let inputs = way.supplied.as_ref().map(|_| ("inputs", inputs));
    let obstacle = way.obstacle.clone().map(|reason| ("unsolved", reason));
    let rows = inputs.into_iter().chain(way.facts.clone()).chain(obstacle);
    let rows = rows.map(|(label, value)| vec![label.to_owned(), value]).collect();
    Section { title: title(number, way), rows, ..Section::default() }
}
