//! What a path has learnt from its branches. Paths share the links of one store.

use crate::flow::value::{Interval, Logic, Orders, Value, Values};

/// A path remembers this many claims; older ones are forgotten, which keeps checking linear.
const REMEMBERED: usize = 96;
/// How far into nested `and`, `or` and `not` the reasoning goes.
const DEEPEST: u8 = 5;

/// The newest claim of one path.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Known(u32);

#[derive(Debug, Default)]
pub(crate) struct Facts {
    links: Vec<(Claim, Known)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Claim {
    Within(Value, Interval),
    Ordered(Value, Orders, Value),
}

impl Facts {
    pub(crate) fn range(&self, known: Known, values: &Values, value: Value) -> Interval {
        let value = values.meaning(value);
        let general = values.node(value).range;
        let learnt = self.claims(known).find_map(|claim| match claim {
            Claim::Within(subject, range) if subject == value => Some(range),
            _ => None,
        });
        learnt.unwrap_or(general)
    }

    /// Whether the value is true on this path, if that is settled.
    pub(crate) fn truth(&self, known: Known, values: &Values, value: Value) -> Option<bool> {
        self.truth_within(known, values, value, DEEPEST)
    }

    /// What the path knows once the value has this truth. `None` when it cannot have it.
    pub(crate) fn assume(
        &mut self,
        known: Known,
        values: &mut Values,
        value: Value,
        truth: bool,
    ) -> Option<Known> {
        if let Some(settled) = self.truth(known, values, value) {
            return (settled == truth).then_some(known);
        }
        if value == Value::MISSING {
            return Some(known);
        }
        let known = self.assume_within(known, values, value, truth, DEEPEST)?;
        self.is_consistent(known, values).then_some(known)
    }

    /// The newest claims, each as `lesser + gap <= greater`.
    pub(crate) fn gaps(&self, known: Known, most: usize) -> Vec<(Value, i64, Value)> {
        let mut gaps = Vec::new();
        for claim in self.claims(known).take(most) {
            match claim {
                Claim::Within(value, range) => {
                    gaps.extend(
                        (range.low() > i64::MIN).then(|| (Value::ZERO, range.low(), value)),
                    );
                    gaps.extend(
                        (range.high() < i64::MAX).then(|| (value, -range.high(), Value::ZERO)),
                    );
                }
                Claim::Ordered(a, orders, b) => {
                    let gap = orders.and(Orders::EQUAL).is_none().into();
                    gaps.extend(orders.and(Orders::GREATER).is_none().then_some((a, gap, b)));
                    gaps.extend(orders.and(Orders::LESS).is_none().then_some((b, gap, a)));
                }
            }
        }
        gaps
    }

    /// Whether the path knows all that `other` does.
    pub(crate) fn includes(&self, known: Known, other: Known) -> bool {
        self.claims(other).all(|claim| self.claims(known).any(|ours| ours == claim))
    }

    /// What both paths know. Values about which something is dropped become blurred.
    pub(crate) fn common(&mut self, a: Known, b: Known, values: &mut Values) -> Known {
        if a == b {
            return a;
        }
        let (ours, theirs): (Vec<_>, Vec<_>) = (self.claims(a).collect(), self.claims(b).collect());
        let (kept, dropped): (Vec<_>, Vec<_>) =
            ours.into_iter().partition(|claim| theirs.contains(claim));
        let theirs_alone = theirs.iter().filter(|claim| !kept.contains(claim));
        dropped.iter().chain(theirs_alone).for_each(|claim| claim.blur(values));
        kept.into_iter().rev().fold(Known::default(), |known, claim| self.add(known, values, claim))
    }

    fn truth_within(&self, known: Known, values: &Values, value: Value, depth: u8) -> Option<bool> {
        let direct = self.orders(known, values, value, Value::ZERO).settles(Orders::EQUAL.others());
        direct.or_else(|| self.truth_by_parts(known, values, value, depth.checked_sub(1)?))
    }

    fn truth_by_parts(
        &self,
        known: Known,
        values: &Values,
        value: Value,
        depth: u8,
    ) -> Option<bool> {
        let part = |value| self.truth_within(known, values, value, depth);
        let junction = |a, b, decisive| match (part(a), part(b)) {
            (a, b) if a == Some(decisive) || b == Some(decisive) => Some(decisive),
            (a, b) => a.and(b),
        };
        match values.node(values.meaning(value)).logic {
            Logic::Opaque | Logic::Size(_) => None,
            Logic::Compare(a, orders, b) => self.orders(known, values, a, b).settles(orders),
            Logic::Identical(a, b) if values.meaning(a) == values.meaning(b) => Some(true),
            Logic::Identical(a, b) => {
                self.orders(known, values, a, b).settles(Orders::EQUAL).filter(|equal| !equal)
            }
            Logic::Same(a) => part(a),
            Logic::Not(a) => part(a).map(|truth| !truth),
            Logic::And(a, b) => junction(a, b, false),
            Logic::Or(a, b) => junction(a, b, true),
        }
    }

    fn assume_within(
        &mut self,
        known: Known,
        values: &mut Values,
        value: Value,
        truth: bool,
        depth: u8,
    ) -> Option<Known> {
        let either_way = |orders: Orders| if truth { orders } else { orders.others() };
        let logic =
            if depth == 0 { Logic::Opaque } else { values.node(values.meaning(value)).logic };
        let known = match (logic, truth) {
            (Logic::Compare(a, orders, b), _) => {
                self.order(known, values, a, either_way(orders), b)?
            }
            (Logic::Identical(a, b), true) => self.order(known, values, a, Orders::EQUAL, b)?,
            (Logic::Same(a), _) => self.assume_within(known, values, a, truth, depth - 1)?,
            (Logic::Not(a), _) => self.assume_within(known, values, a, !truth, depth - 1)?,
            (Logic::And(a, b), true) | (Logic::Or(a, b), false) => {
                let known = self.assume_within(known, values, a, truth, depth - 1)?;
                self.assume_within(known, values, b, truth, depth - 1)?
            }
            _ => known,
        };
        self.order(known, values, value, either_way(Orders::EQUAL.others()), Value::ZERO)
    }

    /// A false `a and b` says nothing of either part at first, but rules out both being true later.
    fn is_consistent(&self, known: Known, values: &Values) -> bool {
        self.claims(known).all(|claim| match claim {
            Claim::Within(value, range)
                if matches!(values.node(value).logic, Logic::And(..) | Logic::Or(..)) =>
            {
                self.truth_by_parts(known, values, value, DEEPEST)
                    .is_none_or(|truth| range.single() != Some((!truth).into()))
            }
            _ => true,
        })
    }

    fn orders(&self, known: Known, values: &Values, a: Value, b: Value) -> Orders {
        let (a, b) = (values.meaning(a), values.meaning(b));
        if let (Some(a), Some(b)) = (values.as_number(a), values.as_number(b)) {
            return a.cmp(b).into();
        }
        if a == b {
            return Orders::EQUAL;
        }
        let by_range = self.range(known, values, a).orders(self.range(known, values, b));
        self.claims(known).fold(by_range, |orders, claim| match claim {
            Claim::Ordered(left, learnt, right) if (left, right) == (a, b) => orders.and(learnt),
            Claim::Ordered(left, learnt, right) if (left, right) == (b, a) => {
                orders.and(learnt.mirrored())
            }
            _ => orders,
        })
    }

    fn order(
        &mut self,
        mut known: Known,
        values: &mut Values,
        a: Value,
        wanted: Orders,
        b: Value,
    ) -> Option<Known> {
        let (a, b) = (values.meaning(a), values.meaning(b));
        let orders = self.orders(known, values, a, b).and(wanted);
        if orders.is_none() {
            return None;
        }
        for (subject, orders, other) in [(a, orders, b), (b, orders.mirrored(), a)] {
            let before = self.range(known, values, subject);
            let after = before.narrowed(orders, self.range(known, values, other))?;
            if after != before {
                known = self.add(known, values, Claim::Within(subject, after));
                if let (Logic::Size(item), Some(0)) = (values.node(subject).logic, after.single()) {
                    known = self.order(known, values, item, Orders::EQUAL, Value::ZERO)?;
                }
                // So that a test of `depth - 1` tells the depth.
                if let Some((base, offset)) =
                    values.as_sum(subject).filter(|&(base, _)| !values.is_constant(base))
                {
                    let range = self
                        .range(known, values, base)
                        .meet(after.plus(Interval::exactly(offset).negated()))?;
                    known = self.add(known, values, Claim::Within(base, range));
                }
            }
        }
        if self.orders(known, values, a, b) != orders {
            known = self.add(known, values, Claim::Ordered(a, orders, b));
        }
        Some(known)
    }

    fn add(&mut self, known: Known, values: &mut Values, claim: Claim) -> Known {
        if let Some(oldest) = self.claims(known).nth(REMEMBERED - 1) {
            oldest.blur(values);
        }
        self.links.push((claim, known));
        Known(self.links.len() as u32)
    }

    /// Newest first.
    fn claims(&self, known: Known) -> impl Iterator<Item = Claim> {
        let link = |known: Known| self.links.get((known.0 as usize).wrapping_sub(1));
        std::iter::successors(link(known), move |(_, older)| link(*older))
            .map(|(claim, _)| *claim)
            .take(REMEMBERED)
    }
}

impl Claim {
    fn blur(self, values: &mut Values) {
        match self {
            Self::Within(value, _) => values.blur(value),
            Self::Ordered(a, _, b) => [a, b].into_iter().for_each(|value| values.blur(value)),
        }
    }
}
