//! The settings files of the open documents, whose own faults are published too.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use stacklens_ide::Config;
use tower_lsp::lsp_types::Url;

use super::capabilities::Capabilities;
use super::convert;
use super::positions::Text;
use super::publisher::Publisher;
use super::snapshot::path_of;
use crate::files;

pub(super) struct Configs {
    publisher: Publisher,
    loaded: HashMap<PathBuf, Loaded>,
}

struct Loaded {
    text: Result<String, String>,
    config: Arc<Config>,
}

impl Configs {
    pub(super) fn new(publisher: Publisher) -> Self {
        Self { publisher, loaded: HashMap::new() }
    }

    /// The one that applies to the document. It is the same value until its text changes.
    pub(super) fn load_for(&mut self, document: &Url, client: Capabilities) -> Option<Arc<Config>> {
        let path = files::find_config(path_of(document)?.parent()?)?;
        let text = files::read_text(&path);
        if let Some(loaded) = self.loaded.get(&path).filter(|loaded| loaded.text == text) {
            return Some(loaded.config.clone());
        }
        let config = Arc::new(files::parse_config(Config::FILE_NAME, text.clone()));
        let previous = self.loaded.insert(path.clone(), Loaded { text, config: config.clone() });
        let needs_publishing =
            has_faults(&config) || previous.is_some_and(|it| has_faults(&it.config));
        if needs_publishing && let Ok(uri) = Url::from_file_path(&path) {
            let text = Text::new(config.source.text(), client.encoding);
            let diagnostics = convert::diagnostics(&config.listing(), &uri, &text, client);
            self.publisher.replace(uri, diagnostics);
        }
        Some(config)
    }

    pub(super) fn keep_only(&mut self, is_used: impl Fn(&Arc<Config>) -> bool) {
        for (path, unused) in self.loaded.extract_if(|_, loaded| !is_used(&loaded.config)) {
            if has_faults(&unused.config)
                && let Ok(uri) = Url::from_file_path(path)
            {
                self.publisher.replace(uri, Vec::new());
            }
        }
    }
}

fn has_faults(config: &Config) -> bool {
    !config.listing().diagnostics.is_empty()
}
