//! `overspend`, and ruling out paths, by linear reasoning. What cannot be proved is not said.

use std::collections::BTreeSet;

use stacklens_chain::amount::NANO_PER_SATOSHI;
use stacklens_core::flow::{Interval, Tag, Value, Values};
use stacklens_core::int::Binary;
use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic};

use super::linear::{Linear, Reader, Row, can_hold};
use super::{Checker, LOWERED_BALANCE, Path, SPENT, inputs};
use crate::program::Pair;

/// A proof rests on this many of a path's latest facts, and as many of its latest amounts.
const MOST_PREMISES: usize = 12;
/// How far into an expression a part is looked for.
const DEEPEST: u8 = 8;

impl Checker<'_> {
    /// For a `pushtx` that leaves this balance.
    pub(super) fn judge_broadcast(&self, left: Value, path: &mut Path<'_>) {
        let excess = self.rounded.borrow_mut().read(left, path.values()).negated();
        // Less than a satoshi is rounded away.
        let is_dust = excess.factors.is_empty() && excess.constant < NANO_PER_SATOSHI.into();
        if !is_dust && self.must_be_positive(&excess, path) {
            let message = "the payments and this fee come to more than `$balance`, whatever it is";
            self.warn(path.at(), message, "take the fee off first with `minus_fee`, and pay the last share with `minus_spent`", path);
        }
    }

    pub(super) fn judge_payment(&self, amount: Value, path: &mut Path<'_>) {
        if mentions(amount, SPENT, path.values(), DEEPEST) {
            let lack = self.rounded.borrow_mut().read(amount, path.values()).negated();
            if !lack.factors.is_empty() && self.must_be_positive(&lack, path) {
                let shown = quote(&path.describe(amount));
                let message = format!(
                    "the earlier payments come to more than the whole, so {shown} is always negative"
                );
                self.warn(path.at(), &message, "check that the shares add up", path);
            }
        }
    }

    pub(super) fn report_subtraction(&self, path: &mut Path<'_>) {
        if let Some(at) = path.memory().subtracted_again.take() {
            let message = "this subtracts `$spent` again: a `pushtx` has lowered `$balance` by those payments already";
            self.warn(at, message, "`pushtx` does not reset `$spent`", path);
        }
    }

    /// Whether the path's conditions contradict each other, exactly and for any chain.
    pub(super) fn is_impossible(&self, path: &mut Path<'_>) -> bool {
        self.may_prove() && {
            let reader = &mut *self.exact.borrow_mut();
            let mut rows = premises(reader, Vec::new(), path);
            rows.extend(self.order_of_prices(&rows, reader, path.values()));
            can_hold(rows) == Some(false)
        }
    }

    /// At any rate, a larger amount is worth no less.
    fn order_of_prices(&self, rows: &[Row], reader: &mut Reader, values: &Values) -> Vec<Row> {
        let (prices, unknowns) =
            (self.prices.borrow(), rows.iter().flat_map(|row| row.sum.factors.keys()));
        let placed =
            |price: &Value| prices.get(price).map(|(pair, amount)| (*pair, *amount, *price));
        let ordered = Vec::from_iter(BTreeSet::from_iter(unknowns.filter_map(placed)));
        let neighbours = ordered.array_windows().filter(|[less, more]| less.0 == more.0);
        let row = |[less, more]: &[(Pair, i64, Value); 2]| {
            reader.read(more.2, values).minus(&reader.read(less.2, values)).at_least_zero()
        };
        neighbours.map(row).collect()
    }

    fn must_be_positive(&self, claim: &Linear, path: &mut Path<'_>) -> bool {
        if self.outcomes.is_some() || path.memory().has_overspent || !self.may_prove() {
            return false;
        }
        let (reader, [balance, payment, fee]) =
            (&mut *self.rounded.borrow_mut(), inputs(path.values()));
        let amounts = self.history(path.memory().history).take(MOST_PREMISES);
        let mut rows = Vec::new();
        for value in [balance, payment, fee].into_iter().chain(amounts.map(|(_, amount)| amount)) {
            // A run gets here only if no amount was negative. That a share of the balance is
            // exactly 0 is left aside, but what is left after a transaction may well be.
            let sum = reader.read(value, path.values());
            let is_share =
                !sum.factors.is_empty() && sum.factors.keys().all(|it| [balance, fee].contains(it));
            let is_left = path.values().tag(value) == Some(LOWERED_BALANCE);
            rows.push(Row { is_strict: value == payment || (is_share && !is_left), sum });
        }
        let mut rows = premises(reader, rows, path);
        !may_be_unreachable(reader, path) && can_hold(rows.clone()) == Some(true) && {
            rows.push(claim.negated().at_least_zero());
            can_hold(rows) == Some(false)
        }
    }

    fn may_prove(&self) -> bool {
        self.proofs_left.replace(self.proofs_left.get().saturating_sub(1)) > 0
    }

    fn warn(&self, at: usize, message: &str, help: &str, path: &mut Path<'_>) {
        if !std::mem::replace(&mut path.memory().has_overspent, true) {
            let mut warning =
                Diagnostic::new(Code::Overspend, self.program.syntax.span(at), message)
                    .with_help(help);
            if let Some((at, truth)) = path.branches().next() {
                warning = warning.with_related(
                    self.program.syntax.span(at),
                    format!("when this condition is {truth}"),
                );
            }
            path.warn(warning);
        }
    }
}

/// Watches for `$spent` being subtracted again. What is then added may be meant to undo that.
pub(super) fn note_arithmetic(operation: Binary, a: Value, b: Value, path: &mut Path<'_>) {
    let (at, is_noted) = (path.at(), path.memory().subtracted_again.is_some());
    let values = path.values();
    let has = |value, tag| mentions(value, tag, values, DEEPEST);
    let is_difference = |value| has(value, LOWERED_BALANCE) && has(value, SPENT);
    match operation {
        Binary::Sub
            if values.tag(b) == Some(SPENT) && has(a, LOWERED_BALANCE) && !has(a, SPENT) =>
        {
            path.memory().subtracted_again.get_or_insert(at);
        }
        Binary::Add if is_noted && (is_difference(a) || is_difference(b)) => {
            path.memory().subtracted_again = None
        }
        _ => {}
    }
}

/// Conditions on two results that are not linear, such as prices, may rule each other out unseen.
fn may_be_unreachable(reader: &mut Reader, path: &mut Path<'_>) -> bool {
    let sides =
        path.gaps(MOST_PREMISES).into_iter().flat_map(|(lesser, _, greater)| [lesser, greater]);
    let values = &*path.values();
    let mut results: BTreeSet<_> =
        sides.flat_map(|side| reader.read(side, values).factors.into_keys()).collect();
    results.retain(|&it| !values.is_input(it) && values.range(it) != Interval::BOOLEAN);
    results.len() > 1
}

/// Adds what the path's branches found, and what holds on every chain.
fn premises(reader: &mut Reader, mut rows: Vec<Row>, path: &mut Path<'_>) -> Vec<Row> {
    let (gaps, [balance, payment, _]) = (path.gaps(MOST_PREMISES), inputs(path.values()));
    for (lesser, gap, greater) in gaps.into_iter().chain([(payment, 0, balance)]) {
        let [lesser, greater] = [lesser, greater].map(|value| reader.read(value, path.values()));
        rows.push(greater.minus(&lesser).minus(&Linear::constant(gap.into())).at_least_zero());
    }
    let unknowns: BTreeSet<_> =
        rows.iter().flat_map(|row| row.sum.factors.keys()).copied().collect();
    for unknown in unknowns {
        rows.extend(reader.bounds_of_quotient(unknown, path.values()).into_iter().flatten());
        if path.values().range(unknown).low() >= 0 {
            rows.push(reader.read(unknown, path.values()).at_least_zero());
        }
    }
    rows
}

/// Whether the value, or an operand of its arithmetic, has the tag.
fn mentions(value: Value, tag: Tag, values: &Values, depth: u8) -> bool {
    match (values.tag(value), values.as_binary(value)) {
        (Some(own), _) => own == tag,
        (None, Some((_, operands))) if depth > 0 => {
            operands.iter().any(|&operand| mentions(operand, tag, values, depth - 1))
        }
        _ => false,
    }
}
