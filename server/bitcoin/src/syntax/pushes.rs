//! Pushes that take several words, and the notes in parentheses that follow them.

use stacklens_core::parse_error::expected_found;
use stacklens_core::text::{count, quote};
use stacklens_core::{Code, Diagnostic, Fault, Span};

use super::assemble::wrong_length;
use super::builder::Builder;
use super::program::{Data, Instruction};
use super::token::{Kind, Token};
use super::{ambiguity, literal};
use crate::consensus::ops;
use crate::opcodes::Semantics;

impl Builder<'_> {
    pub(super) fn add_exact_push(&mut self, opcode: u8, data: Token, span: Span) {
        let push = self.read_push_data(data).and_then(|data| match data {
            Some(Data::Bytes(bytes)) if !ops::can_push(opcode, bytes.len()) => {
                Err(wrong_length(opcode, bytes.len()))
            }
            Some(data) => Ok(Instruction::Push { data: Box::new(data), opcode: Some(opcode) }),
            None => Ok(Instruction::Broken { pushes: true }),
        });
        let instruction = push.unwrap_or_else(|fault| self.error(fault.at(span), true));
        self.push(instruction, span);
    }

    pub(super) fn add_spelled_out_push(&mut self, data: Token, span: Span) {
        let keyword = Span::new(span.start(), data.span.start());
        self.warn(ambiguity::digits_after_push(keyword.of(self.text), data.span, span, self.text));
        let instruction = self.read(data);
        self.push(instruction, span);
    }

    pub(super) fn add_push_with_size(&mut self, size: Span, span: Span) {
        let name = Span::new(size.end(), span.end()).trim(self.text).of(self.text);
        let size = size.of(self.text);
        let message = format!(
            "{} could be the length of {}, or a number to push before it",
            quote(size),
            quote(name)
        );
        let problem = Diagnostic::new(Code::SyntaxError, span, message)
            .with_fix(format!("Push only {}", quote(name)), span, name)
            .with_fix("Push both", span, format!("{size} {name}"));
        let broken = self.error(problem, false);
        self.push(broken, span);
    }

    pub(super) fn add_length_prefixed(&mut self, length: Span, data: Span) {
        let (span, digits) = (length.to(data), data.of(self.text));
        self.warn(Some(ambiguity::length_prefix(span, length.of(self.text), digits)));
        let instruction = match literal::hex(digits) {
            Ok(bytes) => Instruction::push(Data::Bytes(bytes)),
            Err(fault) => self.error(fault.at(data), true),
        };
        self.push(instruction, span);
    }

    /// A note is skipped only where it cannot stand for a value, as `(20 bytes)` often does.
    pub(super) fn add_note(&mut self, span: Span, follows_note: bool, is_last: bool) {
        let inside = span.of(self.text).trim_matches(['(', ')']).trim();
        let size = literal::size_in_note(span.of(self.text));
        let is_remark = match (self.instructions.last(), size) {
            (None, _) => is_last && ["empty", "none"].contains(&&*inside.to_lowercase()),
            (Some(_), None) => is_last && inside.starts_with("0x"),
            (Some(previous), Some(size)) => !follows_note && describes(size, previous, is_last),
        };
        if is_remark {
            return;
        }
        let message = format!("{} could be a remark or a value to push", quote(span.of(self.text)));
        let mut problem = Diagnostic::new(Code::SyntaxError, span, message)
            .with_fix("Make it a comment", span, format!("/* {inside} */"))
            .with_fix("Make it a placeholder", span, format!("<{inside}>"));
        if size.is_some()
            && let Some(length) = self.instructions.last().and_then(known_length)
        {
            problem =
                problem.with_help(format!("the value before it has {}", count(length, "byte")));
        }
        let broken = self.error(problem, false);
        self.push(broken, span);
    }

    /// After a push opcode, digits are hex. `None` if reading the token reported an error.
    fn read_push_data(&mut self, token: Token) -> Result<Option<Data>, Fault> {
        let word = token.span.of(self.text).trim_matches(['<', '>']);
        let is_hex = match token.kind {
            Kind::Expression => false,
            Kind::Word if !word.starts_with('$') => {
                literal::is_hex_digits(word) || !self.is_bare_name(word)
            }
            _ => literal::is_hex_digits(word),
        };
        if is_hex {
            return Ok(Some(Data::Bytes(literal::hex(word)?)));
        }
        match self.read(token) {
            Instruction::Broken { .. } => Ok(None),
            other => other.into_data().map(Some).ok_or_else(|| {
                let message = expected_found(&["hex data to push"], Some(word));
                Fault::new(Code::InvalidArgument, message)
            }),
        }
    }
}

/// Whether a size can be that of the instruction before it, or at the end that of the script.
fn describes(size: usize, previous: &Instruction, is_last: bool) -> bool {
    match (known_length(previous), previous.semantics()) {
        // Some authors count the push opcode.
        (Some(length), _) => size == length || size == length + 1,
        (None, Some(Semantics::Return)) => false,
        (None, Some(_)) => is_last || size == 1,
        (None, None) => true,
    }
}

fn known_length(push: &Instruction) -> Option<usize> {
    match push {
        Instruction::Op { byte, .. } => ops::small_number(*byte).map(|number| number.len()),
        Instruction::Push { data, .. } => match &**data {
            Data::Bytes(bytes) => Some(bytes.len()),
            Data::Text(text) => Some(text.len()),
            _ => None,
        },
        _ => None,
    }
}
