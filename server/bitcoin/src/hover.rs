//! What hover says of one instruction beyond its opcode.

use stacklens_chain::Settings;
use stacklens_core::text::count;
use stacklens_language::Description;

use crate::check;
use crate::consensus::number::{self, TIMELOCK_BYTES};
use crate::consensus::ops;
use crate::opcodes::{self, Semantics};
use crate::syntax::assemble::Assembler;
use crate::syntax::display;
use crate::syntax::program::{Instruction, Program};

pub(crate) fn describe(program: &Program, at: usize, settings: &Settings) -> Description {
    let context = program.context(settings);
    let (opcode, mut notes, pushed) = match program.instructions.get(at) {
        Some(&Instruction::Op { byte, .. }) => {
            let status = match check::opcode_violation(program, byte, context) {
                Some((_, violation, _)) => violation.replace('`', ""),
                None if opcodes::is_disabled(byte) => "turned on by @enable, but not valid on Bitcoin".to_owned(),
                None if opcodes::semantics(byte) == Semantics::Reserved => "reserved; it fails if it runs".to_owned(),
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
    if let Some(Semantics::Timelock(lock)) =
        program.instructions.get(at + 1).and_then(Instruction::semantics)
    {
        let operand = pushed
            .and_then(|bytes| number::decode(&bytes, TIMELOCK_BYTES, false).ok())
            .filter(|&operand| operand >= 0);
        notes.extend(
            operand.map(|operand| format!("As a timelock: {}.", display::timelock(lock, operand))),
        );
    }
    Description { opcode, notes }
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
