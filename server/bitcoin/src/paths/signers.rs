//! Who signs on a route, in plain words.

use stacklens_core::text::listed;

use super::term::{Id, Operation};
use super::witness::Telling;
use super::words::REPRESENTATIVE;
use crate::consensus::Item;
use crate::opcodes::Function;

impl Telling<'_> {
    pub(super) fn signing(self, check: Id, count: usize) -> String {
        let owners: Vec<_> =
            self.terms.operands(check)[count..].iter().map(|&key| self.signer(key)).collect();
        signers(count.to_string(), count, &owners)
    }

    /// Where the spender has a choice of keys, the one that is shown need not be the one that signs.
    fn signer(self, key: Id) -> String {
        let tests = self.checks().filter(|&check| {
            self.terms.operands(check).iter().any(|&side| self.terms.unhashed(side) == key)
                && self.key_choice(check).is_some()
        });
        let is_choice = self.terms.constant(key).is_none()
            && tests.filter(|&test| self.settled(test).is_none()).count() > 1;
        if is_choice { "that key".to_owned() } else { self.owner(key) }
    }

    /// On its own a test of the key goes unsaid, as the signer is named; among others it is a choice.
    pub(super) fn key_choice(self, id: Id) -> Option<String> {
        let &[a, b] = self.terms.operands(id) else { return None };
        let (mut subject, constant) =
            if self.terms.constant(a).is_some() { (b, a) } else { (a, b) };
        let (target, is_equal) =
            (self.terms.constant(constant)?, Operation::Compute(Function::Equal));
        let mut key = Some(target);
        while let Some(hash) = self.terms.hash(subject) {
            key = key.and_then(|it| self.secrets.preimage(hash, it));
            subject = self.terms.operands(subject)[0];
        }
        let label = |key: &Item| {
            self.secrets.signer(key).map_or_else(|| self.secrets.label(key), str::to_owned)
        };
        let owner = key.map_or_else(|| format!("key({})", self.secrets.label(target)), label);
        (self.terms.operation(id) == Some(is_equal) && self.is_key(subject))
            .then(|| format!("the key is {owner}"))
    }
}

pub(super) fn signers(how_many: String, least: usize, owners: &[String]) -> String {
    let verb = if least == 1 { "signs" } else { "sign" };
    match least == owners.len() {
        true => format!("{} {verb}", listed(owners)),
        false => format!("{how_many} of {} {verb}{REPRESENTATIVE}", listed(owners)),
    }
}
