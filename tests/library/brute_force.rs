//! Searches for a script's spends by trying stacks on Bitcoin Core's own verification.

use bitcoin::absolute::LockTime;
use bitcoin::hashes::{Hash, sha256};
use bitcoin::hex::DisplayHex;
use bitcoin::script::{Builder, PushBytesBuf};
use bitcoin::sighash::{Prevouts, SighashCache};
use bitcoin::taproot::{LeafVersion, TaprootBuilder};
use bitcoin::transaction::Version;
use bitcoin::{
    Amount, EcdsaSighashType, ScriptBuf, Sequence, TapLeafHash, TapSighashType, Transaction, TxIn,
    TxOut, Witness, XOnlyPublicKey,
};
use stacklens_chain::{MockKey, SECP, mock_secret};

use crate::bitcoin_text::assemble;
use crate::policies::Assets;

/// Non-minimal numbers, negative zero and oversize items are among them.
const ITEMS: &[&[u8]] = &[
    &[],
    &[1],
    &[2],
    &[0],
    &[5],
    &[0x81],
    &[3],
    &[4],
    &[0x80],
    &[1, 0],
    &[0, 0x80],
    &[0, 0, 0],
    &[5, 0, 0, 0],
    &[0xff, 0xff, 0xff, 0x7f],
    &[1, 0, 0, 0, 0],
    &[0; 33],
    &[7; 520],
    &[7; 521],
];
/// For each depth, how many of the items are tried at each place.
const ITEMS_BY_DEPTH: [usize; 5] = [0, ITEMS.len(), ITEMS.len(), 4, 2];
const COIN: Amount = Amount::from_sat(10_000);

pub(crate) struct Found {
    pub(crate) assets: Assets,
    /// Bottom first.
    pub(crate) stack: Vec<String>,
}

/// The script may name the keys `a` and `b` and the SHA-256 digest `h`, and wait 9 blocks or for height 9.
pub(crate) fn spends(context: &str, text: &str) -> Vec<Found> {
    let (is_tapscript, secret) = (context == "tapscript", mock_secret("h"));
    let key = |name| MockKey::named(name).public_bytes(is_tapscript);
    let values =
        [("<a>", key("a")), ("<b>", key("b")), ("<h>", sha256::Hash::hash(&secret)[..].to_vec())];
    let written = values.iter().fold(text.to_owned(), |text, (name, bytes)| {
        text.replace(name, &format!("0x{}", bytes.as_hex()))
    });
    let script = ScriptBuf::from_bytes(assemble(&written));
    let waits: &[u32] = if text.contains("CSV") || text.contains("CLTV") { &[0, 9] } else { &[0] };
    let mut found = Vec::new();
    for &wait in waits {
        let spend = Spend::new(context, &script, wait);
        let secrets =
            [("a", spend.signature("a")), ("b", spend.signature("b")), ("h", secret.to_vec())];
        let secrets = secrets.iter().filter(|(name, _)| text.contains(&format!("<{name}>")));
        let secrets: Vec<_> = secrets.map(|(name, bytes)| (Some(*name), &bytes[..])).collect();
        for (depth, width) in ITEMS_BY_DEPTH.into_iter().enumerate() {
            let items: Vec<_> =
                ITEMS[..width].iter().map(|bytes| (None, *bytes)).chain(secrets.clone()).collect();
            for number in 0..items.len().pow(depth as u32) {
                let at = |place| items[number / items.len().pow(place as u32) % items.len()];
                let (names, stack): (Vec<_>, Vec<_>) = (0..depth).map(at).unzip();
                if spend.is_accepted(&stack) {
                    let names = names.into_iter().flatten().map(str::to_owned).collect();
                    let stack = stack.iter().map(|item| item.to_lower_hex_string()).collect();
                    found.push(Found { assets: Assets { names, older: wait, after: wait }, stack });
                }
            }
        }
    }
    found
}

struct Spend<'a> {
    context: &'a str,
    script: &'a ScriptBuf,
    transaction: Transaction,
    prevout: TxOut,
    /// What follows the stack in the witness or the scriptSig.
    last_items: Vec<Vec<u8>>,
}

impl<'a> Spend<'a> {
    fn new(context: &'a str, script: &'a ScriptBuf, wait: u32) -> Self {
        let (script_pubkey, last_items) = match context {
            "bare" => (script.clone(), Vec::new()),
            "p2sh" => (script.to_p2sh(), vec![script.to_bytes()]),
            "p2wsh" => (script.to_p2wsh(), vec![script.to_bytes()]),
            _ => {
                let internal =
                    XOnlyPublicKey::from_slice(&MockKey::named("internal").public_bytes(true))
                        .unwrap();
                let tree = TaprootBuilder::new()
                    .add_leaf(0, script.clone())
                    .unwrap()
                    .finalize(&SECP, internal)
                    .unwrap();
                let control =
                    tree.control_block(&(script.clone(), LeafVersion::TapScript)).unwrap();
                (
                    ScriptBuf::new_p2tr_tweaked(tree.output_key()),
                    vec![script.to_bytes(), control.serialize()],
                )
            }
        };
        let transaction = Transaction {
            version: Version::TWO,
            lock_time: LockTime::from_consensus(wait),
            input: vec![TxIn { sequence: Sequence(wait), ..TxIn::default() }],
            output: vec![TxOut { value: COIN, script_pubkey: ScriptBuf::new() }],
        };
        Self {
            context,
            script,
            transaction,
            prevout: TxOut { value: COIN, script_pubkey },
            last_items,
        }
    }

    fn signature(&self, signer: &str) -> Vec<u8> {
        let mut cache = SighashCache::new(&self.transaction);
        let digest = match self.context {
            "p2wsh" => cache
                .p2wsh_signature_hash(0, self.script, COIN, EcdsaSighashType::All)
                .unwrap()
                .to_byte_array(),
            "tapscript" => {
                let leaf = TapLeafHash::from_script(self.script, LeafVersion::TapScript);
                cache
                    .taproot_script_spend_signature_hash(
                        0,
                        &Prevouts::All(&[&self.prevout]),
                        leaf,
                        TapSighashType::Default,
                    )
                    .unwrap()
                    .to_byte_array()
            }
            _ => cache.legacy_signature_hash(0, self.script, 1).unwrap().to_byte_array(),
        };
        MockKey::named(signer).sign(digest, self.context == "tapscript", 1)
    }

    fn is_accepted(&self, stack: &[&[u8]]) -> bool {
        let items = stack.iter().copied().chain(self.last_items.iter().map(Vec::as_slice));
        let mut transaction = self.transaction.clone();
        if ["bare", "p2sh"].contains(&self.context) {
            let push = |builder: Builder, item: &[u8]| {
                builder.push_slice(PushBytesBuf::try_from(item.to_vec()).unwrap())
            };
            transaction.input[0].script_sig = items.fold(Builder::new(), push).into_script();
        } else {
            transaction.input[0].witness = Witness::from_slice(&Vec::from_iter(items));
        }
        let script = self.prevout.script_pubkey.as_bytes();
        let utxo = bitcoinconsensus::Utxo {
            script_pubkey: script.as_ptr(),
            script_pubkey_len: script.len() as u32,
            value: COIN.to_sat() as i64,
        };
        let transaction = bitcoin::consensus::serialize(&transaction);
        bitcoinconsensus::verify(script, COIN.to_sat(), &transaction, Some(&[utxo]), 0).is_ok()
    }
}
