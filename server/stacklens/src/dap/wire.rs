//! Requests in, responses and events out.

use std::io::Write;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use crate::framing;

pub(super) struct Wire {
    bodies: Receiver<Vec<u8>>,
    sent: u64,
}

pub(super) struct Request {
    pub(super) command: String,
    /// Always an object.
    pub(super) arguments: Value,
    seq: Value,
}

/// The body of a response, or the reason for a failure.
pub(super) type Answer = Result<Value, String>;

/// The client's input has ended.
pub(super) struct Gone;

impl Request {
    pub(super) fn read<T: DeserializeOwned>(&self) -> Result<T, String> {
        T::deserialize(&self.arguments)
            .map_err(|error| format!("bad arguments for `{}`: {error}", self.command))
    }

    /// What cannot be read as a request has no command, and is refused as such.
    fn parse(body: &[u8]) -> Self {
        let message: Value = serde_json::from_slice(body).unwrap_or_default();
        let mut arguments = message["arguments"].as_object().cloned().unwrap_or_default();
        arguments.retain(|_, value| !value.is_null());
        Self {
            command: message["command"].as_str().unwrap_or_default().to_owned(),
            arguments: arguments.into(),
            seq: message["seq"].as_i64().unwrap_or(0).into(),
        }
    }
}

impl Wire {
    pub(super) fn open() -> Self {
        let (sender, bodies) = mpsc::channel();
        framing::read_stdin(move |body| sender.send(body).is_ok());
        Self { bodies, sent: 0 }
    }

    pub(super) fn wait(&self) -> Result<Request, Gone> {
        self.bodies.recv().map(|body| Request::parse(&body)).map_err(|_| Gone)
    }

    pub(super) fn poll(&self) -> Result<Option<Request>, Gone> {
        match self.bodies.try_recv() {
            Ok(body) => Ok(Some(Request::parse(&body))),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(Gone),
        }
    }

    pub(super) fn respond(&mut self, request: &Request, answer: Answer) {
        let mut response = json!({
            "type": "response",
            "request_seq": request.seq,
            "command": request.command,
            "success": answer.is_ok(),
        });
        match answer {
            Ok(body) => response["body"] = body,
            Err(reason) => (response["message"], response["body"]) = (reason.into(), json!({})),
        }
        self.send(response);
    }

    pub(super) fn event(&mut self, event: &str, body: Value) {
        self.send(json!({"type": "event", "event": event, "body": body}));
    }

    pub(super) fn print(&mut self, category: &str, text: &str) {
        if !text.is_empty() {
            self.event("output", json!({"category": category, "output": text}));
        }
    }

    fn send(&mut self, mut message: Value) {
        self.sent += 1;
        message["seq"] = self.sent.into();
        let mut out = std::io::stdout().lock();
        // A client that no longer reads has closed the input too, which ends the session.
        let _ = out.write_all(framing::frame(&message).as_bytes()).and_then(|()| out.flush());
    }
}
