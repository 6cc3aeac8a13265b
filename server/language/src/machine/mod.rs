//! What an interpreter implements.

mod inspect;

pub use inspect::{Inspect, Move, Scope};
use stacklens_core::int::{self, IntStack};
use stacklens_core::{Fault, Meter, Side};

use crate::Report;

/// An interpreter that steps. Runs, traces, snippets and the debugger all go through it.
pub trait Machine {
    /// The instruction that runs next. `None` when the run has ended.
    fn position(&self) -> Option<usize>;

    /// Runs one instruction. After a fault the machine is as it was before that instruction.
    fn step(&mut self, meter: &mut Meter) -> Result<(), Fault>;

    /// Continues at another instruction, keeping everything else.
    fn jump(&mut self, to: usize);

    /// At most `count` items, each in short form.
    fn top(&self, side: Side, count: usize) -> StackTop;

    /// Leaves what was paid and printed so far out of the report.
    fn restart_report(&mut self);

    /// The state as it is now. Whoever drives the machine adds the steps and any fault.
    /// Only the top `most_items` of each stack need be listed.
    fn report(&self, most_items: usize) -> Report;

    /// A copy that goes on exactly as this one would.
    fn fork<'a>(&self) -> Box<dyn Machine + 'a>
    where
        Self: 'a;

    fn inspect(&self) -> &dyn Inspect;

    /// Steps to the end or to a fault, counting the steps that completed.
    fn run(&mut self, meter: &mut Meter, steps: &mut u64) -> Result<(), Fault> {
        while self.position().is_some() {
            self.step(meter)?;
            *steps += 1;
        }
        Ok(())
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StackTop {
    pub depth: usize,
    /// Bottom first.
    pub items: Vec<String>,
}

impl StackTop {
    pub fn of_integers(stack: &IntStack, side: Side, count: usize) -> Self {
        Self {
            depth: stack.depth_of(side),
            items: stack.top(side, count).map(int::brief).collect(),
        }
    }
}
