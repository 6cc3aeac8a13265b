//! The open documents and their settings files. Nothing here awaits, so changes apply in order.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use stacklens_ide::{Config, Language};
use tower_lsp::lsp_types::{TextDocumentContentChangeEvent, Url};

use super::capabilities::Abilities;
use super::convert;
use super::positions::Text;
use super::preferences::Preferences;
use super::publisher::{Publication, Publisher};
use super::snapshot::Snapshot;
use crate::files;

pub(super) struct Workspace {
    pub(super) client: Abilities,
    pub(super) preferences: Arc<Preferences>,
    publisher: Publisher,
    documents: HashMap<Url, Arc<Snapshot>>,
    configs: HashMap<PathBuf, LoadedConfig>,
}

struct LoadedConfig {
    text: Result<String, String>,
    config: Arc<Config>,
}

impl Workspace {
    pub(super) fn new(publisher: Publisher) -> Self {
        Self {
            client: Abilities::default(),
            preferences: Arc::default(),
            publisher,
            documents: HashMap::new(),
            configs: HashMap::new(),
        }
    }

    pub(super) fn snapshot(&self, uri: &Url) -> Option<Arc<Snapshot>> {
        self.documents.get(uri).cloned()
    }

    pub(super) fn open(&mut self, uri: Url, version: i32, language: &'static Language, text: &str) {
        let config = config_path(&uri).map(|path| self.load_config(path));
        self.replace(Snapshot::new(
            uri,
            version,
            language,
            Text::new(text, self.client.encoding),
            config,
        ));
    }

    pub(super) fn change(
        &mut self,
        uri: Url,
        version: i32,
        changes: &[TextDocumentContentChangeEvent],
    ) {
        let Some(old) = self.snapshot(&uri) else { return };
        let mut text = old.text.clone();
        for change in changes {
            text.edit(change.range, &change.text);
        }
        self.replace(Snapshot::new(uri, version, old.language, text, old.config.clone()));
    }

    pub(super) fn close(&mut self, uri: Url) {
        if let Some(old) = self.documents.remove(&uri) {
            old.stale.raise();
            self.publisher.replace(uri, Vec::new());
            self.drop_unused_configs();
        }
    }

    /// Looks again for each document's settings file. True when any document's has changed.
    pub(super) fn refresh_configs(&mut self) -> bool {
        let mut changed = false;
        for old in self.documents.values().cloned().collect::<Vec<_>>() {
            let config = config_path(&old.uri).map(|path| self.load_config(path));
            if config.as_ref().map(Arc::as_ptr) != old.config.as_ref().map(Arc::as_ptr) {
                self.replace(Snapshot::new(
                    old.uri.clone(),
                    old.version,
                    old.language,
                    old.text.clone(),
                    config,
                ));
                changed = true;
            }
        }
        self.drop_unused_configs();
        changed
    }

    /// True when they differ from the last ones.
    pub(super) fn prefer(&mut self, preferences: Preferences) -> bool {
        let changed = preferences != *self.preferences;
        if changed {
            self.preferences = Arc::new(preferences);
            self.documents.values().for_each(|snapshot| self.publish(snapshot.clone()));
        }
        changed
    }

    fn replace(&mut self, snapshot: Arc<Snapshot>) {
        if let Some(old) = self.documents.insert(snapshot.uri.clone(), snapshot.clone()) {
            old.stale.raise();
        }
        self.publish(snapshot);
    }

    fn publish(&self, snapshot: Arc<Snapshot>) {
        let (publisher, client, preferences) =
            (self.publisher.clone(), self.client, self.preferences.clone());
        tokio::spawn(async move {
            let Some(analysed) = snapshot.analysed().await else { return };
            let mut listing = analysed.checked.listing.clone();
            preferences.apply(&mut listing);
            let diagnostics = convert::diagnostics(&listing, &snapshot.uri, &snapshot.text, client);
            publisher.publish(Publication {
                uri: snapshot.uri.clone(),
                version: Some(snapshot.version),
                diagnostics,
                stale: snapshot.stale.clone(),
            });
        });
    }

    fn load_config(&mut self, path: PathBuf) -> Arc<Config> {
        let text = files::read_text(&path);
        if let Some(loaded) = self.configs.get(&path).filter(|loaded| loaded.text == text) {
            return loaded.config.clone();
        }
        let config = Arc::new(files::parse_config(Config::FILE_NAME, text.clone()));
        let previous =
            self.configs.insert(path.clone(), LoadedConfig { text, config: config.clone() });
        let has_news =
            has_faults(&config) || previous.is_some_and(|previous| has_faults(&previous.config));
        if let Some(uri) = Url::from_file_path(&path).ok().filter(|_| has_news) {
            let text = Text::new(config.source.text(), self.client.encoding);
            self.publisher.replace(
                uri.clone(),
                convert::diagnostics(&config.listing(), &uri, &text, self.client),
            );
        }
        config
    }

    fn drop_unused_configs(&mut self) {
        let is_used = |config: &Arc<Config>| {
            self.documents
                .values()
                .filter_map(|open| open.config.as_ref())
                .any(|used| Arc::ptr_eq(used, config))
        };
        for (path, unused) in self.configs.extract_if(|_, loaded| !is_used(&loaded.config)) {
            if let Some(uri) = Url::from_file_path(path).ok().filter(|_| has_faults(&unused.config))
            {
                self.publisher.replace(uri, Vec::new());
            }
        }
    }
}

fn has_faults(config: &Config) -> bool {
    !config.listing().diagnostics.is_empty()
}

/// Only files have a folder to look in: `untitled:` and `git:` documents use the defaults.
fn config_path(uri: &Url) -> Option<PathBuf> {
    let path = uri.to_file_path().ok().filter(|_| uri.scheme() == "file")?;
    files::find_config(path.parent()?)
}
