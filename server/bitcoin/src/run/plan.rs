//! Funds a filled script, and signs its spend.

use std::collections::HashMap;
use std::rc::Rc;

use bitcoin::{Address, Amount, TxOut};
use stacklens_chain::{MockChain, MockKey, Settings, Spend, mock_secret};
use stacklens_core::Fault;
use stacklens_language::{Section, Supplied};

use super::coin::{Coin, Terms};
use super::fill::Filler;
use super::filled::{Filled, Stacks};
use crate::check::Role;
use crate::consensus::{
    Engine, Item, Leaf, Rehearsal, Rules, Runner, Separator, Spending, WEIGHT_OFFSET,
};
use crate::context::Context;
use crate::explain::Labels;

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
    pub(super) placeholders: Option<Section>,
    pub(super) labels: Rc<Labels>,
}

impl<'a> Plan<'a> {
    pub(super) fn new(
        filled: &Filled,
        settings: &'a Settings,
        stacks: &Stacks,
    ) -> Result<Self, Fault> {
        let (context, rules, mut chain) = (filled.context, filled.rules, MockChain::new(settings));
        if filled.mocked.iter().any(|(name, ..)| *filled.filler.role(name) == Role::LockTime) {
            chain.height();
        }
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
            Coin::new(filled.script.clone(), context, amount)?,
            Terms { payout, lock_time: 0, sequence: OPEN_SEQUENCE },
        );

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
            placeholders: filled.placeholders(),
            labels: Rc::default(),
        };
        plan.sign(stacks, &filled.filler);
        let named = plan.inputs.iter().flatten().filter(|(word, _)| {
            word.contains(|first: char| first.is_alphabetic())
                && !word.starts_with(['0', '\'', '"'])
        });
        let labels =
            named.map(|(word, bytes)| (bytes.clone(), word.trim_matches(['<', '>']).to_owned()));
        let mocked = filled.mocked.iter().map(|(name, _, bytes)| (bytes.clone(), name.clone()));
        plan.labels = Rc::new(labels.chain(mocked).collect());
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
    fn sign(&mut self, stacks: &Stacks, filler: &Filler) {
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
        self.set_inputs(stacks, |side, index, signer| {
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
        self.set_inputs(stacks, |side, index, signer| {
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
    }

    fn set_inputs(&mut self, stacks: &Stacks, mut sign: impl FnMut(usize, usize, &str) -> Vec<u8>) {
        self.inputs = [0, 1].map(|side| {
            let item = |(index, (label, item)): (usize, &(String, Supplied))| match item {
                Supplied::Bytes(bytes) => (label.clone(), bytes.clone()),
                Supplied::Signature(signer) => (label.clone(), sign(side, index, signer)),
            };
            stacks[side].iter().enumerate().map(item).collect()
        });
        self.spend = self.coin.spend(
            &self.inputs[0].iter().map(|(_, bytes)| bytes.clone()).collect::<Vec<_>>(),
            &self.terms,
        );
    }
}
