//! Hashes as injective functions of known length, and the preimages that a spender must know.

use smallvec::SmallVec;

use super::circuit::Lit;
use super::encoding::Encoding;
use super::item_bits::ItemBits;
use crate::consensus::{Item, number};
use crate::opcodes::Hash;
use crate::prover::budget::Bounded;
use crate::prover::component::Assumption;
use crate::prover::term::{Term, TermId};
use crate::prover::{Asset, Problem, Secret, Unknown};

/// A hash of some item may equal a constant whose preimage is not fixed.
#[derive(Clone, Debug)]
pub(super) struct DigestMatch {
    pub(super) holds: Lit,
    /// What is under all the rounds.
    pub(super) root: TermId,
    /// What is under the last round that the secret has.
    pub(super) operand: TermId,
    pub(super) secret: Secret,
}

/// One round of hashing.
struct Round {
    term: TermId,
    hash: Hash,
    operand: TermId,
    root: TermId,
    /// From the root up to this one.
    chain: SmallVec<[Hash; 2]>,
}

/// Adds the fixed preimages of the constants, and 0 and 1, whose hashes anyone can work out.
pub(super) fn with_preimages(own: &[Term], problem: &Problem<'_>) -> Vec<Term> {
    let mut terms = own.to_vec();
    if own.iter().all(|term| term.hash().is_none()) {
        return terms;
    }
    let add = |terms: &mut Vec<Term>, bytes: Item| {
        let constant = Term::Constant(bytes, None);
        if !terms.contains(&constant) {
            terms.push(constant);
        }
    };
    (0..=1).for_each(|small| add(&mut terms, number::encode(small)));
    let mut next = 0;
    while let Some(term) = terms.get(next) {
        let known = term.constant().and_then(|digest| problem.preimage(digest));
        if let Some(known) = known.filter(|known| known.is_fixed) {
            add(&mut terms, known.bytes);
        }
        next += 1;
    }
    terms
}

impl Encoding<'_> {
    pub(super) fn digest(&mut self, hash: Hash) -> ItemBits {
        let item = self.circuit.long_item(&[hash.size()], self.tag_bits);
        if !(self.signatures.are_checked && self.is_ecdsa()) {
            return item;
        }
        let is_der = self.circuit.fresh();
        self.need(Asset::Unknown(Unknown::HashInDerForm), &[is_der]);
        item.with_der(is_der)
    }

    pub(super) fn add_hash_axioms(&mut self) -> Bounded<()> {
        let (rounds, constants) = (self.rounds(), self.constants());
        for (index, round) in rounds.iter().enumerate() {
            for (constant, digest) in constants.iter().filter(|it| it.1.len() == round.hash.size())
            {
                self.match_digest(round, *constant, digest, &constants);
                self.circuit.charge()?;
            }
            for earlier in &rounds[..index] {
                self.relate(round, earlier);
                self.circuit.charge()?;
            }
        }
        self.forbid_cycles(&rounds)
    }

    fn rounds(&self) -> Vec<Round> {
        let mut rounds: Vec<Round> = Vec::new();
        for (term, definition) in self.terms.iter().enumerate() {
            let Some(hash) = definition.hash() else { continue };
            let operand = definition.operands()[0];
            let inner = rounds.binary_search_by_key(&operand, |round| round.term).ok();
            let (root, mut chain) = inner.map_or((operand, SmallVec::new()), |at| {
                (rounds[at].root, rounds[at].chain.clone())
            });
            chain.push(hash);
            rounds.push(Round { term, hash, operand, root, chain });
        }
        rounds
    }

    fn match_digest(
        &mut self,
        round: &Round,
        constant: TermId,
        digest: &Item,
        constants: &[(TermId, Item)],
    ) {
        let (holds, known) = (self.equal(round.term, constant), self.problem.preimage(digest));
        match &known {
            Some(known) if known.hash != round.hash => return self.circuit.clause(&[!holds]),
            Some(known) if known.is_fixed => {
                for (preimage, _) in constants.iter().filter(|(_, bytes)| *bytes == known.bytes) {
                    let is_preimage = self.equal(round.operand, *preimage);
                    self.circuit.implies(holds, is_preimage);
                    self.circuit.implies(is_preimage, holds);
                }
            }
            Some(_) => {}
            // The table has the hashes of all constants, so none of them is this preimage.
            None => {
                for (other, _) in constants {
                    let is_other = self.equal(round.operand, *other);
                    self.circuit.implies(holds, !is_other);
                }
            }
        }
        let Some(secret) = self.problem.secret_behind(digest, &round.chain) else { return };
        self.need(Asset::Preimage(secret.clone()), &[holds]);
        if known.is_none_or(|known| !known.is_fixed) {
            self.matches.push(DigestMatch {
                holds,
                root: round.root,
                operand: round.operand,
                secret,
            });
        }
    }

    fn relate(&mut self, a: &Round, b: &Round) {
        let same_digest = self.equal(a.term, b.term);
        if a.hash != b.hash {
            return self.circuit.clause(&[!same_digest]);
        }
        let same_operand = self.equal(a.operand, b.operand);
        self.circuit.implies(same_operand, same_digest);
        if a.hash == Hash::Sha1 {
            self.need(Asset::Unknown(Unknown::Sha1Collision), &[same_digest, !same_operand]);
        } else if self.component.dropped != Some(Assumption::HashesDoNotCollide) {
            self.circuit.implies(same_digest, same_operand);
        }
    }

    /// An item that is a hash of another ranks above it, so none is a hash of itself.
    fn forbid_cycles(&mut self, rounds: &[Round]) -> Bounded<()> {
        let mut roots: Vec<_> = rounds.iter().map(|round| round.root).collect();
        roots.sort_unstable();
        roots.dedup();
        let rank_bits = roots.len().next_power_of_two().ilog2();
        let rank = |_| {
            let bits: Vec<_> = (0..rank_bits).map(|_| self.circuit.fresh()).collect();
            self.circuit.natural(&bits)
        };
        let ranks: Vec<_> = roots.iter().map(rank).collect();
        for round in rounds {
            let own_rank = &ranks[roots.partition_point(|&root| root < round.root)];
            for (&root, rank) in roots.iter().zip(&ranks) {
                let (is_that_hash, is_above) =
                    (self.equal(root, round.term), self.circuit.less(own_rank, rank));
                self.circuit.implies(is_that_hash, is_above);
                let secrets: Vec<_> =
                    self.matches.iter().filter(|it| it.root == root).map(|it| it.holds).collect();
                let is_secret = self.circuit.any(&secrets);
                self.need(Asset::Unknown(Unknown::NestedPreimage), &[is_that_hash, is_secret]);
                self.circuit.charge()?;
            }
        }
        Ok(())
    }
}
