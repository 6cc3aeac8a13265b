//! What a term comes to while only some of the inputs are chosen.

use std::cmp::Ordering;

use smallvec::SmallVec;
use stacklens_core::flow::Interval;
use stacklens_core::int::{Binary, Unary};

use super::secrets::Secrets;
use super::term::{Operation, Wants};
use crate::consensus::number::{self, OPERAND_BYTES, TIMELOCK_BYTES};
use crate::consensus::{Item, MAX_SCRIPT_ELEMENT_SIZE, compute, is_key, is_strict_der};
use crate::opcodes::Function;

pub(super) const LARGEST_OPERAND: i64 = i32::MAX as i64;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Guess {
    Known(Item),
    /// One of several numbers, in its shortest form.
    Within(Interval),
    Open,
}

/// Which secrets a search may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Knows {
    Mocks,
    /// Every key and preimage: what fails then is impossible for anyone.
    Everything,
}

impl Guess {
    pub(super) fn within(range: Interval) -> Self {
        range.single().map_or(Self::Within(range), |only| Self::Known(number::encode(only)))
    }

    pub(super) fn known(&self) -> Option<&Item> {
        if let Self::Known(bytes) = self { Some(bytes) } else { None }
    }

    pub(super) fn may_meet(&self, wants: Wants) -> bool {
        match (wants, self) {
            (Wants::Result, _) => true,
            (Wants::Flag(truth), Self::Known(bytes)) => *bytes == number::encode(truth.into()),
            (Wants::Flag(truth), Self::Within(range)) => holds(*range, truth.into()),
            (Wants::Flag(truth) | Wants::Truth(truth), _) => self.truth() != Some(!truth),
            (Wants::Timelock(..), _) => {
                self.range(TIMELOCK_BYTES).is_some_and(|it| !it.is_negative())
            }
        }
    }

    pub(super) fn truth(&self) -> Option<bool> {
        match self {
            Self::Known(bytes) => Some(number::is_true(bytes)),
            Self::Within(range) => (!holds(*range, 0)).then_some(true),
            Self::Open => None,
        }
    }

    fn of_truth(truth: Option<bool>) -> Self {
        Self::within(truth.map_or(Interval::BOOLEAN, |truth| Interval::exactly(truth.into())))
    }

    /// `None` when it is no number of that size.
    fn range(&self, most_bytes: usize) -> Option<Interval> {
        let largest = (1 << (most_bytes * 8 - 1)) - 1;
        let all = Interval::between(-largest, largest);
        match self {
            Self::Known(bytes) => {
                number::decode(bytes, most_bytes, false).ok().map(Interval::exactly)
            }
            Self::Within(range) => range.meet(all),
            Self::Open => Some(all),
        }
    }
}

/// `None` when the operation must fail.
pub(super) fn evaluate(
    operation: Operation,
    operands: &[&Guess],
    secrets: &Secrets,
    knows: Knows,
) -> Option<Guess> {
    match operation {
        Operation::Signed(count) => {
            let (signatures, keys) = operands.split_at(count);
            verdict(signatures, keys, secrets, knows).map(Guess::of_truth)
        }
        Operation::Size => Some(Guess::within(match operands[0] {
            Guess::Known(bytes) => Interval::exactly(bytes.len() as i64),
            Guess::Within(range) => sizes(*range),
            Guess::Open => Interval::between(0, MAX_SCRIPT_ELEMENT_SIZE as i64),
        })),
        Operation::Compute(function) => {
            let known: Option<SmallVec<[Item; 3]>> =
                operands.iter().map(|operand| operand.known().cloned()).collect();
            match known {
                Some(known) => compute(function, &known, false).ok().map(Guess::Known),
                None => estimate(function, operands),
            }
        }
    }
}

fn estimate(function: Function, operands: &[&Guess]) -> Option<Guess> {
    let range = |index: usize| operands[index].range(OPERAND_BYTES);
    Some(match function {
        Function::Equal => {
            let as_number = |guess: &Guess| match guess {
                Guess::Known(bytes) if !number::is_minimal(bytes) => None,
                _ => guess.range(TIMELOCK_BYTES),
            };
            let can_be = operands.contains(&&Guess::Open)
                || as_number(operands[0])
                    .zip(as_number(operands[1]))
                    .is_some_and(|(a, b)| a.meet(b).is_some());
            Guess::of_truth((!can_be).then_some(false))
        }
        Function::Unary(Unary::Not) => binary(Binary::Equal, range(0)?, Interval::exactly(0)),
        Function::Unary(Unary::Truth) => binary(Binary::NotEqual, range(0)?, Interval::exactly(0)),
        Function::Unary(Unary::Negate) => Guess::within(range(0)?.negated()),
        Function::Unary(Unary::Abs) => {
            Guess::within(range(0)?.greatest(range(0)?.negated()).greatest(Interval::exactly(0)))
        }
        Function::Binary(operation) => binary(operation, range(0)?, range(1)?),
        Function::WithConstant(operation, by) => {
            binary(operation, range(0)?, Interval::exactly(by.into()))
        }
        Function::Within => {
            let above = binary(Binary::GreaterOrEqual, range(0)?, range(1)?);
            let below = binary(Binary::Less, range(0)?, range(2)?);
            binary(Binary::And, above.range(1)?, below.range(1)?)
        }
        _ => Guess::Open,
    })
}

fn binary(operation: Binary, a: Interval, b: Interval) -> Guess {
    let truth = |range: Interval| Guess::within(range).truth();
    let junction = |decisive| match (truth(a), truth(b)) {
        (a, b) if a == Some(decisive) || b == Some(decisive) => Some(decisive),
        (a, b) => a.and(b),
    };
    let compare = |is_true: fn(Ordering) -> bool| {
        let possible = [
            (Ordering::Less, a.low() < b.high()),
            (Ordering::Equal, a.meet(b).is_some()),
            (Ordering::Greater, a.high() > b.low()),
        ];
        let can_be = |truth| possible.iter().any(|&(order, can)| can && is_true(order) == truth);
        (can_be(true) != can_be(false)).then(|| can_be(true))
    };
    Guess::of_truth(match operation {
        Binary::Add => return Guess::within(a.plus(b)),
        Binary::Sub => return Guess::within(a.plus(b.negated())),
        Binary::Mul => return Guess::within(a.times(b)),
        Binary::Min => return Guess::within(a.least(b)),
        Binary::Max => return Guess::within(a.greatest(b)),
        Binary::And => junction(false),
        Binary::Or => junction(true),
        Binary::Less => compare(Ordering::is_lt),
        Binary::LessOrEqual => compare(Ordering::is_le),
        Binary::Greater => compare(Ordering::is_gt),
        Binary::GreaterOrEqual => compare(Ordering::is_ge),
        Binary::Equal => compare(Ordering::is_eq),
        Binary::NotEqual => compare(Ordering::is_ne),
        _ => return Guess::Open,
    })
}

/// Whether the signatures match the keys in order, if that is settled. `None` when checking fails.
fn verdict(
    signatures: &[&Guess],
    keys: &[&Guess],
    secrets: &Secrets,
    knows: Knows,
) -> Option<Option<bool>> {
    let can_sign = |key: &Item| match knows {
        Knows::Mocks => secrets.signer(key).is_some(),
        Knows::Everything => secrets.is_tapscript || is_key(key),
    };
    let (mut keys_left, mut is_open) = (keys.iter(), false);
    for signature in signatures {
        let offered = signature.known();
        if let (true, Some(key)) = (secrets.is_tapscript, keys[0].known()) {
            // BIP 342: with a key of another size, any signature but the empty one passes.
            if key.len() != 32 {
                return (!key.is_empty()).then(|| offered.map(|bytes| !bytes.is_empty()));
            }
        }
        let is_stand_in =
            |bytes: &Item| bytes.len() == secrets.signature(&[]).len() && bytes.starts_with(b"sig");
        let offered = match offered {
            Some(bytes) if bytes.is_empty() => return Some(Some(false)),
            Some(bytes) if is_stand_in(bytes) => Some(bytes),
            // A real signature in the script's text, which only a real transaction can judge.
            Some(bytes)
                if knows == Knows::Everything
                    && (is_strict_der(bytes)
                        || (secrets.is_tapscript && matches!(bytes.len(), 64 | 65))) =>
            {
                None
            }
            Some(_) => return None,
            None => None,
        };
        let fits = |key: &&&Guess| {
            key.known().is_none_or(|key| {
                can_sign(key) && offered.is_none_or(|it| *it == secrets.signature(key))
            })
        };
        match keys_left.find(fits) {
            Some(key) => is_open |= offered.is_none() || key.known().is_none(),
            None if secrets.is_tapscript && offered.is_some() => return None,
            None => return Some(Some(false)),
        }
    }
    Some((!is_open).then_some(true))
}

fn holds(range: Interval, number: i64) -> bool {
    (range.low()..=range.high()).contains(&number)
}

fn sizes(numbers: Interval) -> Interval {
    let [low, high] = [numbers.low(), numbers.high()].map(|end| number::encode(end).len() as i64);
    Interval::between(if holds(numbers, 0) { 0 } else { low.min(high) }, low.max(high))
}
