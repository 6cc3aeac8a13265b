//! The values that are worth trying for an input, by how the path uses it.

use std::cmp::Reverse;

use stacklens_chain::mock_secret;
use stacklens_core::int::{Binary, Unary};

use super::guess::Knows;
use super::search::Search;
use super::term::{Operation, Term, Wants};
use crate::consensus::{Item, MAX_SCRIPT_ELEMENT_SIZE, number};
use crate::opcodes::Function;
use crate::syntax::display;

/// Longer chains of hashes are not undone.
const MOST_ROUNDS: usize = 256;

impl Search<'_> {
    /// Deepest first, so that the first keys of a threshold sign. What follows from another
    /// input, as a signature does from its key, comes after it.
    pub(super) fn unknowns(&self) -> Vec<usize> {
        let mut unknowns: Vec<_> =
            (0..self.guesses.len()).filter(|&node| self.is_unknown(node)).collect();
        unknowns.sort_by_key(|&node| {
            let is_computed = |other| self.operation(other).is_some() && !self.is_unknown(other);
            let depth = match self.terms[self.puzzle.nodes[node].term] {
                Term::Input(depth) => depth,
                _ => usize::MAX,
            };
            (
                self.keys_for(node).next().is_some(),
                self.equals(node).any(is_computed),
                Reverse(depth),
            )
        });
        unknowns
    }

    /// The empty item comes early, so that nobody signs or reveals more than they must.
    pub(super) fn candidates(&self, node: usize) -> Vec<Item> {
        let (term, secrets) = (self.puzzle.nodes[node].term, self.secrets);
        let resolver = |size, variant: usize| -> Item {
            mock_secret(&format!("input {variant}")).into_iter().cycle().take(size).collect()
        };
        let mut all = self.matches(node, MOST_ROUNDS);
        if let Some(hash) = self.terms.hash(term) {
            all.retain(|item| item.len() == hash.size());
            all.push(resolver(hash.size(), term));
            return all;
        }
        let is_key = self.users(node).any(|(operation, operands)| {
            matches!(operation, Operation::Signed(count) if operands[count..].contains(&node))
        });
        if is_key {
            all.push(secrets.any_key.clone());
        } else {
            all.insert(0, Item::new());
        }
        let keys = self.keys_for(node).filter_map(|key| self.guesses[key].known());
        let usable = |key: &&Item| self.knows == Knows::Everything || secrets.signer(key).is_some();
        all.extend(keys.filter(usable).map(|key| secrets.signature(key)));
        all.extend([1, 0, 2].map(number::encode));
        all.extend(self.sizes(node).into_iter().chain([32]).map(|size| resolver(size, term)));
        // Numbers that are not in their shortest form: equal as numbers, and not as bytes.
        all.extend([&[0][..], &[1, 0]].map(Item::from_slice));
        let mut seen = rustc_hash::FxHashSet::default();
        all.retain(|item| seen.insert(item.clone()));
        all
    }

    /// Whether any number may be the one that fits.
    pub(super) fn is_number(&self, node: usize) -> bool {
        let is_arithmetic = |operation| match operation {
            Operation::Compute(Function::Unary(Unary::Not | Unary::Truth)) => false,
            Operation::Compute(Function::Binary(Binary::And | Binary::Or)) => false,
            Operation::Compute(function) => {
                !matches!(function, Function::Equal | Function::Digest(_))
            }
            _ => false,
        };
        self.users(node).any(|(operation, _)| is_arithmetic(operation))
    }

    /// Whether no other value could do what none of the candidates does.
    pub(super) fn candidates_cover_all(&self) -> bool {
        self.puzzle.nodes.iter().enumerate().all(|(index, node)| match self.operation(index) {
            Some(Operation::Compute(Function::Equal)) => {
                let term = |at: &usize| self.puzzle.nodes[*at].term;
                node.operands.iter().any(|at| self.terms.constant(term(at)).is_some())
                    || node.operands.iter().all(|&at| !self.is_unknown(at))
            }
            Some(Operation::Compute(function)) => !function.splices(),
            _ => !node.wants.iter().any(|wants| matches!(wants, Wants::Timelock(..))),
        })
    }

    /// What the node is compared with, and the known preimages of what its hashes are.
    fn matches(&self, node: usize, rounds: usize) -> Vec<Item> {
        let mut found: Vec<_> =
            self.equals(node).filter_map(|other| self.guesses[other].known().cloned()).collect();
        for &user in self.puzzle.nodes[node].users.iter().filter(|_| rounds > 0) {
            if let Some(hash) = self.terms.hash(self.puzzle.nodes[user].term) {
                let hashes = self.matches(user, rounds - 1);
                found.extend(
                    hashes.iter().filter_map(|it| self.secrets.preimage(hash, it)).cloned(),
                );
            }
        }
        found
    }

    /// Sizes around each number of the puzzle, or all if the path computes with the size.
    fn sizes(&self, node: usize) -> Vec<usize> {
        let mut users = self.puzzle.nodes[node].users.iter();
        let Some(&size) = users.find(|&&user| self.operation(user) == Some(Operation::Size)) else {
            return Vec::new();
        };
        let constant = |at: usize| self.terms.constant(self.puzzle.nodes[at].term);
        let mut sizes = vec![1];
        for (operation, operands) in self.users(size) {
            let others = || operands.iter().filter(|&&at| at != size);
            if !operation.is_test() || others().any(|&at| constant(at).is_none()) {
                return (1..=MAX_SCRIPT_ELEMENT_SIZE).collect();
            }
            let numbers = others().filter_map(|&at| display::as_number(constant(at)?));
            sizes.extend(
                numbers
                    .flat_map(|it| [it, it - 1, it + 1])
                    .filter_map(|it| usize::try_from(it).ok()),
            );
        }
        sizes.retain(|&size| size <= MAX_SCRIPT_ELEMENT_SIZE);
        sizes
    }

    fn equals(&self, node: usize) -> impl Iterator<Item = usize> {
        let comparisons =
            self.users(node).filter(|(it, _)| *it == Operation::Compute(Function::Equal));
        comparisons.flat_map(|(_, operands)| operands).copied().filter(move |&other| other != node)
    }

    /// The keys that the node is checked against as a signature.
    fn keys_for(&self, node: usize) -> impl Iterator<Item = usize> {
        let keys = move |(operation, operands): (_, &'_ [usize])| match operation {
            Operation::Signed(count) if operands[..count].contains(&node) => {
                operands[count..].to_vec()
            }
            _ => Vec::new(),
        };
        self.users(node).flat_map(keys)
    }

    fn users(&self, node: usize) -> impl Iterator<Item = (Operation, &[usize])> {
        let nodes = &self.puzzle.nodes;
        nodes[node]
            .users
            .iter()
            .filter_map(|&user| Some((self.operation(user)?, &nodes[user].operands[..])))
    }

    fn operation(&self, node: usize) -> Option<Operation> {
        self.terms.operation(self.puzzle.nodes[node].term)
    }
}
