//! The part of a path's state that belongs to the language.

use crate::flow::value::Values;

/// What a language tracks on each path besides the stacks.
pub trait Memory: Clone + PartialEq {
    /// Whether the two can merge without losing anything that a diagnostic depends on.
    fn is_mergeable_with(&self, other: &Self) -> bool;

    /// Joins `other` into this.
    fn merge(&mut self, other: &Self, values: &mut Values);
}

impl Memory for () {
    fn is_mergeable_with(&self, (): &Self) -> bool {
        true
    }

    fn merge(&mut self, (): &Self, _: &mut Values) {}
}
