//! The encoding rules for ECDSA signatures and public keys.

use bitcoin::secp256k1::ecdsa::Signature;

use super::{Error, Flags, SigVersion};

/// BIP 66, for a signature that ends in its sighash byte.
pub(crate) fn is_strict_der(signature: &[u8]) -> bool {
    /// Gives what follows one positive integer in its shortest form.
    fn after_integer(bytes: &[u8]) -> Option<&[u8]> {
        let [0x02, length, rest @ ..] = bytes else { return None };
        let (digits, rest) = rest.split_at_checked(usize::from(*length))?;
        (!matches!(digits, [] | [0x80..=0xff, ..] | [0, 0..=0x7f, ..])).then_some(rest)
    }
    let [0x30, length, integers @ .., _sighash] = signature else { return false };
    signature.len() <= 73
        && usize::from(*length) == integers.len()
        && after_integer(integers).and_then(after_integer) == Some(&[])
}

pub(crate) fn is_compressed_key(key: &[u8]) -> bool {
    matches!((key.len(), key), (33, [2 | 3, ..]))
}

pub(crate) fn is_key(key: &[u8]) -> bool {
    is_compressed_key(key) || matches!((key.len(), key), (65, [4, ..]))
}

pub(super) fn check_signature(signature: &[u8], flags: Flags) -> Result<(), Error> {
    let Some((sighash, der)) = signature.split_last() else { return Ok(()) };
    let is_high = || Signature::from_der_lax(der).is_ok_and(|parsed| normalised(parsed) != parsed);
    if flags.intersects(Flags::DERSIG | Flags::LOW_S | Flags::STRICTENC)
        && !is_strict_der(signature)
    {
        Err(Error::SigDer)
    } else if flags.contains(Flags::LOW_S) && is_high() {
        Err(Error::HighS)
    } else if flags.contains(Flags::STRICTENC) && !(1..=3).contains(&(sighash & 0x7f)) {
        Err(Error::SigHashtype)
    } else {
        Ok(())
    }
}

pub(super) fn check_key(key: &[u8], flags: Flags, version: SigVersion) -> Result<(), Error> {
    if flags.contains(Flags::STRICTENC) && !is_key(key) {
        Err(Error::PubkeyType)
    } else if flags.contains(Flags::WITNESS_PUBKEYTYPE)
        && version == SigVersion::SegwitV0
        && !is_compressed_key(key)
    {
        Err(Error::WitnessKeyType)
    } else {
        Ok(())
    }
}

/// With a low S, which is all that libsecp256k1 verifies.
pub(super) fn normalised(mut signature: Signature) -> Signature {
    signature.normalize_s();
    signature
}
