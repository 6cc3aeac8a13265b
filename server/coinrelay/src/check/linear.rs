//! Sums of multiples of unknowns, and whether some inequalities between them can all hold.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use stacklens_core::flow::{Value, Values};
use stacklens_core::int::Binary;
use stacklens_core::{Int, int};

use super::LOWERED_BALANCE;

/// Past these an expression is one unknown, and a system is left undecided.
const DEEPEST: u8 = 48;
const MOST_UNKNOWNS: usize = 8;
const MOST_BITS: usize = 256;
const MOST_ROWS: usize = 200;
/// Rounding that can lose more nano than this is meant, as in paying whole coins only.
const MOST_ROUNDING: u32 = 1_000;

#[derive(Clone, Debug, Default)]
pub(super) struct Linear {
    /// No factor is 0.
    pub(super) factors: BTreeMap<Value, RBig>,
    pub(super) constant: RBig,
    /// How far the divisions that were taken as exact may have put it off.
    rounding: RBig,
}

/// The sum is at least 0 or, if strict, above it.
#[derive(Clone, Debug)]
pub(super) struct Row {
    pub(super) sum: Linear,
    pub(super) is_strict: bool,
}

/// Reads the checker's expressions as sums.
#[derive(Debug, Default)]
pub(super) struct Reader {
    /// Take divisions as exact, and a `pushtx` as lowering the balance by just what it pays.
    pub(super) ignores_rounding: bool,
    known: FxHashMap<Value, Linear>,
}

impl Reader {
    pub(super) fn new(ignores_rounding: bool) -> Self {
        Self { ignores_rounding, ..Self::default() }
    }

    pub(super) fn read(&mut self, value: Value, values: &Values) -> Linear {
        self.read_within(values.meaning(value), values, DEEPEST)
    }

    /// For a division by a positive constant: the remainder is less than that, either way.
    pub(super) fn bounds_of_quotient(&mut self, value: Value, values: &Values) -> Option<[Row; 2]> {
        let (Binary::Div, [dividend, divisor]) = values.as_binary(value)? else { return None };
        let divisor = values
            .as_number(divisor)
            .filter(|it| **it > Int::ZERO && int::bits(it) <= MOST_BITS)?;
        let remainder =
            self.read(dividend, values).plus(&Linear::unknown(value), &(-divisor).into());
        let most = Linear::constant(divisor - 1);
        Some([remainder.negated(), remainder].map(|it| most.clone().minus(&it).at_least_zero()))
    }

    fn read_within(&mut self, value: Value, values: &Values, depth: u8) -> Linear {
        if let Some(known) = self.known.get(&value) {
            return known.clone();
        }
        let parts = depth.checked_sub(1).and_then(|depth| self.take_apart(value, values, depth));
        let sum = parts.filter(Linear::is_small).unwrap_or_else(|| Linear::unknown(value));
        self.known.insert(value, sum.clone());
        sum
    }

    fn take_apart(&mut self, value: Value, values: &Values, depth: u8) -> Option<Linear> {
        if let Some(number) = values.as_number(value) {
            return Some(Linear::constant(number.clone()));
        }
        let ignores_rounding = self.ignores_rounding;
        let mut read = |part: Value| self.read_within(values.meaning(part), values, depth);
        if ignores_rounding
            && values.tag(value) == Some(LOWERED_BALANCE)
            && let &[before, paid] = values.call_operands(value)
        {
            return Some(read(before).minus(&read(paid)));
        }
        match values.as_binary(value)? {
            (Binary::Add, [a, b]) => Some(read(a).plus(&read(b), &RBig::ONE)),
            (Binary::Sub, [a, b]) => Some(read(a).minus(&read(b))),
            (Binary::Mul, [a, b]) => {
                let (a, b) = (read(a), read(b));
                let (fixed, other) = if a.factors.is_empty() { (a, b) } else { (b, a) };
                fixed.factors.is_empty().then(|| Linear::default().plus(&other, &fixed.constant))
            }
            (Binary::Div, [a, b]) if ignores_rounding => {
                let divisor =
                    Some(read(b)).filter(|it| it.factors.is_empty() && !it.constant.is_zero())?;
                let rounded = Linear { rounding: RBig::ONE, ..Linear::default() };
                Some(rounded.plus(&read(a), &(RBig::ONE / divisor.constant)))
            }

            _ => None,
        }
    }
}

impl Linear {
    pub(super) fn constant(number: Int) -> Self {
        Self { constant: number.into(), ..Self::default() }
    }

    pub(super) fn minus(self, other: &Self) -> Self {
        self.plus(other, &RBig::NEG_ONE)
    }

    pub(super) fn negated(&self) -> Self {
        Self::default().minus(self)
    }

    pub(super) fn at_least_zero(self) -> Row {
        Row { sum: self, is_strict: false }
    }

    fn unknown(value: Value) -> Self {
        Self { factors: [(value, RBig::ONE)].into(), ..Self::default() }
    }

    fn plus(mut self, other: &Self, times: &RBig) -> Self {
        for (&unknown, factor) in &other.factors {
            *self.factors.entry(unknown).or_default() += factor * times;
        }
        self.factors.retain(|_, factor| !factor.is_zero());
        self.constant += &other.constant * times;
        self.rounding += &other.rounding * times * times.signum();
        self
    }

    fn is_small(&self) -> bool {
        let bits = |it: &RBig| int::bits(it.numerator()) + int::bits(it.denominator().as_ibig());
        self.factors.len() <= MOST_UNKNOWNS
            && self.rounding <= MOST_ROUNDING.into()
            && self
                .factors
                .values()
                .chain([&self.constant, &self.rounding])
                .all(|it| bits(it) <= MOST_BITS)
    }
}

/// Whether some real numbers meet all rows, by Fourier and Motzkin's elimination. `None` if that
/// takes too many rows to tell.
pub(super) fn can_hold(mut rows: Vec<Row>) -> Option<bool> {
    while let Some(unknown) = rows.iter().flat_map(|row| row.sum.factors.keys()).copied().max() {
        let bounds: Vec<_> =
            rows.extract_if(.., |row| row.sum.factors.contains_key(&unknown)).collect();
        let factor = |row: &Row| row.sum.factors[&unknown].clone();
        let (lower, upper): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|row| factor(row) > RBig::ZERO);
        if rows.len() + lower.len() * upper.len() > MOST_ROWS {
            return None;
        }
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let sum = low.sum.clone().plus(&high.sum, &(-factor(low) / factor(high)));
            rows.push(Row { sum, is_strict: low.is_strict || high.is_strict });
        }
    }
    let holds =
        |row: &Row| row.sum.constant > RBig::ZERO || (row.sum.constant.is_zero() && !row.is_strict);
    Some(rows.iter().all(holds))
}
