//! The interpreter.

mod inspect;

use smallvec::SmallVec;
use stacklens_core::Side;
use stacklens_core::{Code, Fault, Meter, Word, limits};
use stacklens_language::{Inspect, Item, Machine, Output, Report, StackTop, Stream};

use crate::compute::{charge, compute};
use crate::literal;
use crate::opcodes::{Flag, Function, Row, Semantics};
use crate::program::{Instruction, Program};
use crate::slot::{self, Bytes, Slot};

pub(crate) const MAX_SLOTS: usize = limits::STACK_BYTES / size_of::<Slot>();

#[derive(Clone)]
pub(crate) struct Interpreter<'a> {
    program: &'a Program,
    position: usize,
    slots: Vec<Slot>,
    /// The lengths of all slots together.
    bytes: usize,
    flags: [bool; 3],
    input: &'a [u8],
    output: Output,
}

pub(crate) fn unknown_extern(function: usize) -> Fault {
    Fault::new(
        Code::UnknownExtern,
        format!("there is no function {function}: 0 and 1 write, and 2 reads"),
    )
}

impl<'a> Interpreter<'a> {
    pub(crate) fn new(
        program: &'a Program,
        input: &'a [u8],
        stack: &[Word],
    ) -> Result<Self, Fault> {
        let slots = stack
            .iter()
            .map(|word| Item::parse(word, literal::item)?.for_run())
            .collect::<Result<Vec<_>, _>>()?;
        Ok(Self {
            program,
            position: 0,
            bytes: slots.iter().map(length).sum(),
            slots,
            flags: [false; 3],
            input,
            output: Output::default(),
        })
    }

    /// Gives the instruction that runs next.
    #[inline]
    fn apply(
        &mut self,
        row: &Row,
        instruction: &Instruction,
        meter: &mut Meter,
    ) -> Result<usize, Fault> {
        let depth = self.slots.len();
        if depth < row.opcode.takes {
            return Err(Fault::underflow(row.opcode.name, Side::Main, 1, 0));
        }
        let mut indices = [0; 4];
        for (index, reference) in indices.iter_mut().zip(instruction.slots()) {
            *index = reference.index(depth)?;
        }
        let [a, b, c, _] = indices;
        match row.semantics {
            Semantics::Push => self.resize(depth + 1, meter)?,
            Semantics::Pop => self.resize(depth - 1, meter)?,
            Semantics::PushMany => {
                self.uint(a, meter).and_then(|count| self.resize(depth + count, meter))?
            }
            Semantics::PopMany => {
                let count = self.uint(a, meter)?;
                self.resize(
                    depth.checked_sub(count).ok_or_else(|| {
                        Fault::underflow(row.opcode.name, Side::Main, count, depth)
                    })?,
                    meter,
                )?;
            }
            Semantics::Constant => charge(length(&instruction.literal), meter)
                .and_then(|()| self.write(a, instruction.literal.clone()))?,
            Semantics::Compute(function) => {
                self.compute(function, &indices[..instruction.references.len()], meter)?
            }
            Semantics::CopyFlag(flag) => {
                self.write(a, slot::from_bool(self.flags[flag as usize]))?
            }
            Semantics::JumpIf if !slot::is_true(self.bytes_of(a)) => {}
            Semantics::Jump | Semantics::JumpIf => {
                return self.program.jump_target(self.position).unwrap_or(Ok(self.position + 1));
            }
            Semantics::NextAddress => {
                self.write(a, Some(Bytes::from_slice(&(self.position as u64 + 2).to_le_bytes())))?
            }
            Semantics::Return => {
                charge(self.bytes_of(depth - 1).len(), meter)?;
                let target;
                (target, self.flags[Flag::Carry as usize]) = slot::low(self.bytes_of(depth - 1), 8);
                return self.program.checked_target(target.into());
            }
            Semantics::Extern => self.call(a, b, c, meter)?,
            Semantics::Stop => return Ok(usize::MAX),
        }
        Ok(self.position + 1)
    }

    #[inline]
    fn compute(
        &mut self,
        function: Function,
        indices: &[usize],
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let (written, first_read) = function.layout();
        // In place, so that building a long string does not copy it at every step.
        if let (Function::Append | Function::AppendChunk, &[a, b]) = (function, indices) {
            let [added, _] = compute(function, &[None, self.slots[b].as_deref()], meter)?.slots;
            let added = added.unwrap_or_default();
            charge(added.len(), meter)
                .and_then(|()| self.check_memory(self.slots.len(), added.len()))?;
            self.bytes += added.len();
            self.slots[a].get_or_insert_default().extend_from_slice(&added);
            return Ok(());
        }
        let sources: SmallVec<[_; 3]> =
            indices[first_read..].iter().map(|&index| self.slots[index].as_deref()).collect();
        let results = compute(function, &sources, meter)?;
        drop(sources);
        function.flag().into_iter().for_each(|flag| self.flags[flag as usize] = results.flag);
        indices[..written]
            .iter()
            .zip(results.slots)
            .try_for_each(|(&index, result)| self.write(index, result))
    }

    fn call(
        &mut self,
        function: usize,
        argument: usize,
        result: usize,
        meter: &mut Meter,
    ) -> Result<(), Fault> {
        let stream = match self.uint(function, meter)? {
            0 => Stream::Standard,
            1 => Stream::Error,
            2 => {
                return self
                    .write(result, Some(Bytes::from_slice(self.input)))
                    .map(|()| self.input = &[]);
            }
            other => return Err(unknown_extern(other)),
        };
        self.output.write(stream, self.slots[argument].as_deref().unwrap_or_default())?;
        self.write(result, None)
    }

    fn bytes_of(&self, index: usize) -> &[u8] {
        self.slots[index].as_deref().unwrap_or_default()
    }

    fn uint(&mut self, index: usize, meter: &mut Meter) -> Result<usize, Fault> {
        charge(self.bytes_of(index).len(), meter)?;
        let value;
        (value, self.flags[Flag::Carry as usize]) = slot::uint(self.bytes_of(index));
        Ok(value)
    }

    #[inline]
    fn write(&mut self, index: usize, value: Slot) -> Result<(), Fault> {
        let (old, new) = (length(&self.slots[index]), length(&value));
        self.check_memory(self.slots.len(), new.saturating_sub(old))?;
        (self.bytes, self.slots[index]) = (self.bytes + new - old, value);
        Ok(())
    }

    #[inline]
    fn resize(&mut self, depth: usize, meter: &mut Meter) -> Result<(), Fault> {
        self.check_memory(depth, 0)?;
        meter.charge(depth.abs_diff(self.slots.len()) as u64 / 4)?;
        self.bytes -= self.slots.get(depth..).unwrap_or_default().iter().map(length).sum::<usize>();
        self.slots.resize(depth, None);
        Ok(())
    }

    #[inline]
    fn check_memory(&self, depth: usize, more_bytes: usize) -> Result<(), Fault> {
        let needed =
            depth.saturating_mul(size_of::<Slot>()).saturating_add(self.bytes + more_bytes);
        if needed > limits::STACK_BYTES { Err(limits::stacks_exceeded()) } else { Ok(()) }
    }

    fn top_slots(&self, count: usize) -> impl Iterator<Item = Option<&[u8]>> {
        self.slots[self.slots.len().saturating_sub(count)..].iter().map(Option::as_deref)
    }
}

impl Machine for Interpreter<'_> {
    #[inline]
    fn position(&self) -> Option<usize> {
        (self.position < self.program.instructions.len()).then_some(self.position)
    }

    #[inline]
    fn step(&mut self, meter: &mut Meter) -> Result<(), Fault> {
        let Some(instruction) = self.program.instructions.get(self.position) else { return Ok(()) };
        let row = instruction.valid_row().ok_or_else(Fault::unparsed)?;
        meter.charge(1)?;
        self.position = self.apply(row, instruction, meter)?;
        Ok(())
    }

    fn jump(&mut self, to: usize) {
        self.position = to;
    }

    fn top(&self, side: Side, count: usize) -> StackTop {
        let show =
            |slot: Option<&[u8]>| slot.map_or("null".to_owned(), |bytes| slot::show(bytes, false));
        if side == Side::Main {
            StackTop { depth: self.slots.len(), items: self.top_slots(count).map(show).collect() }
        } else {
            StackTop::default()
        }
    }

    fn fork<'a>(&self) -> Box<dyn Machine + 'a>
    where
        Self: 'a,
    {
        Box::new(self.clone())
    }

    fn inspect(&self) -> &dyn Inspect {
        self
    }

    fn restart_report(&mut self) {
        self.output = Output::default();
    }

    /// Also limits the bytes listed, as a runaway program may leave slots of many megabytes.
    fn report(&self, max_items: usize) -> Report {
        let mut room = if max_items == usize::MAX { usize::MAX } else { limits::OUTPUT_BYTES };
        let fits = |slot: &&Slot| room.checked_sub(length(slot)).map(|left| room = left).is_some();
        let listed = self.slots.iter().rev().take(max_items).take_while(fits).count();
        Report {
            stack: self.top_slots(listed).map(|slot| slot.map(slot::hex)).collect(),
            readable: Some([self.top(Side::Main, listed).items, Vec::new()]),
            omitted_items: [self.slots.len() - listed, 0],
            ..self.output.report()
        }
    }
}

#[inline]
fn length(slot: &Slot) -> usize {
    slot.as_ref().map_or(0, Bytes::len)
}
