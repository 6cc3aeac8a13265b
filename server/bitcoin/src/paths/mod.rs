//! Every way to spend a script, each solved and then proved by the real interpreter.
//!
//! `walk` runs the filled script on terms over unknown inputs, and gathers what each way needs of
//! them. `search` finds inputs that meet those needs.

mod candidates;
mod explore;
mod guess;
mod puzzle;
mod search;
mod secrets;
mod signers;
mod term;
mod walk;
mod witness;
mod words;

use bitcoin::hex::DisplayHex;
use stacklens_chain::Settings;
use stacklens_core::text::{quote, thousands};
use stacklens_core::{Code, Fault};
use stacklens_language::{Effort, Paths, SpendPath, Supplied};

use crate::opcodes;
use crate::run::MockRun;
use crate::spend::Bindings;
use crate::syntax::context::Context;
use crate::syntax::display;
use crate::syntax::program::Program;
use explore::Explorer;
use witness::Telling;

pub(crate) fn paths(
    program: &Program,
    settings: &Settings,
    effort: &Effort,
) -> Result<Paths, Fault> {
    if program.context(settings) == Context::Fragment {
        let fault =
            Fault::new(Code::WrongContext, "a fragment is no spend, so it has no paths to list");
        return Err(fault.with_help("give the script a `@context` such as tapscript"));
    }
    let bindings = Bindings::new(program, settings)?;
    let mut paths = list(program, &bindings, effort);
    for way in paths.ways.iter_mut().filter(|way| effort.proves && way.obstacle.is_none()) {
        let items = way.supplied.clone().unwrap_or_default();
        prove(way, &MockRun::new(program, settings, &bindings, [items, Vec::new()])?);
    }
    paths.sections.extend(bindings.placeholders());
    Ok(paths)
}

fn list(program: &Program, bindings: &Bindings, effort: &Effort) -> Paths {
    let way = |conditions, items: Vec<(String, Supplied)>, obstacle| SpendPath {
        conditions,
        inputs: items.iter().map(|(label, _)| label.clone()).collect(),
        declaration: Some(declaration(&items, bindings)),
        supplied: Some(items),
        obstacle,
        ..SpendPath::default()
    };
    let is_success = |byte| {
        bindings.context.is_tapscript()
            && opcodes::is_success(byte)
            && !bindings.rules.enabled.contains(byte)
    };
    if let Some((byte, _)) = program.opcodes().find(|(byte, _)| is_success(*byte)) {
        let condition =
            format!("anyone can spend, as {} is `OP_SUCCESS`", quote(&opcodes::name(byte)));
        return Paths {
            ways: vec![way(vec![condition], Vec::new(), None)],
            is_complete: true,
            ..Paths::default()
        };
    }
    let mut explorer = Explorer::new(program, bindings, &effort.cancel);
    let routes = explorer.routes();
    let ways = routes.iter().map(|route| {
        let telling =
            Telling { program, route, terms: &explorer.terms, secrets: &explorer.secrets };
        way(telling.conditions(), telling.items(), telling.obstacle())
    });
    Paths {
        ways: ways.collect(),
        is_complete: explorer.is_complete,
        remark: bindings.remark(),
        ..Paths::default()
    }
}

/// A value that the solver chose gets a name, so that the checker still takes it for any item.
fn declaration(items: &[(String, Supplied)], bindings: &Bindings) -> String {
    let word = |(at, (label, item)): (usize, &(String, Supplied))| match item {
        Supplied::Signature(signer) => format!(" <sig({signer})>"),
        Supplied::Bytes(_)
            if label.starts_with("preimage(")
                || bindings.named.binary_search_by_key(&label, |(name, _)| name).is_ok() =>
        {
            format!(" <{label}>")
        }
        Supplied::Bytes(bytes) => {
            let value =
                display::as_number(bytes).map_or_else(|| display::hex(bytes), |it| it.to_string());
            format!(" in{}={value}", items.len() - at)
        }
    };
    format!("# @stack{}\n", items.iter().enumerate().map(word).collect::<String>())
}

fn prove(way: &mut SpendPath, interpreter: &MockRun<'_>) {
    let proof = match interpreter.proof() {
        Ok(proof) => proof,
        Err(reason) => return way.obstacle = Some(reason),
    };
    let transaction = &proof.spend.transaction;
    let witness: Vec<_> = proof.items.iter().map(|item| item.to_lower_hex_string()).collect();
    let weight = transaction.weight().to_wu();
    way.facts = vec![
        (
            "weight",
            format!(
                "{}, of which {} is the witness or scriptSig",
                thousands(&weight),
                thousands(&proof.witness_weight)
            ),
        ),
        ("can be mined", proof.minable.clone()),
    ];
    way.facts.extend(proof.caveats.iter().map(|caveat| ("but", caveat.clone())));
    way.details = vec![
        ("witness", witness.into()),
        ("witness_weight", proof.witness_weight.into()),
        ("weight", weight.into()),
        ("minable", proof.minable.into()),
        ("caveats", proof.caveats.into()),
    ];
    way.spend = Some(proof.spend);
}
