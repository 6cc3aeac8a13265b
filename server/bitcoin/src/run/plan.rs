//! Fills a script, funds it, and signs its spend.

use std::collections::HashMap;
use std::rc::Rc;

use bitcoin::{Address, Amount, TxOut};
use stacklens_chain::{MockChain, MockKey, Settings, Spend, mock_secret};
use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic, Fault, Word};

use super::coin::{Coin, Terms};
use super::fill::{Filler, Supplied};
use crate::assemble::Assembler;
use crate::check::Role;
use crate::consensus::{
    Engine, Flags, Item, Leaf, Rehearsal, Rules, Runner, Separator, Spending, WEIGHT_OFFSET,
};
use crate::context::Context;
use crate::explain::Labels;
use crate::program::{Data, Instruction, Program};

const SIGHASH_ALL: u8 = 1;
/// Leaves the lock time on, and asks for no delay.
const OPEN_SEQUENCE: u32 = 0xffff_fffd;

pub(super) struct Plan<'a> {
    pub(super) context: Context,
    pub(super) rules: Rules,
    pub(super) chain: MockChain<'a>,
    pub(super) coin: Coin,
    pub(super) recipient: Address,
    pub(super) terms: Terms,
    pub(super) spend: Spend,
    /// The main and the alt stack at the start, each item with what was written for it.
    pub(super) inputs: [Vec<(String, Vec<u8>)>; 2],
    /// Each placeholder that had no value: its name, what it became, and its bytes.
    pub(super) mocked: Vec<(String, &'static str, Vec<u8>)>,
    pub(super) labels: Rc<Labels>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        program: &Program,
        settings: &'a Settings,
        words: [&[Word]; 2],
    ) -> Result<Self, Fault> {
        let (context, mut chain) = (program.context(settings), MockChain::new(settings));
        if let Some(word) = words[1].first().filter(|_| context != Context::Fragment) {
            return Err(Diagnostic::new(
                Code::InvalidArgument,
                word.span,
                super::ALT_INPUTS_REFUSAL,
            )
            .into());
        }
        let filler = Filler::new(program, settings, settings.height);
        let mock = |name: &str| filler.value(name);
        let mut assembler = Assembler::new(program, settings, Some(&mock));
        let script = assembler.program(program)?;
        refuse_signatures_inside(program, &filler)?;
        let mocked: Vec<_> = assembler
            .mocked
            .iter()
            .map(|name| (name.clone(), filler.describe(name), filler.value(name)))
            .collect();
        if assembler.mocked.iter().any(|name| *filler.role(name) == Role::LockTime) {
            chain.height();
        }
        let supplied = [
            filler.supply(words[0], program, settings, &mut assembler)?,
            filler.supply(words[1], program, settings, &mut assembler)?,
        ];

        let (amount, fee) = if context == Context::Fragment {
            (settings.payment, 0)
        } else {
            (chain.payment(), chain.default_fee())
        };
        let recipient = MockKey::named("recipient").address(settings.network);
        let payout = TxOut {
            value: Amount::from_sat(amount.saturating_sub(fee)),
            script_pubkey: recipient.script_pubkey(),
        };
        let (coin, terms) = (
            Coin::new(script, context, amount)?,
            Terms { payout, lock_time: 0, sequence: OPEN_SEQUENCE },
        );
        let rules = Rules { flags: Flags::CONSENSUS, enabled: program.enabled(context) };
        let spend = coin.spend(&[], &terms);
        let mut plan = Self {
            context,
            rules,
            chain,
            coin,
            recipient,
            terms,
            spend,
            inputs: Default::default(),
            mocked,
            labels: Rc::default(),
        };
        plan.sign(&supplied, words, &filler);
        Ok(plan)
    }

    /// An engine at the start of the script, as the verification of the spend would set it up.
    pub(super) fn engine(&self) -> Engine {
        let witness_size = self
            .spend
            .transaction
            .input
            .iter()
            .map(|input| input.witness.size() as i64)
            .sum::<i64>();
        let weight_left =
            if self.context == Context::Fragment { i64::MAX } else { witness_size + WEIGHT_OFFSET };
        let [stack, alt] = self
            .inputs
            .each_ref()
            .map(|items| items.iter().map(|(_, bytes)| Item::from_slice(bytes)).collect());
        let leaf = Leaf { hash: self.coin.leaf_hash, annex: None, weight_left };
        let mut engine =
            Engine::new(&self.coin.script, stack, self.context.version(), self.rules, Some(leaf));
        engine.alt = alt;
        engine
    }

    /// Signatures commit to the timelocks and to the last separator, which depend on the path. So
    /// the script first runs on stand-ins.
    fn sign(&mut self, supplied: &[Vec<Supplied>; 2], words: [&[Word]; 2], filler: &Filler) {
        let is_schnorr = self.context.is_tapscript();
        let stand_in = |side: usize, index: usize| {
            MockKey::named("stand-in").sign(
                mock_secret(&format!("{side} {index}")),
                is_schnorr,
                SIGHASH_ALL,
            )
        };
        let mut rehearsal = Rehearsal::default();
        let mut stand_ins = HashMap::new();
        self.set_inputs(supplied, words, |side, index, signer| {
            let bytes = stand_in(side, index);
            rehearsal.signers.insert(bytes.clone(), filler.key(signer));
            stand_ins.entry((side, index)).or_insert(bytes).clone()
        });
        let mut spending = Spending::new(&self.spend, 0);
        spending.rehearsal = Some(rehearsal);
        // A failure here will come again in the real run, which explains it.
        let _ = ().run(self.context.stage(), &mut self.engine(), &mut spending);
        let rehearsal = spending.rehearsal.unwrap_or_default();

        self.terms.lock_time = self.chain.lock_time(rehearsal.lock_time).unwrap_or(0);
        self.terms.sequence = self.chain.sequence(rehearsal.sequence).unwrap_or(OPEN_SEQUENCE);
        let mut spending = Spending::new(&self.coin.spend(&[], &self.terms), 0);
        let (context, script, leaf) = (self.context, self.coin.script.clone(), self.coin.leaf_hash);
        self.set_inputs(supplied, words, |side, index, signer| {
            let separator = stand_ins
                .get(&(side, index))
                .and_then(|stand_in| rehearsal.separators.get(stand_in))
                .unwrap_or(&Separator::NONE);
            let digest = match context.is_tapscript() {
                true => spending.schnorr_digest(0, None, Some((leaf, separator.position))),
                false => spending.ecdsa_digest(
                    &script[separator.offset..],
                    SIGHASH_ALL,
                    context.version(),
                ),
            };
            digest
                .map(|digest| {
                    MockKey::named(signer).sign(
                        *digest.as_ref(),
                        context.is_tapscript(),
                        SIGHASH_ALL,
                    )
                })
                .unwrap_or_default()
        });
        let named = self.inputs.iter().flatten().filter(|(word, _)| {
            word.contains(|first: char| first.is_alphabetic())
                && !word.starts_with(['0', '\'', '"'])
        });
        let labels =
            named.map(|(word, bytes)| (bytes.clone(), word.trim_matches(['<', '>']).to_owned()));
        self.labels = Rc::new(
            labels
                .chain(self.mocked.iter().map(|(name, _, bytes)| (bytes.clone(), name.clone())))
                .collect(),
        );
    }

    fn set_inputs(
        &mut self,
        supplied: &[Vec<Supplied>; 2],
        words: [&[Word]; 2],
        mut sign: impl FnMut(usize, usize, &str) -> Vec<u8>,
    ) {
        self.inputs = [0, 1].map(|side| {
            let item = |(index, (item, word)): (usize, (&Supplied, &Word))| match item {
                Supplied::Bytes(bytes) => (word.text.clone(), bytes.clone()),
                Supplied::Signature(signer) => {
                    (format!("sig({signer})"), sign(side, index, signer))
                }
            };
            supplied[side].iter().zip(words[side]).enumerate().map(item).collect()
        });
        self.spend = self.coin.spend(
            &self.inputs[0].iter().map(|(_, bytes)| bytes.clone()).collect::<Vec<_>>(),
            &self.terms,
        );
    }
}

/// A spend commits to the script, so the script cannot hold a signature of the spend.
fn refuse_signatures_inside(program: &Program, filler: &Filler) -> Result<(), Fault> {
    for (instruction, span) in program.instructions.iter().zip(&program.syntax.spans) {
        if let Instruction::Push { data, .. } = instruction
            && let Data::Placeholder(name) = &**data
            && matches!(filler.role(name), Role::Signs(_))
        {
            let problem = Diagnostic::new(
                Code::InvalidArgument,
                *span,
                format!(
                    "{} is used as a signature, and a script cannot hold a signature of its own spend",
                    quote(name)
                ),
            );
            return Err(problem
                .with_help("move what the spender supplies to a `@stack` comment")
                .into());
        }
    }
    Ok(())
}
