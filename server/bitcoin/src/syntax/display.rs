//! Stack items as people read them.

use bitcoin::hex::DisplayHex;

use stacklens_chain::time;
use stacklens_core::text::count;

use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::consensus::{
    LOCKTIME_THRESHOLD, SEQUENCE_LOCKTIME_DISABLE_FLAG, SEQUENCE_LOCKTIME_MASK,
    SEQUENCE_LOCKTIME_TYPE_FLAG,
};
use crate::opcodes::Lock;

const WHOLE_UP_TO: usize = 8;

/// The number that the bytes are the shortest form of.
pub(crate) fn as_number(bytes: &[u8]) -> Option<i64> {
    number::decode(bytes, TIMELOCK_BYTES, true).ok()
}

/// As a literal, in full.
pub(crate) fn hex(bytes: &[u8]) -> String {
    if bytes.is_empty() { "<>".to_owned() } else { format!("0x{}", bytes.as_hex()) }
}

/// Short. A number is written both ways if `at_length`.
pub(crate) fn item(bytes: &[u8], at_length: bool) -> String {
    match as_number(bytes) {
        Some(number) if at_length => format!("{number} ({})", hex(bytes)),
        Some(number) => number.to_string(),
        None if bytes.len() <= WHOLE_UP_TO => hex(bytes),
        None => format!("{}…{}", hex(&bytes[..3]), bytes[bytes.len() - 2..].as_hex()),
    }
}

/// In full, and a number both ways.
pub(crate) fn whole_item(bytes: &[u8]) -> String {
    if as_number(bytes).is_some() { item(bytes, true) } else { hex(bytes) }
}

/// Such as `height 800000` or `144 blocks`.
pub(crate) fn timelock(lock: Lock, operand: i64) -> String {
    match lock {
        Lock::Absolute if operand < LOCKTIME_THRESHOLD => format!("height {operand}"),
        Lock::Absolute => time::describe(operand).unwrap_or_default(),
        Lock::Relative if operand & SEQUENCE_LOCKTIME_DISABLE_FLAG != 0 => {
            "no delay, as bit 31 is set".to_owned()
        }
        Lock::Relative if operand & SEQUENCE_LOCKTIME_TYPE_FLAG != 0 => {
            count((operand & SEQUENCE_LOCKTIME_MASK) as usize * 512, "second")
        }
        Lock::Relative => count((operand & SEQUENCE_LOCKTIME_MASK) as usize, "block"),
    }
}
