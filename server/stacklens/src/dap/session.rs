//! Drives one launched script, listening for requests between the slices of its run.

use serde_json::{Value, json};
use stacklens_ide::debug::{Granularity, Motion, Stop};
use stacklens_ide::excerpt::Style;
use stacklens_ide::{Status, report};

use super::launch::{Arguments, Target};
use super::wire::{Gone, Request};
use super::{Adapter, THREAD, state};

pub(super) struct Session<'a, 'b> {
    adapter: &'a mut Adapter,
    target: Target<'b>,
    arguments: &'a Arguments,
    phase: Phase,
    /// A step back undoes a step of the kind last taken, as editors have one button for it.
    granularity: Granularity,
}

#[derive(PartialEq)]
enum Phase {
    Configuring,
    Moving(Motion),
    Stopped,
    Over,
}

impl<'a, 'b> Session<'a, 'b> {
    pub(super) fn new(
        adapter: &'a mut Adapter,
        target: Target<'b>,
        arguments: &'a Arguments,
    ) -> Self {
        Self {
            adapter,
            target,
            arguments,
            phase: Phase::Configuring,
            granularity: Granularity::Line,
        }
    }

    pub(super) fn run(mut self) -> Result<(), Gone> {
        self.place_breakpoints();
        loop {
            if self.phase == Phase::Configuring && self.adapter.is_configured {
                self.begin();
            }
            if let Phase::Moving(motion) = &self.phase {
                let stop = self.target.debugger.advance(motion);
                self.print_output();
                stop.inspect(|stop| self.stop(*stop));
            }
            let request = match self.phase {
                Phase::Over => return Ok(()),
                Phase::Moving(_) => self.adapter.wire.poll()?,
                Phase::Configuring | Phase::Stopped => Some(self.adapter.wire.wait()?),
            };
            request.map_or(Ok(()), |request| self.serve(&request))?;
        }
    }

    fn begin(&mut self) {
        self.phase = Phase::Moving(Motion::Forward(Granularity::Continue));
        if self.target.debugger.is_at_breakpoint() && !self.arguments.stop_on_entry {
            self.stop(Stop::Breakpoint);
        } else if self.arguments.stop_on_entry {
            self.stop(Stop::Entry);
        }
    }

    fn serve(&mut self, request: &Request) -> Result<(), Gone> {
        let Adapter { wire, numbering, .. } = &mut *self.adapter;
        if let Some(answer) = state::answer(request, &self.target, *numbering) {
            wire.respond(request, answer);
        } else if request.command == "pause" {
            wire.respond(request, Ok(json!({})));
            if matches!(self.phase, Phase::Moving(_)) {
                self.halt("pause", Value::Null);
            }
        } else if let Some(motion) = self.motion(request) {
            self.adapter.wire.respond(request, Ok(json!({"allThreadsContinued": true})));
            self.phase = Phase::Moving(motion);
        } else {
            self.adapter.serve(request, Some(&self.target))?;
            match request.command.as_str() {
                "setBreakpoints" => self.place_breakpoints(),
                "terminate" => self.phase = Phase::Over,
                _ => {}
            }
        }
        Ok(())
    }

    fn motion(&mut self, request: &Request) -> Option<Motion> {
        let granularity = |usual| match request.arguments["granularity"].as_str() {
            Some("instruction") => Granularity::Instruction,
            Some("line") => Granularity::Line,
            _ => usual,
        };
        let motion = match request.command.as_str() {
            "continue" => Motion::Forward(Granularity::Continue),
            "next" => Motion::Forward(granularity(Granularity::Line)),
            "stepIn" => Motion::Forward(granularity(Granularity::Instruction)),
            "stepOut" => self.target.debugger.step_out(),
            "stepBack" => Motion::Back(granularity(self.granularity)),
            "reverseContinue" => Motion::Back(Granularity::Continue),
            _ => return None,
        };
        if let Motion::Forward(granularity @ (Granularity::Instruction | Granularity::Line)) =
            motion
        {
            self.granularity = granularity;
        }
        Some(motion)
    }

    fn place_breakpoints(&mut self) {
        let (debugger, numbering) = (&mut self.target.debugger, self.adapter.numbering);
        let wanted = self.adapter.breakpoints.get(&self.target.origin).into_iter().flatten();
        let placed: Vec<_> =
            wanted.filter_map(|point| numbering.place(debugger.places(), *point)).collect();
        debugger.set_breakpoints(&placed);
    }

    fn print_output(&mut self) {
        for (category, text) in
            ["stdout", "stderr"].into_iter().zip(self.target.debugger.take_output())
        {
            self.adapter.wire.print(category, &text);
        }
    }

    fn stop(&mut self, stop: Stop) {
        match stop {
            Stop::Exit => self.exit(),
            _ if self.arguments.no_debug => {}
            Stop::Step => self.halt("step", Value::Null),
            Stop::Breakpoint => self.halt("breakpoint", Value::Null),
            Stop::Entry => self.halt("entry", Value::Null),
            Stop::Failure => self.halt("exception", state::failure(&self.target.debugger).1.into()),
        }
    }

    fn halt(&mut self, reason: &str, text: Value) {
        self.phase = Phase::Stopped;
        let mut body = json!({"reason": reason, "threadId": THREAD, "allThreadsStopped": true});
        if !text.is_null() {
            (body["description"], body["text"]) = ("The script fails".into(), text);
        }
        self.adapter.wire.event("stopped", body);
    }

    fn exit(&mut self) {
        self.phase = Phase::Over;
        let (wire, ending) = (&mut self.adapter.wire, self.target.debugger.ending());
        ending.inspect(|run| wire.print("console", &report::text(run, Style::Plain)));
        let has_failed = ending.is_some_and(|run| run.status() != Status::Ok);
        wire.event("exited", json!({"exitCode": u8::from(has_failed)}));
        wire.event("terminated", json!({}));
    }
}
