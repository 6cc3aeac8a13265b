//! Literals that other tools read differently.

use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic, Severity, Span, int};

use super::literal::{self, MOST_DECIMAL_DIGITS};
use crate::consensus::{LOCKTIME_THRESHOLD, number, ops};
use crate::opcodes::{Function, Lock, OP_16, Semantics};
use crate::syntax::display;
use crate::syntax::program::Instruction;

/// Longer runs of digits are no number that a script would hold.
const MOST_PLAUSIBLE_DIGITS: usize = 18;
/// The size of a key's hash, in hex digits.
const SHORTEST_HASH: usize = 40;

/// For a word that the mixed notation read as data, with the instructions that follow it.
pub(super) fn judge(written: &str, span: Span, following: &[Instruction]) -> Option<Diagnostic> {
    let inside = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).map(str::trim);
    let word = inside.unwrap_or(written);
    if !literal::is_hex_digits(word)
        || !word.len().is_multiple_of(2)
        || word.starts_with('0') && int::is_digits(word)
    {
        return None;
    }
    let as_hex = format!("0x{word}");
    if !int::is_digits(word) {
        if inside.is_some() && matches!(word.as_bytes(), [b'A'..=b'F', b'0'..=b'9']) {
            return Some(both_ways(
                span,
                format!("{} is read as one byte of hex, and not as a name", quote(written)),
                &as_hex,
                &format!("${word}"),
            ));
        }
        let is_name = inside.is_some()
            && word.len() >= SHORTEST_HASH
            && !word.contains(|it: char| it.is_ascii_digit());
        return is_name.then(|| {
            both_ways(
                span,
                format!("{} is read as a name, as it has only letters", quote(written)),
                &format!("${word}"),
                &as_hex,
            )
        });
    }
    let (number, bytes) = (
        word.parse::<i64>().ok().filter(|_| word.len() <= MOST_PLAUSIBLE_DIGITS)?,
        literal::hex(word).ok()?,
    );
    let as_number = display::hex(&number::encode(number));
    if literal::digits_are_hex(word) {
        return Some(both_ways(
            span,
            format!(
                "{} is read as {} bytes of hex, though it could be a decimal number",
                quote(written),
                bytes.len()
            ),
            &as_hex,
            &as_number,
        ));
    }
    let next = following.first().and_then(Instruction::semantics);
    if word.len() == MOST_DECIMAL_DIGITS {
        let is_arithmetic = |it: &Instruction| matches!(it.semantics(), Some(Semantics::Compute(function) | Semantics::ComputeVerify(function)) if is_numeric(function));
        let is_settled = following.iter().take(2).any(is_arithmetic)
            || matches!(next, Some(Semantics::Timelock(_))) && number >= LOCKTIME_THRESHOLD;
        let message = format!(
            "{} is read as a decimal number, but Bitcoin Core writes five bytes of hex the same way",
            quote(written)
        );
        return (!is_settled).then(|| both_ways(span, message, &as_number, &as_hex));
    }
    // Miniscript puts a number in brackets only in its shortest form, and only above 16.
    let other = display::as_number(&bytes).filter(|&other| {
        inside.is_some() && other > 0 && ops::small_number(ops::smallest_push(&bytes)).is_none()
    })?;
    let message = format!(
        "{} is read as the decimal number {number}, but in Miniscript's output it is hex for {other}",
        quote(written)
    );
    let mut doubt = both_ways(span, message, word, &other.to_string())
        .with_help("`@syntax miniscript` reads all such brackets as hex");
    if next == Some(Semantics::Timelock(Lock::Absolute)) {
        doubt.severity = Severity::Hint;
    }
    Some(doubt)
}

/// A whole script that was pasted in quotes, or as one word of hex, and so is only one push.
pub(super) fn pasted_script(written: &str, span: Span, is_alone: bool) -> Option<Diagnostic> {
    let ends_in_an_opcode = |script: Vec<u8>| {
        ops::readable_length(&script) == script.len()
            && ops::all(&script).last().is_some_and(|op| op.byte > OP_16)
            && script.len() > 4
    };
    let unquoted = |mark| written.strip_prefix(mark)?.strip_suffix(mark);
    if let Some(inside) = unquoted('"').or_else(|| unquoted('\'')).filter(|it| it.contains("OP_")) {
        let problem = Diagnostic::new(
            Code::AmbiguousLiteral,
            span,
            "in quotes, these opcodes are read as text to push",
        );
        return Some(problem.with_fix("Remove the quotes", span, inside));
    }
    let problem = || {
        Diagnostic::new(
            Code::AmbiguousLiteral,
            span,
            "this is read as one push, but it looks like a serialised script",
        )
    };
    (is_alone
        && literal::is_hex_digits(written)
        && literal::hex(written).is_ok_and(ends_in_an_opcode))
    .then(|| problem().with_help("`stacklens disasm`, or the action Disassemble, spells it out"))
}

/// `0x14 0x…` with 20 bytes.
pub(super) fn length_prefix(span: Span, length: &str, data: &str) -> Diagnostic {
    let message = format!(
        "{} is read as the length of the bytes after it, so this is one push",
        quote(length)
    );
    Diagnostic {
        severity: Severity::Hint,
        ..both_ways(span, message, data, &format!("<{length}> <{data}>"))
    }
}

fn is_numeric(function: Function) -> bool {
    matches!(
        function,
        Function::Unary(_) | Function::Binary(_) | Function::WithConstant(..) | Function::Within
    )
}

fn both_ways(span: Span, message: String, taken: &str, other: &str) -> Diagnostic {
    Diagnostic::new(Code::AmbiguousLiteral, span, message)
        .with_fix(format!("Keep this reading: {}", quote(taken)), span, taken)
        .with_fix(format!("Take the other reading: {}", quote(other)), span, other)
}
