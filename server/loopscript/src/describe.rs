//! Hover notes. For a loop, they give its effect per iteration.

use stacklens_core::Side;
use stacklens_core::int;
use stacklens_core::text::count;
use stacklens_language::Description;

use crate::opcodes::Semantics;
use crate::{Instruction, Program};

/// The least and the most that some code adds to a stack. `None` when an inner loop decides it.
type Change = Option<(i64, i64)>;

pub(crate) fn describe(program: &Program, at: usize) -> Description {
    match program.instructions.get(at) {
        Some(Instruction::Number(number)) => Description {
            opcode: None,
            notes: vec![format!("Pushes the number {}.", int::brief(number))],
        },
        Some(Instruction::Op { row, .. }) => {
            let is_loop = matches!(
                row.semantics,
                Semantics::While | Semantics::EndWhile | Semantics::Do | Semantics::DoWhile
            );
            let notes = match program.partner(at) {
                Some(other) if is_loop => {
                    vec![describe_iteration(program, at.min(other), at.max(other))]
                }
                _ => Vec::new(),
            };
            Description { opcode: Some(&row.opcode), notes }
        }
        _ => Description::default(),
    }
}

fn describe_iteration(program: &Program, first: usize, last: usize) -> String {
    let phrase = |side: Side| match change_per_iteration(program, first, last, side) {
        None => format!("changes the {} by as much as an inner loop does", side.name()),
        Some((0, 0)) => format!("keeps the depth of the {}", side.name()),
        Some((min, max)) if min != max => {
            format!("changes the depth of the {} by {min:+} to {max:+}", side.name())
        }
        Some((added @ 1.., _)) => {
            format!("adds {} to the {}", count(added as usize, "item"), side.name())
        }
        Some((taken, _)) => format!(
            "takes {} from the {}",
            count(taken.unsigned_abs() as usize, "item"),
            side.name()
        ),
    };
    let alt = if change_per_iteration(program, first, last, Side::Alt) == Some((0, 0)) {
        String::new()
    } else {
        format!(", and {}", phrase(Side::Alt))
    };
    format!("With its condition, each iteration of this loop {}{alt}.", phrase(Side::Main))
}

fn change_per_iteration(program: &Program, first: usize, last: usize, side: Side) -> Change {
    let sum = |a: Change, b: Change| Some((a?.0 + b?.0, a?.1 + b?.1));
    // For each open block: the change before it, and that of its first arm once that has ended.
    let (mut open, mut change) = (Vec::<(Change, Change)>::new(), Some((0, 0)));
    for at in first..=last {
        let own = Some(own_change(&program.instructions[at], side)?).map(|own| (own, own));
        change = sum(change, own);
        if at == first || at == last {
            continue;
        }
        match program.semantics(at) {
            Some(Semantics::If(_) | Semantics::Do) => {
                open.push((change.replace((0, 0)), Some((0, 0))))
            }
            // `WHILE` pops one more condition than the loop has iterations.
            Some(Semantics::While) => {
                open.push((std::mem::replace(&mut change, own), Some((0, 0))))
            }
            Some(Semantics::Else) => open.last_mut()?.1 = change.replace((0, 0)),
            Some(Semantics::EndIf) => {
                let (before, other) = open.pop()?;
                change = sum(before, change.zip(other).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))));
            }
            Some(Semantics::EndWhile | Semantics::DoWhile) => {
                change = sum(open.pop()?.0, change.filter(|&inner| inner == (0, 0)))
            }
            _ => {}
        }
    }
    change
}

fn own_change(instruction: &Instruction, side: Side) -> Option<i64> {
    let (main, alt) = match instruction {
        Instruction::Broken { pushes: false } => return None,
        Instruction::Number(_) | Instruction::Broken { .. } => (1, 0),
        Instruction::Op { row, .. } => {
            let takes = row.opcode.takes as i64;
            match row.semantics {
                Semantics::Shuffle | Semantics::Return => {
                    (row.opcode.shuffled().count() as i64 - takes, 0)
                }
                Semantics::ToAlt => (-1, 1),
                Semantics::FromAlt => (1, -1),
                Semantics::Depth(_)
                | Semantics::PickOrRoll { moves: false }
                | Semantics::UnaryOp(_)
                | Semantics::BinaryOp(_)
                | Semantics::ReversedBinaryOp(_) => (1 - takes, 0),
                _ => (-takes, 0),
            }
        }
    };
    Some(if side == Side::Main { main } else { alt })
}
