//! `@syntax core`: the form of Bitcoin Core's test vectors, in which `0x…` is raw script bytes.

use stacklens_core::parse_error::expected_found;
use stacklens_core::{Code, Fault, Span, Syntax, limits};

use super::builder::Builder;
use super::token::{Kind, Token};
use super::{literal, unknown_words};
use crate::consensus::ops;
use crate::opcodes;
use crate::syntax::program::{Data, Instruction};

impl Builder<'_> {
    pub(super) fn add_raw(&mut self, tokens: &[Token]) {
        // The script's bytes, and the text that each came from.
        let (mut script, mut places) = (Vec::new(), Vec::new());
        for &Token { kind, span } in tokens {
            let (word, start) = (span.of(self.text), script.len());
            if let Err(fault) = write(&mut script, kind, word, span) {
                self.diagnostics.push(fault.at(span));
                script.push(u8::MAX);
            }
            if script.len() > limits::WORDS {
                return self.diagnostics.push(limits::words_exceeded().at(span));
            }
            if !Syntax::has_room(&self.diagnostics) {
                return;
            }
            let digits = |index: usize| {
                Span::new(
                    span.start() + if index == 0 { 0 } else { 2 + index * 2 },
                    span.start() + 4 + index * 2,
                )
            };
            let is_raw = word.starts_with("0x") && word.len() == 2 + (script.len() - start) * 2;
            places.extend(
                (0..script.len() - start).map(|index| if is_raw { digits(index) } else { span }),
            );
        }
        for op in ops::all(&script) {
            let place = places[op.start].to(places[op.data.end - 1]);
            self.push(Instruction::read(&script, op), place);
        }
        let rest = ops::readable_length(&script);
        if let Some((first, last)) = places.get(rest).zip(places.last()) {
            self.push(
                Instruction::CutShort(Box::new(Data::Bytes(script[rest..].to_vec()))),
                first.to(*last),
            );
        }
    }
}

fn write(script: &mut Vec<u8>, kind: Kind, word: &str, span: Span) -> Result<(), Fault> {
    match (kind.is_word(), literal::decimal(word)) {
        (true, Some(number)) => {
            number.map(|bytes| ops::write_push(script, ops::smallest_push(&bytes), &bytes))?
        }
        (true, None) if word.starts_with("0x") => script.extend(literal::hex(word)?),
        (true, None) => {
            script.push(opcodes::find(word).ok_or_else(|| unknown_words::word(word, span).0)?)
        }
        _ if kind == Kind::Quoted => ops::write_push(
            script,
            ops::sized_push(word.len() - 2),
            &word.as_bytes()[1..word.len() - 1],
        ),
        _ => {
            let expected = ["an opcode", "a decimal number", "`0x…`", "`'text'`"];
            return Err(Fault::new(Code::SyntaxError, expected_found(&expected, Some(word)))
                .with_help("`@syntax core` has nothing else"));
        }
    }
    Ok(())
}
