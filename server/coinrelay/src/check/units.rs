//! Units, and the `unit-mismatch` warning. A literal has no unit, as it may stand for any.

use std::fmt;

use stacklens_chain::amount::{Currency, NANO_PLACES};
use stacklens_core::flow::Value;
use stacklens_core::int::{Binary, Unary};
use stacklens_core::text::quote;
use stacklens_core::{Code, Fault};

use super::Path;
use crate::program::{Action, Pair};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Unit {
    Money(Currency),
    /// Also an amount of `to`: what one whole `from` is worth.
    Rate(Pair),
    Time,
    Height,
    /// A boolean or a ratio.
    Plain,
}

const NANO_PER_COIN: u32 = 10_u32.pow(NANO_PLACES);
const MIN_AMOUNT: u32 = NANO_PER_COIN / 1_000;
const BITCOIN: Unit = Unit::Money(Currency::BITCOIN);

/// Gives the result of an instruction its unit. `b` was on top, and `a` under it.
pub(super) fn assign(action: &Action, [a, b]: [Value; 2], result: Value, path: &mut Path<'_>) {
    let unit = match action {
        Action::Read(_) | Action::Balance(_) => Some(BITCOIN),
        Action::Date(_) | Action::Now | Action::LastSpent(_) => Some(Unit::Time),
        Action::BlockHeight => Some(Unit::Height),
        Action::Rate(pair) => Some(Unit::Rate(*pair)),
        Action::Price(pair) => {
            expect(Unit::Money(pair.from), b, &format!("`price<{pair}>` converts"), path);
            Some(Unit::Money(pair.to))
        }
        Action::Minus(_) => expect(BITCOIN, b, "this subtracts", path).then_some(BITCOIN),
        Action::Random | Action::Unary(Unary::Abs) => Unit::of(b, path),
        Action::Unary(Unary::Not) => Some(Unit::Plain),
        Action::Binary(operation) => combined(*operation, a, b, path),
        _ => None,
    };
    if let Some(unit) = unit {
        path.values().set_unit(result, unit);
    }
}

pub(super) fn expect_bitcoin(amount: Value, role: &str, path: &mut Path<'_>) {
    expect(BITCOIN, amount, &format!("a {role} is in"), path);
}

/// False, after a warning, if the value has another unit.
fn expect(wanted: Unit, value: Value, lead: &str, path: &mut Path<'_>) -> bool {
    let Some(found) = Unit::of(value, path).filter(|found| found.dimension() != wanted) else {
        return true;
    };
    let message = format!("{lead} {wanted}, but {}", found.describe(value, path));
    path.note(mismatch(message, found, wanted));
    false
}

fn combined(operation: Binary, a: Value, b: Value, path: &mut Path<'_>) -> Option<Unit> {
    let [ours, theirs] = [a, b].map(|value| Unit::of(value, path));
    let [is_literal_a, is_literal_b] = [a, b].map(|value| path.values().as_number(value).is_some());
    // A literal that scales a time or a height may well turn it into money, as in vesting.
    let scaled =
        |unit: Option<Unit>| unit.filter(|unit| matches!(unit, Unit::Money(_) | Unit::Rate(_)));
    match (operation, ours, theirs) {
        (Binary::Add | Binary::Sub | Binary::Min | Binary::Max, ..) => {
            common(operation, a, b, path)
        }
        _ if operation.is_comparison() => {
            common(operation, a, b, path);
            Some(Unit::Plain)
        }
        (Binary::And | Binary::Or, ..) => Some(Unit::Plain),
        (Binary::Mul, Some(Unit::Money(held)), Some(Unit::Rate(pair)))
        | (Binary::Mul, Some(Unit::Rate(pair)), Some(Unit::Money(held))) => {
            (held == pair.from).then_some(Unit::Money(pair.to))
        }
        (Binary::Div, Some(Unit::Money(held)), Some(Unit::Rate(pair))) => {
            (held == pair.to).then_some(Unit::Money(pair.from))
        }
        (Binary::Mul, Some(Unit::Plain), unit) | (Binary::Mul, unit, Some(Unit::Plain)) => unit,
        (Binary::Div, Some(ours), Some(theirs)) => (ours == theirs).then_some(Unit::Plain),
        (Binary::Div, _, None) if divides_by_an_amount(a, b, path) => None,
        (Binary::Mul, None, unit) if is_literal_a => scaled(unit),
        (
            Binary::Mul | Binary::Div | Binary::Mod | Binary::ShiftLeft | Binary::ShiftRight,
            unit,
            None,
        ) if is_literal_b => scaled(unit),
        _ => None,
    }
}

/// Whether the quotient is a count, as `nano<25> div` counts how often $25 goes into a sum.
/// `nano<1> div` after a product only rescales it.
fn divides_by_an_amount(dividend: Value, divisor: Value, path: &mut Path<'_>) -> bool {
    let values = path.values();
    let is_product = matches!(values.as_binary(dividend), Some((Binary::Mul, _)));
    values.as_number(divisor).is_some_and(|number| {
        *number >= MIN_AMOUNT.into() && !(is_product && *number == NANO_PER_COIN.into())
    })
}

/// The unit that both operands must share. `None` after a warning, so that one mistake gives one.
fn common(operation: Binary, a: Value, b: Value, path: &mut Path<'_>) -> Option<Unit> {
    let [ours, theirs] =
        [a, b].map(|value| Unit::of(value, path).filter(|unit| *unit != Unit::Plain));
    let Some((ours, theirs)) = ours.zip(theirs) else { return ours.or(theirs) };
    if ours.dimension() == theirs.dimension() {
        return Some(if ours == theirs { ours } else { ours.dimension() });
    }
    let verb = match operation {
        Binary::Add => "adds",
        Binary::Sub => "subtracts",
        _ => "compares",
    };
    let message = format!(
        "this {verb} different units: {}, and {}",
        ours.describe(a, path),
        theirs.describe(b, path)
    );
    path.note(mismatch(message, theirs, ours));
    None
}

fn mismatch(message: String, found: Unit, wanted: Unit) -> Fault {
    let fault = Fault::new(Code::UnitMismatch, message);
    match (found.dimension(), wanted.dimension()) {
        (Unit::Money(from), Unit::Money(to)) => {
            fault.with_help(format!("`price<{}>` converts it", Pair { from, to }))
        }
        _ => fault,
    }
}

impl Unit {
    fn of(value: Value, path: &mut Path<'_>) -> Option<Self> {
        path.values().unit(value)
    }

    /// What it counts: a rate counts its target currency.
    fn dimension(self) -> Self {
        if let Self::Rate(pair) = self { Self::Money(pair.to) } else { self }
    }

    fn describe(self, value: Value, path: &Path<'_>) -> String {
        let what = match self {
            Self::Money(_) | Self::Rate(_) => format!("in {self}"),
            Self::Time | Self::Height => format!("a {self}"),
            Self::Plain => "a plain number".to_owned(),
        };
        format!("{} is {what}", quote(&path.describe(value)))
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Money(currency) => out.write_str(&currency.symbol()),
            Self::Rate(pair) => write!(out, "{}/{}", pair.to.symbol(), pair.from.symbol()),
            Self::Time => out.write_str("time"),
            Self::Height => out.write_str("height"),
            Self::Plain => Ok(()),
        }
    }
}
