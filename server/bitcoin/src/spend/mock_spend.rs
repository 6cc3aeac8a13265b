//! Funds a filled script, and signs its spend.

use std::collections::HashMap;
use std::rc::Rc;

use bitcoin::{Address, Amount, TxOut};
use stacklens_chain::{MockChain, MockKey, Settings, Spend, mock_secret};
use stacklens_core::Fault;
use stacklens_language::{Section, Supplied};

use super::Labels;
use super::bindings::{Bindings, Stacks};
use super::coin::{Coin, TxFields};
use super::resolver::Resolver;
use crate::check::Role;
use crate::consensus::{
    DryRun, Engine, Item, Leaf, Rules, Runner, Separator, TxChecker, VALIDATION_WEIGHT_OFFSET,
};
use crate::syntax::context::Context;

const SIGHASH_ALL: u8 = 1;
/// Leaves the lock time on, and asks for no delay.
const OPEN_SEQUENCE: u32 = 0xffff_fffd;

pub(crate) struct MockSpend<'a> {
    pub(crate) context: Context,
    pub(crate) rules: Rules,
    pub(crate) chain: MockChain<'a>,
    pub(crate) coin: Coin,
    pub(crate) recipient: Address,
    pub(crate) fields: TxFields,
    pub(crate) spend: Spend,
    /// The main and the alt stack at the start, each item with what was written for it.
    pub(crate) inputs: [Vec<(String, Vec<u8>)>; 2],
    pub(crate) placeholders: Option<Section>,
    pub(crate) labels: Rc<Labels>,
}

impl<'a> MockSpend<'a> {
    pub(crate) fn new(
        bindings: &Bindings,
        settings: &'a Settings,
        stacks: &Stacks,
    ) -> Result<Self, Fault> {
        let (context, rules, mut chain) =
            (bindings.context, bindings.rules, MockChain::new(settings));
        if bindings.mocked.iter().any(|(name, ..)| *bindings.resolver.role(name) == Role::LockTime)
        {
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
        let (coin, fields) = (
            Coin::new(bindings.script.clone(), context, amount)?,
            TxFields { payout, lock_time: 0, sequence: OPEN_SEQUENCE },
        );

        let spend = coin.spend(&[], &fields);
        let mut plan = Self {
            context,
            rules,
            chain,
            coin,
            recipient,
            fields,
            spend,
            inputs: Default::default(),
            placeholders: bindings.placeholders(),
            labels: Rc::default(),
        };
        plan.sign(stacks, &bindings.resolver);
        let named = plan.inputs.iter().flatten().filter(|(word, _)| {
            word.contains(|first: char| first.is_alphabetic())
                && !word.starts_with(['0', '\'', '"'])
        });
        let labels =
            named.map(|(word, bytes)| (bytes.clone(), word.trim_matches(['<', '>']).to_owned()));
        let mocked = bindings.mocked.iter().map(|(name, _, bytes)| (bytes.clone(), name.clone()));
        plan.labels = Rc::new(labels.chain(mocked).collect());
        Ok(plan)
    }

    /// An engine at the start of the script, as the verification of the spend would set it up.
    pub(crate) fn engine(&self) -> Engine {
        let witness_size = self
            .spend
            .transaction
            .input
            .iter()
            .map(|input| input.witness.size() as i64)
            .sum::<i64>();
        let weight_left = if self.context == Context::Fragment {
            i64::MAX
        } else {
            witness_size + VALIDATION_WEIGHT_OFFSET
        };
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
    fn sign(&mut self, stacks: &Stacks, resolver: &Resolver) {
        let is_schnorr = self.context.is_tapscript();
        let stand_in = |side: usize, index: usize| {
            MockKey::named("stand-in").sign(
                mock_secret(&format!("{side} {index}")),
                is_schnorr,
                SIGHASH_ALL,
            )
        };
        let mut dry_run = DryRun::default();
        let mut stand_ins = HashMap::new();
        self.set_inputs(stacks, |side, index, signer| {
            let bytes = stand_in(side, index);
            dry_run.signers.insert(bytes.clone(), resolver.key(signer));
            stand_ins.entry((side, index)).or_insert(bytes).clone()
        });
        let mut checker = TxChecker::new(&self.spend, 0);
        checker.dry_run = Some(dry_run);
        // A failure here will come again in the real run, which explains it.
        let _ = ().run(self.context.stage(), &mut self.engine(), &mut checker);
        let dry_run = checker.dry_run.unwrap_or_default();

        self.fields.lock_time = self.chain.lock_time(dry_run.lock_time).unwrap_or(0);
        self.fields.sequence = self.chain.sequence(dry_run.sequence).unwrap_or(OPEN_SEQUENCE);
        let mut checker = TxChecker::new(&self.coin.spend(&[], &self.fields), 0);
        let (context, script, leaf) = (self.context, self.coin.script.clone(), self.coin.leaf_hash);
        self.set_inputs(stacks, |side, index, signer| {
            let separator = stand_ins
                .get(&(side, index))
                .and_then(|stand_in| dry_run.separators.get(stand_in))
                .unwrap_or(&Separator::NONE);
            let digest = match context.is_tapscript() {
                true => checker.schnorr_digest(0, None, Some((leaf, separator.position))),
                false => checker.ecdsa_digest(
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
            &self.fields,
        );
    }
}
