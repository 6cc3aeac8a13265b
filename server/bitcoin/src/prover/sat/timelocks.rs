//! Timelocks whose operands the spender has a say in.

use super::circuit::Lit;
use super::encoding::Encoding;
use crate::consensus::number::TIMELOCK_BYTES;
use crate::consensus::{
    LOCKTIME_THRESHOLD, SEQUENCE_LOCKTIME_DISABLE_FLAG, SEQUENCE_LOCKTIME_MASK,
    SEQUENCE_LOCKTIME_TYPE_FLAG,
};
use crate::opcodes::Lock;
use crate::prover::Timelock;
use crate::prover::term::TermId;

/// The lock time or the sequence number of the spend.
#[derive(Clone, Debug)]
pub(super) struct Field {
    pub(super) lock: Lock,
    pub(super) is_time: Lit,
    /// Lowest bit first, and for a sequence number without its flags.
    pub(super) value: Vec<Lit>,
}

impl Encoding<'_> {
    pub(super) fn require_timelock(&mut self, lock: Lock, operand: TermId) {
        let (operand, field) = (self.number(operand, TIMELOCK_BYTES), self.field(lock));
        let circuit = &mut self.circuit;
        circuit.clause(&[!operand.is_negative()]);
        let flag = |mask: i64| operand.bit(mask.ilog2() as usize);
        let (is_enabled, is_time, wanted) = match lock {
            Lock::Absolute => {
                let is_height = circuit.less(&operand, &circuit.integer(LOCKTIME_THRESHOLD));
                (circuit.constant(true), !is_height, operand.clone())
            }
            Lock::Relative => (
                !flag(SEQUENCE_LOCKTIME_DISABLE_FLAG),
                flag(SEQUENCE_LOCKTIME_TYPE_FLAG),
                circuit.natural(&operand.low_bits(field.value.len())),
            ),
        };
        let same_unit = !circuit.xor(is_time, field.is_time);
        let is_reached = !circuit.less(&circuit.natural(&field.value), &wanted);
        circuit.implies(is_enabled, same_unit);
        circuit.implies(is_enabled, is_reached);
    }

    /// The field's value in the model.
    pub(super) fn timelock(&self, field: &Field) -> Timelock {
        let has_flag = field.lock == Lock::Relative && self.circuit.value(field.is_time);
        let flag = if has_flag { SEQUENCE_LOCKTIME_TYPE_FLAG } else { 0 };
        Timelock { lock: field.lock, value: self.circuit.unsigned(&field.value) as i64 | flag }
    }

    fn field(&mut self, lock: Lock) -> Field {
        if let Some(known) = self.fields.iter().find(|field| field.lock == lock) {
            return known.clone();
        }
        let circuit = &mut self.circuit;
        let width =
            if lock == Lock::Absolute { u32::BITS } else { SEQUENCE_LOCKTIME_MASK.count_ones() };
        let value: Vec<_> = (0..width).map(|_| circuit.fresh()).collect();
        let is_time = match lock {
            Lock::Absolute => {
                !circuit.less(&circuit.natural(&value), &circuit.integer(LOCKTIME_THRESHOLD))
            }
            Lock::Relative => circuit.fresh(),
        };
        self.fields.push_mut(Field { lock, is_time, value }).clone()
    }
}
