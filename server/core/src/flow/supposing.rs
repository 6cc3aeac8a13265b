//! A second look at whether a path is taken, for a warning that must be true: at all, and when some
//! of its tests all come out false.

use super::arithmetic::result_range;
use super::facts::Claim;
use super::interval::{Interval, Orders};
use super::value::{Form, Logic, Value, Values};
use super::{Memory, Path};
use crate::int::Binary;

/// How many values one question may look at.
const MOST_VISITS: usize = 512;

struct Supposition<'a> {
    values: &'a Values,
    tests: &'a [Value],
    /// What the tests are made from. A claim about one of these may keep its test from failing.
    operands: Vec<Value>,
    visits_left: usize,
}

#[derive(Clone, Copy)]
struct Supposed {
    range: Interval,
    rests_on_tests: bool,
}

impl<M: Memory> Path<'_, M> {
    /// Whether a sum is claimed to be what its parts, as later branches narrowed them, cannot make.
    pub fn has_impossible_sum(&self) -> bool {
        let claims = self.world.facts.all_claims(self.state.known).unwrap_or_default();
        let mut visits_left = MOST_VISITS;
        claims.into_iter().any(|claim| match claim {
            Claim::Within(value, _) => self.range_by_parts(value, &mut visits_left).is_none(),
            Claim::Ordered(a, orders, b) => {
                let [a, b] = [a, b].map(|side| self.range_by_parts(side, &mut visits_left));
                a.zip(b).is_none_or(|(a, b)| a.orders(b).and(orders).is_none())
            }
        })
    }

    fn range_by_parts(&self, value: Value, visits_left: &mut usize) -> Option<Interval> {
        let own = self.range(value);
        *visits_left = visits_left.saturating_sub(1);
        match self.world.values.as_operation(value).filter(|_| *visits_left > 0) {
            Some((symbol, parts)) if let Some(operation) = arithmetic(symbol) => {
                let [a, b] = parts.map(|part| self.range_by_parts(part, visits_left));
                own.meet(result_range(operation, a?, b?))
            }
            _ if own == Interval::BOOLEAN
                && let Some(truth) = self.truth(value) =>
            {
                Some(Interval::exactly(truth.into()))
            }
            _ => Some(own),
        }
    }

    /// True only if that is certain. The tests are calls, each 0 or 1, that can all be made to fail.
    pub fn survives_failure_of(&self, tests: &[Value]) -> bool {
        let values = &self.world.values;
        let mut operands = Vec::new();
        for &test in tests {
            let Form::Call(_, own) = &values.node(test).form else { return false };
            operands.extend(own.iter().map(|&it| values.meaning(it)));
        }
        let mut supposition = Supposition { values, tests, operands, visits_left: MOST_VISITS };
        let claims = self.world.facts.all_claims(self.state.known);
        claims.is_some_and(|all| all.into_iter().all(|it| supposition.keeps(it) == Some(true)))
    }
}

impl Supposition<'_> {
    fn keeps(&mut self, claim: Claim) -> Option<bool> {
        Some(match claim {
            Claim::Within(value, allowed) => {
                let Supposed { range, rests_on_tests } = self.read(value)?;
                !rests_on_tests || range.meet(allowed) == Some(range)
            }
            Claim::Ordered(a, orders, b) => {
                let (a, b) = (self.read(a)?, self.read(b)?);
                !(a.rests_on_tests || b.rests_on_tests)
                    || a.range.orders(b.range).settles(orders)?
            }
        })
    }

    /// `None` where it cannot be told.
    fn read(&mut self, value: Value) -> Option<Supposed> {
        self.visits_left = self.visits_left.checked_sub(1)?;
        let (values, value) = (self.values, self.values.meaning(value));
        let node = values.node(value);
        let parts: &[Value] = match &node.form {
            _ if self.tests.contains(&value) => {
                return Some(Supposed { range: Interval::exactly(0), rests_on_tests: true });
            }
            Form::Number(_) | Form::Bytes(_) => &[],
            _ if node.blurred || self.operands.contains(&value) => return None,
            Form::Input(..) => &[],
            Form::Infix { left, right, .. } => &[*left, *right],
            Form::Call(_, operands) => operands,
            Form::Unknown | Form::Alias(..) | Form::Either(..) => return None,
        };
        let parts = parts.iter().map(|&part| self.read(part)).collect::<Option<Vec<_>>>()?;
        if !parts.iter().any(|part| part.rests_on_tests) {
            return Some(Supposed { range: node.range, rests_on_tests: false });
        }
        let ranges: Vec<_> = parts.iter().map(|part| part.range).collect();
        let operation = values.as_operation(value).and_then(|(symbol, _)| arithmetic(symbol));
        let range = match (operation, &ranges[..]) {
            (Some(operation), &[a, b]) => result_range(operation, a, b),
            _ if node.range == Interval::BOOLEAN => {
                Interval::exactly(self.truth(node.logic)?.into())
            }
            _ => return None,
        };
        Some(Supposed { range, rests_on_tests: true })
    }

    fn truth(&mut self, logic: Logic) -> Option<bool> {
        let mut compare = |a, orders, b| {
            let (a, b) = (self.read(a)?, self.read(b)?);
            a.range.orders(b.range).settles(orders)
        };
        let is_true = Orders::EQUAL.others();
        match logic {
            Logic::Compare(a, orders, b) => compare(a, orders, b),
            Logic::Same(a) => compare(a, is_true, Value::ZERO),
            Logic::Not(a) => compare(a, Orders::EQUAL, Value::ZERO),
            Logic::And(a, b) | Logic::Or(a, b) => {
                let decisive = matches!(logic, Logic::Or(..));
                match [a, b].map(|part| compare(part, is_true, Value::ZERO)) {
                    parts if parts.contains(&Some(decisive)) => Some(decisive),
                    [a, b] => a.and(b),
                }
            }
            Logic::Opaque | Logic::Identical(..) | Logic::Size(_) => None,
        }
    }
}

/// The operations whose ranges are followed.
fn arithmetic(symbol: &str) -> Option<Binary> {
    let followed = [Binary::Add, Binary::Sub, Binary::Min, Binary::Max];
    followed.into_iter().find(|operation| operation.notation().0 == symbol)
}
