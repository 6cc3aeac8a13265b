//! Turns the paths of a call into documents.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use stacklens_ide::{Config, Document, Language, RunRequest, Source, languages};

use crate::files;

/// Loads scripts, reading each settings file once.
#[derive(Default)]
pub(super) struct Loader {
    configs: BTreeMap<PathBuf, Arc<Config>>,
}

#[derive(clap::Args)]
pub(super) struct SettingsArguments {
    /// Change a setting, such as payment.amount=0.5 or bitcoin.values.alice=0x02…; may be repeated
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Use this `[scenario.NAME]` table of stacklens.toml
    #[arg(long, value_name = "NAME")]
    scenario: Option<String>,
}

impl From<SettingsArguments> for RunRequest {
    fn from(SettingsArguments { set, scenario }: SettingsArguments) -> Self {
        Self { settings: set, scenario, ..Self::default() }
    }
}

pub(super) fn parse_language(id: &str) -> Result<&'static Language, String> {
    languages::by_id(id).ok_or_else(|| format!("the languages are {}", languages::list_ids()))
}

impl Loader {
    /// `-` is standard input.
    pub(super) fn file(
        &mut self,
        path: &Path,
        language: Option<&'static Language>,
    ) -> Result<Document, String> {
        let is_stdin = path == Path::new("-");
        let name = path.display().to_string();
        let language = language.or_else(|| languages::by_file_name(&name));
        let unknown = || {
            format!(
                "{name}: cannot tell the language from this name; pass --lang with one of {}",
                languages::list_ids()
            )
        };
        let text = match language {
            None if is_stdin || path.is_file() => return Err(unknown()),
            _ => files::read_argument(path),
        };
        let text = text.map_err(|cause| format!("{name}: {cause}"))?;
        let (language, folder) = (language.ok_or_else(unknown)?, path.parent().unwrap_or(path));
        Ok(Document::parse(language, Source::new(name, text), self.config_above(folder)))
    }

    /// Text from the command line, with the settings of the current folder.
    pub(super) fn snippet(&mut self, text: String, language: &'static Language) -> Document {
        Document::parse(language, Source::new("-e", text), self.config_above(Path::new(".")))
    }

    pub(super) fn config_above(&mut self, folder: &Path) -> Option<Arc<Config>> {
        let path = files::find_config(folder)?;
        let load = |path: &PathBuf| {
            let here = std::env::current_dir().unwrap_or_default();
            let name = path.strip_prefix(here).unwrap_or(path).display().to_string();
            Arc::new(files::parse_config(&name, files::read_text(path)))
        };
        Some(self.configs.entry(path).or_insert_with_key(load).clone())
    }

    pub(super) fn configs(&self) -> impl Iterator<Item = &Config> {
        self.configs.values().map(|config| &**config)
    }
}

/// The path itself, or the scripts and settings files in a folder, in a fixed order.
pub(super) fn expand(
    path: &Path,
    language: Option<&'static Language>,
) -> Vec<Result<PathBuf, String>> {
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

pub(super) fn is_config(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name == Config::FILE_NAME)
}
