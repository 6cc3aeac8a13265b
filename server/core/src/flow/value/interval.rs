use std::cmp::Ordering;

use crate::{Int, int};

/// The integers from `low` to `high`. The ends of `i64` stand for no bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    low: i64,
    high: i64,
}

/// Which of `<`, `=` and `>` may hold between two values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Orders(u8);

/// Stands for no bound while computing; any product of two finite bounds is smaller.
const FAR: i128 = 1 << 126;

impl Interval {
    pub const ALL: Self = Self { low: i64::MIN, high: i64::MAX };
    pub const NON_NEGATIVE: Self = Self { low: 0, high: i64::MAX };
    pub const BOOLEAN: Self = Self { low: 0, high: 1 };

    /// A bound that does not fit is loosened, never tightened.
    fn loosely(low: i128, high: i128) -> Self {
        let (min, max) = (i128::from(i64::MIN), i128::from(i64::MAX));
        Self { low: low.clamp(min, max - 1) as i64, high: high.clamp(min + 1, max) as i64 }
    }

    pub fn between(low: i64, high: i64) -> Self {
        Self::loosely(low.into(), high.into())
    }

    pub fn exactly(number: i64) -> Self {
        Self::between(number, number)
    }

    pub fn low(self) -> i64 {
        self.low
    }

    pub fn high(self) -> i64 {
        self.high
    }

    pub fn of(number: &Int) -> Self {
        let near =
            i128::try_from(number).unwrap_or(if int::is_negative(number) { -FAR } else { FAR });
        Self::loosely(near, near)
    }

    /// From 0 to just under the largest of these.
    pub fn below(self) -> Self {
        Self::loosely(0, (self.ends().1 - 1).max(0))
    }

    /// Where one of these can end up when it is scaled by a positive factor and rounded.
    pub fn of_same_sign(self) -> Self {
        self.times(Self::NON_NEGATIVE)
    }

    pub fn is_negative(self) -> bool {
        self.high < 0
    }

    pub fn may_be_positive(self) -> bool {
        self.high > 0
    }

    pub(crate) fn is_non_negative(self) -> bool {
        self.low >= 0
    }

    pub fn single(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low)
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        let both = Self { low: self.low.max(other.low), high: self.high.min(other.high) };
        (both.low <= both.high).then_some(both)
    }

    pub fn plus(self, other: Self) -> Self {
        let (a, b) = (self.ends(), other.ends());
        Self::loosely(a.0.saturating_add(b.0), a.1.saturating_add(b.1))
    }

    pub fn negated(self) -> Self {
        Self::loosely(-self.ends().1, -self.ends().0)
    }

    pub fn times(self, other: Self) -> Self {
        let (a, b) = (self.ends(), other.ends());
        let corners =
            [(a.0, b.0), (a.0, b.1), (a.1, b.0), (a.1, b.1)].map(|(x, y)| x.saturating_mul(y));
        Self::loosely(
            corners.into_iter().fold(FAR, i128::min),
            corners.into_iter().fold(-FAR, i128::max),
        )
    }

    pub fn least(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.min(other.high) }
    }

    pub fn greatest(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.max(other.high) }
    }

    /// How one of these may compare with one of `other`.
    pub(crate) fn orders(self, other: Self) -> Orders {
        let bit = |possible: bool, order: Orders| if possible { order.0 } else { 0 };
        Orders(
            bit(self.low < other.high, Orders::LESS)
                | bit(self.meet(other).is_some(), Orders::EQUAL)
                | bit(self.high > other.low, Orders::GREATER),
        )
    }

    /// Those of these that can stand in one of `orders` to some number of `other`.
    pub(crate) fn narrowed(self, orders: Orders, other: Self) -> Option<Self> {
        let (low, high) = other.ends();
        [
            (Orders::LESS, -FAR, high - 1),
            (Orders::EQUAL, low, high),
            (Orders::GREATER, low + 1, FAR),
        ]
        .into_iter()
        .filter(|&(order, ..)| !orders.and(order).is_none())
        .filter_map(|(_, low, high)| self.meet(Self::loosely(low, high)))
        .reduce(Self::hull)
    }

    fn ends(self) -> (i128, i128) {
        let low = if self.low == i64::MIN { -FAR } else { self.low.into() };
        (low, if self.high == i64::MAX { FAR } else { self.high.into() })
    }
}

impl Orders {
    pub(crate) const LESS: Self = Self(1);
    pub(crate) const EQUAL: Self = Self(2);
    pub(crate) const GREATER: Self = Self(4);

    pub(crate) fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn others(self) -> Self {
        Self(!self.0 & 7)
    }

    /// The same relation with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        Self((self.0 & 2) | ((self.0 & 1) << 2) | (self.0 >> 2))
    }

    pub(crate) fn is_none(self) -> bool {
        self.0 == 0
    }

    /// Whether `wanted` holds, if these possibilities settle it.
    pub(crate) fn settles(self, wanted: Self) -> Option<bool> {
        if self.and(wanted).is_none() {
            Some(false)
        } else {
            self.and(wanted.others()).is_none().then_some(true)
        }
    }
}

impl From<Ordering> for Orders {
    fn from(ordering: Ordering) -> Self {
        match ordering {
            Ordering::Less => Self::LESS,
            Ordering::Equal => Self::EQUAL,
            Ordering::Greater => Self::GREATER,
        }
    }
}
