use std::path::{Path, PathBuf};

use stacklens_core::text::printable;
use stacklens_ide::Language;
use stacklens_ide::excerpt::{self, Style};

use super::input::{expand, is_config, parse_language};
use super::{Exit, output};
use crate::files;
use crate::loader::Loader;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Files, and folders to search (honouring .gitignore); `-` reads standard input and prints
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The language of the files named; in folders, format only this language
    #[arg(long, value_name = "ID", value_parser = parse_language)]
    lang: Option<&'static Language>,
    /// Change nothing, but list the files that would change and fail if there are any
    #[arg(long)]
    check: bool,
}

pub(super) fn execute(arguments: &Arguments) -> Exit {
    let loader = Loader::default();
    let is_wanted = |found: &Language| {
        found.embeds.is_none() && arguments.lang.is_none_or(|it| it.id == found.id)
    };
    let found = arguments.paths.iter().flat_map(|path| expand(path, is_wanted));
    let outcomes = found
        .filter(|path| !path.as_deref().is_ok_and(is_config))
        .map(|path| format_file(&path?, arguments, &loader));
    outcomes
        .map(|outcome| {
            outcome.inspect_err(|message| output::print_error(message)).unwrap_or(Exit::Unusable)
        })
        .max()
        .unwrap_or(Exit::Success)
}

fn format_file(path: &Path, arguments: &Arguments, loader: &Loader) -> Result<Exit, String> {
    let document = loader.file(path, arguments.lang)?;
    let (source, name) = (&document.source, printable(&document.source.name));
    let formatted = match stacklens_ide::format(&document) {
        Ok(formatted) => formatted,
        Err(error) => {
            output::print_note(&format!(
                "{}\n\n{name}: left as it is",
                excerpt::render(source, &error, Style::Plain)
            ));
            return Ok(Exit::Failed);
        }
    };
    match (arguments.check, formatted != source.text()) {
        (true, true) => return output::print(&format!("{name}\n")).map(|()| Exit::Failed),
        (false, _) if path == Path::new("-") => output::print_exactly(&formatted)?,
        (false, true) => files::replace_text(path, source.text(), &formatted)
            .map_err(|cause| format!("{name}: {cause}"))?,
        (_, false) => {}
    }
    Ok(Exit::Success)
}
