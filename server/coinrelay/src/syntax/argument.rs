//! Reads what stands between an instruction's angle brackets.

use stacklens_chain::amount::{Currency, NANO_PLACES};
use stacklens_chain::{address, time};
use stacklens_core::decimal::Decimal;
use stacklens_core::text::{is_blank, nearest, quote};
use stacklens_core::{Code, Diagnostic, Fault, Int, Span, int};

use crate::opcodes::{ArgumentKind, Row};
use crate::program::{Action, AddressLiteral, Pair, RecoveredEffect};

/// Further than any stack within the memory limit reaches.
const FARTHEST_POSITION: i64 = 1 << 40;

/// The action of an opcode with this argument. A fault comes with the action to check in its place.
pub(super) fn read(row: &Row, argument: &str, span: Span) -> Result<Action, (Fault, Action)> {
    let broken = |effect| move |fault| (fault, Action::Broken(effect));
    let name = quote(row.opcode.name);
    match &row.argument_kind {
        ArgumentKind::Plain(action) if argument.is_empty() => Ok(action.clone()),
        ArgumentKind::Plain(action @ (Action::If(_) | Action::EndIf)) => {
            Err((invalid(format!("{name} takes no argument")), action.clone()))
        }
        ArgumentKind::Plain(_) => {
            let fault = invalid(format!("{name} takes no argument"))
                .with_help("what it works on goes before it, on the stack");
            Err(broken(RecoveredEffect::OneInstruction)(fault))
        }
        ArgumentKind::Pair(make) => {
            pair(argument).map(make).map_err(broken(RecoveredEffect::Pushes))
        }
        _ if argument.is_empty() => {
            let fault =
                invalid(format!("{name} needs an argument: {}", quote(&row.opcode.signature())));
            Err(broken(effect_when_broken(row))(fault))
        }
        ArgumentKind::Position(make) => {
            position(argument).map(make).map_err(broken(RecoveredEffect::Reorders))
        }
        ArgumentKind::Address(make, effect) => {
            written(argument, span).map(make).map_err(broken(*effect))
        }
        ArgumentKind::Nano => nano(argument)
            .map(|number| Action::Nano(number.into()))
            .map_err(broken(RecoveredEffect::Pushes)),
        ArgumentKind::Time => timestamp(argument, span).map_err(broken(RecoveredEffect::Pushes)),
    }
}

pub(super) fn effect_when_broken(row: &Row) -> RecoveredEffect {
    match row.argument_kind {
        ArgumentKind::Position(_) => RecoveredEffect::Reorders,
        ArgumentKind::Address(_, effect) => effect,
        ArgumentKind::Plain(_) => RecoveredEffect::OneInstruction,
        ArgumentKind::Pair(_) | ArgumentKind::Nano | ArgumentKind::Time => RecoveredEffect::Pushes,
    }
}

pub(super) fn nano(argument: &str) -> Result<Int, Fault> {
    let not_a_number = || {
        invalid(format!(
            "expected a decimal number such as 4.35 or 2e-3, found {}",
            quote(argument)
        ))
    };
    Decimal::parse(argument).ok_or_else(not_a_number)?.scaled(NANO_PLACES)
}

fn position(argument: &str) -> Result<i64, Fault> {
    let not_whole = || {
        invalid(format!(
            "invalid position {}: 0 is the bottom of the stack and -1 the top",
            quote(argument)
        ))
    };
    let number = int::parse(argument).ok_or_else(not_whole)??;
    let position = i64::try_from(number)
        .ok()
        .filter(|position| position.unsigned_abs() < FARTHEST_POSITION.unsigned_abs());
    position.ok_or_else(|| invalid(format!("position {} is out of range", quote(argument))))
}

fn pair(argument: &str) -> Result<Pair, Fault> {
    // The original takes the name of a pricing scheme after a comma, and ignores it.
    let codes = argument.split(',').next().unwrap_or_default().trim_end_matches(is_blank);
    if argument.is_empty() {
        return Ok(Pair { from: Currency::DOLLAR, to: Currency::BITCOIN });
    }
    codes
        .split_at_checked(3)
        .and_then(|(from, to)| {
            Some(Pair { from: Currency::parse(from)?, to: Currency::parse(to)? })
        })
        .ok_or_else(|| {
            invalid(format!(
                "{} is not two currency codes of three letters each, such as `usdbtc`",
                quote(argument)
            ))
        })
}

fn written(argument: &str, span: Span) -> Result<Box<AddressLiteral>, Fault> {
    Ok(Box::new(AddressLiteral { address: address::parse(argument)?, span }))
}

fn timestamp(argument: &str, span: Span) -> Result<Action, Fault> {
    const MIN_ADDRESS_LENGTH: usize = 14;
    let is_one_word = argument.chars().all(char::is_alphanumeric) && !int::is_digits(argument);
    if argument.eq_ignore_ascii_case("now") {
        Ok(Action::Now)
    } else if is_one_word
        && argument.len() >= MIN_ADDRESS_LENGTH
        && argument.contains(|it: char| it.is_alphabetic() && it != 'T')
    {
        written(argument, span).map(Action::LastSpent)
    } else if is_one_word && !argument.starts_with(|first: char| first.is_ascii_digit()) {
        let problem = Diagnostic::new(
            Code::InvalidArgument,
            span,
            format!("{} is not `now`, a date or an address", quote(argument)),
        );
        Err(if nearest(argument, ["now"]).is_some() {
            problem.suggesting(span, "now")
        } else {
            problem
        }
        .into())
    } else {
        time::parse_date(argument).map(Action::Date).map_err(invalid)
    }
}

fn invalid(message: String) -> Fault {
    Fault::new(Code::InvalidArgument, message)
}
