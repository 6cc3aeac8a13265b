//! Funds a script whose placeholders have values, and signs its spend.

use std::rc::Rc;

use bitcoin::secp256k1::Message;
use bitcoin::{Address, Amount, TxOut};
use stacklens_chain::{MockChain, MockKey, Settings, Spend, mock_secret};
use stacklens_core::Fault;
use stacklens_language::{Section, SignatureRequest, Supplied};

use super::Labels;
use super::bindings::{Bindings, Stacks};
use super::coin::{Coin, TxFields};
use super::resolver::Resolver;
use crate::check::Role;
use crate::consensus::{
    DryRun, Engine, Item, Leaf, Rules, Runner, Separator, TxChecker, VALIDATION_WEIGHT_OFFSET,
};
use crate::prover::der_filler;
use crate::syntax::context::Context;

const SIGHASH_DEFAULT: u8 = 0;
const SIGHASH_ALL: u8 = 1;
const USUAL_ECDSA_SIZE: usize = 71;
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
        let mut mock = Self {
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
        mock.sign(stacks, &bindings.resolver);
        let named = mock.inputs.iter().flatten().filter(|(word, _)| {
            word.contains(|first: char| first.is_alphabetic())
                && !word.starts_with(['0', '\'', '"'])
        });
        let labels =
            named.map(|(word, bytes)| (bytes.clone(), word.trim_matches(['<', '>']).to_owned()));
        let mocked = bindings.mocked.iter().map(|(name, _, bytes)| (bytes.clone(), name.clone()));
        mock.labels = Rc::new(labels.chain(mocked).collect());
        Ok(mock)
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
        let context = self.context;
        let stand_in = |place: [usize; 2], request: &SignatureRequest| {
            let seed = match request.nonce {
                Some(nonce) => format!("{nonce} {}", request.signer),
                None => format!("{place:?}"),
            };
            let size =
                request.size.unwrap_or(if context.is_tapscript() { 64 } else { USUAL_ECDSA_SIZE });
            der_filler(&Vec::from_iter(mock_secret(&seed).into_iter().cycle().take(size)))
                .into_vec()
        };
        let mut dry_run = DryRun::default();
        self.set_inputs(stacks, |place, request| {
            let bytes = stand_in(place, request);
            dry_run.signers.insert(bytes.clone(), resolver.key(&request.signer));
            bytes
        });
        let mut checker = TxChecker::new(&self.spend, 0);
        checker.dry_run = Some(dry_run);
        // A failure here will come again in the real run, which explains it.
        let _ = ().run(context.stage(), &mut self.engine(), &mut checker);
        let dry_run = checker.dry_run.unwrap_or_default();

        self.fields.lock_time = self.chain.lock_time(dry_run.lock_time).unwrap_or(0);
        self.fields.sequence = self.chain.sequence(dry_run.sequence).unwrap_or(OPEN_SEQUENCE);
        let mut checker = TxChecker::new(&self.coin.spend(&[], &self.fields), 0);
        let (script, leaf) = (self.coin.script.clone(), self.coin.leaf_hash);
        self.set_inputs(stacks, |place, request| {
            let separator =
                dry_run.separators.get(&stand_in(place, request)).unwrap_or(&Separator::NONE);
            let signature = if context.is_tapscript() {
                sign_schnorr(request, |sighash| {
                    checker.schnorr_digest(sighash, None, Some((leaf, separator.position)))
                })
            } else {
                let digest = checker.ecdsa_digest(
                    &script[separator.offset..],
                    SIGHASH_ALL,
                    context.version(),
                );
                digest.and_then(|digest| sign_ecdsa(request, digest))
            };
            signature.unwrap_or_default()
        });
    }

    /// `sign` gets the side and the index of each signature.
    fn set_inputs(
        &mut self,
        stacks: &Stacks,
        mut sign: impl FnMut([usize; 2], &SignatureRequest) -> Vec<u8>,
    ) {
        self.inputs = [0, 1].map(|side| {
            let item = |(index, (label, item)): (usize, &(String, Supplied))| match item {
                Supplied::Bytes(bytes) => (label.clone(), bytes.clone()),
                Supplied::Signature(request) => (label.clone(), sign([side, index], request)),
            };
            stacks[side].iter().enumerate().map(item).collect()
        });
        self.spend = self.coin.spend(
            &self.inputs[0].iter().map(|(_, bytes)| bytes.clone()).collect::<Vec<_>>(),
            &self.fields,
        );
    }
}

fn sign_schnorr(
    request: &SignatureRequest,
    digest: impl FnOnce(u8) -> Option<Message>,
) -> Option<Vec<u8>> {
    let (key, sighash) =
        (MockKey::named(&request.signer), (request.size == Some(65)).then_some(SIGHASH_ALL));
    let digest = *digest(sighash.unwrap_or(SIGHASH_DEFAULT))?.as_ref();
    let mut signature = match request.nonce {
        None | Some(0) => key.sign(digest, true, SIGHASH_DEFAULT),
        Some(nonce) => key.sign_schnorr(digest, nonce),
    };
    signature.extend(sighash);
    Some(signature)
}

fn sign_ecdsa(request: &SignatureRequest, digest: Message) -> Option<Vec<u8>> {
    let (key, digest) = (MockKey::named(&request.signer), *digest.as_ref());
    match (request.size, request.nonce.unwrap_or(0)) {
        (None, 0) => Some(key.sign(digest, false, SIGHASH_ALL)),
        (size, nonce) => {
            key.sign_with_size(digest, SIGHASH_ALL, size.unwrap_or(USUAL_ECDSA_SIZE), nonce)
        }
    }
}
