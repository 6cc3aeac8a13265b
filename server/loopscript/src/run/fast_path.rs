//! The fast path of an untraced run, on machine words. Anything else falls back to `Machine::step`.

use stacklens_core::int::{Binary, IntStack, Unary};
use stacklens_core::{Int, Opcode, Side, limits};

use crate::opcodes::Semantics;
use crate::{Instruction, Program};

/// The top of the stack is held in this many words, so that a byte indexes them without a check.
const WORDS: usize = 256;
/// No instruction here takes or adds more items than this.
const MAX_ARITY: u8 = 6;
const FULL: u8 = u8::MAX - MAX_ARITY;

/// One for each instruction. A fused one also covers the next, which stays in place as a jump
/// target.
#[derive(Clone, Copy)]
enum Op {
    Push(i64),
    Dup,
    Drop,
    Swap,
    Over,
    Shuffle(&'static Opcode),
    Add,
    Unary(Unary),
    /// With whether the top item is the left operand.
    Binary(Binary, bool),
    Jump(u32),
    /// Jumps when the truth of the item that it pops is this.
    Branch(bool, u32),
    /// A number, and `ADD` or `SUB`.
    PushAndAdd(i64),
    DupAndBranch(bool, u32),
    Other,
}

pub(super) struct FastPath {
    ops: Vec<Op>,
    words: [i64; WORDS],
}

/// Where a batch of instructions stopped.
#[derive(Clone, Copy)]
struct Progress {
    position: usize,
    depth: u8,
    steps_left: u64,
}

impl FastPath {
    pub(super) fn new(program: &Program) -> Self {
        let mut ops: Vec<_> =
            (0..program.instructions.len()).map(|at| translate(program, at)).collect();
        for at in 1..ops.len() {
            ops[at - 1] = match (ops[at - 1], ops[at]) {
                (Op::Push(number), Op::Add) => Op::PushAndAdd(number),
                (Op::Push(number), Op::Binary(Binary::Sub, false)) if number > i64::MIN => {
                    Op::PushAndAdd(-number)
                }
                (Op::Dup, Op::Branch(truth, to)) => Op::DupAndBranch(truth, to),
                (alone, _) => alone,
            };
        }
        Self { ops, words: [0; WORDS] }
    }

    /// Takes at most `max` steps, exactly as `Machine::step` would, and returns how many.
    pub(super) fn advance(&mut self, position: &mut usize, stack: &mut IntStack, max: u64) -> u64 {
        let is_near_limit = stack.bytes() + WORDS * 2 * size_of::<Int>() > limits::STACK_BYTES;
        if is_near_limit || matches!(self.ops.get(*position), Some(Op::Other)) {
            return 0;
        }
        let mut progress = Progress { position: *position, depth: 0, steps_left: max };
        loop {
            progress = run(&self.ops, &mut self.words, progress);
            // The instruction may have stopped only because an operand is not yet loaded into
            // `words`.
            let may_need_operand = progress.depth < MAX_ARITY
                && !matches!(self.ops.get(progress.position), Some(Op::Other));
            if !may_need_operand || stack.depth_of(Side::Main) == 0 {
                break;
            }
            let Ok(word) = i64::try_from(stack.peek(0)) else { break };
            stack.discard(1);
            self.words.copy_within(..usize::from(progress.depth), 1);
            (self.words[0], progress.depth) = (word, progress.depth + 1);
        }
        for &word in &self.words[..progress.depth.into()] {
            // There is room, as was checked above.
            let _ = stack.push(word.into());
        }
        *position = progress.position;
        max - progress.steps_left
    }
}

fn translate(program: &Program, at: usize) -> Op {
    let to = || u32::try_from(program.destination(at)).unwrap_or(u32::MAX);
    let row = match &program.instructions[at] {
        Instruction::Number(number) => return i64::try_from(number).map_or(Op::Other, Op::Push),
        Instruction::Op { row, .. } => row,
        Instruction::Broken { .. } => return Op::Other,
    };
    let has_effect = |takes: usize, results: &[usize]| {
        row.opcode.takes == takes && row.opcode.shuffled().eq(results.iter().copied())
    };
    match row.semantics {
        Semantics::Shuffle if has_effect(1, &[0, 0]) => Op::Dup,
        Semantics::Shuffle if has_effect(1, &[]) => Op::Drop,
        Semantics::Shuffle if has_effect(2, &[0, 1]) => Op::Swap,
        Semantics::Shuffle if has_effect(2, &[1, 0, 1]) => Op::Over,
        Semantics::Shuffle => Op::Shuffle(&row.opcode),
        Semantics::BinaryOp(Binary::Add) => Op::Add,

        Semantics::UnaryOp(operation) => Op::Unary(operation),
        Semantics::BinaryOp(operation) => Op::Binary(operation, false),
        Semantics::ReversedBinaryOp(operation) => Op::Binary(operation, true),
        Semantics::Nop | Semantics::EndIf | Semantics::Do => Op::Jump(at as u32 + 1),
        Semantics::Else | Semantics::EndWhile => Op::Jump(to()),
        Semantics::If(true) | Semantics::While => Op::Branch(false, to()),
        Semantics::If(false) | Semantics::DoWhile => Op::Branch(true, to()),
        _ => Op::Other,
    }
}

/// Stops before the first instruction that it cannot complete.
#[inline(never)]
fn run(ops: &[Op], words: &mut [i64; WORDS], start: Progress) -> Progress {
    let Progress { mut position, mut depth, mut steps_left } = start;
    while steps_left >= 2 {
        let Some(op) = ops.get(position) else { break };
        let [free, top, second] = [0, 1, 2].map(|below| usize::from(depth.wrapping_sub(below)));
        match *op {
            Op::Push(number) if depth < FULL => (words[free], depth) = (number, depth + 1),
            Op::Dup if (1..FULL).contains(&depth) => (words[free], depth) = (words[top], depth + 1),
            Op::Over if (2..FULL).contains(&depth) => {
                (words[free], depth) = (words[second], depth + 1)
            }
            Op::Drop if depth >= 1 => depth -= 1,
            Op::Swap if depth >= 2 => words.swap(second, top),
            Op::Shuffle(opcode)
                if depth < FULL
                    && let Some(after) = shuffle(opcode, words, depth) =>
            {
                depth = after
            }
            Op::Add
                if depth >= 2
                    && let Some(sum) = words[second].checked_add(words[top]) =>
            {
                (words[second], depth) = (sum, depth - 1)
            }
            Op::Unary(operation)
                if depth >= 1
                    && let Some(result) = operation.apply_to_word(words[top]) =>
            {
                words[top] = result
            }
            Op::Binary(operation, is_reversed) if depth >= 2 => {
                let (a, b) = if is_reversed { (top, second) } else { (second, top) };
                let Some(result) = operation.apply_to_words(words[a], words[b]) else { break };
                (words[second], depth) = (result, depth - 1);
            }
            Op::PushAndAdd(number)
                if depth >= 1
                    && let Some(sum) = words[top].checked_add(number) =>
            {
                (words[top], position, steps_left) = (sum, position + 1, steps_left - 1);
            }
            Op::Jump(to) => position = (to as usize).wrapping_sub(1),
            Op::Branch(truth, to) if depth >= 1 => {
                depth -= 1;
                if (words[top] != 0) == truth {
                    (position, steps_left) = (to as usize, steps_left - 1);
                    continue;
                }
            }
            Op::DupAndBranch(truth, to) if depth >= 1 => {
                if (words[top] != 0) == truth {
                    (position, steps_left) = (to as usize, steps_left - 2);
                    continue;
                }
                (position, steps_left) = (position + 1, steps_left - 1);
            }
            _ => break,
        }
        (position, steps_left) = (position.wrapping_add(1), steps_left - 1);
    }
    Progress { position, depth, steps_left }
}

/// Gives the new depth.
#[inline(never)]
fn shuffle(opcode: &Opcode, words: &mut [i64; WORDS], depth: u8) -> Option<u8> {
    let first = usize::from(depth).checked_sub(opcode.takes)?;
    let taken: [i64; MAX_ARITY as usize] = *words[first..].first_chunk()?;
    let mut end = first;
    for below in opcode.shuffled() {
        words[end] = taken[opcode.takes - 1 - below];
        end += 1;
    }
    end.try_into().ok()
}
