//! What can go wrong on one path at one instruction.

use super::stack::Vagueness;
use crate::{Fault, Lack};

#[derive(Clone, Debug)]
pub(crate) enum Trouble {
    /// Every run on this path fails here, by mistake.
    Fails(Fault),
    /// Every run on this path fails here, perhaps on purpose.
    Ends(Fault),
    /// The stack is too shallow, or may be if its depth is a range.
    Lacks { lack: Lack, taker: Option<usize>, vagueness: Vagueness },
    /// Worth a diagnostic, though the run goes on.
    Remark(Fault),
}

impl Trouble {
    pub(crate) fn is_fatal(&self) -> bool {
        !self.is_guess() && !matches!(self, Self::Remark(_))
    }

    pub(crate) fn is_guess(&self) -> bool {
        matches!(self, Self::Lacks { lack, .. } if lack.found.max >= lack.needed)
    }
}
