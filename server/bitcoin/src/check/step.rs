//! What each opcode does to the abstract stacks.

use stacklens_core::directive::Side;
use stacklens_core::flow::{Branch, Interval, Next, Value};
use stacklens_core::text::quote;
use stacklens_core::{Code, Fault};

use super::operands::{constant, numeric};
use super::{Checker, Path, Role, input_roles, money};
use crate::consensus::number::{self, OPERAND_BYTES, TIMELOCK_BYTES};
use crate::consensus::{self, Error, MAX_STACK_SIZE, SigVersion};
use crate::opcodes::{self, Lock, Semantics};
use crate::syntax::display;
use crate::syntax::program::Instruction;

/// How deep the placeholders are noted that an unknown index may choose.
const MOST_CHOICES: i64 = 32;

impl Checker<'_> {
    pub(super) fn apply(&self, instruction: &Instruction, path: &mut Path<'_>) -> Next {
        let was_within_limit = path.sure_total() <= MAX_STACK_SIZE;
        let mut next = Next::Continue;
        match instruction {
            Instruction::Op { byte, arm_end } => {
                next = self.apply_opcode(*byte, *arm_end as usize, path)
            }
            Instruction::Push { data, opcode } => {
                let value = self.value_of(data, path.values());
                let size = opcode
                    .filter(|&opcode| opcode < opcodes::PUSHDATA1 && path.values().is_input(value));
                size.inspect(|&size| {
                    _ = self.uses.borrow_mut().secret_sizes.insert(value, size.into())
                });
                path.push(value);
            }
            Instruction::Broken { pushes: true } => {
                let value = path.values().unknown();
                path.push(value);
            }
            Instruction::Broken { pushes: false } => {
                Side::BOTH.into_iter().for_each(|side| path.lose_depth(side, usize::MAX))
            }
            Instruction::CutShort(_) => path
                .end(Fault::new(Code::AlwaysFails, "this push is cut short by the script's end")),
        }
        if was_within_limit && path.sure_total() > MAX_STACK_SIZE {
            path.fail(Fault::new(
                Code::ScriptLimit,
                format!("with this {}", Error::StackSize.meaning()),
            ));
        }
        next
    }

    fn apply_opcode(&self, byte: u8, arm_end: usize, path: &mut Path<'_>) -> Next {
        let name = || opcodes::name(byte);
        path.need(opcodes::arity(byte), name);
        match opcodes::semantics(byte) {
            Semantics::If(runs_on) => {
                let (condition, inside, outside) =
                    (self.condition(byte, path), path.at() + 1, self.program.after_arm(arm_end));
                return if runs_on {
                    Next::branch(condition, inside, outside)
                } else {
                    Next::branch(condition, outside, inside)
                };
            }
            Semantics::Else => return Next::Jump(self.program.after_arm(arm_end)),
            Semantics::IfDup => {
                return Next::Branch(Branch {
                    condition: path.inspect(),
                    if_true: path.at() + 1,
                    if_false: path.at() + 1,
                    pushes_if_true: true,
                });
            }
            Semantics::SmallInt(small) => {
                let value = constant(path.values(), &number::encode(small.into()));
                path.push(value);
            }
            // Those that are illegal are reported wherever they stand, reached or not.
            Semantics::Push
            | Semantics::Nop
            | Semantics::UpgradableNop
            | Semantics::EndIf
            | Semantics::Forbidden => {}
            Semantics::Reserved if self.context.is_tapscript() && opcodes::is_success(byte) => {}
            Semantics::Reserved | Semantics::Return => {
                path.end(Fault::new(Code::AlwaysFails, format!("`{}` always fails", name())))
            }
            Semantics::Verify => {
                let condition = path.pop();
                self.require(condition, "the item that is verified", path);
            }
            Semantics::ToAlt => path.transfer(Side::Main, Side::Alt),
            Semantics::FromAlt => {
                path.need_on(Side::Alt, 1, name);
                path.transfer(Side::Alt, Side::Main);
            }
            Semantics::Shuffle => {
                opcodes::row(byte).into_iter().for_each(|row| path.shuffle(&row.opcode))
            }
            Semantics::Depth => {
                let depth = match path.measure(Side::Main) {
                    Ok(depth) => constant(path.values(), &number::encode(depth as i64)),
                    Err(unknown) => numeric(path.values(), unknown),
                };
                path.push(depth);
            }
            Semantics::PickOrRoll { moves } => self.fetch(moves, byte, path),
            Semantics::Size => {
                let size = self.size_of(path.inspect(), path);
                path.push(size);
            }
            Semantics::Compute(function) => {
                let result = self.compute(function, byte, path);
                path.push(result);
            }
            Semantics::ComputeVerify(function) => {
                let operands = [1, 0].map(|below| path.peek(below));
                let result = self.compute(function, byte, path);
                if path.values().as_bytes(result) == Some(&[]) {
                    let [a, b] = operands.map(|operand| quote(&path.describe(operand)));
                    path.end(Fault::new(
                        Code::AlwaysFails,
                        format!("`{}` compares {a} with {b}", name()),
                    ));
                }
                self.require(result, "this comparison", path);
            }
            Semantics::CodeSeparator => path.memory().separator = Some(path.at()),
            semantics @ (Semantics::CheckSig { .. }
            | Semantics::CheckSigAdd
            | Semantics::CheckMultisig { .. }) => self.check_signatures(semantics, byte, path),
            Semantics::Timelock(lock) => self.timelock(lock, byte, path),
        }
        Next::Continue
    }

    pub(super) fn require(&self, condition: Value, what: &str, path: &mut Path<'_>) {
        if !path.assume(condition) {
            let reason = self.never_true(what, condition, path);
            path.end(reason);
        }
    }

    fn condition(&self, byte: u8, path: &mut Path<'_>) -> Value {
        let condition = path.pop();
        self.note_input(condition, Role::Number, input_roles::FLAG, path);
        let is_odd_constant =
            path.values().as_bytes(condition).is_some_and(|bytes| !matches!(bytes, [] | [1]));
        if is_odd_constant
            || self.sizes(condition, path).low() > 1
            || path.range(condition).meet(Interval::BOOLEAN).is_none()
        {
            let found = format!(
                "the condition of `{}` must be empty or exactly 1, but it is {}",
                opcodes::name(byte),
                quote(&path.describe(condition))
            );
            match self.context.version() {
                SigVersion::Legacy => {}
                SigVersion::SegwitV0 => path.remark(Fault::new(
                    Code::Nonstandard,
                    format!("for nodes to relay the spend, {found}"),
                )),
                SigVersion::Tapscript => path.fail(
                    Fault::new(Code::TypeMismatch, format!("in tapscript {found}"))
                        .with_help("`OP_0NOTEQUAL` turns a number into 0 or 1"),
                ),
            }
        }
        condition
    }

    fn fetch(&self, moves: bool, byte: u8, path: &mut Path<'_>) {
        let index = path.pop();
        // Core looks at the depth before it reads the index.
        if self.sizes(index, path).low() > OPERAND_BYTES as i64 {
            path.need(1, || opcodes::name(byte));
        }
        self.read_number(index, OPERAND_BYTES, byte, path);
        let (range, name) = (path.range(index), if moves { "OP_ROLL" } else { "OP_PICK" });
        if range.is_negative() && !path.has_failed() {
            path.fail(Fault::new(
                Code::StackUnderflow,
                format!("`{name}` cannot reach a negative depth, {}", quote(&path.describe(index))),
            ));
        }
        if path.has_failed() {
            path.need(1, String::new);
            return path.bring_up_unknown(moves);
        }
        if range.single().is_none() {
            let depths = range.low().max(0)..=range.high().min(MOST_CHOICES);
            self.uses.borrow_mut().note_choices(depths.map(|below| path.peek(below as usize)));
            path.memory().guards.is_obscure = true;
        }
        path.bring_up(index, moves, || {
            range.single().map_or_else(|| name.to_owned(), |index| format!("{index} {name}"))
        });
    }

    fn timelock(&self, lock: Lock, byte: u8, path: &mut Path<'_>) {
        let operand = path.inspect();
        self.read_number(operand, TIMELOCK_BYTES, byte, path);
        let (role, label) = if lock == Lock::Absolute {
            (Role::LockTime, "locktime")
        } else {
            (Role::Delay, "delay")
        };
        self.note_input(operand, role, label, path);
        money::note_timelock(lock, operand, path);
        if path.range(operand).is_negative() {
            path.fail(Fault::new(Code::NegativeOperand, Error::NegativeLocktime.meaning()));
        } else if let Some(delay) = path.range(operand).single().filter(|_| lock == Lock::Relative)
            && consensus::has_ignored_bits(delay)
        {
            let wait = display::timelock(lock, delay);
            let message = format!("{delay} waits only {wait}, as a delay's value has 16 bits");
            let help = "the longest delay is 65,535 blocks, or as many units of 512 seconds";
            path.remark(Fault::new(Code::AmbiguousLiteral, message).with_help(help));
        }
    }
}
