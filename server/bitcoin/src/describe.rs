//! What hover says of one instruction beyond its opcode.

use stacklens_chain::{Settings, time};
use stacklens_core::text::count;
use stacklens_language::Description;

use crate::assemble::Assembler;
use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::consensus::{SEQUENCE_DISABLED, SEQUENCE_IS_TIME, SEQUENCE_VALUE, TIME_THRESHOLD, ops};
use crate::opcodes::{self, Does, Lock};
use crate::program::{Instruction, Program};
use crate::{check, display};

pub(crate) fn describe(program: &Program, at: usize, settings: &Settings) -> Description {
    let context = program.context(settings);
    let (opcode, mut notes, pushed) = match program.instructions.get(at) {
        Some(&Instruction::Op { byte, .. }) => {
            let status = match check::opcode_breach(program, byte, context) {
                Some((_, breach, _)) => breach.replace('`', ""),
                None if opcodes::is_disabled(byte) => "turned on by @enable, but not valid on Bitcoin".to_owned(),
                None if opcodes::does(byte) == Does::Reserved => "reserved; it fails if it runs".to_owned(),
                None => "allowed".to_owned(),
            };
            // An opcode's description has its byte already.
let unnamed = if opcodes::row(byte).is_none() { format!("Byte 0x{byte:02x}. ") } else { String::new() };
let status = format!("{unnamed}Status in {}: {status}.", context.name());
            (opcodes::row(byte).map(|row| &row.opcode), vec![status], ops::small_number(byte).map(|number| number.into_vec()))
        }
        Some(Instruction::Push { data, opcode }) => match Assembler::new(program, settings, None).bytes(data) {
            Ok(bytes) => (None, describe_push(&bytes, opcode.unwrap_or_else(|| ops::smallest_push(&bytes))), Some(bytes)),
            Err(_) => (None, vec!["One push of a value that is given later. A run fills each placeholder by how the script uses it; @define gives it a value.".to_owned()], None),
        },
        _ => return Description::default(),
    };
    if let Some(Does::Timelock(lock)) = program.instructions.get(at + 1).and_then(Instruction::does)
    {
        let operand = pushed
            .and_then(|bytes| number::decode(&bytes, TIMELOCK_BYTES, false).ok())
            .filter(|&operand| operand >= 0);
        notes.extend(operand.map(|operand| format!("As a timelock: {}.", timelock(lock, operand))));
    }
    Description { opcode, notes }
}

/// Such as `height 800000` or `144 blocks`.
pub(crate) fn timelock(lock: Lock, operand: i64) -> String {
    match lock {
        Lock::Absolute if operand < TIME_THRESHOLD => format!("height {operand}"),
        Lock::Absolute => time::describe(operand).unwrap_or_default(),
        Lock::Relative if operand & SEQUENCE_DISABLED != 0 => {
            "no delay, as bit 31 is set".to_owned()
        }
        Lock::Relative if operand & SEQUENCE_IS_TIME != 0 => {
            count((operand & SEQUENCE_VALUE) as usize * 512, "second")
        }
        Lock::Relative => count((operand & SEQUENCE_VALUE) as usize, "block"),
    }
}

fn describe_push(bytes: &[u8], opcode: u8) -> Vec<String> {
    let shown = stacklens_core::text::shorten(&display::hex(bytes), 140);
    let mut notes = vec![format!(
        "Pushes {}, {shown}, with the byte 0x{opcode:02x}.",
        count(bytes.len(), "byte")
    )];
    if let Ok(value) = number::decode(bytes, TIMELOCK_BYTES, false) {
        let (form, truth) =
            (if number::is_minimal(bytes) { "" } else { ", not minimal" }, number::is_true(bytes));
        notes.push(format!("As a number: {value}{form}. As a condition: {truth}."));
    }
    notes
}
