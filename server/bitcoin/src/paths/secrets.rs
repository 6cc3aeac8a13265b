//! What the mock spender knows: the keys and preimages behind the script's placeholders.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::consensus::{Item, digest};
use crate::opcodes::Hash;
use crate::spend::Bindings;
use crate::syntax::display;

/// The mock key that signs where the script lets the spender choose the key.
const ANYONE: &str = "anyone";
const SCHNORR_BYTES: usize = 64;
const ECDSA_BYTES: usize = 71;

#[derive(Debug, Default)]
pub(super) struct Secrets {
    pub(super) is_tapscript: bool,
    pub(super) any_key: Item,
    /// The name of the mock key for each public key.
    signers: FxHashMap<Item, String>,
    preimages: FxHashMap<(Hash, Item), Item>,
    names: FxHashMap<Item, String>,
    /// The values that placeholders were given for lack of their own.
    pub(super) mocks: FxHashSet<Item>,
    /// The values that several placeholders have.
    pub(super) shared: FxHashSet<Item>,
}

impl Secrets {
    pub(super) fn of(bindings: &Bindings) -> Self {
        let (resolver, is_tapscript) = (&bindings.resolver, bindings.context.is_tapscript());
        let any_key = Item::from(resolver.key(ANYONE));
        let mut secrets = Self { is_tapscript, any_key: any_key.clone(), ..Self::default() };
        secrets.signers.insert(any_key, ANYONE.to_owned());
        for (name, bytes) in &bindings.named {
            match secrets.names.entry(bytes[..].into()) {
                Entry::Occupied(taken) => _ = secrets.shared.insert(taken.key().clone()),
                Entry::Vacant(free) => _ = free.insert(name.clone()),
            }
        }
        for (name, _, value) in &bindings.mocked {
            secrets.mocks.insert(value[..].into());
            let (owner, preimage) = (resolver.owner(name), Item::from(resolver.preimage(name)));
            if resolver.is_key_behind(owner) {
                secrets.signers.insert(preimage.clone(), owner.to_owned());
            }
            secrets.names.entry(preimage.clone()).or_insert_with(|| format!("preimage({owner})"));
            resolver.rounds(name).iter().fold(preimage, |bytes, &hash| secrets.hash(hash, &bytes));
        }
        bindings.hashed.iter().for_each(|(hash, bytes)| _ = secrets.hash(*hash, bytes));
        secrets
    }

    /// Hashes the bytes, and remembers them as a preimage.
    pub(super) fn hash(&mut self, hash: Hash, bytes: &[u8]) -> Item {
        hash.rounds().iter().fold(bytes.into(), |bytes, &round| {
            let hashed = digest(round, &bytes);
            self.preimages.insert((round, hashed.clone()), bytes);
            hashed
        })
    }

    pub(super) fn preimage(&self, round: Hash, hashed: &Item) -> Option<&Item> {
        self.preimages.get(&(round, hashed.clone()))
    }

    pub(super) fn signer(&self, key: &[u8]) -> Option<&str> {
        self.signers.get(key).map(String::as_str)
    }

    pub(super) fn name(&self, bytes: &[u8]) -> Option<&str> {
        self.names.get(bytes).map(String::as_str)
    }

    /// A number, or else a name, or else the start and end of the bytes.
    pub(super) fn label(&self, bytes: &[u8]) -> String {
        let name = self.name(bytes).or(self.signer(bytes));
        name.filter(|_| display::as_number(bytes).is_none())
            .map_or_else(|| display::item(bytes, false), str::to_owned)
    }

    /// Its mock signer, or else its label.
    pub(super) fn key_label(&self, key: &[u8]) -> String {
        self.signer(key).map_or_else(|| self.label(key), str::to_owned)
    }

    /// Stands for a signature by the key while there is no transaction to sign.
    pub(super) fn signature(&self, key: &[u8]) -> Item {
        let size = if self.is_tapscript { SCHNORR_BYTES } else { ECDSA_BYTES };
        b"sig".iter().chain(key).copied().chain(std::iter::repeat(1)).take(size).collect()
    }
}
