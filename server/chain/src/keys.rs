use std::sync::LazyLock;

use bitcoin::hashes::{Hash, sha256};
use bitcoin::secp256k1::{All, Keypair, Secp256k1, SecretKey};
use bitcoin::{Address, CompressedPublicKey, Network};

pub const MOCK_KEY_WARNING: &str = "Mock keys are public: never send real money to a mock address.";

pub(crate) static SECP: LazyLock<Secp256k1<All>> = LazyLock::new(Secp256k1::new);

/// A key that anyone can derive from its name.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MockKey(pub(crate) Keypair);

impl MockKey {
    pub(crate) fn named(name: &str) -> Self {
        let mut digest = sha256::Hash::hash(format!("stacklens mock key {name}").as_bytes());
        loop {
            match SecretKey::from_slice(digest.as_byte_array()) {
                Ok(secret) => return Self(secret.keypair(&SECP)),
                Err(_) => digest = sha256::Hash::hash(digest.as_byte_array()),
            }
        }
    }

    pub(crate) fn address(&self, network: Network) -> Address {
        Address::p2wpkh(&CompressedPublicKey(self.0.public_key()), network)
    }
}
