//! One version of a document, and the work done on it off the async threads.

use std::sync::{Arc, OnceLock};

use stacklens_core::Cancel;
use stacklens_core::flow::Options;
use stacklens_ide::{Checked, Config, Document, Language, PathList, Source};
use tokio::sync::OnceCell;
use tower_lsp::lsp_types::Url;

use super::positions::Text;

pub(super) struct Snapshot {
    pub(super) uri: Url,
    pub(super) version: i32,
    pub(super) language: &'static Language,
    pub(super) text: Text,
    pub(super) config: Option<Arc<Config>>,
    /// Raised once a newer snapshot takes this one's place.
    pub(super) stale: Cancel,
    analysed: OnceCell<Option<Arc<Analysed>>>,
}

pub(super) struct Analysed {
    pub(super) document: Document,
    pub(super) checked: Checked,
    paths: OnceLock<Option<PathList>>,
}

impl Analysed {
    /// Found on first use, so that diagnostics never wait for them.
    pub(super) fn paths(&self, snapshot: &Snapshot) -> Option<&PathList> {
        self.paths
            .get_or_init(|| stacklens_ide::outline_paths(&self.document, &snapshot.stale))
            .as_ref()
    }
}

/// Runs work on another thread. A panic there is logged, and gives `None`.
pub(super) async fn in_background<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    tokio::task::spawn_blocking(work)
        .await
        .inspect_err(|error| tracing::error!("internal error: {error}"))
        .ok()
}

impl Snapshot {
    pub(super) fn new(
        uri: Url,
        version: i32,
        language: &'static Language,
        text: Text,
        config: Option<Arc<Config>>,
    ) -> Arc<Self> {
        Arc::new(Self {
            uri,
            version,
            language,
            text,
            config,
            stale: Cancel::default(),
            analysed: OnceCell::new(),
        })
    }

    pub(super) fn parse(&self) -> Document {
        let path = self.uri.to_file_path().ok();
        let name = path
            .as_ref()
            .and_then(|path| path.file_name())
            .map_or("script".into(), |name| name.to_string_lossy());
        Document::parse(self.language, Source::new(name, self.text.contents()), self.config.clone())
    }

    /// Analyses once, however many ask. `None` when the snapshot went stale first.
    pub(super) async fn analysed(self: &Arc<Self>) -> Option<Arc<Analysed>> {
        let snapshot = self.clone();
        self.analysed
            .get_or_init(async || in_background(move || snapshot.analyse()).await.flatten())
            .await
            .clone()
    }

    fn analyse(&self) -> Option<Arc<Analysed>> {
        let is_wanted = || !self.stale.is_raised();
        let document = is_wanted().then(|| self.parse())?;
        let checked = stacklens_ide::check(
            &document,
            &Options { pictures: true, cancel: self.stale.clone(), ..Options::default() },
        );
        is_wanted().then(|| Arc::new(Analysed { document, checked, paths: OnceLock::new() }))
    }
}

#[cfg(test)]
mod tests {
    #[tokio::test]
    async fn a_panic_in_the_background_does_not_spread() {
        assert_eq!(super::in_background(|| -> u8 { panic!("on purpose") }).await, None);
        assert_eq!(super::in_background(|| 7).await, Some(7));
    }
}
