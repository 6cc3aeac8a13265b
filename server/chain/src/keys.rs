//! Mock keys and secrets, derived from their names.

use std::sync::LazyLock;

use bitcoin::hashes::{Hash, sha256};
use bitcoin::secp256k1::{All, Keypair, Message, Secp256k1, SecretKey, ecdsa};
use bitcoin::{Address, CompressedPublicKey, Network};

pub const MOCK_KEY_WARNING: &str = "Mock keys are public: never send real money to a mock address.";

pub static SECP: LazyLock<Secp256k1<All>> = LazyLock::new(Secp256k1::new);

/// A key that anyone can derive from its name.
#[derive(Clone, Copy, Debug)]
pub struct MockKey(pub(crate) Keypair);

/// A secret that anyone can derive from its name.
pub fn mock_secret(name: &str) -> [u8; 32] {
    sha256::Hash::hash(format!("stacklens mock secret {name}").as_bytes()).to_byte_array()
}

impl MockKey {
    pub fn named(name: &str) -> Self {
        let mut digest = sha256::Hash::hash(format!("stacklens mock key {name}").as_bytes());
        loop {
            match SecretKey::from_slice(digest.as_byte_array()) {
                Ok(secret) => return Self(secret.keypair(&SECP)),
                Err(_) => digest = sha256::Hash::hash(digest.as_byte_array()),
            }
        }
    }

    /// Compressed, or for taproot the x coordinate alone.
    pub fn public_bytes(&self, x_only: bool) -> Vec<u8> {
        self.0.public_key().serialize()[usize::from(x_only)..].to_vec()
    }

    /// A Schnorr signature of the default sighash type, or an ECDSA one that ends in `sighash`.
    pub fn sign(&self, digest: [u8; 32], schnorr: bool, sighash: u8) -> Vec<u8> {
        let digest = Message::from_digest(digest);
        if schnorr {
            return SECP.sign_schnorr_no_aux_rand(&digest, &self.0).serialize().to_vec();
        }
        [&SECP.sign_ecdsa_low_r(&digest, &self.0.secret_key()).serialize_der()[..], &[sighash]]
            .concat()
    }

    pub fn uncompressed_bytes(&self) -> Vec<u8> {
        self.0.public_key().serialize_uncompressed().to_vec()
    }

    /// A Schnorr signature without a sighash byte, which differs for each nonce.
    pub fn sign_schnorr(&self, digest: [u8; 32], nonce: usize) -> Vec<u8> {
        let digest = Message::from_digest(digest);
        SECP.sign_schnorr_with_aux_rand(&digest, &self.0, &entropy(nonce, 0)).serialize().to_vec()
    }

    /// An ECDSA signature that ends in `sighash` and has this many bytes, from 70 to 73, and which
    /// differs for each nonce. One of 73 bytes has a high S.
    pub fn sign_with_size(
        &self,
        digest: [u8; 32],
        sighash: u8,
        size: usize,
        nonce: usize,
    ) -> Option<Vec<u8>> {
        const TRIES: u32 = 10_000;
        let attempt = |attempt| {
            let (digest, secret) = (Message::from_digest(digest), self.0.secret_key());
            let mut signature =
                SECP.sign_ecdsa_with_noncedata(&digest, &secret, &entropy(nonce, attempt));
            if size == 73 {
                let mut compact = signature.serialize_compact();
                let high = SecretKey::from_slice(&compact[32..]).ok()?.negate();
                compact[32..].copy_from_slice(&high.secret_bytes());
                signature = ecdsa::Signature::from_compact(&compact).ok()?;
            }
            Some([&signature.serialize_der()[..], &[sighash]].concat())
        };
        (0..TRIES).filter_map(attempt).find(|signature| signature.len() == size)
    }

    pub fn address(&self, network: Network) -> Address {
        Address::p2wpkh(&CompressedPublicKey(self.0.public_key()), network)
    }
}

fn entropy(nonce: usize, attempt: u32) -> [u8; 32] {
    mock_secret(&format!("nonce {nonce} {attempt}"))
}
