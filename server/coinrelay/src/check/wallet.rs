//! What one path remembers of the host's money.

use stacklens_core::flow::{self, Value, Values};

use super::history;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Wallet {
    pub(super) spent: Value,
    pub(super) balance: Value,
    pub(super) pending: Pending,
    /// What `spent` was at the last `pushtx`.
    pub(super) broadcast: Value,
    pub(super) history: history::RecordId,
    pub(super) has_overspent: bool,
    /// Where `$spent` was subtracted from a lowered balance, and nothing has been added back.
    pub(super) subtracted_again: Option<usize>,
    pub(super) versions: history::Versions,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pending {
    Nothing,
    /// The first payment that waits for a `pushtx`.
    Since(usize),
    Unknown,
}

impl flow::Memory for Wallet {
    fn is_mergeable_with(&self, other: &Self) -> bool {
        std::mem::discriminant(&self.pending) == std::mem::discriminant(&other.pending)
    }

    fn merge(&mut self, other: &Self, values: &mut Values) {
        self.spent = values.either(self.spent, other.spent);
        self.balance = values.either(self.balance, other.balance);
        self.broadcast = values.either(self.broadcast, other.broadcast);
        if self.history != other.history {
            self.history = None;
        }
        self.has_overspent |= other.has_overspent;
        if other.subtracted_again.is_none() {
            self.subtracted_again = None;
        }
        self.pending = match (self.pending, other.pending) {
            (Pending::Since(ours), Pending::Since(theirs)) => Pending::Since(ours.min(theirs)),
            (Pending::Nothing, Pending::Nothing) => Pending::Nothing,
            _ => Pending::Unknown,
        };
    }
}
