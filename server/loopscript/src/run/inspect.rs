//! The interpreter's state, for a debugger.

use stacklens_core::{Side, Syntax};
use stacklens_language::{Inspect, Machine, Move, Output};

use super::{Interpreter, depth_for_index, rotation};
use crate::Instruction;
use crate::opcodes::Semantics;

impl Inspect for Interpreter<'_> {
    fn item(&self, side: Side, below: usize) -> String {
        self.stack.show(side, below)
    }

    fn has_alt_stack(&self) -> bool {
        true
    }

    fn next_moves(&self) -> Vec<Move> {
        let Some(Instruction::Op { row, .. }) = self.program.instructions.get(self.position) else {
            return Vec::new();
        };
        let (top, under) = (self.stack.peek(0), self.stack.depth().saturating_sub(1));
        match row.semantics {
            Semantics::Shuffle => vec![Move::Shuffle(&row.opcode)],
            Semantics::ToAlt => vec![Move::Transfer(Side::Main)],
            Semantics::FromAlt => vec![Move::Transfer(Side::Alt)],
            Semantics::PickOrRoll { moves } => match depth_for_index(top) {
                (needed, true) => Move::fetch(under.saturating_sub(needed), moves),
                (needed, false) => Move::fetch(needed - 1, moves),
            },
            Semantics::Rotate { reverses } => {
                vec![Move::Drop(1), Move::Rotate(rotation(top, reverses, under))]
            }
            Semantics::Return => Vec::new(),
            _ => vec![Move::Drop(row.opcode.takes)],
        }
    }

    fn output(&self) -> Option<&Output> {
        Some(&self.output)
    }

    fn footprint(&self) -> usize {
        self.stack.bytes() + self.output.size()
    }

    fn with_snippet(&self, text: &str, drive: &mut dyn FnMut(&Syntax, &mut dyn Machine)) {
        let program = &crate::syntax::parse(text);
        drive(&program.syntax, &mut Interpreter { program, position: 0, ..self.clone() });
    }
}
