//! A run that nobody watches, on machine words. Whatever is not simple is left to the stepper.

use stacklens_core::directive::Side;
use stacklens_core::int::{Binary, IntStack, Unary};
use stacklens_core::{Int, Opcode, limits};

use crate::opcodes::Does;
use crate::{Instruction, Program};

/// The top of the stack is held in this many words, so that a byte indexes them without a check.
const WORDS: usize = 256;
/// No instruction here takes or adds more items than this.
const REACH: u8 = 6;

/// One for each instruction. Some stand for the next one as well, which stays there for jumps.
#[derive(Clone, Copy)]
enum Op {
    Push(i64),
    Dup,
    Drop,
    Swap,
    Over,
    Shuffle(&'static Opcode),
    Add,
    Sub,
    OnOne(Unary),
    OnTwo(Binary),
    Reversed(Binary),
    Jump(u32),
    /// Jumps when the truth of the item that it pops is this.
    Branch(bool, u32),
    /// A number, and `ADD` or `SUB`.
    PushAndAdd(i64),
    DupAndBranch(bool, u32),
    Other,
}

pub(super) struct Hurrier {
    ops: Vec<Op>,
    words: [i64; WORDS],
}

/// Where a stretch of instructions got to.
#[derive(Clone, Copy)]
struct Progress {
    position: usize,
    depth: u8,
    steps_left: u64,
}

impl Hurrier {
    pub(super) fn new(program: &Program) -> Self {
        let mut ops: Vec<_> =
            (0..program.instructions.len()).map(|at| translate(program, at)).collect();
        for at in 1..ops.len() {
            ops[at - 1] = match (ops[at - 1], ops[at]) {
                (Op::Push(number), Op::Add) => Op::PushAndAdd(number),
                (Op::Push(number), Op::Sub) if number > i64::MIN => Op::PushAndAdd(-number),
                (Op::Dup, Op::Branch(truth, to)) => Op::DupAndBranch(truth, to),
                (alone, _) => alone,
            };
        }
        Self { ops, words: [0; WORDS] }
    }

    /// Takes at most `most` steps, exactly as the stepper would, and tells how many.
    pub(super) fn advance(&mut self, position: &mut usize, stack: &mut IntStack, most: u64) -> u64 {
        let is_near_limit = stack.bytes() + WORDS * 2 * size_of::<Int>() > limits::STACK_BYTES;
        if is_near_limit || matches!(self.ops.get(*position), Some(Op::Other)) {
            return 0;
        }
        let mut progress = Progress { position: *position, depth: 0, steps_left: most };
        loop {
            progress = run(&self.ops, &mut self.words, progress);
            // The instruction may only have lacked an item that is still on the stack itself.
            let lacks = progress.depth < REACH
                && !matches!(self.ops.get(progress.position), Some(Op::Other));
            let Some(word) = i64::try_from(stack.peek(0))
                .ok()
                .filter(|_| lacks && stack.depth_of(Side::Main) > 0)
            else {
                break;
            };
            stack.discard(1);
            self.words.copy_within(..usize::from(progress.depth), 1);
            (self.words[0], progress.depth) = (word, progress.depth + 1);
        }
        for &word in &self.words[..progress.depth.into()] {
            // There is room, as was checked above.
            let _ = stack.push(word.into());
        }
        *position = progress.position;
        most - progress.steps_left
    }
}

fn translate(program: &Program, at: usize) -> Op {
    let to = || u32::try_from(program.destination(at)).unwrap_or(u32::MAX);
    let row = match &program.instructions[at] {
        Instruction::Number(number) => return i64::try_from(number).map_or(Op::Other, Op::Push),
        Instruction::Op { row, .. } => row,
        Instruction::Broken { .. } => return Op::Other,
    };
    match (row.does, row.opcode.name) {
        (_, "DUP") => Op::Dup,
        (_, "DROP") => Op::Drop,
        (_, "SWAP") => Op::Swap,
        (_, "OVER") => Op::Over,
        (Does::Shuffle, _) => Op::Shuffle(&row.opcode),
        (Does::OnTwo(Binary::Add), _) => Op::Add,
        (Does::OnTwo(Binary::Sub), _) => Op::Sub,
        (Does::OnOne(operation), _) => Op::OnOne(operation),
        (Does::OnTwo(operation), _) => Op::OnTwo(operation),
        (Does::Reversed(operation), _) => Op::Reversed(operation),
        (Does::Nop | Does::EndIf | Does::Do, _) => Op::Jump(at as u32 + 1),
        (Does::Else | Does::EndWhile, _) => Op::Jump(to()),
        (Does::If(true) | Does::While, _) => Op::Branch(false, to()),
        (Does::If(false) | Does::DoWhile, _) => Op::Branch(true, to()),
        _ => Op::Other,
    }
}

/// Stops before the first instruction that it cannot complete.
#[inline(never)]
fn run(ops: &[Op], words: &mut [i64; WORDS], mut now: Progress) -> Progress {
    while now.steps_left >= 2 && now.depth < u8::MAX - REACH {
        match ops.get(now.position).and_then(|&op| step(op, words, now)) {
            Some(next) => now = next,
            None => break,
        }
    }
    now
}

#[inline(always)]
fn step(
    op: Op,
    words: &mut [i64; WORDS],
    Progress { position, depth, steps_left }: Progress,
) -> Option<Progress> {
    let under = |count: u8| depth.checked_sub(count).map(usize::from);
    let (free, next) = (usize::from(depth), position + 1);
    let after = |position: usize, depth: u8, steps: u64| {
        Some(Progress { position, depth, steps_left: steps_left - steps })
    };
    let mut combine = |operation: Binary, is_reversed: bool| {
        let (lower, upper) = (under(2)?, under(1)?);
        let (a, b) = if is_reversed { (upper, lower) } else { (lower, upper) };
        words[lower] = operation.apply_to_words(words[a], words[b])?;
        after(next, depth - 1, 1)
    };
    match op {
        Op::Add => combine(Binary::Add, false),
        Op::Sub => combine(Binary::Sub, false),
        Op::OnTwo(operation) => combine(operation, false),
        Op::Reversed(operation) => combine(operation, true),
        Op::Push(number) => {
            words[free] = number;
            after(next, depth + 1, 1)
        }
        Op::Dup => {
            words[free] = words[under(1)?];
            after(next, depth + 1, 1)
        }
        Op::Over => {
            words[free] = words[under(2)?];
            after(next, depth + 1, 1)
        }
        Op::Drop => after(next, depth.checked_sub(1)?, 1),
        Op::Swap => {
            words.swap(under(2)?, under(1)?);
            after(next, depth, 1)
        }
        Op::Shuffle(opcode) => after(next, shuffle(opcode, words, depth)?, 1),
        Op::OnOne(operation) => {
            words[under(1)?] = operation.apply_to_word(words[under(1)?])?;
            after(next, depth, 1)
        }
        Op::PushAndAdd(number) => {
            words[under(1)?] = words[under(1)?].checked_add(number)?;
            after(next + 1, depth, 2)
        }
        Op::Jump(to) => after(to as usize, depth, 1),
        Op::Branch(truth, to) if (words[under(1)?] != 0) == truth => {
            after(to as usize, depth - 1, 1)
        }
        Op::Branch(..) => after(next, depth - 1, 1),
        Op::DupAndBranch(truth, to) if (words[under(1)?] != 0) == truth => {
            after(to as usize, depth, 2)
        }
        Op::DupAndBranch(..) => after(next + 1, depth, 2),
        Op::Other => None,
    }
}

/// Gives the new depth.
fn shuffle(opcode: &Opcode, words: &mut [i64; WORDS], depth: u8) -> Option<u8> {
    let first = usize::from(depth).checked_sub(opcode.takes)?;
    let taken: [i64; REACH as usize] = *words[first..].first_chunk()?;
    let mut end = first;
    for below in opcode.shuffled() {
        words[end] = taken[opcode.takes - 1 - below];
        end += 1;
    }
    end.try_into().ok()
}
