//! BIP 65 and BIP 112.

use super::number::TIMELOCK_BYTES;
use super::{Engine, Error, Flags, Spending};
use crate::opcodes::Lock;

/// Lock times from here on are Unix times; those below are heights.
pub(crate) const TIME_THRESHOLD: i64 = 500_000_000;
// BIP 68's parts of a sequence number.
pub(crate) const SEQUENCE_DISABLED: i64 = 1 << 31;
pub(crate) const SEQUENCE_IS_TIME: i64 = 1 << 22;
pub(crate) const SEQUENCE_VALUE: i64 = 0xffff;

/// Whether a timelock's operand counts time and not blocks. `None` for one that locks nothing.
pub(crate) fn counts_time(lock: Lock, operand: i64) -> Option<bool> {
    match lock {
        Lock::Absolute => Some(operand >= TIME_THRESHOLD),
        Lock::Relative => {
            (operand & SEQUENCE_DISABLED == 0).then_some(operand & SEQUENCE_IS_TIME != 0)
        }
    }
}

/// Whether a relative timelock that is switched on has bits to which BIP 68 gives no meaning.
pub(crate) fn has_ignored_bits(delay: i64) -> bool {
    delay & SEQUENCE_DISABLED == 0 && delay & !(SEQUENCE_IS_TIME | SEQUENCE_VALUE) != 0
}

impl Engine {
    pub(super) fn check_timelock(&self, lock: Lock, spending: &mut Spending) -> Result<(), Error> {
        let flag = if lock == Lock::Absolute {
            Flags::CHECKLOCKTIMEVERIFY
        } else {
            Flags::CHECKSEQUENCEVERIFY
        };
        if !self.rules.flags.has(flag) {
            return Ok(());
        }
        let wanted = self.number(0, TIMELOCK_BYTES)?;
        if wanted < 0 {
            return Err(Error::NegativeLocktime);
        }
        if lock == Lock::Relative && wanted & SEQUENCE_DISABLED != 0 {
            return Ok(());
        }
        let relative = |number: i64| number & (SEQUENCE_IS_TIME | SEQUENCE_VALUE);
        if let Some(rehearsal) = &mut spending.rehearsal {
            let (needed, wanted) = if lock == Lock::Absolute {
                (&mut rehearsal.lock_time, wanted)
            } else {
                (&mut rehearsal.sequence, relative(wanted))
            };
            *needed = (*needed).max(u32::try_from(wanted).ok());
            return Ok(());
        }
        let (transaction, sequence) = (spending.transaction(), i64::from(spending.sequence()));
        let reaches = |given: i64, wanted: i64, threshold| {
            (given < threshold) == (wanted < threshold) && given >= wanted
        };
        let is_met = match lock {
            Lock::Absolute => {
                reaches(transaction.lock_time.to_consensus_u32().into(), wanted, TIME_THRESHOLD)
                    && sequence != i64::from(u32::MAX)
            }
            Lock::Relative => {
                transaction.version.0.cast_unsigned() >= 2
                    && sequence & SEQUENCE_DISABLED == 0
                    && reaches(relative(sequence), relative(wanted), SEQUENCE_IS_TIME)
            }
        };
        if is_met { Ok(()) } else { Err(Error::UnsatisfiedLocktime) }
    }
}
