//! The expression, range and predicate that each integer operation gives.

use super::interval::{Interval, Orderings};
use super::{Expr, Predicate, Value, Values};
use crate::Int;
use crate::int::{Binary, Unary};

impl Values {
    /// The expression for an operation, without computing it.
    pub fn unary_expr(&mut self, operation: Unary, a: Value) -> Value {
        let range = self.node(a).range;
        let (range, predicate) = match operation {
            Unary::Abs => (
                range.greatest(range.negated()).greatest(Interval::exactly(0)),
                Predicate::Truthy(a),
            ),
            Unary::Negate => (range.negated(), Predicate::Truthy(a)),
            Unary::Invert => (range.negated().plus(Interval::exactly(-1)), Predicate::Opaque),
            Unary::Not => (Interval::BOOLEAN, Predicate::Not(a)),
            Unary::Truth => (Interval::BOOLEAN, Predicate::Truthy(a)),
        };
        self.intern(Expr::Unary(operation, a), range, predicate)
    }

    /// `value - base`, if `value` is `base` with only constants added or subtracted.
    pub(crate) fn offset_from(&self, mut value: Value, base: Value) -> Option<i64> {
        let mut offset = 0_i64;
        for _ in 0..16 {
            if value == base {
                return Some(offset);
            }
            let (inner, addend) = self.as_sum(value)?;
            (value, offset) = (inner, offset.checked_add(addend)?);
        }
        None
    }

    /// Splits the value into `base + constant`.
    pub(crate) fn as_sum(&self, value: Value) -> Option<(Value, i64)> {
        let (base, offset) = match self.as_binary(value)? {
            (Binary::Add, [a, b]) => (a, self.range(b).as_constant()?),
            (Binary::Sub, [a, b]) => (a, self.range(b).as_constant()?.checked_neg()?),
            _ => return None,
        };
        Some((self.unaliased(base), offset))
    }

    /// The expression for an operation, without computing it.
    pub fn binary_expr(&mut self, operation: Binary, a: Value, b: Value) -> Value {
        let predicate = self.predicate(operation, a, b);
        let range = match predicate {
            Predicate::Opaque => result_range(operation, self.node(a).range, self.node(b).range),
            _ => Interval::BOOLEAN,
        };
        self.intern(Expr::Binary(operation, a, b), range, predicate)
    }

    fn predicate(&self, operation: Binary, a: Value, b: Value) -> Predicate {
        let is_boolean = |value| self.node(value).range == Interval::BOOLEAN;
        let orderings = match operation {
            Binary::Less => Orderings::LESS,
            Binary::LessOrEqual => Orderings::GREATER.complement(),
            Binary::Greater => Orderings::GREATER,
            Binary::GreaterOrEqual => Orderings::LESS.complement(),
            Binary::Equal => Orderings::EQUAL,
            Binary::NotEqual => Orderings::EQUAL.complement(),
            Binary::And => return Predicate::And(a, b),
            Binary::Or => return Predicate::Or(a, b),
            Binary::BitAnd | Binary::Mul | Binary::Min if is_boolean(a) && is_boolean(b) => {
                return Predicate::And(a, b);
            }
            Binary::BitOr | Binary::Max if is_boolean(a) && is_boolean(b) => {
                return Predicate::Or(a, b);
            }
            _ => return Predicate::Opaque,
        };
        // Comparing a condition with a constant only repeats or negates the condition.
        for (flag, orderings, other) in [(a, orderings, b), (b, orderings.swapped(), a)] {
            if is_boolean(flag)
                && let Some(constant) = self.node(other).range.as_constant()
            {
                let holds = |number: i64| !orderings.and(number.cmp(&constant).into()).is_none();
                match (holds(0), holds(1)) {
                    (false, true) => return Predicate::Truthy(flag),
                    (true, false) => return Predicate::Not(flag),
                    _ => {}
                }
            }
        }
        Predicate::Compare(a, orderings, b)
    }
}

fn result_range(operation: Binary, a: Interval, b: Interval) -> Interval {
    let zero = Interval::of(&Int::ZERO);
    match operation {
        Binary::Add => a.plus(b),
        Binary::Sub => a.plus(b.negated()),
        Binary::Mul => a.times(b),
        Binary::Min => a.least(b),
        Binary::Max => a.greatest(b),
        Binary::Mod if b.is_non_negative() => b.below(),
        Binary::Div if b.is_non_negative() => a.hull(zero),
        Binary::ShiftRight => a.hull(zero),
        Binary::BitAnd if b.is_non_negative() => b.hull(zero),
        Binary::Pow | Binary::ShiftLeft if a.is_non_negative() => Interval::NON_NEGATIVE,
        _ => Interval::ALL,
    }
}
