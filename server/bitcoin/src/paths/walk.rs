//! What each opcode does to a stack of terms.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use stacklens_core::int::Binary;

use super::explore::Explorer;
use super::guess::Guess;
use super::term::{Id, Need, Operation, Term, Wants};
use crate::consensus::number::{self, OPERAND_BYTES};
use crate::consensus::{Item, MAX_PUBKEYS_PER_MULTISIG, MAX_STACK_SIZE, compute, ops};
use crate::opcodes::{self, Function, Semantics};
use crate::syntax::program::Instruction;

/// One way through the script, up to some instruction.
#[derive(Clone, Debug, Default)]
pub(super) struct Walk {
    pub(super) at: usize,
    pub(super) stack: Vec<Id>,
    alt: Vec<Id>,
    /// How many inputs it has reached for.
    pub(super) drawn: usize,
    /// It has measured the stack, so there are no more inputs.
    is_closed: bool,
    /// A digest of its branches.
    pub(super) choices: u64,
    /// The latest count or index that the spender chose.
    pub(super) count: usize,
    /// How many of its needs are known not to rule it out.
    pub(super) checked: usize,
}

pub(super) enum Pause {
    Fails,
    Ends,
    /// In the order of the text, each with what it needs.
    Forks(Vec<(Walk, Option<Need>)>),
}

/// What an instruction gives when the walk does not simply go on.
type Step<T = ()> = Result<T, Pause>;

impl Walk {
    pub(super) fn size(&self) -> usize {
        self.stack.len() + self.alt.len()
    }

    pub(super) fn note_choice(&mut self, choice: impl Hash) {
        self.choices = FxBuildHasher.hash_one((self.choices, self.at, choice));
    }
}

impl Explorer<'_> {
    /// For each instruction, the constant that it pushes, if any.
    pub(super) fn pushes(&mut self) -> Vec<Option<Id>> {
        let script = &self.bindings.script;
        let pushed = |op: ops::Op| match opcodes::semantics(op.byte) {
            Semantics::Push => Some(Item::from_slice(&script[op.data])),
            _ => ops::small_number(op.byte),
        };
        ops::all(script)
            .map(|op| pushed(op).map(|bytes| self.terms.add(Term::Constant(bytes))))
            .collect()
    }

    pub(super) fn walk(&mut self, walk: &mut Walk, pushes: &[Option<Id>]) -> Pause {
        while let Some(instruction) = self.program.instructions.get(walk.at) {
            let step = match (pushes.get(walk.at).copied().flatten(), instruction) {
                _ if self.meter.charge(1).is_err() || walk.size() > MAX_STACK_SIZE => {
                    Err(Pause::Fails)
                }
                (Some(constant), _) => {
                    walk.stack.push(constant);
                    Ok(())
                }
                (_, &Instruction::Op { byte, arm_end }) => self.apply(walk, byte, arm_end as usize),
                _ => Err(Pause::Fails),
            };
            match step {
                Ok(()) => walk.at = walk.at.saturating_add(1),
                Err(pause) => return pause,
            }
        }
        Pause::Ends
    }

    pub(super) fn pop(&mut self, walk: &mut Walk) -> Option<Id> {
        self.draw(walk, 1).ok()?;
        walk.stack.pop()
    }

    /// `None` when a constant does not meet it.
    pub(super) fn require(&mut self, term: Id, wants: Wants) -> Option<()> {
        let constant = self.terms.constant(term);
        let is_met = constant.map(|bytes| Guess::Known(bytes.clone()).may_meet(wants));
        if is_met.is_none() || matches!(wants, Wants::Timelock(..)) {
            self.needs.push(Need { term, wants });
        }
        (is_met != Some(false)).then_some(())
    }

    fn apply(&mut self, walk: &mut Walk, byte: u8, arm_end: usize) -> Step {
        let (semantics, takes) = (opcodes::semantics(byte), opcodes::arity(byte));
        self.draw(walk, takes)?;
        let first = walk.stack.len() - takes;
        match semantics {
            Semantics::If(runs_on) => {
                return self.branch(walk, runs_on, self.program.after_arm(arm_end));
            }
            Semantics::Else => walk.at = self.program.after_arm(arm_end) - 1,
            Semantics::IfDup => return self.duplicate_if_true(walk),
            Semantics::Verify => self.conclude(walk, true)?,
            Semantics::ToAlt => walk.alt.extend(walk.stack.pop()),
            Semantics::FromAlt => walk.stack.push(walk.alt.pop().ok_or(Pause::Fails)?),
            Semantics::Shuffle => {
                let taken = walk.stack.split_off(first);
                let order = opcodes::row(byte).into_iter().flat_map(|row| row.opcode.shuffled());
                walk.stack.extend(order.map(|below| taken[takes - 1 - below]));
            }
            Semantics::Depth if walk.is_closed => walk.stack.push(self.number(walk.stack.len())),
            Semantics::Depth => return Err(self.each_depth(walk)),
            Semantics::PickOrRoll { moves } => {
                let below =
                    self.count(walk, 0, walk.stack.len() + MAX_PUBKEYS_PER_MULTISIG, false)?;
                walk.stack.pop();
                self.draw(walk, below + 1)?;
                let index = walk.stack.len() - 1 - below;
                let item = if moves { walk.stack.remove(index) } else { walk.stack[index] };
                walk.stack.push(item);
            }
            Semantics::Size => {
                walk.stack.push(self.operate(Operation::Size, &walk.stack[first..])?)
            }
            Semantics::Compute(function) | Semantics::ComputeVerify(function) => {
                self.replace(walk, first, Operation::Compute(function))?;
                self.conclude(walk, matches!(semantics, Semantics::ComputeVerify(_)))?;
            }
            Semantics::CheckSig { verify } => {
                self.replace(walk, first, Operation::Signed(1))?;
                self.conclude(walk, verify)?;
            }
            Semantics::CheckSigAdd => {
                walk.stack.swap(first, first + 1);
                self.replace(walk, first + 1, Operation::Signed(1))?;
                self.replace(walk, first, Operation::Compute(Function::Binary(Binary::Add)))?;
            }
            Semantics::CheckMultisig { verify } => {
                self.multisig(walk)?;
                self.conclude(walk, verify)?;
            }
            Semantics::Timelock(lock) => self
                .require(walk.stack[first], Wants::Timelock(lock, walk.at))
                .ok_or(Pause::Fails)?,
            Semantics::Nop
            | Semantics::UpgradableNop
            | Semantics::EndIf
            | Semantics::CodeSeparator => {}
            Semantics::Push
            | Semantics::SmallInt(_)
            | Semantics::Reserved
            | Semantics::Forbidden
            | Semantics::Return => {
                return Err(Pause::Fails);
            }
        }
        Ok(())
    }

    /// Finds more inputs under the stack, until it holds `count` items.
    fn draw(&mut self, walk: &mut Walk, count: usize) -> Step {
        let lacking = count.saturating_sub(walk.stack.len());
        if lacking > 0 {
            if walk.is_closed || walk.drawn + lacking > MAX_STACK_SIZE {
                return Err(Pause::Fails);
            }
            let depths = (walk.drawn..walk.drawn + lacking).rev();
            walk.stack.splice(0..0, depths.map(|depth| self.terms.add(Term::Input(depth))));
            walk.drawn += lacking;
        }
        Ok(())
    }

    fn branch(&mut self, walk: &mut Walk, runs_on: bool, outside: usize) -> Step {
        let term = walk.stack.pop().ok_or(Pause::Fails)?;
        let wants = if self.secrets.is_tapscript { Wants::Flag } else { Wants::Truth };
        if let Some(truth) = self.terms.constant(term).map(|bytes| number::is_true(bytes)) {
            walk.note_choice(truth);
            walk.at = if truth == runs_on { walk.at } else { outside - 1 };
            return self.require(term, wants(truth)).ok_or(Pause::Fails);
        }
        let way =
            |at, truth| (Walk { at, ..walk.clone() }, Some(Need { term, wants: wants(truth) }));
        Err(Pause::Forks(vec![way(walk.at + 1, runs_on), way(outside, !runs_on)]))
    }

    fn duplicate_if_true(&mut self, walk: &mut Walk) -> Step {
        let term = *walk.stack.last().ok_or(Pause::Fails)?;
        if let Some(bytes) = self.terms.constant(term) {
            walk.note_choice(number::is_true(bytes));
            walk.stack.extend(number::is_true(bytes).then_some(term));
            return Ok(());
        }
        let way = |truth: bool| {
            let mut way = Walk { at: walk.at + 1, ..walk.clone() };
            way.stack.extend(truth.then_some(term));
            (way, Some(Need { term, wants: Wants::Truth(truth) }))
        };
        Err(Pause::Forks(vec![way(true), way(false)]))
    }

    /// The spender chooses how deep the stack is, so the instruction runs again for each depth.
    fn each_depth(&mut self, walk: &mut Walk) -> Pause {
        let mut ways = Vec::new();
        loop {
            ways.push((Walk { is_closed: true, ..walk.clone() }, None));
            if self.draw(walk, walk.stack.len() + 1).is_err() {
                return Pause::Forks(ways);
            }
        }
    }

    /// The number that is `below` places under the top. If the spender chooses it, the instruction
    /// runs again for each one up to `most`, which may or may not be the largest allowed.
    fn count(&mut self, walk: &mut Walk, below: usize, most: usize, is_limit: bool) -> Step<usize> {
        self.draw(walk, below + 1)?;
        let place = walk.stack.len() - 1 - below;
        let term = walk.stack[place];
        if let Some(bytes) = self.terms.constant(term) {
            let count =
                number::decode(bytes, OPERAND_BYTES, false).ok().and_then(|it| it.try_into().ok());
            return count.filter(|&count| count <= most || !is_limit).ok_or(Pause::Fails);
        }
        let mut compared = |operation, count| {
            let constant = self.number(count);
            let operation = Operation::Compute(Function::Binary(operation));
            let term = self.terms.add(Term::Apply(operation, [term, constant][..].into()));
            (constant, Need { term, wants: Wants::Truth(true) })
        };
        let (_, beyond) = compared(Binary::Greater, most);
        let way = |count| {
            let (mut way, (constant, need)) =
                (Walk { count, ..walk.clone() }, compared(Binary::Equal, count));
            way.stack[place] = constant;
            (way, Some(need))
        };
        let ways = (0..=most).map(way).collect();
        self.needs.push(beyond);
        self.is_complete &= is_limit || !self.may_be_possible(self.needs.len() - 1);
        self.needs.pop();
        Err(Pause::Forks(ways))
    }

    fn multisig(&mut self, walk: &mut Walk) -> Step {
        let keys = self.count(walk, 0, MAX_PUBKEYS_PER_MULTISIG, true)?;
        let signatures = self.count(walk, keys + 1, keys, true)?;
        walk.note_choice((keys, signatures));
        self.draw(walk, keys + signatures + 3)?;
        let first = walk.stack.len() - keys - signatures - 3;
        walk.stack.pop();
        walk.stack.remove(first + 1 + signatures);
        let dummy = walk.stack.remove(first);
        self.require(dummy, Wants::Flag(false)).ok_or(Pause::Fails)?;
        self.replace(walk, first, Operation::Signed(signatures))
    }

    fn conclude(&mut self, walk: &mut Walk, verify: bool) -> Step {
        let verified = walk.stack.pop_if(|_| verify);
        verified.map_or(Some(()), |term| self.require(term, Wants::Truth(true))).ok_or(Pause::Fails)
    }

    /// Puts the result in the place of the items from `first` on.
    fn replace(&mut self, walk: &mut Walk, first: usize, operation: Operation) -> Step {
        let result = self.operate(operation, &walk.stack[first..])?;
        walk.stack.truncate(first);
        walk.stack.push(result);
        Ok(())
    }

    fn operate(&mut self, operation: Operation, operands: &[Id]) -> Step<Id> {
        let constants: Option<SmallVec<[Item; 3]>> =
            operands.iter().map(|&id| self.terms.constant(id).cloned()).collect();
        let folded = match (operation, constants) {
            (Operation::Signed(0), _) => number::encode(1),
            (Operation::Size, Some(items)) => number::encode(items[0].len() as i64),
            (Operation::Compute(Function::Digest(hash)), Some(items)) => {
                self.secrets.hash(hash, &items[0])
            }
            (Operation::Compute(function), Some(items)) => {
                compute(function, &items, false).map_err(|_| Pause::Fails)?
            }
            (Operation::Compute(Function::Digest(hash)), None) => {
                let round = |inner, &round| {
                    self.terms.add(Term::Apply(
                        Operation::Compute(Function::Digest(round)),
                        [inner][..].into(),
                    ))
                };
                return Ok(hash.rounds().iter().fold(operands[0], round));
            }
            _ => {
                let term = self.terms.add(Term::Apply(operation, operands.into()));
                self.needs.push(Need { term, wants: Wants::Result });
                return Ok(term);
            }
        };
        Ok(self.terms.add(Term::Constant(folded)))
    }

    fn number(&mut self, count: usize) -> Id {
        self.terms.add(Term::Constant(number::encode(count as i64)))
    }
}
