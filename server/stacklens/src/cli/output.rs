//! Results go to standard output, and everything else to standard error.

use std::io::{self, Write};

use anstream::{AutoStream, ColorChoice};
use stacklens_core::text::printable;
use stacklens_ide::excerpt::Style;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

pub(super) fn style() -> Style {
    if AutoStream::choice(&io::stdout()) == ColorChoice::Never {
        Style::Plain
    } else {
        Style::TokenKinded
    }
}

/// Colours pass only to a terminal.
pub(super) fn print(text: &str) -> Result<(), String> {
    write(anstream::stdout().lock(), text)
}

/// For a script's own text, of which no character may be lost.
pub(super) fn print_exactly(text: &str) -> Result<(), String> {
    write(io::stdout().lock(), text)
}

/// A reader that has closed the pipe wants no more, and that is not an error.
fn write(mut out: impl Write, text: &str) -> Result<(), String> {
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("cannot write the result: {}", crate::files::describe(error)))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &serde_json::Value) -> Result<(), String> {
    // JSON escapes the ASCII control characters, but a terminal also acts on some others.
    let mut text = String::new();
    for character in format!("{value:#}\n").chars() {
        if character != '\n' && stacklens_core::text::is_control(character) {
            text.push_str(&format!("\\u{:04x}", u32::from(character)));
        } else {
            text.push(character);
        }
    }
    print(&text)
}

pub(super) fn print_note(text: &str) {
    // With standard error gone, there is nowhere left to say so.
    let _ = writeln!(io::stderr(), "{text}");
}

pub(super) fn print_error(message: &str) {
    print_note(&format!("error: {}", printable(message)));
}
