mod printer;

use std::path::PathBuf;

use stacklens_core::flow::Options;
use stacklens_ide::Language;

use super::input::{expand, is_config, parse_language};
use super::{Exit, output};
use crate::loader::Loader;
use printer::{Format, Printer};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Files, and folders to search (honouring .gitignore); `-` is standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The language of the files named; in folders, check only this language
    #[arg(long, value_name = "ID", value_parser = parse_language)]
    lang: Option<&'static Language>,
    /// Fail on warnings too
    #[arg(long)]
    deny_warnings: bool,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

pub(super) fn execute(arguments: &Arguments) -> Result<Exit, String> {
    let (mut loader, mut printer) = (Loader::default(), Printer::new(arguments.format));
    let mut exit = Exit::Success;
    for found in arguments.paths.iter().flat_map(|path| expand(path, arguments.lang)) {
        let loaded = found.and_then(|path| {
            match path.parent().filter(|_| is_config(&path) && path.is_file()) {
                Some(folder) => Ok(loader.config_above(folder).and(None)),
                None => loader.file(&path, arguments.lang).map(Some),
            }
        });
        match loaded {
            Ok(Some(document)) => {
                let checked = stacklens_ide::check(&document, &Options::default());
                printer.add(
                    &document.source,
                    document.language.id,
                    &checked.listing,
                    Some(checked.summary),
                )?;
            }
            Ok(None) => {}
            Err(message) => {
                output::complain(&message);
                exit = Exit::Unusable;
            }
        }
    }
    for config in loader.configs().filter(|config| !config.listing().diagnostics.is_empty()) {
        printer.add(&config.source, "toml", &config.listing(), None)?;
    }
    let failed = printer.errors > 0 || (arguments.deny_warnings && printer.warnings > 0);
    printer.finish()?;
    Ok(exit.max(if failed { Exit::Failed } else { Exit::Success }))
}
