//! What can go wrong on one path at one instruction.

use super::stack::Imprecision;
use crate::{Fault, Underflow};

#[derive(Clone, Debug)]
pub(crate) enum PathFault {
    /// Every run on this path fails here, which is a mistake.
    Error(Fault),
    /// Every run on this path fails here, perhaps on purpose, as at `OP_RETURN`.
    Abort(Fault),
    /// The stack is too shallow, or may be if its depth is a range.
    Underflow { underflow: Underflow, last_pop: Option<usize>, imprecision: Imprecision },
    /// Worth a diagnostic, though the run goes on.
    Note(Fault),
}

impl PathFault {
    pub(crate) fn is_fatal(&self) -> bool {
        !self.is_uncertain() && !matches!(self, Self::Note(_))
    }

    pub(crate) fn is_uncertain(&self) -> bool {
        matches!(self, Self::Underflow { underflow, .. } if underflow.found.max >= underflow.needed)
    }
}
