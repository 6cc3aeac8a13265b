//! Hover and completion for an instruction's argument.

use std::collections::BTreeSet;

use stacklens_chain::amount::{self, NANO_PER_SATOSHI};
use stacklens_chain::{Settings, address, time};
use stacklens_core::text::thousands;
use stacklens_core::{Int, int};
use stacklens_language::Description;

use crate::opcodes::{self, ArgumentKind};
use crate::program::{Action, Program};

/// Bare numbers from 2001 to 2100 may well be times.
const LIKELY_TIMES: std::ops::Range<i64> = 978_307_200..4_102_444_800;

pub(crate) fn describe(program: &Program, at: usize) -> Description {
    let Some(instruction) = program.instructions.get(at) else { return Description::default() };
    let notes = match &instruction.action {
        Action::Number(number) => {
            let seconds =
                i64::try_from(&**number).ok().filter(|seconds| LIKELY_TIMES.contains(seconds));
            let as_time =
                seconds.and_then(time::describe).map(|date| format!("As a time: {date}."));
            [format!("Pushes the number {}.", int::brief(number)), as_bitcoin(number)]
                .into_iter()
                .chain(as_time)
                .collect()
        }
        Action::Nano(number) => {
            vec![format!("Here it pushes {}.", int::brief(number)), as_bitcoin(number)]
        }
        Action::Date(seconds) => {
            let date = time::describe(*seconds)
                .map(|date| format!(", which is {date}"))
                .unwrap_or_default();
            vec![format!("Here it pushes {seconds}{date}.")]
        }
        Action::Price(pair) | Action::Rate(pair) => {
            vec![format!("Here: from {} to {}.", pair.from.symbol(), pair.to.symbol())]
        }
        action => action
            .address()
            .map(|written| format!("This is a {}.", address::describe(&written.address)))
            .into_iter()
            .collect(),
    };
    Description { opcode: instruction.opcode, notes }
}

/// Pairs of the chain's currencies, `now`, and the addresses that the script has already.
pub(crate) fn arguments(
    program: &Program,
    owner: &str,
    typed: &str,
    settings: &Settings,
) -> Vec<String> {
    let written =
        program.instructions.iter().filter_map(|instruction| instruction.action.address());
    let addresses = written
        .map(|written| written.address.assume_checked_ref().to_string())
        .collect::<BTreeSet<_>>();
    match opcodes::find(owner).map(|row| &row.argument_kind) {
        Some(ArgumentKind::Pair(_)) => {
            let codes: Vec<_> = settings.currencies().map(|code| code.to_string()).collect();
            match typed.get(..3).map(str::to_lowercase) {
                Some(from) => codes
                    .iter()
                    .map(String::as_str)
                    .chain(["btc"])
                    .filter(|to| *to != from)
                    .map(|to| format!("{from}{to}"))
                    .collect(),
                None => codes
                    .iter()
                    .flat_map(|code| [format!("{code}btc"), format!("btc{code}")])
                    .collect(),
            }
        }
        Some(ArgumentKind::Time) => ["now".to_owned()].into_iter().chain(addresses).collect(),
        Some(ArgumentKind::Address(..)) => addresses.into_iter().collect(),
        _ => Vec::new(),
    }
}

fn as_bitcoin(nano: &Int) -> String {
    let satoshis =
        i128::try_from(nano).ok().filter(|nano| nano % i128::from(NANO_PER_SATOSHI) == 0);
    let satoshis = satoshis
        .map(|nano| format!(" ({} sat)", thousands(&(nano / i128::from(NANO_PER_SATOSHI)))));
    format!(
        "As an amount of bitcoin: {} BTC{}.",
        amount::from_nano(nano),
        satoshis.unwrap_or_default()
    )
}
