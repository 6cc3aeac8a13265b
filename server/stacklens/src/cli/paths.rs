use std::path::PathBuf;

use serde_json::json;
use stacklens_ide::{Language, RunRequest};

use super::input::{SettingsArguments, parse_language};
use super::output::{self, Format};
use super::{Exit, refuse};
use crate::loader::Loader;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// The script; `-` is standard input
    file: PathBuf,
    /// The language, whatever the file's extension
    #[arg(long, value_name = "ID", value_parser = parse_language)]
    lang: Option<&'static Language>,
    #[command(flatten)]
    settings: SettingsArguments,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn execute(
    Arguments { file, lang, settings, format }: Arguments,
) -> Result<Exit, String> {
    let document = Loader::default().file(&file, lang)?;
    match (stacklens_ide::paths(&document, &RunRequest::from(settings)), format) {
        (Ok(list), Format::Text) => output::print(&list.text()).map(|()| exit(list.is_empty())),
        (Ok(list), Format::Json) => {
            output::print_json(&list.json()).map(|()| exit(list.is_empty()))
        }
        (Err(refused), Format::Text) => Ok(refuse(&refused)),
        (Err(refused), Format::Json) => {
            let error = &stacklens_ide::json::run(&refused)["error"];
            output::print_json(
                &json!({"policy": null, "complete": false, "paths": [], "error": error}),
            )
            .map(|()| refuse(&refused))
        }
    }
}

fn exit(is_unspendable: bool) -> Exit {
    if is_unspendable { Exit::Failed } else { Exit::Success }
}
