//! A watched engine as a machine. Mock spends, real spends and a debugger's snippets build on it.

use std::cell::RefCell;
use std::rc::Rc;

use bitcoin::hex::DisplayHex;
use stacklens_chain::{Settings, amount};
use stacklens_core::directive::Side;
use stacklens_core::text::printable;
use stacklens_core::{Fault, Meter, Span, Syntax};
use stacklens_language::{Inspect, Machine, Move, Report, Scope, StackTop};

use crate::assemble::Assembler;
use crate::consensus::number::OPERAND_BYTES;
use crate::consensus::{Engine, Error, Item, Spending};
use crate::explain::{Labels, Watcher};
use crate::opcodes::{self, Does};
use crate::program::Data;
use crate::{display, syntax};

/// The steps that a signature check counts for.
const SIGNATURE_COST: u64 = 200;

#[derive(Clone)]
pub(crate) struct Stepper {
    pub(crate) engine: Engine,
    /// What the last step failed with.
    pub(crate) error: Option<Error>,
    /// False where the size of a spend bounds its signature checks.
    pub(crate) charges_signatures: bool,
    input: usize,
    watcher: Watcher,
    world: Rc<World>,
}

/// What stays the same throughout a run.
pub(crate) struct World {
    pub(crate) spending: RefCell<Spending>,
    pub(crate) labels: Rc<Labels>,
    /// What each name means in a snippet.
    pub(crate) values: Vec<(String, Vec<u8>)>,
    /// For the names that the script defines but does not use.
    pub(crate) defines: Vec<(String, Data)>,
    /// `None` for a real spend, whose chain is not known.
    pub(crate) chain: Option<Scope>,
}

impl Stepper {
    pub(crate) fn new(engine: Engine, input: usize, world: Rc<World>) -> Self {
        let watcher = Watcher::new(world.labels.clone());
        Self { engine, error: None, charges_signatures: true, input, watcher, world }
    }

    fn stack(&self, side: Side) -> &[Item] {
        if side == Side::Main { &self.engine.stack } else { &self.engine.alt }
    }

    fn transaction(&self) -> Scope {
        let mut spending = self.world.spending.borrow_mut();
        spending.input = self.input;
        let transaction = spending.transaction();
        let coin = spending.prevout().map_or(0, |coin| coin.value.to_sat());
        let fields = [
            ("txid", transaction.compute_txid().to_string()),
            ("version", transaction.version.to_string()),
            ("lock time", transaction.lock_time.to_consensus_u32().to_string()),
            ("input", self.input.to_string()),
            ("sequence", format!("{:#x}", spending.sequence())),
            ("coin", amount::describe(&coin.into())),
        ];
        let outputs = transaction.output.iter().enumerate().map(|(index, output)| {
            let paid = amount::describe(&output.value.to_sat().into());
            (
                format!("output {index}"),
                format!("{paid} to {}", display::hex(output.script_pubkey.as_bytes())),
            )
        });
        let fields = fields.map(|(name, value)| (name.to_owned(), value));
        Scope::new("Transaction", fields.into_iter().chain(outputs))
    }
}

impl Machine for Stepper {
    fn position(&self) -> Option<usize> {
        (!self.engine.is_done()).then_some(self.engine.index)
    }

    fn step(&mut self, meter: &mut Meter) -> Result<(), Fault> {
        let Self { engine, watcher, .. } = self;
        let does = engine.next_op().map(|op| opcodes::does(op.byte));
        let is_dear = matches!(does, Some(Does::CheckSig { .. } | Does::CheckSigAdd));
        meter.charge(if is_dear && self.charges_signatures { SIGNATURE_COST } else { 1 })?;
        let spending = &mut *self.world.spending.borrow_mut();
        spending.input = self.input;
        let mut stepped = watcher.step(engine, spending);
        while stepped.is_ok() && engine.will_skip() && !engine.is_done() {
            stepped = watcher.step(engine, spending);
        }
        stepped.map_err(|failure| {
            self.error = Some(failure.error);
            failure.fault()
        })
    }

    fn jump(&mut self, to: usize) {
        self.engine.jump(to);
    }

    fn top(&self, side: Side, count: usize) -> StackTop {
        top_of(self.stack(side), count, &self.world.labels)
    }

    fn fork<'a>(&self) -> Box<dyn Machine + 'a> {
        Box::new(self.clone())
    }

    fn inspect(&self) -> &dyn Inspect {
        self
    }

    fn restart_report(&mut self) {
        self.error = None;
    }

    fn report(&self, _: usize) -> Report {
        let each = |side, show: fn(&Item) -> String| self.stack(side).iter().map(show);
        let [stack, alt] = Side::BOTH
            .map(|side| each(side, |item| item.to_lower_hex_string()).map(Some).collect());
        Report {
            stack,
            alt,
            readable: Some(
                Side::BOTH.map(|side| each(side, |item| display::whole_item(item)).collect()),
            ),
            error_name: self.error.map(Error::name),
            ..Report::default()
        }
    }
}

impl Inspect for Stepper {
    fn item(&self, side: Side, below: usize) -> String {
        self.stack(side)
            .iter()
            .nth_back(below)
            .map(|item| display::whole_item(item))
            .unwrap_or_default()
    }

    fn label(&self, side: Side, below: usize) -> Option<String> {
        label_of(self.stack(side).iter().nth_back(below)?, &self.world.labels)
    }

    fn has_alt_stack(&self) -> bool {
        true
    }

    fn scopes(&self) -> Vec<Scope> {
        [self.transaction()].into_iter().chain(self.world.chain.clone()).collect()
    }

    fn next_moves(&self) -> Vec<Move> {
        let Some(row) = self.engine.next_op().and_then(|op| opcodes::row(op.byte)) else {
            return Vec::new();
        };
        match row.does {
            Does::Shuffle => vec![Move::Shuffle(&row.opcode)],
            Does::ToAlt => vec![Move::Transfer(Side::Main)],
            Does::FromAlt => vec![Move::Transfer(Side::Alt)],
            Does::IfDup => vec![Move::Copy(0)],
            Does::Size | Does::Timelock(_) => Vec::new(),
            Does::Fetch { moves } => {
                let below = self.engine.number(0, OPERAND_BYTES).unwrap_or(0);
                Move::fetch(usize::try_from(below).unwrap_or(0), moves)
            }
            Does::Multisig { .. } => {
                let under = self.engine.multisig().map_or(0, |places| places.signatures.start - 1);
                vec![Move::Drop(self.engine.stack.len() - under)]
            }
            _ => vec![Move::Drop(row.opcode.takes)],
        }
    }

    fn footprint(&self) -> usize {
        let items = self.engine.stack.iter().chain(&self.engine.alt);
        items.map(|item| size_of::<Item>() + item.len()).sum()
    }

    fn with_snippet(&self, text: &str, drive: &mut dyn FnMut(&Syntax, &mut dyn Machine)) {
        let (mut program, settings) = (syntax::parse(text, ""), Settings::default());
        let define = |(name, bytes): &(String, Vec<u8>)| (name.clone(), Data::Bytes(bytes.clone()));
        let known = self.world.values.iter().map(define);
        program.header.defines.splice(0..0, self.world.defines.iter().cloned().chain(known));
        let script = Assembler::new(&program, &settings, None).program(&program);
        let script = script.unwrap_or_else(|fault| {
            program.syntax.diagnostics.push(fault.at(Span::default()));
            Vec::new()
        });
        drive(
            &program.syntax,
            &mut Self::new(self.engine.detour(&script), self.input, self.world.clone()),
        );
    }
}

pub(crate) fn top_of(stack: &[Item], count: usize, labels: &Labels) -> StackTop {
    let show = |item: &Item| label_of(item, labels).unwrap_or_else(|| display::item(item, true));
    StackTop {
        depth: stack.len(),
        items: stack[stack.len().saturating_sub(count)..].iter().map(show).collect(),
    }
}

/// A number is not named by its value, as another item may hold it by chance.
fn label_of(item: &[u8], labels: &Labels) -> Option<String> {
    labels.get(item).filter(|_| display::as_number(item).is_none()).map(|label| printable(label))
}
