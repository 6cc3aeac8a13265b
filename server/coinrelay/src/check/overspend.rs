//! The `overspend` warning and the pruning of infeasible paths, by linear reasoning. Only what can
//! be proved is reported.

use std::collections::BTreeSet;

use stacklens_chain::amount::NANO_PER_SATOSHI;
use stacklens_core::flow::{Interval, Tag, Value, Values};
use stacklens_core::int::Binary;
use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic};

use super::linear::{Inequality, LinearExpr, Linearizer, is_satisfiable};
use super::{Checker, LOWERED_BALANCE, Path, SPENT, inputs};
use crate::program::Pair;

/// A proof uses this many of a path's latest facts, and as many of its latest amounts.
const MAX_PREMISES: usize = 12;
/// How deep `mentions` searches an expression.
const MAX_DEPTH: u8 = 8;

impl Checker<'_> {
    /// For a `pushtx` that leaves this balance.
    pub(super) fn check_broadcast(&self, left: Value, path: &mut Path<'_>) {
        let excess = self.rounded.borrow_mut().read(left, path.values()).negated();
        // Less than a satoshi is rounded away.
        let is_dust = excess.coefficients.is_empty() && excess.constant < NANO_PER_SATOSHI.into();
        if !is_dust && self.must_be_positive(&excess, path) {
            let message = "the payments and this fee come to more than `$balance`, whatever it is";
            self.warn(path.at(), message, "take the fee off first with `minus_fee`, and pay the last share with `minus_spent`", path);
        }
    }

    pub(super) fn check_payment(&self, amount: Value, path: &mut Path<'_>) {
        if mentions(amount, SPENT, path.values(), MAX_DEPTH) {
            let deficit = self.rounded.borrow_mut().read(amount, path.values()).negated();
            if !deficit.coefficients.is_empty() && self.must_be_positive(&deficit, path) {
                let shown = quote(&path.describe(amount));
                let message = format!(
                    "the earlier payments come to more than the whole, so {shown} is always negative"
                );
                self.warn(path.at(), &message, "check that the shares add up", path);
            }
        }
    }

    pub(super) fn report_double_subtraction(&self, path: &mut Path<'_>) {
        if let Some(at) = path.memory().subtracted_again.take() {
            let message = "this subtracts `$spent` again: a `pushtx` has lowered `$balance` by those payments already";
            self.warn(at, message, "`pushtx` does not reset `$spent`", path);
        }
    }

    /// Whether the path's conditions contradict each other, exactly and for any chain.
    pub(super) fn is_infeasible(&self, path: &mut Path<'_>) -> bool {
        self.spend_proof() && {
            let linearizer = &mut *self.exact.borrow_mut();
            let mut rows = premises(linearizer, Vec::new(), path);
            rows.extend(self.order_of_prices(&rows, linearizer, path.values()));
            is_satisfiable(rows) == Some(false)
        }
    }

    /// At any rate, a larger amount is worth no less.
    fn order_of_prices(
        &self,
        rows: &[Inequality],
        linearizer: &mut Linearizer,
        values: &Values,
    ) -> Vec<Inequality> {
        let (prices, unknowns) =
            (self.prices.borrow(), rows.iter().flat_map(|row| row.sum.coefficients.keys()));
        let placed =
            |price: &Value| prices.get(price).map(|(pair, amount)| (*pair, *amount, *price));
        let ordered = Vec::from_iter(BTreeSet::from_iter(unknowns.filter_map(placed)));
        let neighbours = ordered.array_windows().filter(|[less, more]| less.0 == more.0);
        let row = |[less, more]: &[(Pair, i64, Value); 2]| {
            linearizer.read(more.2, values).minus(&linearizer.read(less.2, values)).at_least_zero()
        };
        neighbours.map(row).collect()
    }

    fn must_be_positive(&self, goal: &LinearExpr, path: &mut Path<'_>) -> bool {
        if self.outcomes.is_some() || path.memory().has_overspent || !self.spend_proof() {
            return false;
        }
        let (linearizer, [balance, payment, fee]) =
            (&mut *self.rounded.borrow_mut(), inputs(path.values()));
        let amounts = self.history(path.memory().history).take(MAX_PREMISES);
        let mut rows = Vec::new();
        for value in [balance, payment, fee].into_iter().chain(amounts.map(|(_, amount)| amount)) {
            // A run gets here only if no amount was negative. A share of the balance is assumed to
            // be above 0, but the balance left after a transaction may be 0.
            let sum = linearizer.read(value, path.values());
            let is_share = !sum.coefficients.is_empty()
                && sum.coefficients.keys().all(|it| [balance, fee].contains(it));
            let is_left = path.values().tag(value) == Some(LOWERED_BALANCE);
            rows.push(Inequality { is_strict: value == payment || (is_share && !is_left), sum });
        }
        let mut rows = premises(linearizer, rows, path);
        !may_be_unreachable(linearizer, path) && is_satisfiable(rows.clone()) == Some(true) && {
            rows.push(goal.negated().at_least_zero());
            is_satisfiable(rows) == Some(false)
        }
    }

    fn spend_proof(&self) -> bool {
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

/// Detects `$spent` being subtracted from a balance that `pushtx` has already lowered. A later
/// addition may be meant to undo that, and cancels the warning.
pub(super) fn track_double_subtraction(operation: Binary, a: Value, b: Value, path: &mut Path<'_>) {
    let (at, is_noted) = (path.at(), path.memory().subtracted_again.is_some());
    let values = path.values();
    let has = |value, tag| mentions(value, tag, values, MAX_DEPTH);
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

/// Conditions on two non-linear results, such as prices, may contradict each other undetected.
fn may_be_unreachable(linearizer: &mut Linearizer, path: &mut Path<'_>) -> bool {
    let sides = path
        .difference_bounds(MAX_PREMISES)
        .into_iter()
        .flat_map(|(lesser, _, greater)| [lesser, greater]);
    let values = &*path.values();
    let mut results: BTreeSet<_> =
        sides.flat_map(|side| linearizer.read(side, values).coefficients.into_keys()).collect();
    results.retain(|&it| !values.is_input(it) && values.range(it) != Interval::BOOLEAN);
    results.len() > 1
}

/// Adds the path's facts, and what holds on every chain.
fn premises(
    linearizer: &mut Linearizer,
    mut rows: Vec<Inequality>,
    path: &mut Path<'_>,
) -> Vec<Inequality> {
    let (bounds, [balance, payment, _]) =
        (path.difference_bounds(MAX_PREMISES), inputs(path.values()));
    for (lesser, gap, greater) in bounds.into_iter().chain([(payment, 0, balance)]) {
        let [lesser, greater] =
            [lesser, greater].map(|value| linearizer.read(value, path.values()));
        rows.push(greater.minus(&lesser).minus(&LinearExpr::constant(gap.into())).at_least_zero());
    }
    let unknowns: BTreeSet<_> =
        rows.iter().flat_map(|row| row.sum.coefficients.keys()).copied().collect();
    for unknown in unknowns {
        rows.extend(linearizer.bounds_of_quotient(unknown, path.values()).into_iter().flatten());
        if path.values().range(unknown).low() >= 0 {
            rows.push(linearizer.read(unknown, path.values()).at_least_zero());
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
