use std::path::{Path, PathBuf};

use bitcoin::{Amount, TxOut};
use serde::Deserialize;
use serde_json::{Value, json};
use stacklens_bitcoin::{Step, Verification};
use stacklens_chain::Spend;
use stacklens_core::limits;
use stacklens_ide::{Section, report, stack_text};

use super::Exit;
use super::assembly::parse_hex;
use super::output::{self, Format};
use crate::files;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// {"tx": HEX, "prevouts": [{"script": HEX, "sats": N}], "input"?: N, "flags"?: "P2SH,…"}; `-` is standard input
    file: PathBuf,
    /// Print a row for each step
    #[arg(long)]
    trace: bool,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

#[derive(Deserialize)]
struct Request {
    tx: String,
    prevouts: Vec<Prevout>,
    input: Option<usize>,
    flags: Option<String>,
}

#[derive(Deserialize)]
struct Prevout {
    script: String,
    sats: u64,
}

pub(super) fn execute(arguments: &Arguments) -> Result<Exit, String> {
    let verification = verify(&arguments.file, arguments.trace)
        .map_err(|cause| format!("{}: {cause}", arguments.file.display()))?;
    match arguments.format {
        Format::Text => output::print(&as_text(&verification, arguments.trace))?,
        Format::Json => output::print_json(&as_json(&verification, arguments.trace))?,
    }
    Ok(if verification.rejection.is_some() { Exit::Failed } else { Exit::Success })
}

fn verify(file: &Path, traces: bool) -> Result<Verification, String> {
    let text = files::read_argument(file)?;
    if text.len() > limits::SOURCE_BYTES {
        return Err(limits::exceeded("a file", limits::SOURCE_BYTES, "bytes").message().to_owned());
    }
    let request: Request =
        serde_json::from_str(&text).map_err(|error| format!("this is no spend: {error}"))?;
    let transaction = parse_hex(&request.tx).and_then(|bytes| {
        bitcoin::consensus::deserialize(&bytes).map_err(|error| match error {
            bitcoin::consensus::encode::Error::Io(_) => "the transaction is cut short".to_owned(),
            other => format!("this is no transaction: {other}"),
        })
    });
    let prevout = |(index, Prevout { script, sats }): (usize, &Prevout)| {
        let script =
            parse_hex(script).map_err(|cause| format!("`prevouts[{index}].script`: {cause}"))?;
        Ok(TxOut { value: Amount::from_sat(*sats), script_pubkey: script.into() })
    };
    let prevouts =
        request.prevouts.iter().enumerate().map(prevout).collect::<Result<_, String>>()?;
    let spend =
        Spend { transaction: transaction.map_err(|cause| format!("`tx`: {cause}"))?, prevouts };
    stacklens_bitcoin::verify(&spend, request.input, request.flags.as_deref(), traces)
}

fn as_text(verification: &Verification, traces: bool) -> String {
    let mut rows =
        vec![["step", "input", "script", "instruction", "stack after"].map(str::to_owned).to_vec()];
    for step in &verification.trace {
        rows.push(vec![
            step.number.to_string(),
            step.input.to_string(),
            step.script.to_owned(),
            step.instruction.clone(),
            stack_text::concrete(&step.stack),
        ]);
    }
    let remark = (verification.omitted_steps > 0)
        .then(|| format!("{} steps in the middle are left out", verification.omitted_steps));
    let trace = report::section(&Section {
        title: "Trace".to_owned(),
        rows,
        numeric_columns: &[0, 1],
        remark,
    });
    let verdict = match &verification.rejection {
        Some(rejection) => format!(
            "{} in input {}: {}",
            rejection.status.name(),
            rejection.input,
            rejection.message
        ),
        None => "ok: the scripts accept the spend".to_owned(),
    };
    if traces { format!("{trace}\n\n{verdict}\n") } else { format!("{verdict}\n") }
}

fn as_json(verification: &Verification, traces: bool) -> Value {
    let rejection = verification.rejection.as_ref();
    let mut value = json!({
        "status": rejection.map_or("ok", |it| it.status.name()),
        "error": rejection.map(|it| json!({"core": it.core, "input": it.input, "message": it.message})),
    });
    if traces {
        let row = |step: &Step| json!({"step": step.number, "input": step.input, "script": step.script, "instruction": step.instruction, "depth": step.stack.depth, "top": step.stack.items});
        value["trace"] = verification.trace.iter().map(row).collect();
        value["omitted_steps"] = json!(verification.omitted_steps);
    }
    value
}
