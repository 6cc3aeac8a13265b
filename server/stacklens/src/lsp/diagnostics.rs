//! Publishes one version's diagnostics: the checker's at once, and the prover's when it has them.

use std::sync::{Arc, PoisonError};
use std::time::Duration;

use stacklens_ide::DiagnosticList;

use super::capabilities::Capabilities;
use super::convert;
use super::preferences::Preferences;
use super::publisher::{Publication, Publisher};
use super::snapshot::{Analysed, Snapshot, in_background};

/// A document that has just been opened waits this long for the prover, to be drawn only once.
const OPENING_WAIT: Duration = Duration::from_millis(50);

pub(super) struct DiagnosticsTask {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) publisher: Publisher,
    pub(super) client: Capabilities,
    pub(super) preferences: Arc<Preferences>,
}

impl DiagnosticsTask {
    pub(super) async fn publish(self) {
        let Some(analysed) = self.snapshot.analysed().await else { return };
        if !analysed.document.language.has_prover || self.snapshot.is_large() {
            return self.send(analysed.checked.listing.clone());
        }
        let carried = self.carried_listing(&analysed);
        let mut proved = std::pin::pin!(in_background({
            let (snapshot, analysed) = (self.snapshot.clone(), analysed.clone());
            move || prove(&snapshot, &analysed)
        }));
        let first = match carried {
            Some(listing) => listing,
            None => match tokio::time::timeout(OPENING_WAIT, &mut proved).await {
                Ok(listing) => {
                    return self.send(
                        listing.flatten().unwrap_or_else(|| analysed.checked.listing.clone()),
                    );
                }
                Err(_) => analysed.checked.listing.clone(),
            },
        };
        self.send(first.clone());
        if let Some(second) =
            proved.await.flatten().filter(|it| it.diagnostics != first.diagnostics)
        {
            self.send(second);
        }
    }

    /// With the last findings in their new places, so that they do not flicker. `None` for the
    /// document's first version.
    fn carried_listing(
        &self,
        Analysed { document, checked, .. }: &Analysed,
    ) -> Option<DiagnosticList> {
        let mut last = self.snapshot.last_proved.lock().unwrap_or_else(PoisonError::into_inner);
        let Some((source, findings)) = &*last else {
            *last = Some((document.source.clone(), Vec::new()));
            return None;
        };
        if findings.is_empty() {
            return Some(checked.listing.clone());
        }
        // Each edit is followed on its own, as two that are far apart would look like one large one.
        let carried = stacklens_ide::carry_over(findings, source.text(), document.source.text());
        let listing = checked.listing_with(document, &carried);
        *last = Some((document.source.clone(), carried));
        Some(listing)
    }

    fn send(&self, mut listing: DiagnosticList) {
        let Snapshot { uri, version, text, stale, .. } = &*self.snapshot;
        self.preferences.apply(&mut listing);
        let diagnostics = convert::diagnostics(&listing, uri, text, self.client);
        let (uri, version, stale) = (uri.clone(), Some(*version), stale.clone());
        self.publisher.publish(Publication { uri, version, diagnostics, stale });
    }
}

/// `None` while the text does not parse, which leaves the last findings standing.
fn prove(snapshot: &Snapshot, analysed: &Analysed) -> Option<DiagnosticList> {
    let findings = &analysed.proof(snapshot)?.findings;
    let mut last = snapshot.last_proved.lock().unwrap_or_else(PoisonError::into_inner);
    if snapshot.stale.is_raised() {
        return None;
    }
    *last = Some((analysed.document.source.clone(), findings.clone()));
    Some(analysed.proved_listing(snapshot))
}
