//! The items that a route's spender supplies, and why a mock spender cannot.

use stacklens_core::text::{count, quote};
use stacklens_language::Supplied;

use super::explore::{Route, Standing};
use super::secrets::Secrets;
use super::term::{Id, Operation, Term, Terms, Wants};
use crate::consensus::{self, Item, ops};
use crate::syntax::display;
use crate::syntax::program::{Data, Instruction, Program};

/// A route, with what it takes to speak of it.
#[derive(Clone, Copy)]
pub(super) struct Telling<'a> {
    pub(super) program: &'a Program,
    pub(super) route: &'a Route,
    pub(super) terms: &'a Terms,
    pub(super) secrets: &'a Secrets,
}

impl<'a> Telling<'a> {
    /// Bottom first, each with its label.
    pub(super) fn items(self) -> Vec<(String, Supplied)> {
        let mut chosen = vec![None; self.route.inputs];
        for &id in self.route.values.keys() {
            if let Term::Input(depth) = self.terms[id] {
                chosen[depth] = Some(id);
            }
        }
        let unchosen = if self.route.standing == Standing::Undecided { "?" } else { "0" };
        let item = |id: Option<Id>| match id.and_then(|id| Some((id, self.value(id)?))) {
            Some((id, bytes)) => self.item(id, bytes),
            None => (unchosen.to_owned(), Supplied::Bytes(Vec::new())),
        };
        chosen.into_iter().rev().map(item).collect()
    }

    /// `None` when the mock spender can try the route.
    pub(super) fn obstacle(self) -> Option<String> {
        const ADVICE: &str =
            "write a placeholder in its place, or set `bitcoin.mock_literals = true`";
        if let Some(conflict) = self.timelock_conflict() {
            return Some(conflict);
        }
        let literal_key = self.signatures().map(|(_, key)| key).find(|&key| {
            self.terms.constant(key).is_some_and(|key| self.secrets.signer(key).is_none())
        });
        let literal_hash =
            self.checks().flat_map(|check| self.terms.operands(check)).find_map(|&id| {
                let hashed = self
                    .target(self.terms.unhashed(id))
                    .filter(|it| !self.secrets.mocks.contains(*it))?;
                self.terms
                    .hash(id)
                    .filter(|&hash| self.secrets.preimage(hash, hashed).is_none())
                    .map(|_| hashed)
            });
        Some(match (self.route.standing, literal_key, literal_hash) {
            (Standing::Solved, ..) => return None,
            (_, Some(key), _) => {
                format!("only the owner of the key {} can sign; {ADVICE}", self.owner(key))
            }
            (_, _, Some(hash)) => format!(
                "the secret behind the hash {} is not known; {ADVICE}",
                self.secrets.label(hash)
            ),
            (Standing::NeedsSecrets, ..) => {
                "no mock key or secret meets all its conditions".to_owned()
            }
            (Standing::Undecided, ..) => {
                "the search for inputs found none, but could not rule them out".to_owned()
            }
        })
    }

    pub(super) fn value(self, id: Id) -> Option<&'a Item> {
        self.terms.constant(id).or_else(|| self.route.values.get(&id)?.known())
    }

    /// The placeholder that the timelock at this instruction waits for. Mock delays are all equal,
    /// so their value tells it only if there is one.
    pub(super) fn lock_name(self, at: usize, bytes: &[u8]) -> Option<&'a str> {
        match self.program.instructions.get(at.checked_sub(1)?)? {
            Instruction::Push { data, .. } if let Data::Placeholder(name) = &**data => Some(name),
            Instruction::Push { .. } => None,
            other if other.byte().and_then(ops::small_number).is_some() => None,
            _ => self.secrets.name(bytes).filter(|_| !self.secrets.shared.contains(bytes)),
        }
    }

    /// Whom a key is called after.
    pub(super) fn owner(self, key: Id) -> String {
        let by_hash = self.target(key).filter(|_| self.route.standing != Standing::Solved);
        match (by_hash, self.value(key)) {
            (Some(hash), Some(bytes)) if *bytes == self.secrets.any_key => {
                format!("key({})", self.secrets.label(hash))
            }
            (_, Some(bytes)) => self.secrets.key_label(bytes),
            (_, None) => "a key".to_owned(),
        }
    }

    /// Each input that holds a signature, with its key.
    pub(super) fn signatures(self) -> impl Iterator<Item = (Id, Id)> {
        self.checks().flat_map(move |check| {
            let count = if let Some(Operation::Signed(count)) = self.terms.operation(check) {
                count
            } else {
                0
            };
            let (signatures, keys) = self.terms.operands(check).split_at(count);
            signatures.iter().filter_map(move |&signature| {
                let fits = |key: &&Id| {
                    self.value(**key).map(|key| self.secrets.signature(key)).as_ref()
                        == self.value(signature)
                };
                Some((signature, *keys.iter().find(fits)?))
            })
        })
    }

    pub(super) fn is_key(self, input: Id) -> bool {
        self.checks().any(|check| {
            matches!(self.terms.operation(check), Some(Operation::Signed(count)) if self.terms.operands(check)[count..].contains(&input))
        })
    }

    /// The constant that a hash of the input equals on this route.
    fn target(self, input: Id) -> Option<&'a Item> {
        self.checks().find_map(|check| {
            let (hashed, constant, _) = self.terms.against_constant(check)?;
            let is_of_input = hashed != input && self.terms.unhashed(hashed) == input;
            (is_of_input && self.value(hashed) == Some(constant)).then_some(constant)
        })
    }

    /// What must be under the term's hashes for it to equal the target, if that is known.
    pub(super) fn secret_behind(self, mut hashed: Id, target: &'a Item) -> Option<&'a Item> {
        let mut secret = target;
        while let Some(hash) = self.terms.hash(hashed) {
            (hashed, secret) =
                (self.terms.operands(hashed)[0], self.secrets.preimage(hash, secret)?);
        }
        Some(secret)
    }

    /// Every operation on inputs that the route runs, in order.
    pub(super) fn checks(self) -> impl Iterator<Item = Id> {
        self.route.needs.iter().filter(|need| need.wants == Wants::Result).map(|need| need.term)
    }

    fn item(self, id: Id, bytes: &Item) -> (String, Supplied) {
        if let Some((_, key)) = self.signatures().find(|&(signature, _)| signature == id)
            && let Some(key_bytes) =
                self.value(key).filter(|it| !self.secrets.is_tapscript || it.len() == 32)
        {
            let signer = self.secrets.signer(key_bytes).unwrap_or_default();
            return (format!("sig({})", self.owner(key)), Supplied::Signature(signer.to_owned()));
        }
        let name = self.secrets.name(bytes);
        let label = match self.target(id) {
            _ if self.is_key(id) => name.map_or_else(|| self.owner(id), str::to_owned),
            Some(hash) if name.is_none() && self.route.standing != Standing::Solved => {
                format!("preimage({})", self.secrets.label(hash))
            }
            None if name.is_none() && bytes.len() > 8 => {
                format!("any {}", count(bytes.len(), "byte"))
            }
            _ => self.secrets.label(bytes),
        };
        (label, Supplied::Bytes(bytes.to_vec()))
    }

    fn timelock_conflict(self) -> Option<String> {
        let locks = self.route.needs.iter().filter_map(|need| {
            let Wants::Timelock(lock, at) = need.wants else { return None };
            let bytes = self.terms.constant(need.term)?;
            Some((lock, consensus::counts_time(lock, display::as_number(bytes)?)?, bytes, at))
        });
        let locks: Vec<_> = locks.collect();
        let has = |lock, is_time| locks.iter().any(|it| (it.0, it.1) == (lock, is_time));
        let &(lock, ..) = locks.iter().find(|&&(lock, is_time, ..)| has(lock, !is_time))?;
        let guessed = locks.iter().find(|it| it.0 == lock && self.secrets.mocks.contains(it.2));
        Some(match guessed.and_then(|it| self.lock_name(it.3, it.2)) {
            Some(name) => format!(
                "with the guess for {} {}; `@define` gives the real value",
                quote(name),
                lock.conflict()
            ),
            None => lock.conflict().to_owned(),
        })
    }
}
