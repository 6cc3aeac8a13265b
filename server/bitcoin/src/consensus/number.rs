//! Script numbers: little-endian, with the sign in the top bit of the last byte.

use stacklens_core::{Int, int};

use super::{Error, Item};

pub(crate) const OPERAND_BYTES: usize = 4;
pub(crate) const TIMELOCK_BYTES: usize = 5;

#[inline]
pub(crate) fn encode(number: i64) -> Item {
    let (mut bytes, length) = ([0; 32], encoded_length(number));
    bytes[..8].copy_from_slice(&number.unsigned_abs().to_le_bytes());
    if number < 0 {
        bytes[length - 1] |= 0x80;
    }
    Item::from_buf_and_len(bytes, length)
}

/// With room for the sign.
#[inline]
pub(crate) fn encoded_length(number: i64) -> usize {
    number.unsigned_abs().checked_ilog2().map_or(0, |top| (top as usize + 1) / 8 + 1)
}

pub(crate) fn encode_big(number: &Int) -> Item {
    with_sign(int::to_le_bytes(number).into(), int::is_negative(number))
}

/// `max` is at most 8.
#[inline]
pub(crate) fn decode(bytes: &[u8], max: usize, minimal: bool) -> Result<i64, Error> {
    if bytes.len() > max || (minimal && !is_minimal(bytes)) {
        return Err(Error::Number);
    }
    let Some(last) = bytes.last() else { return Ok(0) };
    let magnitude = bytes
        .iter()
        .rev()
        .skip(1)
        .fold(i64::from(last & 0x7f), |sum, &byte| sum << 8 | i64::from(byte));
    Ok(if last & 0x80 == 0 { magnitude } else { -magnitude })
}

/// What bytes of any length would be as a number. It is 0 exactly when they are false.
pub(crate) fn decode_big(bytes: &[u8]) -> Int {
    let Some((last, rest)) = bytes.split_last() else { return Int::ZERO };
    let magnitude = int::from_le_bytes(&[rest, &[last & 0x7f]].concat());
    if last & 0x80 == 0 { magnitude } else { -magnitude }
}

#[inline]
pub(crate) fn is_minimal(bytes: &[u8]) -> bool {
    match bytes {
        [.., before, last] => last & 0x7f != 0 || before & 0x80 != 0,
        [only] => only & 0x7f != 0,
        [] => true,
    }
}

/// Any zero is false, negative zero too.
#[inline]
pub(crate) fn is_true(bytes: &[u8]) -> bool {
    bytes
        .split_last()
        .is_some_and(|(last, rest)| last & 0x7f != 0 || rest.iter().any(|&byte| byte != 0))
}

#[inline]
fn with_sign(mut magnitude: Item, negative: bool) -> Item {
    let sign = if negative { 0x80 } else { 0 };
    match magnitude.last_mut() {
        Some(last) if *last & 0x80 == 0 => *last |= sign,
        Some(_) => magnitude.push(sign),
        None => {}
    }
    magnitude
}
