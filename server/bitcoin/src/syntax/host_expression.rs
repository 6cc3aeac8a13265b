//! Reads a Python or JavaScript expression, from a list or a template's hole, as data.

use stacklens_core::parse_error::expected_found;
use stacklens_core::text::{is_blank, quote};
use stacklens_core::{Code, Fault};

use super::literal;
use super::program::Data;
use crate::consensus::number;

/// Functions that give the bytes which a string of hex spells.
const FROM_HEX: [&str; 5] = ["fromhex", "unhexlify", "x", "hex_str_to_bytes", "fromHex"];
/// Functions whose result is pushed just as their argument would be.
const TRANSPARENT: [&str; 3] = ["CScriptNum", "int", "encode"];
/// Calls that are nested deeper than this are part of a placeholder's name.
const MAX_CALLS: usize = 8;

/// A constant is its value, and anything else is a placeholder with the expression as its name.
pub(super) fn read(written: &str) -> Result<Data, Fault> {
    let (mut rest, mut hashes) = (written, Vec::new());
    for _ in 0..MAX_CALLS {
        let Some((function, argument)) = call(rest) else { break };
        match literal::hash_named(function) {
            Some(hash) => hashes.insert(0, hash),
            None if TRANSPARENT.contains(&function) => {}
            None if FROM_HEX.contains(&function) && unquote(argument).is_some() => {}
            None => break,
        }
        rest = argument;
    }
    let data = operand(rest)?;
    Ok(if hashes.is_empty() { data } else { Data::Hashed(hashes, Box::new(data)) })
}

fn operand(written: &str) -> Result<Data, Fault> {
    if let Some(number) = literal::decimal(written) {
        return number.map(Data::Bytes);
    }
    // In both languages `0x80` is the number 128, and not one byte.
    if let Some(Ok(number)) = written.strip_prefix("0x").map(|it| i64::from_str_radix(it, 16)) {
        return Ok(Data::Bytes(number::encode(number).into_vec()));
    }
    if let Some(digits) = unquote(written) {
        return literal::hex(digits).map(Data::Bytes);
    }
    if let Some(body) = written.strip_prefix('b').and_then(unquote) {
        return byte_string(body).map(Data::Bytes);
    }
    let may_be_code = ["OP_", "opcode", "CScriptOp", " for "].iter().any(|it| written.contains(it));
    let is_constant = ["b'", "b\"", "0x"].iter().any(|start| written.starts_with(start))
        || written.contains("'hex'")
        || !written.contains(char::is_alphabetic);
    let starts_as_name = written.starts_with(|it: char| it.is_alphanumeric() || it == '_');
    if may_be_code || is_constant || !starts_as_name {
        let message = expected_found(&["one opcode", "a literal", "a variable"], Some(written));
        return Err(Fault::new(Code::SyntaxError, message)
            .with_help("expressions are not evaluated: write out what this one gives"));
    }
    Ok(Data::Placeholder(Vec::from_iter(written.split_whitespace()).join(" ")))
}

/// The last part of the function's path and the argument, if the whole text is one call.
fn call(written: &str) -> Option<(&str, &str)> {
    let (path, argument) = written.strip_suffix(')')?.split_once('(')?;
    argument.bytes().try_fold(0_usize, |depth, byte| match byte {
        b'(' => Some(depth + 1),
        b')' => depth.checked_sub(1),
        _ => Some(depth),
    })?;
    let is_path = path.chars().all(|it| it.is_alphanumeric() || "_.".contains(it));
    let argument = argument.trim_matches(is_blank);
    (is_path && !argument.is_empty()).then_some((path.rsplit('.').next()?, argument))
}

fn unquote(written: &str) -> Option<&str> {
    ['\'', '"'].into_iter().find_map(|mark| {
        written.strip_prefix(mark)?.strip_suffix(mark).filter(|body| !body.contains(mark))
    })
}

/// What stands between the quotes of `b'…'`.
fn byte_string(body: &str) -> Result<Vec<u8>, Fault> {
    let mut parts = body.split('\\');
    let mut bytes = Vec::from(parts.next().unwrap_or_default());
    for part in parts {
        let Some((digits, plain)) = part.strip_prefix('x').and_then(|it| it.split_at_checked(2))
        else {
            let message = format!("unsupported escape in {}: only `\\xNN` is read", quote(body));
            return Err(Fault::new(Code::SyntaxError, message));
        };
        bytes.extend(literal::hex(digits)?);
        bytes.extend(plain.bytes());
    }
    Ok(bytes)
}
