//! BIP 65 and BIP 112.

use super::number::TIMELOCK_BYTES;
use super::{Engine, Error, Flags, TxChecker};
use crate::opcodes::Lock;

/// Lock times from here on are Unix times; those below are heights.
pub(crate) const LOCKTIME_THRESHOLD: i64 = 500_000_000;
// BIP 68's parts of a sequence number.
pub(crate) const SEQUENCE_LOCKTIME_DISABLE_FLAG: i64 = 1 << 31;
pub(crate) const SEQUENCE_LOCKTIME_TYPE_FLAG: i64 = 1 << 22;
pub(crate) const SEQUENCE_LOCKTIME_MASK: i64 = 0xffff;

/// Whether a timelock's operand counts time and not blocks. `None` for one that locks nothing.
pub(crate) fn counts_time(lock: Lock, operand: i64) -> Option<bool> {
    match lock {
        Lock::Absolute => Some(operand >= LOCKTIME_THRESHOLD),
        Lock::Relative => (operand & SEQUENCE_LOCKTIME_DISABLE_FLAG == 0)
            .then_some(operand & SEQUENCE_LOCKTIME_TYPE_FLAG != 0),
    }
}

/// Whether a relative timelock that is switched on has bits to which BIP 68 gives no meaning.
pub(crate) fn has_ignored_bits(delay: i64) -> bool {
    delay & SEQUENCE_LOCKTIME_DISABLE_FLAG == 0
        && delay & !(SEQUENCE_LOCKTIME_TYPE_FLAG | SEQUENCE_LOCKTIME_MASK) != 0
}

impl Engine {
    pub(super) fn check_timelock(&self, lock: Lock, checker: &mut TxChecker) -> Result<(), Error> {
        let flag = if lock == Lock::Absolute {
            Flags::CHECKLOCKTIMEVERIFY
        } else {
            Flags::CHECKSEQUENCEVERIFY
        };
        if !self.rules.flags.contains(flag) {
            return Ok(());
        }
        let wanted = self.number(0, TIMELOCK_BYTES)?;
        if wanted < 0 {
            return Err(Error::NegativeLocktime);
        }
        if lock == Lock::Relative && wanted & SEQUENCE_LOCKTIME_DISABLE_FLAG != 0 {
            return Ok(());
        }
        let relative =
            |number: i64| number & (SEQUENCE_LOCKTIME_TYPE_FLAG | SEQUENCE_LOCKTIME_MASK);
        if let Some(dry_run) = &mut checker.dry_run {
            let (needed, wanted) = if lock == Lock::Absolute {
                (&mut dry_run.lock_time, wanted)
            } else {
                (&mut dry_run.sequence, relative(wanted))
            };
            *needed = (*needed).max(u32::try_from(wanted).ok());
            return Ok(());
        }
        let (transaction, sequence) = (checker.transaction(), i64::from(checker.sequence()));
        let reaches = |given: i64, wanted: i64, threshold| {
            (given < threshold) == (wanted < threshold) && given >= wanted
        };
        let is_met = match lock {
            Lock::Absolute => {
                reaches(transaction.lock_time.to_consensus_u32().into(), wanted, LOCKTIME_THRESHOLD)
                    && sequence != i64::from(u32::MAX)
            }
            Lock::Relative => {
                transaction.version.0.cast_unsigned() >= 2
                    && sequence & SEQUENCE_LOCKTIME_DISABLE_FLAG == 0
                    && reaches(relative(sequence), relative(wanted), SEQUENCE_LOCKTIME_TYPE_FLAG)
            }
        };
        if is_met { Ok(()) } else { Err(Error::UnsatisfiedLocktime) }
    }
}
