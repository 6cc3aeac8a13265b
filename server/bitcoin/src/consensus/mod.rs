//! Bitcoin's script rules on serialised bytes, as Bitcoin Core applies them. Knows no source text.

mod compute;
mod encoding;
mod engine;
mod error;
mod flags;
pub(crate) mod number;
pub(crate) mod ops;
mod sighash;
mod signatures;
mod timelocks;
mod verify;

pub(crate) use compute::{compute, digest};
pub(crate) use encoding::{is_compressed_key, is_key, is_strict_der};
pub(crate) use engine::{Engine, Leaf, Rules, Separator, Version};
pub(crate) use error::Error;
pub(crate) use flags::Flags;
pub(crate) use sighash::{Rehearsal, Spending};
pub(crate) use timelocks::{
    SEQUENCE_DISABLED, SEQUENCE_IS_TIME, SEQUENCE_VALUE, TIME_THRESHOLD, counts_time,
    has_ignored_bits,
};
pub(crate) use verify::{Runner, Stage, WEIGHT_OFFSET, verify_input};

/// A stack item. Numbers and hashes stay off the heap.
pub(crate) type Item = smallvec::SmallVec<[u8; 32]>;

// From Bitcoin Core's script.h.
pub(crate) const MAX_ITEM_BYTES: usize = 520;
pub(crate) const MAX_OPCODES: usize = 201;
pub(crate) const MAX_MULTISIG_KEYS: usize = 20;
pub(crate) const MAX_SCRIPT_BYTES: usize = 10_000;
pub(crate) const MAX_STACK_ITEMS: usize = 1_000;
