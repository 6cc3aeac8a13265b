//! Unbounded integers, with the limits that keep them from eating time and memory.

mod operation;
mod stack;

pub use dashu_int::IBig as Int;
pub use operation::{Binary, Unary};
pub use stack::IntStack;

use dashu_int::ops::BitTest;
use dashu_int::{Sign, UBig};

use crate::{Code, Fault, Meter, limits};

/// Numbers up to this size are written out in hints and traces.
const READABLE_BITS: usize = 256;

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads decimal digits with an optional `-`. `None` when the text has another form.
pub fn parse(text: &str) -> Option<Result<Int, Fault>> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    let negative = digits.len() < text.len();
    is_digits(digits)
        .then(|| from_digits(digits).map(|number| if negative { -number } else { number }))
}

/// The size of the number's magnitude.
#[inline]
pub fn bits(number: &Int) -> usize {
    let (_, words) = number.as_sign_words();
    words.last().map_or(0, |top| (words.len() - 1) * dashu_int::Word::BITS as usize + top.bit_len())
}

#[inline]
pub fn is_negative(number: &Int) -> bool {
    number.sign() == Sign::Negative
}

/// The number in decimal, or its size where the digits would be slow to find and to read.
pub fn brief(number: &Int) -> String {
    match bits(number) {
        0..=READABLE_BITS => number.to_string(),
        size => format!("{}‹{size}-bit number›", if is_negative(number) { "-" } else { "" }),
    }
}

/// As `brief`, and in hex too.
pub fn both_ways(number: &Int) -> String {
    match bits(number) {
        0..=READABLE_BITS => format!("{number} ({number:#x})"),
        _ => brief(number),
    }
}

/// The number that these bytes spell, unsigned and little-endian.
pub fn from_le_bytes(bytes: &[u8]) -> Int {
    UBig::from_le_bytes(bytes).into()
}

/// The number's magnitude, little-endian, in the fewest bytes.
pub fn to_le_bytes(number: &Int) -> Vec<u8> {
    number.clone().into_parts().1.to_le_bytes().into_vec()
}

/// The greatest number whose `degree`-th power is at most `number`. Neither is negative.
pub fn root(number: &Int, degree: &Int, meter: &mut Meter) -> Result<Int, Fault> {
    let Some(degree) =
        usize::try_from(degree).ok().filter(|degree| (1..bits(number)).contains(degree))
    else {
        return Ok(if degree.is_one() { number.clone() } else { (!number.is_zero()).into() });
    };
    // Newton's method is fast for a low degree. For a high one it converges slowly, so go bit by
    // bit.
    if degree <= 16 {
        meter.charge((words(number) * words(number)).min(words(number) * 400))?;
        return Ok(number.nth_root(degree));
    }
    let mut root = Int::ZERO;
    for bit in (0..bits(number).div_ceil(degree)).rev() {
        let trial = &root + (Int::ONE << bit);
        meter.charge(1 + (words(number) * words(number) / 32).min(words(number) * 6))?;
        if trial.pow(degree) <= *number {
            root = trial;
        }
    }
    Ok(root)
}

/// Rejects a number that exceeds the size limit.
#[inline]
pub fn bounded(number: Int) -> Result<Int, Fault> {
    if bits(&number) > limits::INTEGER_BITS { Err(too_big()) } else { Ok(number) }
}

/// The steps that one pass over the number counts for.
#[inline]
pub fn copy_cost(number: &Int) -> u64 {
    words(number) / 32
}

/// The steps that writing the number in decimal counts for.
pub fn decimal_cost(number: &Int) -> u64 {
    (words(number) * words(number) / 16).min(words(number) * 32)
}

pub(crate) fn from_digits(digits: &str) -> Result<Int, Fault> {
    if let Ok(small) = digits.parse::<u64>() {
        return Ok(small.into());
    }
    if digits.trim_start_matches('0').len() > limits::INTEGER_BITS / 3 {
        return Err(too_big());
    }
    bounded(digits.parse().map_err(|_| Fault::new(Code::SyntaxError, "expected an integer"))?)
}

pub(crate) fn too_big() -> Fault {
    limits::exceeded("one integer", limits::INTEGER_BITS, "bits")
}

#[inline]
fn words(number: &Int) -> u64 {
    (bits(number) / 64) as u64
}
