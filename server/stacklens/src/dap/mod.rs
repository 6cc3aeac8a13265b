//! The debug adapter. This file has the requests that need no running script.

mod launch;
mod places;
mod session;
mod state;
mod wire;

use std::process::ExitCode;

use serde::Deserialize;
use serde_json::{Value, json};
use stacklens_core::text::quote;
use stacklens_ide::debug::BreakpointSites;

use crate::loader::Loader;
use launch::Target;
use places::{Numbering, Origin, Point, Wanted};
use session::Session;
use wire::{Answer, Gone, Request, Wire};

/// A run has one thread, and that has one frame.
const THREAD: u64 = 1;

struct Adapter {
    wire: Wire,
    numbering: Numbering,
    breakpoints: Wanted,
    is_configured: bool,
}

#[derive(Deserialize)]
struct Breakpoints {
    #[serde(default)]
    breakpoints: Vec<Point>,
}

pub(crate) fn serve() -> ExitCode {
    let mut adapter = Adapter {
        wire: Wire::open(),
        numbering: Numbering::of(&Value::Null),
        breakpoints: Wanted::new(),
        is_configured: false,
    };
    while adapter.next().is_ok() {}
    ExitCode::SUCCESS
}

impl Adapter {
    fn next(&mut self) -> Result<(), Gone> {
        let request = self.wire.wait()?;
        if request.command != "launch" {
            return self.serve(&request, None);
        }
        let launched = request.read().and_then(|arguments: launch::Arguments| {
            arguments.open(|target| {
                self.wire.respond(&request, Ok(json!({})));
                Session::new(self, target, &arguments).run()
            })
        });
        launched.unwrap_or_else(|reason| {
            self.wire.respond(&request, Err(reason));
            Ok(())
        })
    }

    fn serve(&mut self, request: &Request, target: Option<&Target<'_>>) -> Result<(), Gone> {
        let answer = self.answer(request, target);
        self.wire.respond(request, answer);
        match request.command.as_str() {
            "initialize" => self.wire.event("initialized", json!({})),
            "terminate" => self.wire.event("terminated", json!({})),
            "disconnect" => return Err(Gone),
            _ => {}
        }
        Ok(())
    }

    fn answer(&mut self, request: &Request, target: Option<&Target<'_>>) -> Answer {
        let (arguments, numbering) = (&request.arguments, self.numbering);
        Ok(match request.command.as_str() {
            "initialize" => {
                self.numbering = Numbering::of(arguments);
                json!({
                    "supportsConfigurationDoneRequest": true,
                    "supportsStepBack": true,
                    "supportsSteppingGranularity": true,
                    "supportsBreakpointLocationsRequest": true,
                    "supportsExceptionInfoRequest": true,
                    "supportsTerminateRequest": true,
                })
            }
            "configurationDone" => {
                self.is_configured = true;
                json!({})
            }
            "setBreakpoints" => {
                let (origin, Breakpoints { breakpoints }) =
                    (Origin::of(&arguments["source"])?, request.read()?);
                let confirmed =
                    with_places(&origin, target, |places| numbering.confirm(places, &breakpoints));
                self.breakpoints.insert(origin, breakpoints);
                confirmed
            }
            "breakpointLocations" => {
                with_places(&Origin::of(&arguments["source"])?, target, |places| {
                    numbering.locations(places, arguments)
                })
            }
            "threads" => json!({"threads": [{"id": THREAD, "name": "script"}]}),
            "setExceptionBreakpoints" | "terminate" | "disconnect" => json!({}),
            "" => return Err("this is no request of the Debug Adapter Protocol".to_owned()),
            "launch" => return Err("a script is running already".to_owned()),
            other if target.is_some() => return Err(format!("{} is not supported", quote(other))),
            other => return Err(format!("{} is not supported while no script runs", quote(other))),
        })
    }
}

/// Before the launch, any script may turn out to be the one.
fn with_places(
    origin: &Origin,
    target: Option<&Target<'_>>,
    answer: impl FnOnce(Option<BreakpointSites<'_>>) -> Value,
) -> Value {
    match (target, origin) {
        (Some(target), _) => answer((target.origin == *origin).then(|| target.debugger.places())),
        (None, Origin::File(path)) => {
            answer(Loader::default().file(path, None).ok().as_ref().map(BreakpointSites::of))
        }
        (None, Origin::Listing) => answer(None),
    }
}
