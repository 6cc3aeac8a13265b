//! Requests in, responses and events out.

use std::io::Write;
use std::sync::mpsc::{self, Receiver, TryRecvError};

use super::requests::Request;
use super::responses::{Body, Event, Message, OutputCategory, Response};
use crate::framing;

pub(super) struct Transport {
    bodies: Receiver<Vec<u8>>,
    sent: u64,
}

/// The client's input has ended.
pub(super) struct Disconnected;

impl Transport {
    pub(super) fn open() -> Self {
        let (sender, bodies) = mpsc::channel();
        framing::read_stdin(move |body| sender.send(body).is_ok());
        Self { bodies, sent: 0 }
    }

    pub(super) fn wait(&self) -> Result<Request, Disconnected> {
        self.bodies.recv().map(|body| Request::parse(&body)).map_err(|_| Disconnected)
    }

    pub(super) fn poll(&self) -> Result<Option<Request>, Disconnected> {
        match self.bodies.try_recv() {
            Ok(body) => Ok(Some(Request::parse(&body))),
            Err(TryRecvError::Empty) => Ok(None),
            Err(TryRecvError::Disconnected) => Err(Disconnected),
        }
    }

    pub(super) fn respond(&mut self, request: &Request, response: Response) {
        let (body, message) = match response {
            Ok(body) => (body, None),
            Err(message) => (Body::Empty {}, Some(message)),
        };
        self.send(|seq| Message::Response {
            request_seq: request.seq,
            command: &request.name,
            success: message.is_none(),
            message,
            body,
            seq,
        });
    }

    pub(super) fn event(&mut self, event: Event<'_>) {
        self.send(|seq| Message::Event { event, seq });
    }

    pub(super) fn print(&mut self, category: OutputCategory, output: &str) {
        if !output.is_empty() {
            self.event(Event::Output { category, output });
        }
    }

    fn send<'a>(&mut self, numbered: impl FnOnce(u64) -> Message<'a>) {
        self.sent += 1;
        let Ok(message) = serde_json::to_value(numbered(self.sent)) else { return };
        let mut out = std::io::stdout().lock();
        // A client that no longer reads has closed the input too, which ends the session.
        let _ = out.write_all(framing::frame(&message).as_bytes()).and_then(|()| out.flush());
    }
}
