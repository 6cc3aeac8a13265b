use std::path::PathBuf;

use serde_json::{Value, json};
use stacklens_bitcoin::{Step, Verification};
use stacklens_ide::{Section, report, stack_text};

use super::Exit;
use super::output::{self, Format};
use crate::{files, spend};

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

pub(super) fn execute(arguments: &Arguments) -> Result<Exit, String> {
    let question = files::read_argument(&arguments.file)
        .and_then(|text| spend::parse(&text))
        .map_err(|cause| format!("{}: {cause}", arguments.file.display()))?;
    let verification = stacklens_bitcoin::verify(&question, arguments.trace);
    match arguments.format {
        Format::Text => output::print(&as_text(&verification, arguments.trace))?,
        Format::Json => output::print_json(&as_json(&verification, arguments.trace))?,
    }
    Ok(if verification.rejection.is_some() { Exit::Failed } else { Exit::Success })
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
