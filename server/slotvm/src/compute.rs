//! The instructions whose results depend on their operands alone. The checker folds constants with this.

use stacklens_core::int::{self, Binary};
use stacklens_core::{Fault, Int, Meter, limits};

use crate::opcodes::Function;
use crate::slot::{self, Bytes, Slot};

/// A chunk's length is written twice, the second time xor this.
const CHUNK_CHECK: u32 = 0x0048_0048;
/// One step pays for handling this many bytes.
const BYTES_PER_STEP: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct Results {
    pub(crate) slots: [Slot; 2],
    /// For the flag that the function writes, if it writes one.
    pub(crate) flag: bool,
}

pub(crate) fn charge(bytes: usize, meter: &mut Meter) -> Result<(), Fault> {
    meter.charge((bytes / BYTES_PER_STEP) as u64)
}

/// `sources` are the operands that it reads, in order. `None` is null.
#[inline]
pub(crate) fn compute(
    function: Function,
    sources: &[Option<&[u8]>],
    meter: &mut Meter,
) -> Result<Results, Fault> {
    let bytes = |index: usize| sources.get(index).copied().flatten().unwrap_or_default();
    let number = |index| slot::number(bytes(index));
    let one = |slot: Slot| Results { slots: [slot, None], flag: false };
    let numbers = |a: &Int, b: &Int, flag| Results {
        slots: [a, b].map(|it| Some(slot::from_number(it))),
        flag,
    };
    let total = bytes(0).len() + bytes(1).len();
    match function {
        Function::Size | Function::IsNull => {}
        Function::Cut => charge(total + bytes(2).len() - bytes(0).len(), meter)?,
        _ => charge(total, meter)?,
    }
    Ok(match function {
        Function::Move => one(sources.first().copied().flatten().map(Bytes::from_slice)),
        Function::Clear => one(None),
        Function::Arithmetic(operation) => {
            one(Some(slot::from_number(&operation.apply(&number(0)?, &number(1)?, meter)?)))
        }
        Function::Compare(operation) => {
            one(slot::from_bool(!operation.apply(&number(0)?, &number(1)?, meter)?.is_zero()))
        }
        Function::Subtract => {
            let (b, c) = (number(0)?, number(1)?);
            let wrap =
                if b < c { Int::ONE << int::bits(&c).next_multiple_of(32) } else { Int::ZERO };
            Results { flag: b < c, ..one(Some(slot::from_number(&(b - c + wrap)))) }
        }
        Function::Divide | Function::Root if number(1)?.is_zero() => {
            numbers(&number(0)?, &Int::ZERO, function == Function::Divide || !number(0)?.is_one())
        }
        Function::Divide => {
            let (c, d) = (number(0)?, number(1)?);
            numbers(&Binary::Div.apply(&c, &d, meter)?, &Binary::Mod.apply(&c, &d, meter)?, false)
        }
        Function::Root => {
            let (c, d) = (number(0)?, number(1)?);
            let root = int::root(&c, &d, meter)?;
            numbers(&root, &(c - Binary::Pow.apply(&root, &d, meter)?), false)
        }
        Function::Invert => {
            one(Some(slot::from_number(&number(0)?).iter().map(|byte| !byte).collect()))
        }
        Function::Append | Function::AppendChunk if total > limits::STACK_BYTES => {
            return Err(limits::stacks_exceeded());
        }
        Function::Append => one(Some([bytes(0), bytes(1)].concat().into())),
        Function::AppendChunk => {
            let length = bytes(1).len() as u32;
            one(Some(
                [bytes(0), &length.to_le_bytes(), &(length ^ CHUNK_CHECK).to_le_bytes(), bytes(1)]
                    .concat()
                    .into(),
            ))
        }
        Function::Chunk => {
            meter.charge(bytes(0).len() as u64 / 256)?;
            let (index, flag) = slot::uint(bytes(1));
            Results { flag, ..one(chunk(bytes(0), index).and_then(unless_empty)) }
        }
        Function::Cut => {
            let ((offset, overflows), (most, too_long)) = (
                slot::uint(bytes(1)),
                if sources.len() > 2 { slot::uint(bytes(2)) } else { (usize::MAX, false) },
            );
            let rest = bytes(0).get(offset..).unwrap_or_default();
            charge(most.min(rest.len()), meter)?;
            Results {
                flag: overflows || too_long,
                ..one(unless_empty(&rest[..most.min(rest.len())]))
            }
        }
        Function::Size => one(Some(Bytes::from_slice(&(bytes(0).len() as u32).to_le_bytes()))),
        Function::IsNull => one(slot::from_bool(sources.first().is_some_and(Option::is_none))),
    })
}

fn unless_empty(bytes: &[u8]) -> Slot {
    (!bytes.is_empty()).then(|| Bytes::from_slice(bytes))
}

/// The payload of one chunk. `None` if it is absent, or if any chunk is invalid.
fn chunk(mut rest: &[u8], wanted: usize) -> Option<&[u8]> {
    let (mut found, mut index) = (None, 0);
    while !rest.is_empty() {
        let (length, after) = rest.split_first_chunk()?;
        let (check, after) = after.split_first_chunk()?;
        let length = Some(u32::from_le_bytes(*length))
            .filter(|length| length ^ CHUNK_CHECK == u32::from_le_bytes(*check))?;
        let (payload, after) = after.split_at_checked(length as usize)?;
        (found, index, rest) = (found.or((index == wanted).then_some(payload)), index + 1, after);
    }
    found
}
