//! The opcodes that check signatures, on abstract values.

use stacklens_core::directive::Side;
use stacklens_core::flow::{Interval, Kind, Value};
use stacklens_core::int::Binary;
use stacklens_core::text::quote;
use stacklens_core::{Code, Fault};

use super::input_roles::Use;
use super::operands::{constant, numeric};
use super::{Checker, Path, Role};
use crate::consensus::number::{OPERAND_BYTES, encode};
use crate::consensus::{
    Error, MAX_PUBKEYS_PER_MULTISIG, SigVersion, is_compressed_key, is_key, is_strict_der,
};
use crate::opcodes::{self, Semantics};

impl Checker<'_> {
    pub(super) fn check_signatures(&self, semantics: Semantics, byte: u8, path: &mut Path<'_>) {
        let result = match semantics {
            Semantics::CheckMultisig { .. } => self.multisig(byte, path),
            Semantics::CheckSigAdd => {
                let (key, sum, signature) = (path.pop(), path.pop(), path.pop());
                self.read_number(sum, OPERAND_BYTES, byte, path);
                let result = self.verdict("checksig", &[signature], &[key], path);
                let (values, addends) = (path.values(), [sum, result]);
                match addends
                    .map(|addend| values.as_bytes(addend).and(values.range(addend).single()))
                {
                    [Some(sum), Some(one)] => constant(values, &encode(sum + one)),
                    _ => {
                        let total = values.combine(Binary::Add, sum, result);
                        numeric(values, total)
                    }
                }
            }
            _ => {
                let (key, signature) = (path.pop(), path.pop());
                self.verdict("checksig", &[signature], &[key], path)
            }
        };
        match semantics {
            Semantics::CheckSig { verify: true } | Semantics::CheckMultisig { verify: true } => {
                self.require(result, "this signature check", path)
            }
            _ => path.push(result),
        }
    }

    fn multisig(&self, byte: u8, path: &mut Path<'_>) -> Value {
        let key_count = self.count_at(0, MAX_PUBKEYS_PER_MULTISIG, byte, path);
        let counts =
            key_count.and_then(|keys| Some((keys, self.count_at(keys + 1, keys, byte, path)?)));
        let Some((key_count, signature_count)) = counts else {
            for below in 1..=key_count.unwrap_or(0) {
                self.note_key(path.peek(below), path);
            }
            path.lose_depth(Side::Main, 0);
            let result = path.fresh_input("multisig(…)", Interval::BOOLEAN);
            path.memory().guards.note_signature(result);
            return result;
        };
        path.need(key_count + signature_count + 3, || opcodes::name(byte));
        let mut taken: Vec<_> = (0..key_count + signature_count + 3).map(|_| path.pop()).collect();
        taken.reverse();
        let (dummy, signatures, keys) =
            (taken[0], &taken[1..=signature_count], &taken[signature_count + 2..][..key_count]);
        path.memory().multisig_keys += key_count;
        self.note_input(dummy, Role::Dummy, "dummy", path);
        if self.sizes(dummy, path).low() > 0 {
            let message =
                format!("{}, but {}", Error::NullDummy.meaning(), self.describe_size(dummy, path));
            path.fail(Fault::new(Code::TypeMismatch, message));
        }
        self.verdict("multisig", signatures, keys, path)
    }

    /// One of a multisig's two counts, if it is known and allowed.
    fn count_at(&self, below: usize, most: usize, byte: u8, path: &mut Path<'_>) -> Option<usize> {
        path.need(below + 1, || opcodes::name(byte));
        let count = path.peek(below);
        self.read_number(count, OPERAND_BYTES, byte, path);
        let (allowed, shown) = (
            path.range(count).meet(Interval::between(0, most as i64)),
            quote(&path.describe(count)),
        );
        match allowed.map(Interval::single) {
            _ if count == Value::MISSING => {}
            Some(Some(count)) => return Some(count as usize),
            Some(None) => path.doubt_depth(format!(
                "`{}` takes as many items as {shown} says",
                opcodes::name(byte)
            )),
            None => {
                let error = if below == 0 { Error::PubkeyCount } else { Error::SigCount };
                path.fail(Fault::new(
                    Code::ScriptLimit,
                    format!("{}, but it is {shown}", error.meaning()),
                ));
            }
        }
        None
    }

    fn verdict(
        &self,
        name: &str,
        signatures: &[Value],
        keys: &[Value],
        path: &mut Path<'_>,
    ) -> Value {
        for &key in keys {
            self.note_key(key, path);
            if let Some(fault) = self.key_fault(key, path) {
                path.remark(fault);
            }
        }
        for &signature in signatures {
            let must_pass = self.context.is_tapscript() && self.sizes(signature, path).low() > 0;
            path.memory().guards.is_signed |= must_pass;
            if let Some(fault) = self.signature_fault(signature, path) {
                path.remark(fault);
            }
        }
        let (separator, values) = (path.memory().separator, path.values());
        let is_any_empty =
            signatures.iter().any(|&signature| values.as_bytes(signature) == Some(&[]));
        if signatures.is_empty() || is_any_empty {
            return constant(values, &encode((!is_any_empty).into()));
        }
        let result = match separator {
            None => values.call(name, &[signatures, keys].concat(), Interval::BOOLEAN),
            Some(_) => path.fresh_input(&format!("{name}(…)"), Interval::BOOLEAN),
        };
        path.memory().guards.note_signature(result);
        for (&item, &key) in signatures.iter().zip(keys) {
            let role = Role::Signs(path.values().meaning(key));
            self.note_use(Use { item, role, label: "sig", check: Some(result) }, path);
        }
        numeric(path.values(), result)
    }

    fn note_key(&self, key: Value, path: &mut Path<'_>) {
        self.note_input(key, Role::Key, "key", path);
        if !path.values().is_input(key) && path.values().as_bytes(key).is_none() {
            self.uses.borrow_mut().note_key_among_choices();
        }
        for [equal, source, target] in path.memory().comparisons.clone() {
            if source == key && path.truth(equal) != Some(false) {
                self.uses.borrow_mut().note_key_behind(target);
            }
        }
    }

    fn key_fault(&self, key: Value, path: &mut Path<'_>) -> Option<Fault> {
        let sizes = self.sizes(key, path);
        let can_be = |size| sizes.meet(Interval::exactly(size)).is_some();
        let mismatch = |message| Some(Fault::new(Code::TypeMismatch, message));
        if self.context.is_tapscript() {
            let danger = if sizes.high() == 0 {
                ""
            } else {
                "; with a key of another size any signature passes"
            };
            return if can_be(32) {
                None
            } else {
                mismatch(format!(
                    "a tapscript key has 32 bytes, but {}{danger}",
                    self.describe_size(key, path)
                ))
            };
        }
        if !can_be(33) && !can_be(65) {
            return mismatch(format!(
                "a key has 33 or 65 bytes, but {}",
                self.describe_size(key, path)
            ));
        }
        match path.values().as_bytes(key)? {
            bytes @ [6 | 7, ..] if bytes.len() == 65 => {
                Some(Fault::new(Code::Nonstandard, "nodes do not relay a spend with a hybrid key"))
            }
            bytes if !is_key(bytes) => {
                mismatch("a key of 33 bytes starts with 02 or 03, and one of 65 with 04".to_owned())
            }
            bytes
                if !is_compressed_key(bytes) && self.context.version() == SigVersion::SegwitV0 =>
            {
                Some(Fault::new(
                    Code::Nonstandard,
                    "nodes relay a segwit spend only with compressed keys",
                ))
            }
            _ => None,
        }
    }

    fn signature_fault(&self, signature: Value, path: &mut Path<'_>) -> Option<Fault> {
        let sizes = self.sizes(signature, path);
        let (fits, wanted) = if self.context.is_tapscript() {
            (sizes.low() == 0 || sizes.meet(Interval::between(64, 65)).is_some(), "64 or 65 bytes")
        } else {
            let values = path.values();
            let is_well_formed = values
                .as_bytes(signature)
                .is_none_or(|bytes| bytes.is_empty() || is_strict_der(bytes));
            (
                is_well_formed && values.traits(signature).kind != Kind::Hash,
                "in DER form with a sighash byte",
            )
        };
        // Such as the result of another check, where a `VERIFY` or a `SWAP` is missing.
        let is_a_result =
            path.values().traits(signature).kind == Kind::Number && (1..=5).contains(&sizes.high());
        (!fits || is_a_result).then(|| {
            Fault::new(
                Code::TypeMismatch,
                format!(
                    "a signature is empty or {wanted}, but {}",
                    self.describe_size(signature, path)
                ),
            )
        })
    }
}
