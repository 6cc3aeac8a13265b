//! Literals that other tools read differently.

use stacklens_core::text::{quote, split_prefix};
use stacklens_core::{Code, Diagnostic, Severity, Span, int};

use super::literal::{self, MAX_DECIMAL_DIGITS};
use crate::consensus::{LOCKTIME_THRESHOLD, MAX_PUBKEYS_PER_MULTISIG, number, ops};
use crate::opcodes::{self, Function, Lock, OP_16, Semantics};
use crate::syntax::program::{Instruction, Notation};
use crate::syntax::{display, print};

/// A script would not hold a number with more digits.
const MAX_PLAUSIBLE_DIGITS: usize = 18;
/// The size of a key's hash, in hex digits.
const HASH160_DIGITS: usize = 40;

/// For a word that was read as data, with the instructions that follow it.
pub(super) fn literal(
    written: &str,
    span: Span,
    following: &[Instruction],
    notation: Notation,
) -> Option<Diagnostic> {
    if (written.len() >= MAX_DECIMAL_DIGITS && int::is_digits(written))
        || (written.starts_with('<') && notation == Notation::Mixed)
    {
        hex_or_decimal(written, span, following)
    } else if notation == Notation::Miniscript {
        let (number, other) = both_numbers(written)?;
        let message = format!(
            "{} is read as the decimal number {number}, but in Miniscript's output it is hex for {other}",
            quote(written)
        );
        let as_bytes = display::hex(&number::encode(number));
        let warning = with_both_readings(span, message, &as_bytes, &format!("<{written}>"));
        Some(warning.with_help("`@syntax miniscript` reads digits as hex only in angle brackets"))
    } else {
        None
    }
}

/// `OP_PUSHDATA 20`: after `OP_PUSHDATA1` the same digits would be hex.
pub(super) fn digits_after_push(
    keyword: &str,
    data: Span,
    span: Span,
    text: &str,
) -> Option<Diagnostic> {
    let (digits, name) = (data.of(text), keyword.trim_end().to_uppercase());
    let is_either = int::is_digits(digits)
        && digits.len().is_multiple_of(2)
        && !literal::digits_are_hex(digits);
    (is_either && (name.ends_with("DATA") || name.ends_with("BYTES"))).then(|| {
        let message = format!("{} is read as a decimal number, but could be hex", quote(digits));
        with_both_readings(span, message, digits, &format!("<0x{digits}>"))
    })
}

/// Digits as a decimal number and as the hex of a number, if Miniscript could print them as that.
fn both_numbers(digits: &str) -> Option<(i64, i64)> {
    if !int::is_digits(digits) || literal::digits_are_hex(digits) {
        return None;
    }
    let (number, other) = (digits.parse().ok()?, display::as_number(&literal::hex(digits).ok()?)?);
    (number > 16 && other > 16).then_some((number, other))
}

fn hex_or_decimal(written: &str, span: Span, following: &[Instruction]) -> Option<Diagnostic> {
    let inside = written.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).map(str::trim);
    let word = inside.unwrap_or(written);
    if inside.is_some() && is_multisig_count(word, following) {
        let message =
            format!("{} is read as a push of a script, and not as a number", quote(written));
        let warning = Diagnostic::new(Code::AmbiguousLiteral, span, message);
        return Some(warning.suggesting(span, word));
    }
    if !literal::is_hex_digits(word)
        || !word.len().is_multiple_of(2)
        || word.starts_with('0') && int::is_digits(word)
    {
        return None;
    }
    let as_hex = format!("0x{word}");
    if !int::is_digits(word) {
        if inside.is_some() && matches!(word.as_bytes(), [b'A'..=b'F', b'0'..=b'9']) {
            return Some(with_both_readings(
                span,
                format!("{} is read as one byte of hex, and not as a name", quote(written)),
                &as_hex,
                &format!("${word}"),
            ));
        }
        let is_name = inside.is_some()
            && word.len() >= HASH160_DIGITS
            && !word.contains(|it: char| it.is_ascii_digit());
        return is_name.then(|| {
            with_both_readings(
                span,
                format!("{} is read as a name, as it has only letters", quote(written)),
                &format!("${word}"),
                &as_hex,
            )
        });
    }
    if word.len() > MAX_PLAUSIBLE_DIGITS {
        return None;
    }
    let (number, bytes) = (word.parse::<i64>().ok()?, literal::hex(word).ok()?);
    let as_number = display::hex(&number::encode(number));
    if literal::digits_are_hex(word) {
        return Some(with_both_readings(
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
    if word.len() == MAX_DECIMAL_DIGITS {
        let is_arithmetic = |it: &Instruction| matches!(it.semantics(), Some(Semantics::Compute(function) | Semantics::ComputeVerify(function)) if is_numeric(function));
        let is_settled = following.iter().take(2).any(is_arithmetic)
            || matches!(next, Some(Semantics::Timelock(_))) && number >= LOCKTIME_THRESHOLD;
        let message = format!(
            "{} is read as a decimal number, but Bitcoin Core writes five bytes of hex the same way",
            quote(written)
        );
        return (!is_settled).then(|| with_both_readings(span, message, &as_number, &as_hex));
    }
    // Miniscript puts a number in brackets only in its shortest form, and only above 16.
    let other = display::as_number(&bytes).filter(|&other| {
        inside.is_some() && other > 0 && ops::small_number(ops::smallest_push(&bytes)).is_none()
    })?;
    let message = format!(
        "{} is read as the decimal number {number}, but in Miniscript's output it is hex for {other}",
        quote(written)
    );
    let mut warning = with_both_readings(span, message, word, &other.to_string())
        .with_help("`@syntax miniscript` reads all such brackets as hex");
    if next == Some(Semantics::Timelock(Lock::Absolute)) {
        warning.severity = Severity::Hint;
    }
    Some(warning)
}

/// A whole script that was pasted in quotes, or as one word of hex, and so is only one push.
pub(super) fn pasted_script(written: &str, span: Span, is_alone: bool) -> Option<Diagnostic> {
    let unquoted = |mark| written.strip_prefix(mark)?.strip_suffix(mark);
    let inside = unquoted('"').or_else(|| unquoted('\'')).or_else(|| unquoted('`'));
    if let Some(inside) = inside.filter(|it| it.contains("OP_")) {
        let reading =
            if written.starts_with('`') { "the name of a placeholder" } else { "text to push" };
        let message = format!("in quotes, these opcodes are read as {reading}");
        let warning = Diagnostic::new(Code::AmbiguousLiteral, span, message);
        return Some(warning.with_fix("Remove the quotes", span, inside));
    }
    if !is_alone || !literal::is_hex_digits(written) {
        return None;
    }
    let script = literal::hex(written).ok().filter(|bytes| looks_like_script(bytes))?;
    let is_number = int::is_digits(written) && !literal::digits_are_hex(written);
    let reading = if is_number { "a decimal number" } else { "one push" };
    let message = format!("this is read as {reading}, but it looks like a serialised script");
    let warning = Diagnostic::new(Code::AmbiguousLiteral, span, message)
        .with_help("`stacklens disasm`, or the action Disassemble, spells it out");
    // A longer word gets that action anyway, and the menu should list it once.
    Some(match written.len() < print::MIN_SERIALISED_DIGITS {
        true => {
            warning.with_fix("Disassemble", span, print::disassemble(&script, false).trim_end())
        }
        false => warning,
    })
}

fn looks_like_script(bytes: &[u8]) -> bool {
    let is_in_use = |op: ops::Op| {
        !opcodes::is_success(op.byte)
            && !matches!(opcodes::semantics(op.byte), Semantics::Reserved | Semantics::Forbidden)
    };
    let ends_in_operator = ops::all(bytes).last().is_some_and(|op| op.byte > OP_16);
    // Many short numbers parse by chance, so those must also make sense.
    let is_plausible = bytes.len() > 4 || (bytes.len() > 1 && ops::all(bytes).all(is_in_use));
    let script = bitcoin::Script::from_bytes(bytes);
    let is_output = script.is_p2wpkh() || script.is_p2wsh() || script.is_p2tr();
    is_output || (ops::readable_length(bytes) == bytes.len() && ends_in_operator && is_plausible)
}

/// `0x14 0x…` with 20 bytes.
pub(super) fn length_prefix(span: Span, length: &str, data: &str) -> Diagnostic {
    let message = format!(
        "{} is read as the length of the bytes after it, so this is one push",
        quote(length)
    );
    Diagnostic {
        severity: Severity::Hint,
        ..with_both_readings(span, message, data, &format!("<{length}> <{data}>"))
    }
}

/// Some guides write a multisig's counts as `<OP_2>`.
fn is_multisig_count(word: &str, following: &[Instruction]) -> bool {
    let (prefix, digits) = split_prefix(word);
    let mut operators =
        following.iter().take(MAX_PUBKEYS_PER_MULTISIG + 2).filter_map(Instruction::byte);
    !prefix.is_empty()
        && int::is_digits(digits)
        && operators
            .find(|&byte| byte > OP_16)
            .is_some_and(|byte| matches!(opcodes::semantics(byte), Semantics::CheckMultisig { .. }))
}

fn is_numeric(function: Function) -> bool {
    matches!(
        function,
        Function::Unary(_) | Function::Binary(_) | Function::WithConstant(..) | Function::Within
    )
}

fn with_both_readings(span: Span, message: String, taken: &str, other: &str) -> Diagnostic {
    Diagnostic::new(Code::AmbiguousLiteral, span, message)
        .with_fix(format!("Keep this reading: {}", quote(taken)), span, taken)
        .with_fix(format!("Take the other reading: {}", quote(other)), span, other)
}
