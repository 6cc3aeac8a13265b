mod printer;

use std::path::{Path, PathBuf};

use stacklens_core::flow::Options;
use stacklens_ide::{Config, Language, languages};

use super::input::{Loader, parse_language};
use super::{Exit, output};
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

/// The path itself, or the scripts and settings files in a folder, in a fixed order.
fn expand(path: &Path, language: Option<&'static Language>) -> Vec<Result<PathBuf, String>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_wanted = |file: &Path| {
        let found = languages::by_file_name(&file.to_string_lossy());
        file.is_file()
            && (is_config(file)
                || found.is_some_and(|found| language.is_none_or(|wanted| wanted.id == found.id)))
    };
    ignore::WalkBuilder::new(path)
        .require_git(false)
        .sort_by_file_path(Path::cmp)
        .build()
        .map(|entry| entry.map(ignore::DirEntry::into_path).map_err(|error| error.to_string()))
        .filter(|entry| entry.as_deref().map_or(true, is_wanted))
        .collect()
}

fn is_config(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == Config::FILE_NAME)
}
