//! When the server ends, and with which status.

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tokio::sync::Notify;

/// How long answers that are under way get once the input has ended.
const GRACE: Duration = Duration::from_secs(1);
const CLIENT_POLL: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(super) struct Lifetime {
    shut_down: AtomicBool,
    initialised: Notify,
    ended: Notify,
}

impl Lifetime {
    pub(super) fn note_initialised(&self) {
        self.initialised.notify_one();
    }

    /// Not for ever, as a request that is malformed or repeated never gets to its handler.
    pub(super) async fn initialised(&self) {
        let _ = tokio::time::timeout(GRACE, self.initialised.notified()).await;
    }

    pub(super) fn note_shutdown(&self) {
        self.shut_down.store(true, Ordering::Relaxed);
    }

    pub(super) fn end(&self) {
        self.ended.notify_one();
    }

    pub(super) async fn ended_a_moment_ago(&self) {
        self.ended.notified().await;
        tokio::time::sleep(GRACE).await;
    }

    pub(super) async fn end_with_process(self: Arc<Self>, id: u32) {
        while is_running(id) {
            tokio::time::sleep(CLIENT_POLL).await;
        }
        self.end();
    }

    pub(super) fn exit_code(&self) -> ExitCode {
        if self.shut_down.load(Ordering::Relaxed) { ExitCode::SUCCESS } else { ExitCode::FAILURE }
    }
}

#[cfg(unix)]
fn is_running(id: u32) -> bool {
    use rustix::process::{Pid, test_kill_process};
    let process = i32::try_from(id).ok().and_then(Pid::from_raw);
    process.is_none_or(|process| test_kill_process(process) != Err(rustix::io::Errno::SRCH))
}

/// Elsewhere only the end of input tells that the client is gone.
#[cfg(not(unix))]
fn is_running(_: u32) -> bool {
    true
}
