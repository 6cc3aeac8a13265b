//! A slot, and the views of it as a number, a uint and a bool.

use stacklens_core::text::{printable, shorten};
use stacklens_core::{Fault, Int, int};

pub(crate) type Bytes = smallvec::SmallVec<[u8; 16]>;
/// `None` is null.
pub(crate) type Slot = Option<Bytes>;

const WORD: usize = 4;
const SHOWN_BYTES: usize = 12;

#[inline]
pub(crate) fn number(bytes: &[u8]) -> Result<Int, Fault> {
    int::bounded(int::from_le_bytes(bytes))
}

/// Encodes the number in the fewest whole words.
#[inline]
pub(crate) fn from_number(number: &Int) -> Bytes {
    let mut bytes = match u128::try_from(number) {
        Ok(small) => Bytes::from_slice(&small.to_le_bytes()[..int::bits(number).div_ceil(8)]),
        Err(_) => int::to_le_bytes(number).into(),
    };
    bytes.resize(bytes.len().next_multiple_of(WORD), 0);
    bytes
}

/// The number's low `width` bytes, and whether it needed more.
#[inline]
pub(crate) fn low(bytes: &[u8], width: usize) -> (u64, bool) {
    let (low, high) = bytes.split_at(width.min(bytes.len()));
    (
        low.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte)),
        high.iter().any(|&byte| byte != 0),
    )
}

#[inline]
pub(crate) fn uint(bytes: &[u8]) -> (usize, bool) {
    let (value, overflows) = low(bytes, WORD);
    (value as usize, overflows)
}

#[inline]
pub(crate) fn is_true(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|&first| first != 0)
}

#[inline]
pub(crate) fn from_bool(truth: bool) -> Slot {
    Some(Bytes::from_slice(&[if truth { 0xff } else { 0 }]))
}

pub(crate) fn hex(bytes: &[u8]) -> String {
    bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16))
        .collect()
}

/// As text, a number or hex, whichever it most likely is; with its bytes too if `long_form`.
pub(crate) fn show(bytes: &[u8], long_form: bool) -> String {
    let digits = format!(
        "0x{}{}",
        hex(&bytes[..bytes.len().min(SHOWN_BYTES)]),
        if bytes.len() > SHOWN_BYTES { "…" } else { "" }
    );
    match as_text(bytes) {
        Some("") => "0 (no bytes)".to_owned(),
        Some(text) => format!("\"{}\"", printable(&shorten(text, 40))),
        None if ![4, 8].contains(&bytes.len()) => digits,
        None if long_form => format!("{} ({digits})", low(bytes, 8).0),
        None => low(bytes, 8).0.to_string(),
    }
}

/// As a number where it is short, as hex, and as text where it is that.
pub(crate) fn show_all_views(bytes: &[u8]) -> String {
    const MAX_BYTES: usize = 256;
    let shown = &bytes[..bytes.len().min(MAX_BYTES)];
    let digits = format!("0x{}{}", hex(shown), if shown.len() < bytes.len() { "…" } else { "" });
    let shown = match bytes.len() {
        0 => return show(bytes, true),
        1..=32 => format!("{} ({digits})", int::from_le_bytes(bytes)),
        _ => digits,
    };
    if as_text(bytes).is_some() { format!("{shown} {}", show(bytes, false)) } else { shown }
}

fn as_text(bytes: &[u8]) -> Option<&str> {
    let text = std::str::from_utf8(bytes).ok()?;
    (!text.contains(|it: char| it.is_control() && it != '\n')).then_some(text)
}
