//! Arguments that several commands share.

use std::path::{Path, PathBuf};

use stacklens_ide::{Config, Language, RunRequest, languages};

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

/// The path itself, or the scripts and settings files in a folder, in a fixed order.
pub(super) fn expand(
    path: &Path,
    wants: impl Fn(&Language) -> bool,
) -> Vec<Result<PathBuf, String>> {
    if !path.is_dir() {
        return vec![Ok(path.to_owned())];
    }
    let is_wanted = |file: &Path| {
        let found = languages::by_file_name(&file.to_string_lossy());
        file.is_file() && (is_config(file) || found.is_some_and(&wants))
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
