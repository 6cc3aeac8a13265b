//! Decimal fractions, read exactly and never through a float.

use crate::{Fault, Int, int, limits};

/// The number `digits × 10^exponent`, with no trailing zero in `digits`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal {
    negative: bool,
    digits: String,
    exponent: i64,
}

impl Decimal {
    /// Reads an optional sign, digits with an optional point, and an optional exponent.
    pub fn parse(text: &str) -> Option<Self> {
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (negative, mantissa) = split_sign(mantissa);
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let written = format!("{whole}{fraction}");
        let (is_exponent_negative, magnitude) = split_sign(exponent);
        if !int::is_digits(&written) || !int::is_digits(magnitude) {
            return None;
        }
        let magnitude = i64::from(magnitude.parse().unwrap_or(u32::MAX));
        let significant = written.trim_end_matches('0');
        let shift = (written.len() - significant.len()) as i64 - fraction.len() as i64;
        let digits = significant.trim_start_matches('0').to_owned();
        let exponent = if digits.is_empty() {
            0
        } else {
            shift + if is_exponent_negative { -magnitude } else { magnitude }
        };
        Some(Self { negative, digits, exponent })
    }

    /// How many digits after the point the number needs.
    pub fn places(&self) -> u64 {
        self.exponent.min(0).unsigned_abs()
    }

    /// The number times `10^places`, cut toward zero.
    pub fn scaled(&self, places: u32) -> Result<Int, Fault> {
        let length = self.digits.len() as i64 + self.exponent + i64::from(places);
        if length <= 0 || self.digits.is_empty() {
            return Ok(Int::ZERO);
        }
        if length > limits::INTEGER_BITS as i64 / 3 {
            return Err(int::too_big());
        }
        let kept = &self.digits[..self.digits.len().min(length as usize)];
        let magnitude = int::from_digits(kept)? * Int::from(10).pow(length as usize - kept.len());
        int::bounded(if self.negative { -magnitude } else { magnitude })
    }
}

/// `number ÷ 10^places`, written with no trailing zeros.
pub fn format_scaled(number: &Int, places: usize) -> String {
    let text = number.to_string();
    let (negative, digits) = split_sign(&text);
    let padded = format!("{digits:0>width$}", width = places + 1);
    let (whole, fraction) = padded.split_at(padded.len() - places);
    let fraction = fraction.trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    format!("{}{whole}{point}{fraction}", if negative { "-" } else { "" })
}

fn split_sign(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scales_exactly_and_cuts_toward_zero() {
        for (text, nano) in [
            ("4.35", 4_350_000_000_i64),
            ("-1.9999999999", -1_999_999_999),
            (".5", 500_000_000),
            ("+2.", 2_000_000_000),
            ("1e-9", 1),
            ("1E-10", 0),
            ("120e-1", 12_000_000_000),
            ("0e99999999999999", 0),
            ("1e-99999999999999", 0),
        ] {
            assert_eq!(Decimal::parse(text).unwrap().scaled(9), Ok(Int::from(nano)), "{text}");
        }
    }

    #[test]
    fn rejects_invalid_and_oversized_decimals() {
        for text in ["", ".", "1,5", "1e", "--1", "1.2.3", "0x10", "1_000", "inf"] {
            assert_eq!(Decimal::parse(text), None, "{text}");
        }
        assert_eq!(Decimal::parse("1e999999999999").unwrap().scaled(9), Err(int::too_big()));
    }

    #[test]
    fn formats_without_trailing_zeros() {
        assert_eq!(format_scaled(&Int::from(-1_500), 9), "-0.0000015");
        assert_eq!(format_scaled(&Int::from(2_000_000_000), 9), "2");
    }
}
