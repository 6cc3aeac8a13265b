//! Lists a script's paths: the conditions of each, and who is then paid what.

mod search;

use serde_json::json;
use stacklens_chain::Settings;
use stacklens_language::{PathOptions, Paths, Purpose, SpendPath};

use crate::check::{self, Event, Outcome};
use crate::program::{Action, Program};

pub(crate) fn paths(
    program: &Program,
    text: &str,
    settings: &Settings,
    options: &PathOptions,
) -> Paths {
    let (outcomes, is_complete) = check::outcomes(program, text, &options.cancel);
    let mut paths: Vec<_> =
        outcomes.iter().map(|outcome| describe_path(program, outcome)).collect();
    let failure = (options.purpose == Purpose::Report)
        .then(|| search::prove(program, settings, &outcomes, &mut paths, &options.cancel));
    let remark = failure
        .flatten()
        .map(|fault| format!("With the settings as they are, a run fails: {}.", fault.message()));
    Paths { list: paths, is_complete, remark, ..Paths::default() }
}

fn describe_path(program: &Program, outcome: &Outcome) -> SpendPath {
    let (mut path, mut payments, mut fees, mut pending) =
        (SpendPath::default(), Vec::new(), Vec::new(), Vec::new());
    for Event { at, text } in &outcome.events {
        match &program.instructions[*at].action {
            Action::If(_) => path.conditions.push(text.clone()),
            Action::PushTx => {
                fees.push(text.clone());
                for (amount, payee) in pending.drain(..) {
                    path.facts.push(("pays", format!("{amount} to {payee}")));
                    payments
                        .push(json!({"amount": amount, "to": payee, "transaction": fees.len()}));
                }
                path.facts.push(("fee", text.clone()));
            }
            action => {
                let payee = action
                    .address()
                    .map(|written| written.address.assume_checked_ref().to_string());
                pending.push((text, payee.unwrap_or("the payer".to_owned())));
            }
        }
    }
    if payments.is_empty() {
        path.facts.push(("pays", "nothing".to_owned()));
    }
    path.facts.extend(
        pending.iter().map(|(amount, payee)| ("never broadcast", format!("{amount} to {payee}"))),
    );
    path.summary = match &path.conditions[..] {
        [] => "always".to_owned(),
        [only] => only.clone(),
        [others @ .., last] => format!("{}, and {last}", others.join(", ")),
    };
    path.details = vec![("payments", payments.into()), ("fees", fees.into())];
    path
}
