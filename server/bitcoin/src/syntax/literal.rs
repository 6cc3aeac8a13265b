//! Reads one word, or what stands between angle brackets, as data.

use bitcoin::hex::FromHex;
use stacklens_core::text::{is_blank, quote, split_prefix};
use stacklens_core::{Code, Fault, int, limits, paste_errors};

use crate::consensus::number;
use crate::opcodes::{self, Function, Hash, Semantics};
use crate::syntax::program::{Data, Notation};

/// Bitcoin Core writes numbers of up to four bytes in decimal, which takes at most this many digits.
pub(super) const MAX_DECIMAL_DIGITS: usize = 10;
/// A longer word of hex digits is never a name.
const MAX_HEX_NAME_LENGTH: usize = 19;

const SIGHASHES: [(&str, u8); 3] = [("ALL", 1), ("NONE", 2), ("SINGLE", 3)];

pub(super) fn is_hex_digits(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Hex with an optional `0x`, and an optional sighash type such as `[ALL]` after it.
pub(super) fn hex(word: &str) -> Result<Vec<u8>, Fault> {
    let (digits, sighash) = word.strip_suffix(']').and_then(|rest| rest.split_once('[')).unzip();
    let digits = digits.unwrap_or(word);
    let digits = digits.strip_prefix("0x").or_else(|| digits.strip_prefix("0X")).unwrap_or(digits);
    let problem = |cause: &str| {
        Fault::new(Code::SyntaxError, format!("invalid hex: {} {cause}", quote(word)))
    };
    let mut bytes = Vec::from_hex(digits).map_err(|_| {
        match digits.chars().zip(1..).find(|(digit, _)| !digit.is_ascii_hexdigit()) {
            Some((digit, position)) => {
                let digit = quote(&digit.to_string());
                let message =
                    format!("invalid hex: {digit} at position {position} is not a hex digit");
                Fault::new(Code::SyntaxError, message)
            }
            None => problem("has an odd number of digits"),
        }
    })?;
    if let Some(sighash) = sighash {
        let base = sighash.trim_end_matches("|ANYONECANPAY");
        let (_, byte) = SIGHASHES
            .iter()
            .find(|(name, _)| *name == base)
            .ok_or_else(|| problem("has an unknown sighash type"))?;
        bytes.push(byte | if base == sighash { 0 } else { 0x80 });
    }
    Ok(bytes)
}

pub(super) fn decimal(word: &str) -> Option<Result<Vec<u8>, Fault>> {
    if !word.starts_with('+')
        && let Ok(small) = word.parse()
    {
        return Some(Ok(number::encode(small).to_vec()));
    }
    int::parse(word).map(|parsed| parsed.map(|value| number::encode_big(&value).into_vec()))
}

/// A length, in decimal or as `0x…`.
pub(super) fn length(word: &str) -> Option<usize> {
    match word.strip_prefix("0x") {
        Some(digits) => usize::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    }
}

/// The size in `(4 bytes)`, `(20-byte hash)` or `(33B)`.
pub(super) fn size_in_note(note: &str) -> Option<usize> {
    let inside = note.trim_matches(['(', ')']).trim();
    let unit = inside.trim_start_matches(|it: char| it.is_ascii_digit());
    let digits = &inside[..inside.len() - unit.len()];
    let unit = unit.trim_start_matches([' ', '-']).to_lowercase();
    if unit == "b" || unit.starts_with("byte") { digits.parse().ok() } else { None }
}

/// A bare word as a number or as bytes. `None` when it is neither.
pub(super) fn bare(word: &str) -> Option<Result<Vec<u8>, Fault>> {
    let is_hex = if int::is_digits(word) {
        digits_are_hex(word)
    } else {
        word.starts_with("0x")
            || word.starts_with("0X")
            || word.ends_with(']')
            || (is_hex_digits(word)
                && (word.len().is_multiple_of(2) || word.len() > MAX_HEX_NAME_LENGTH))
    };
    if is_hex { Some(hex(word)) } else { decimal(word) }
}

pub(super) fn digits_are_hex(digits: &str) -> bool {
    (digits.len() > 1 && digits.starts_with('0'))
        || (digits.len() > MAX_DECIMAL_DIGITS && digits.len().is_multiple_of(2))
}

/// What stands between `<` and `>`, unless it is a script.
pub(super) fn bracketed(inside: &str, notation: Notation) -> Result<Data, Fault> {
    let mut hashes = Vec::new();
    let mut rest = inside.trim_matches(is_blank);
    while let Some((hash, argument)) =
        call(rest).and_then(|(name, argument)| Some((hash_named(name)?, argument)))
    {
        if hashes.len() == limits::NESTING {
            return Err(limits::exceeded("nesting", limits::NESTING, "levels"));
        }
        hashes.push(hash);
        rest = argument;
    }
    if !hashes.is_empty() && is_script(rest) {
        let fault = Fault::new(
            Code::InvalidArgument,
            "a hash takes a name or a literal, and this is a script",
        );
        return Err(fault.with_help("name the script with `@define inner = <…>`, and hash `inner`"));
    }
    hashes.reverse();
    let data = unhashed(rest, notation)?;
    Ok(if hashes.is_empty() { data } else { Data::Hashed(hashes, Box::new(data)) })
}

/// `<<1, 2, "text">>`, given what stands between the double brackets.
pub(super) fn binary(inside: &str) -> Result<Vec<u8>, Fault> {
    let mut bytes = Vec::new();
    for (index, part) in inside.split('"').enumerate() {
        if index % 2 == 1 {
            bytes.extend(part.bytes());
            continue;
        }
        for word in part
            .split(|character| character == ',' || is_blank(character))
            .filter(|word| !word.is_empty())
        {
            let not_a_byte = |_| {
                Fault::new(
                    Code::InvalidArgument,
                    format!(
                        "invalid byte {}: a binary holds numbers from 0 to 255, and strings",
                        quote(word)
                    ),
                )
            };
            bytes.push(word.parse().map_err(not_a_byte)?);
        }
    }
    Ok(bytes)
}

/// Whether what stands between `<` and `>` is a script and not a name, such as `min size`.
pub(super) fn is_script(inside: &str) -> bool {
    let words = || {
        inside
            .split(|character| character == ',' || is_blank(character))
            .filter(|word| !word.is_empty())
    };
    let is_spelt_as_code = |word: &str| !word.contains(char::is_lowercase);
    let has_prefix = |word: &str| !split_prefix(word).0.is_empty();
    let all_are_code = || {
        words().all(|word| {
            opcodes::find(word).is_some() || word.starts_with('$') || bare(word).is_some()
        })
    };
    let holds_a_push = inside.contains('<') && call(inside.trim_matches(is_blank)).is_none();
    holds_a_push
        || words().any(has_prefix)
        || (words().nth(1).is_some() && all_are_code() && words().any(is_spelt_as_code))
}

/// `name(argument)`, without any angle brackets around the argument.
pub(super) fn call(text: &str) -> Option<(&str, &str)> {
    let (name, argument) = text.strip_suffix(')')?.split_once('(')?;
    let argument = argument.trim_matches(is_blank);
    let plain =
        argument.strip_prefix('<').and_then(|rest| rest.strip_suffix('>')).unwrap_or(argument);
    name.trim_end()
        .chars()
        .all(|character| character.is_alphanumeric() || character == '_')
        .then_some((name.trim_end(), plain))
}

/// Such as `HASH160(key)`.
pub(super) fn is_hash_call(word: &str) -> bool {
    call(word).is_some_and(|(name, argument)| hash_named(name).is_some() && !argument.is_empty())
}

fn unhashed(text: &str, notation: Notation) -> Result<Data, Fault> {
    let is_whole_hex = is_hex_digits(text) && text.len().is_multiple_of(2);
    let is_letters = text.bytes().all(|byte| byte.is_ascii_alphabetic());
    let may_be_literal = !is_letters
        && !text.contains(is_blank)
        && (!text.ends_with(']') || text.starts_with(|first: char| first.is_ascii_digit()));
    let quoted =
        ['\'', '"'].into_iter().find_map(|mark| text.strip_prefix(mark)?.strip_suffix(mark));
    Ok(match quoted {
        Some(quoted) => Data::Text(quoted.to_owned()),
        // As a name it would be filled with a mock value, and nobody would notice.
        None if paste_errors::starts_with_lookalike(text) || is_separated_number(text) => {
            return Err(Fault::new(
                Code::SyntaxError,
                format!("expected a name or a literal, found {}", quote(text)),
            ));
        }
        None if text.is_empty() || (is_whole_hex && notation == Notation::Miniscript) => {
            Data::Bytes(hex(text)?)
        }
        None if may_be_literal && let Some(bytes) = bare(text) => Data::Bytes(bytes?),
        None => Data::Placeholder(
            text.trim_start_matches('$').split_whitespace().collect::<Vec<_>>().join(" "),
        ),
    })
}

/// Such as `1,000` or `0.5`.
pub(super) fn is_separated_number(text: &str) -> bool {
    let mut groups =
        text.strip_prefix('-').unwrap_or(text).split([',', '.', '\'', '’', '\u{2009}', '\u{202f}']);
    groups.clone().nth(1).is_some() && groups.all(int::is_digits)
}

pub(super) fn hash_named(name: &str) -> Option<Hash> {
    match opcodes::semantics(opcodes::find(name)?) {
        Semantics::Compute(Function::Digest(hash)) => Some(hash),
        _ => None,
    }
}
