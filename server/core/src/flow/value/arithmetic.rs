//! The expression, range and predicate that each integer operation gives.

use super::interval::{Interval, Orders};
use super::{Form, Logic, Value, Values};
use crate::Int;
use crate::int::{Binary, Unary};

impl Values {
    /// The expression for an operation, without computing it.
    pub fn transform(&mut self, operation: Unary, a: Value) -> Value {
        let range = self.node(a).range;
        let (range, logic) = match operation {
            Unary::Abs => {
                (range.greatest(range.negated()).greatest(Interval::exactly(0)), Logic::Same(a))
            }
            Unary::Negate => (range.negated(), Logic::Same(a)),
            Unary::Invert => (range.negated().plus(Interval::exactly(-1)), Logic::Opaque),
            Unary::Not => (Interval::BOOLEAN, Logic::Not(a)),
            Unary::Truth => (Interval::BOOLEAN, Logic::Same(a)),
        };
        self.intern(Form::Unary(operation, a), range, logic)
    }

    /// The constant that `value` is greater than `base` by, if it is made from it by sums alone.
    pub(crate) fn offset_from(&self, mut value: Value, base: Value) -> Option<i64> {
        let mut offset = 0_i64;
        for _ in 0..16 {
            if value == base {
                return Some(offset);
            }
            let (inner, step) = self.as_sum(value)?;
            (value, offset) = (inner, offset.checked_add(step)?);
        }
        None
    }

    /// The value as another plus a constant.
    pub(crate) fn as_sum(&self, value: Value) -> Option<(Value, i64)> {
        let (base, offset) = match self.as_binary(value)? {
            (Binary::Add, [a, b]) => (a, self.range(b).single()?),
            (Binary::Sub, [a, b]) => (a, self.range(b).single()?.checked_neg()?),
            _ => return None,
        };
        Some((self.meaning(base), offset))
    }

    /// The expression for an operation, without computing it.
    pub fn combine(&mut self, operation: Binary, a: Value, b: Value) -> Value {
        let logic = self.logic(operation, a, b);
        let range = match logic {
            Logic::Opaque => result_range(operation, self.node(a).range, self.node(b).range),
            _ => Interval::BOOLEAN,
        };
        self.intern(Form::Binary(operation, a, b), range, logic)
    }

    fn logic(&self, operation: Binary, a: Value, b: Value) -> Logic {
        let is_boolean = |value| self.node(value).range == Interval::BOOLEAN;
        let orders = match operation {
            Binary::Less => Orders::LESS,
            Binary::LessOrEqual => Orders::GREATER.others(),
            Binary::Greater => Orders::GREATER,
            Binary::GreaterOrEqual => Orders::LESS.others(),
            Binary::Equal => Orders::EQUAL,
            Binary::NotEqual => Orders::EQUAL.others(),
            Binary::And => return Logic::And(a, b),
            Binary::Or => return Logic::Or(a, b),
            Binary::BitAnd | Binary::Mul | Binary::Min if is_boolean(a) && is_boolean(b) => {
                return Logic::And(a, b);
            }
            Binary::BitOr | Binary::Max if is_boolean(a) && is_boolean(b) => {
                return Logic::Or(a, b);
            }
            _ => return Logic::Opaque,
        };
        // Comparing a condition with a constant only repeats or negates the condition.
        for (flag, orders, other) in [(a, orders, b), (b, orders.mirrored(), a)] {
            if is_boolean(flag)
                && let Some(constant) = self.node(other).range.single()
            {
                let holds = |number: i64| !orders.and(number.cmp(&constant).into()).is_none();
                match (holds(0), holds(1)) {
                    (false, true) => return Logic::Same(flag),
                    (true, false) => return Logic::Not(flag),
                    _ => {}
                }
            }
        }
        Logic::Compare(a, orders, b)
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
