//! Linear expressions, and whether a system of linear inequalities is satisfiable.

use std::collections::BTreeMap;

use dashu_ratio::RBig;
use rustc_hash::FxHashMap;
use stacklens_core::flow::{Value, Values};
use stacklens_core::int::Binary;
use stacklens_core::{Int, int};

use super::LOWERED_BALANCE;

/// Beyond these limits an expression counts as one unknown, and a system is left undecided.
const MAX_DEPTH: u8 = 48;
const MAX_UNKNOWNS: usize = 8;
const MAX_BITS: usize = 256;
const MAX_ROWS: usize = 200;
/// Rounding that can lose more nano-units than this is deliberate, as in paying whole coins only.
const MAX_ROUNDING: u32 = 1_000;

#[derive(Clone, Debug, Default)]
pub(super) struct LinearExpr {
    /// No coefficient is 0.
    pub(super) coefficients: BTreeMap<Value, RBig>,
    pub(super) constant: RBig,
    /// A bound on the error from treating divisions as exact.
    rounding: RBig,
}

/// `sum >= 0`, or `sum > 0` if strict.
#[derive(Clone, Debug)]
pub(super) struct Inequality {
    pub(super) sum: LinearExpr,
    pub(super) is_strict: bool,
}

/// Converts the checker's values to linear expressions.
#[derive(Debug, Default)]
pub(super) struct Linearizer {
    /// Take divisions as exact, and a `pushtx` as lowering the balance by just what it pays.
    pub(super) ignores_rounding: bool,
    cache: FxHashMap<Value, LinearExpr>,
}

impl Linearizer {
    pub(super) fn new(ignores_rounding: bool) -> Self {
        Self { ignores_rounding, ..Self::default() }
    }

    pub(super) fn read(&mut self, value: Value, values: &Values) -> LinearExpr {
        self.read_within(values.unaliased(value), values, MAX_DEPTH)
    }

    /// For a division by a positive constant: the remainder's magnitude is less than the divisor.
    pub(super) fn bounds_of_quotient(
        &mut self,
        value: Value,
        values: &Values,
    ) -> Option<[Inequality; 2]> {
        let (Binary::Div, [dividend, divisor]) = values.as_binary(value)? else { return None };
        let divisor =
            values.as_number(divisor).filter(|it| **it > Int::ZERO && int::bits(it) <= MAX_BITS)?;
        let remainder =
            self.read(dividend, values).plus(&LinearExpr::unknown(value), &(-divisor).into());
        let max = LinearExpr::constant(divisor - 1);
        Some([remainder.negated(), remainder].map(|it| max.clone().minus(&it).at_least_zero()))
    }

    fn read_within(&mut self, value: Value, values: &Values, depth: u8) -> LinearExpr {
        if let Some(cache) = self.cache.get(&value) {
            return cache.clone();
        }
        let parts = depth.checked_sub(1).and_then(|depth| self.decompose(value, values, depth));
        let sum = parts.filter(LinearExpr::is_small).unwrap_or_else(|| LinearExpr::unknown(value));
        self.cache.insert(value, sum.clone());
        sum
    }

    fn decompose(&mut self, value: Value, values: &Values, depth: u8) -> Option<LinearExpr> {
        if let Some(number) = values.as_number(value) {
            return Some(LinearExpr::constant(number.clone()));
        }
        let ignores_rounding = self.ignores_rounding;
        let mut read = |part: Value| self.read_within(values.unaliased(part), values, depth);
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
                let (fixed, other) = if a.coefficients.is_empty() { (a, b) } else { (b, a) };
                fixed
                    .coefficients
                    .is_empty()
                    .then(|| LinearExpr::default().plus(&other, &fixed.constant))
            }
            (Binary::Div, [a, b]) if ignores_rounding => {
                let divisor = Some(read(b))
                    .filter(|it| it.coefficients.is_empty() && !it.constant.is_zero())?;
                let rounded = LinearExpr { rounding: RBig::ONE, ..LinearExpr::default() };
                Some(rounded.plus(&read(a), &(RBig::ONE / divisor.constant)))
            }

            _ => None,
        }
    }
}

impl LinearExpr {
    pub(super) fn constant(number: Int) -> Self {
        Self { constant: number.into(), ..Self::default() }
    }

    pub(super) fn minus(self, other: &Self) -> Self {
        self.plus(other, &RBig::NEG_ONE)
    }

    pub(super) fn negated(&self) -> Self {
        Self::default().minus(self)
    }

    pub(super) fn at_least_zero(self) -> Inequality {
        Inequality { sum: self, is_strict: false }
    }

    fn unknown(value: Value) -> Self {
        Self { coefficients: [(value, RBig::ONE)].into(), ..Self::default() }
    }

    fn plus(mut self, other: &Self, times: &RBig) -> Self {
        for (&unknown, coefficient) in &other.coefficients {
            *self.coefficients.entry(unknown).or_default() += coefficient * times;
        }
        self.coefficients.retain(|_, coefficient| !coefficient.is_zero());
        self.constant += &other.constant * times;
        self.rounding += &other.rounding * times * times.signum();
        self
    }

    fn is_small(&self) -> bool {
        let bits = |it: &RBig| int::bits(it.numerator()) + int::bits(it.denominator().as_ibig());
        self.coefficients.len() <= MAX_UNKNOWNS
            && self.rounding <= MAX_ROUNDING.into()
            && self
                .coefficients
                .values()
                .chain([&self.constant, &self.rounding])
                .all(|it| bits(it) <= MAX_BITS)
    }
}

/// Whether the system has a real solution, by Fourier-Motzkin elimination. `None` if that needs too
/// many rows.
pub(super) fn is_satisfiable(mut rows: Vec<Inequality>) -> Option<bool> {
    while let Some(unknown) = rows.iter().flat_map(|row| row.sum.coefficients.keys()).copied().max()
    {
        let bounds: Vec<_> =
            rows.extract_if(.., |row| row.sum.coefficients.contains_key(&unknown)).collect();
        let coefficient = |row: &Inequality| row.sum.coefficients[&unknown].clone();
        let (lower, upper): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|row| coefficient(row) > RBig::ZERO);
        if rows.len() + lower.len() * upper.len() > MAX_ROWS {
            return None;
        }
        for (low, high) in lower.iter().flat_map(|low| upper.iter().map(move |high| (low, high))) {
            let sum = low.sum.clone().plus(&high.sum, &(-coefficient(low) / coefficient(high)));
            rows.push(Inequality { sum, is_strict: low.is_strict || high.is_strict });
        }
    }
    let holds = |row: &Inequality| {
        row.sum.constant > RBig::ZERO || (row.sum.constant.is_zero() && !row.is_strict)
    };
    Some(rows.iter().all(holds))
}
