//! The second operand of `movc`: a prefix letter and its text.

use stacklens_core::text::quote;
use stacklens_core::{Code, Fault};

use crate::slot::{self, Bytes, Slot};

pub(crate) fn parse(word: &str) -> Result<Slot, Fault> {
    let (prefix, text) = word.split_at_checked(1).unwrap_or_default();
    let invalid = |cause: &str| {
        Fault::new(Code::InvalidArgument, format!("invalid literal {}: {cause}", quote(word)))
    };
    let bytes = match prefix {
        "i" => text
            .parse::<i32>()
            .map_err(|_| invalid("`i` takes a whole number that fits 32 bits"))?
            .to_le_bytes()
            .to_vec(),
        "l" => text
            .parse::<i64>()
            .map_err(|_| invalid("`l` takes a whole number that fits 64 bits"))?
            .to_le_bytes()
            .to_vec(),
        "d" => text
            .parse::<f64>()
            .ok()
            .filter(|float| float.is_finite())
            .ok_or_else(|| invalid("`d` takes a decimal float"))?
            .to_le_bytes()
            .to_vec(),
        "b" => {
            return Ok(slot::from_bool(
                ["1", "true", "yes"].iter().any(|truth| truth.eq_ignore_ascii_case(text)),
            ));
        }
        "a" if text.is_empty() => return Ok(None),
        "a" => text
            .as_bytes()
            .chunks(2)
            .map(|pair| hex_value(pair, 2).map(|byte| byte as u8))
            .collect::<Option<_>>()
            .ok_or_else(|| invalid("`a` takes an even number of hex digits"))?,
        "s" => text.into(),
        "E" => unescape(text)?.into(),
        _ => return Err(invalid("it must start with i, l, d, b, a, s or E")),
    };
    Ok(Some(Bytes::from(bytes)))
}

/// As an item of a directive, where a word that is not a literal may be a name.
pub(crate) fn item(word: &str) -> Option<Result<Slot, Fault>> {
    if word == "null" { Some(Ok(None)) } else { parse(word).ok().map(Ok) }
}

/// Escapes give UTF-16 code units.
fn unescape(text: &str) -> Result<String, Fault> {
    let (mut units, mut rest) = (Vec::new(), text);
    while let Some((plain, escape)) = rest.split_once('\\') {
        units.extend(plain.encode_utf16());
        let unknown = || {
            Fault::new(
                Code::SyntaxError,
                format!("unknown escape at {}", quote(&format!("\\{escape}"))),
            )
        };
        let (unit, length) = read_escape(escape.as_bytes()).ok_or_else(unknown)?;
        units.push(unit);
        rest = &escape[length..];
    }
    units.extend(rest.encode_utf16());
    Ok(String::from_utf16_lossy(&units))
}

/// The code unit, and how many bytes after the backslash spell it.
fn read_escape(escape: &[u8]) -> Option<(u16, usize)> {
    let (&first, rest) = escape.split_first()?;
    let hex = |digits: usize| Some((hex_value(rest, digits)? as u16, digits + 1));
    match first {
        b'x' => hex(2),
        b'u' => hex(4),
        b'U' => hex(8),
        b'1'..=b'9' => {
            let digits = escape.iter().map_while(|&digit| char::from(digit).to_digit(10));
            let values = digits.scan(0_u16, |value, digit| {
                value.checked_mul(10)?.checked_add(digit as u16).inspect(|&longer| *value = longer)
            });
            values.zip(1..).last()
        }
        b'\\' | b'\'' | b'"' | b'?' => Some((first.into(), 1)),
        b'0' => Some((0, 1)),
        _ => b"abtnvfr"
            .iter()
            .zip(7..)
            .find(|(letter, _)| **letter == first)
            .map(|(_, unit)| (unit, 1)),
    }
}

fn hex_value(text: &[u8], digits: usize) -> Option<u32> {
    text.get(..digits)?
        .iter()
        .try_fold(0, |value, &digit| Some(value << 4 | char::from(digit).to_digit(16)?))
}
