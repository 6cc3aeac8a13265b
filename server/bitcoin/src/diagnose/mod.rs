//! Explains why a run or a real spend failed, and puts paths into words.

mod causes;
mod verifier;
mod watcher;

pub(crate) use verifier::{InputVerdict, name_of, verify_and_explain};
pub use verifier::{Rejection, Step, Verification, VerifyRequest, verify};
pub(crate) use watcher::{Failure, Watcher};
