//! Rust's integers. `None` is a result that would panic, or that depends on a type which is not known.

use ra_ap_syntax::ast::ArithOp;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Width {
    bits: u32,
    is_signed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Integer {
    pub(crate) value: i128,
    /// `None` while the type is left to inference.
    pub(crate) width: Option<Width>,
}

impl Width {
    pub(crate) const U8: Self = Self { bits: 8, is_signed: false };
    pub(crate) const U32: Self = Self { bits: 32, is_signed: false };
    /// Scripts are taken to be built on a 64-bit machine.
    pub(crate) const USIZE: Self = Self { bits: 64, is_signed: false };

    pub(crate) fn named(name: &str) -> Option<Self> {
        let (sign, bits) =
            name.split_at_checked(1).filter(|(sign, _)| matches!(*sign, "i" | "u"))?;
        let bits = match bits {
            "size" => Self::USIZE.bits,
            "8" | "16" | "32" | "64" | "128" => bits.parse().ok()?,
            _ => return None,
        };
        Some(Self { bits, is_signed: sign == "i" })
    }

    /// `BITS`, `MIN` or `MAX`.
    pub(crate) fn constant(self, name: &str) -> Option<Integer> {
        match name {
            "BITS" => Integer::new(self.bits.into(), Some(Self::U32)),
            "MIN" => self.wrap(if self.is_signed { 1 << (self.bits - 1) } else { 0 }),
            "MAX" => self.wrap(if self.is_signed { !(1 << (self.bits - 1)) } else { -1 }),
            _ => None,
        }
    }

    /// As `as` does.
    pub(crate) fn wrap(self, value: i128) -> Option<Integer> {
        let spare = 128 - self.bits;
        let value = match self.is_signed {
            true => value << spare >> spare,
            false => i128::try_from(value.cast_unsigned() << spare >> spare).ok()?,
        };
        Some(Integer { value, width: Some(self) })
    }
}

impl Integer {
    pub(crate) fn new(value: i128, width: Option<Width>) -> Option<Self> {
        let fits = width.is_none_or(|width| width.wrap(value).is_some_and(|it| it.value == value));
        fits.then_some(Self { value, width })
    }

    pub(crate) fn count(count: usize) -> Self {
        Self { value: count as i128, width: Some(Width::USIZE) }
    }

    pub(crate) fn index(self) -> Option<usize> {
        self.value.try_into().ok()
    }

    pub(crate) fn inverted(self) -> Option<Self> {
        self.width?.wrap(!self.value)
    }

    pub(crate) fn combine(self, operator: ArithOp, other: Self) -> Option<Self> {
        let (a, b) = (self.value, other.value);
        let value = match operator {
            ArithOp::Add => a.checked_add(b)?,
            ArithOp::Sub => a.checked_sub(b)?,
            ArithOp::Mul => a.checked_mul(b)?,
            ArithOp::Div => a.checked_div(b)?,
            ArithOp::Rem => a.checked_rem(b)?,
            ArithOp::BitAnd => a & b,
            ArithOp::BitOr => a | b,
            ArithOp::BitXor => a ^ b,
            ArithOp::Shr => return Self::new(a >> self.shift(b)?, self.width),
            ArithOp::Shl => return self.shifted_left(self.shift(b)?),
        };
        Self::new(value, self.width.or(other.width))
    }

    /// The methods that give a number.
    pub(crate) fn call(self, method: &str, argument: Option<Self>) -> Option<Self> {
        let (a, width) = (self.value, self.width);
        let bits = |count: u32| Self::new(count.into(), Some(Width::U32));
        let pattern = || Some(a.cast_unsigned() << (128 - width?.bits));
        let Some(Self { value: b, width: other }) = argument else {
            return match method {
                "abs" => Self::new(a.checked_abs()?, width),
                "next_power_of_two" => {
                    Self::new(u64::try_from(a).ok()?.checked_next_power_of_two()?.into(), width)
                }
                "ilog2" => bits(a.checked_ilog2()?),
                "count_ones" => bits(pattern()?.count_ones()),
                "leading_zeros" => bits(pattern()?.leading_zeros().min(width?.bits)),
                "trailing_zeros" => bits(a.trailing_zeros().min(width?.bits)),
                _ => None,
            };
        };
        let ceiling = || (a >= 0 && b > 0).then(|| a / b + i128::from(a % b != 0));
        let value = match method {
            "pow" => return Self::new(a.checked_pow(b.try_into().ok()?)?, width),
            "abs_diff" => {
                return Self::new(
                    a.checked_sub(b)?.checked_abs()?,
                    width.map(|it| Width { is_signed: false, ..it }),
                );
            }
            "wrapping_add" => return width?.wrap(a.wrapping_add(b)),
            "wrapping_sub" => return width?.wrap(a.wrapping_sub(b)),
            "checked_add" => a.checked_add(b)?,
            "checked_sub" => a.checked_sub(b)?,
            "min" => a.min(b),
            "max" => a.max(b),
            "div_ceil" => ceiling()?,
            "next_multiple_of" => ceiling()?.checked_mul(b)?,
            "rem_euclid" => a.checked_rem_euclid(b)?,
            "saturating_sub" if !width?.is_signed => a.checked_sub(b)?.max(0),
            _ => return None,
        };
        Self::new(value, width.or(other))
    }

    fn shift(self, amount: i128) -> Option<u32> {
        u32::try_from(amount).ok().filter(|&amount| amount < self.width.map_or(64, |it| it.bits))
    }

    /// Bits fall off the top without a panic, so an untyped number must fit whichever type it is.
    fn shifted_left(self, amount: u32) -> Option<Self> {
        if let Some(width) = self.width {
            return width.wrap(self.value << amount);
        }
        let value = self.value.checked_mul(1 << amount)?;
        let is_one_bit = self.value == 1 && amount % 32 != 31;
        (is_one_bit || i32::try_from(value).is_ok()).then_some(Self { value, width: None })
    }
}
