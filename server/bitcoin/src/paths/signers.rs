//! Who signs on a route, in plain words.

use stacklens_core::text::listed;

use super::term::{Id, Operation};
use super::witness::Telling;
use super::words::REPRESENTATIVE;
use crate::consensus::Item;
use crate::opcodes::Function;

impl<'a> Telling<'a> {
    pub(super) fn signing(self, check: Id, count: usize) -> String {
        let owners: Vec<_> =
            self.terms.operands(check)[count..].iter().map(|&key| self.signer(key)).collect();
        signers(count.to_string(), count, &owners)
    }

    /// Where the spender has a choice of keys, the one that is shown need not be the one that signs.
    fn signer(self, key: Id) -> String {
        let is_open_test = |&check: &Id| {
            self.key_test(check).is_some_and(|(subject, _)| self.terms.unhashed(subject) == key)
                && self.settled(check).is_none()
        };
        let is_choice =
            self.terms.constant(key).is_none() && self.checks().filter(is_open_test).count() > 1;
        if is_choice { "that key".to_owned() } else { self.owner(key) }
    }

    /// On its own a test of the key goes unsaid, as the signer is named; among others it is a choice.
    pub(super) fn key_choice(self, id: Id) -> Option<String> {
        let (subject, target) = self.key_test(id)?;
        Some(match self.secret_behind(subject, target) {
            Some(key) => format!("the key is {}", self.secrets.key_label(key)),
            None => format!("the key is key({})", self.secrets.label(target)),
        })
    }

    /// If the term tests a key, or its hash, for being a constant: those two.
    fn key_test(self, id: Id) -> Option<(Id, &'a Item)> {
        let (subject, target, _) = self.terms.against_constant(id)?;
        let is_equal = self.terms.operation(id) == Some(Operation::Compute(Function::Equal));
        (is_equal && self.is_key(self.terms.unhashed(subject))).then_some((subject, target))
    }
}

pub(super) fn signers(how_many: String, least: usize, owners: &[String]) -> String {
    let verb = if least == 1 { "signs" } else { "sign" };
    match least == owners.len() {
        true => format!("{} {verb}", listed(owners)),
        false => format!("{how_many} of {} {verb}{REPRESENTATIVE}", listed(owners)),
    }
}
