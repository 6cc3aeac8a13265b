//! The requests that look at the present step.

use serde_json::{Value, json};
use stacklens_core::text::thousands;
use stacklens_ide::debug::{Debugger, ScopeSummary};

use super::THREAD;
use super::launch::Target;
use super::places::Numbering;
use super::wire::{Answer, Request};

/// A longer list is offered in pages.
const PAGE: usize = 100;
/// For a client that takes no pages.
const MAX_ROWS: usize = 1_000;

/// `None` for any other request.
pub(super) fn answer(
    request: &Request,
    target: &Target<'_>,
    numbering: Numbering,
) -> Option<Answer> {
    let (debugger, arguments) = (&target.debugger, &request.arguments);
    Some(Ok(match request.command.as_str() {
        "stackTrace" => {
            let (span, name) = debugger.frame();
            let mut frame = numbering.range(debugger.places().source, span);
            (frame["id"], frame["name"], frame["source"]) =
                (THREAD.into(), name.into(), target.source.clone());
            let is_wanted = arguments["startFrame"].as_u64().unwrap_or(0) == 0;
            json!({"stackFrames": Vec::from_iter(is_wanted.then_some(frame)), "totalFrames": 1})
        }
        "scopes" => json!({"scopes": Vec::from_iter(debugger.scopes().iter().zip(1..).map(scope))}),
        "variables" => json!({"variables": variables(debugger, arguments)}),
        "evaluate" => {
            let result = debugger.evaluate(arguments["expression"].as_str().unwrap_or_default());
            return Some(result.map(|result| json!({"result": result, "variablesReference": 0})));
        }
        "exceptionInfo" if debugger.ending().is_none() => {
            return Some(Err("the script has not failed".to_owned()));
        }
        "exceptionInfo" => {
            let (code, description) = failure(debugger);
            json!({"exceptionId": code, "description": description, "breakMode": "always"})
        }
        "source" => json!({"content": debugger.places().source.text()}),
        _ => return None,
    }))
}

/// The code and the explanation of the failure that the run stands at.
pub(super) fn failure(debugger: &Debugger<'_>) -> (&'static str, String) {
    match debugger.failure() {
        Some(error) => (error.code.name(), error.explained()),
        None => ("invalid", "the script ends with a false result".to_owned()),
    }
}

fn scope((group, reference): (&ScopeSummary, usize)) -> Value {
    let mut scope =
        json!({"name": group.title, "variablesReference": reference, "expensive": false});
    if group.rows > PAGE {
        scope["indexedVariables"] = group.rows.into();
    }
    scope
}

fn variables(debugger: &Debugger<'_>, arguments: &Value) -> Vec<Value> {
    let number = |key: &str| arguments[key].as_u64().map_or(0, |number| number as usize);
    let index = number("variablesReference").wrapping_sub(1);
    let rows = debugger.scopes().get(index).map_or(0, |group| group.rows);
    let start = number("start");
    let asked =
        if number("count") == 0 { rows } else { rows.min(start.saturating_add(number("count"))) };
    if start >= asked || (arguments["filter"] == "named" && rows > PAGE) {
        return Vec::new();
    }
    let end = asked.min(start + MAX_ROWS);
    let rest =
        (end < asked).then(|| ("…".to_owned(), format!("{} more", thousands(&(asked - end)))));
    let listed = debugger.rows(index, start..end).into_iter().chain(rest);
    listed
        .map(|(name, value)| json!({"name": name, "value": value, "variablesReference": 0}))
        .collect()
}
