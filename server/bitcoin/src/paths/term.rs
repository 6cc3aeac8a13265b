//! Expressions over the items that a spender supplies, and what a path needs of them.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use stacklens_core::int::{Binary, Unary};

use crate::consensus::Item;
use crate::opcodes::{Function, Hash, Lock};

/// A term's operands always have lower ids than it has.
pub(super) type Id = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Constant(Item),
    /// Counted from the top of the starting stack.
    Input(usize),
    Apply(Operation, SmallVec<[Id; 3]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Operation {
    /// A digest here is always of one round.
    Compute(Function),
    Size,
    /// The operands are this many signatures, and then the keys.
    Signed(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Need {
    pub(super) term: Id,
    pub(super) wants: Wants,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wants {
    /// Only that computing it does not fail.
    Result,
    Truth(bool),
    /// Exactly 1 or empty, as tapscript's `IF` wants.
    Flag(bool),
    /// With its instruction.
    Timelock(Lock, usize),
}

/// Equal terms share one id.
#[derive(Debug, Default)]
pub(super) struct Terms {
    list: Vec<Term>,
    ids: FxHashMap<Term, Id>,
}

impl Terms {
    pub(super) fn add(&mut self, term: Term) -> Id {
        *self.ids.entry(term).or_insert_with_key(|term| {
            self.list.push(term.clone());
            self.list.len() - 1
        })
    }

    pub(super) fn constant(&self, id: Id) -> Option<&Item> {
        if let Term::Constant(bytes) = &self[id] { Some(bytes) } else { None }
    }

    pub(super) fn operation(&self, id: Id) -> Option<Operation> {
        if let Term::Apply(operation, _) = self[id] { Some(operation) } else { None }
    }

    pub(super) fn operands(&self, id: Id) -> &[Id] {
        if let Term::Apply(_, operands) = &self[id] { operands } else { &[] }
    }

    pub(super) fn hash(&self, id: Id) -> Option<Hash> {
        match self.operation(id)? {
            Operation::Compute(Function::Digest(hash)) => Some(hash),
            _ => None,
        }
    }

    /// Of an operation on two terms of which one is a constant: the other, that constant, and
    /// whether the constant comes first.
    pub(super) fn against_constant(&self, id: Id) -> Option<(Id, &Item, bool)> {
        let &[a, b] = self.operands(id) else { return None };
        let constant_last = self.constant(b).map(|constant| (a, constant, false));
        constant_last.or_else(|| Some((b, self.constant(a)?, true)))
    }

    /// What is under any hashes.
    pub(super) fn unhashed(&self, mut id: Id) -> Id {
        while self.hash(id).is_some() {
            id = self.operands(id)[0];
        }
        id
    }
}

impl std::ops::Index<Id> for Terms {
    type Output = Term;

    fn index(&self, id: Id) -> &Term {
        &self.list[id]
    }
}

impl Wants {
    pub(super) fn truth(self) -> Option<bool> {
        if let Self::Truth(truth) | Self::Flag(truth) = self { Some(truth) } else { None }
    }
}

impl Operation {
    /// Whether its result is always 0 or 1.
    pub(super) fn is_test(self) -> bool {
        match self {
            Self::Compute(Function::Binary(operation)) => {
                operation.is_comparison() || matches!(operation, Binary::And | Binary::Or)
            }
            Self::Compute(Function::Unary(operation)) => {
                matches!(operation, Unary::Not | Unary::Truth)
            }
            Self::Compute(function) => matches!(function, Function::Equal | Function::Within),
            Self::Signed(_) => true,
            Self::Size => false,
        }
    }
}
