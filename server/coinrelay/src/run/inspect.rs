//! The interpreter's state, for a debugger.

use stacklens_chain::amount::{self, NANO_PER_SATOSHI};
use stacklens_core::Side;
use stacklens_core::{Int, Syntax, int};
use stacklens_language::{Inspect, Machine, Move, Scope};

use super::{Interpreter, nano};
use crate::program::Action;

impl Inspect for Interpreter<'_> {
    fn item(&self, side: Side, below: usize) -> String {
        self.stack.show(side, below)
    }

    fn scopes(&self) -> Vec<Scope> {
        let pending = self.pending.payments.iter().map(|(to, nano)| (to, money(nano)));
        // On a copy, because the chain records each read for the run's report.
        let mut chain = self.chain.clone();
        let variables = [
            ("$in", nano(chain.payment())),
            ("$balance", nano(chain.funds())),
            ("$spent", self.spent.clone()),
            ("$default_fee", nano(chain.default_fee())),
        ];
        let values = variables.iter().map(|(name, nano)| (*name, money(nano)));
        let broadcast = ("transactions broadcast", chain.broadcasts().len().to_string());
        vec![
            Scope::new("Pending transaction", pending),
            Scope::new("Chain", values.chain(chain.clocks()).chain([broadcast])),
        ]
    }

    fn next_moves(&self) -> Vec<Move> {
        let Some(next) = self.program.instructions.get(self.position) else { return Vec::new() };
        vec![match next.action.movement(Some(self.stack.depth())) {
            Some((from, to)) => Move::Relocate { from, to },
            None if matches!(next.action, Action::Dup) => Move::Copy(0),
            None => Move::Drop(next.takes()),
        }]
    }

    fn footprint(&self) -> usize {
        let pending = self.pending.payments.iter().map(|(_, nano)| 256 + int::bits(nano) / 8);
        self.stack.bytes() + self.chain.broadcast_bytes() * 4 + pending.sum::<usize>()
    }

    fn with_snippet(&self, text: &str, drive: &mut dyn FnMut(&Syntax, &mut dyn Machine)) {
        let program = &crate::syntax::parse(text);
        drive(&program.syntax, &mut Interpreter { program, position: 0, ..self.clone() });
    }
}

fn money(nano: &Int) -> String {
    match int::bits(nano) {
        0..=64 => amount::describe(&(nano / NANO_PER_SATOSHI)),
        _ => format!("{} nanoXBT", int::brief(nano)),
    }
}
