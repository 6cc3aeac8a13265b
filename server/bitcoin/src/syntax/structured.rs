//! The tuples of the structured form.

use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic, Span};

use super::builder::Builder;
use super::token::Token;
use super::{literal, unknown_words};
use crate::opcodes::{self, ELSE, ENDIF, Semantics};
use crate::syntax::program::{Data, Instruction};

/// Families of opcodes that take a count, with the largest count of each.
pub(crate) const FAMILIES: [(&str, u8); 5] =
    [("drop", 2), ("dup", 3), ("over", 2), ("rot", 2), ("swap", 2)];

/// The opcode for `{family, count}`.
pub(crate) fn member(family: &str, count: u8) -> Option<u8> {
    if count == 1 { opcodes::find(family) } else { opcodes::find(&format!("{count}{family}")) }
}

/// Whether a tuple may start with this word.
pub(super) fn is_tuple_name(word: &str) -> bool {
    let name = word.split(['\'', '"', '`', '<', '[']).find(|it| !it.is_empty()).unwrap_or_default();
    name.eq_ignore_ascii_case("push")
        || FAMILIES.iter().any(|(family, _)| family.eq_ignore_ascii_case(name))
        || opcodes::find(name).is_some_and(|it| matches!(opcodes::semantics(it), Semantics::If(_)))
}

impl Builder<'_> {
    pub(super) fn add_tuple(&mut self, name: Span, argument: Option<Token>, span: Span) {
        let (word, given) = (
            name.of(self.text).trim_matches('\''),
            argument.map_or("", |token| token.span.of(self.text)),
        );
        let invalid = |message| Diagnostic::new(Code::InvalidArgument, span, message);
        let family = FAMILIES.iter().find(|(family, _)| family.eq_ignore_ascii_case(word));
        let instruction = match (family, argument) {
            (None, Some(argument)) if word.eq_ignore_ascii_case("push") => {
                self.read_push_argument(argument)
            }
            (Some(&(family, most)), _) => match given
                .parse()
                .ok()
                .filter(|count| (1..=most).contains(count))
                .and_then(|count| member(family, count))
            {
                Some(byte) => Instruction::op(byte),
                None => {
                    self.error(invalid(format!("`{family}` takes a count from 1 to {most}")), false)
                }
            },
            _ if word.eq_ignore_ascii_case("push") => {
                self.error(invalid("`push` needs a value".to_owned()), true)
            }
            _ if opcodes::find(word).is_some() => self
                .error(invalid(format!("{} cannot be written as this tuple", quote(word))), false),
            _ => self.error(unknown_words::word(word, name).0, false),
        };
        self.push(instruction, span);
    }

    pub(super) fn open_arms(&mut self, name: Span, span: Span) {
        let byte = opcodes::find(name.of(self.text).trim_matches('\''))
            .filter(|&byte| matches!(opcodes::semantics(byte), Semantics::If(_)));
        if byte.is_none() {
            self.diagnostics.push(Diagnostic::new(
                Code::InvalidArgument,
                name,
                "only `if` and `nif` take lists",
            ));
        }
        self.open_tuples.push(false);
        self.push(Instruction::op(byte.unwrap_or(opcodes::IF)), span);
    }

    pub(super) fn next_arm(&mut self, span: Span) {
        match self
            .open_tuples
            .last_mut()
            .map(|has_second_arm| std::mem::replace(has_second_arm, true))
        {
            Some(false) => self.push(Instruction::op(ELSE), span),
            Some(true) => self.diagnostics.push(Diagnostic::new(
                Code::InvalidArgument,
                span,
                "a conditional has at most two lists",
            )),
            None => self.misplaced(span),
        }
    }

    pub(super) fn close_arms(&mut self, span: Span) {
        match self.open_tuples.pop() {
            Some(_) => self.push(Instruction::op(ENDIF), span),
            None => self.misplaced(span),
        }
    }

    /// In a tuple, digits are always decimal.
    fn read_push_argument(&mut self, argument: Token) -> Instruction {
        let instruction = match literal::decimal(argument.span.of(self.text)) {
            Some(Ok(bytes)) => Instruction::push(Data::Bytes(bytes)),
            _ => self.read(argument),
        };
        if instruction
            .semantics()
            .is_some_and(|semantics| !matches!(semantics, Semantics::SmallInt(_)))
        {
            return self.error(
                Diagnostic::new(
                    Code::InvalidArgument,
                    argument.span,
                    "`push` takes a number, `true`, `false` or a binary",
                ),
                true,
            );
        }
        instruction
    }
}
