//! Abstract byte strings. Their range is that of the number that they encode.

use std::sync::Arc;

use super::interval::Interval;
use super::{Expr, Predicate, Value, Values};

/// What is known of a byte string besides its numeric value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traits {
    pub kind: Kind,
    pub least_bytes: u16,
    pub most_bytes: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Unknown,
    /// Minimally encoded, so that equal numbers are equal bytes.
    Number,
    Hash,
    Signature,
}

impl Traits {
    pub const UNKNOWN: Self = Self { kind: Kind::Unknown, least_bytes: 0, most_bytes: u16::MAX };

    pub fn sized(kind: Kind, least_bytes: usize, most_bytes: usize) -> Self {
        let narrow = |bytes| u16::try_from(bytes).unwrap_or(u16::MAX);
        Self { kind, least_bytes: narrow(least_bytes), most_bytes: narrow(most_bytes) }
    }

    pub fn sizes(self) -> Interval {
        Interval::between(self.least_bytes.into(), self.most_bytes.into())
    }

    pub(crate) fn hull(self, other: Self) -> Self {
        Self {
            kind: if self.kind == other.kind { self.kind } else { Kind::Unknown },
            least_bytes: self.least_bytes.min(other.least_bytes),
            most_bytes: self.most_bytes.max(other.most_bytes),
        }
    }
}

impl Values {
    /// A constant. `read` gives its kind and number, and is called only for a new one.
    pub fn bytes(&mut self, bytes: &[u8], read: impl FnOnce(&[u8]) -> (Kind, Interval)) -> Value {
        if let Some(&existing) = self.by_bytes.get(bytes) {
            return existing;
        }
        let ((kind, range), shared) = (read(bytes), Arc::<[u8]>::from(bytes));
        let value = self.add(Expr::Bytes(shared.clone()), range, Predicate::Opaque, false);
        self.by_bytes.insert(shared, value);
        self.classify(value, Traits::sized(kind, bytes.len(), bytes.len()))
    }

    pub fn as_bytes(&self, value: Value) -> Option<&[u8]> {
        match &self.node(self.meaning(value)).expr {
            Expr::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }

    pub fn traits(&self, value: Value) -> Traits {
        self.node(self.meaning(value)).traits
    }

    /// Attaches what holds of a new value on every path.
    pub fn classify(&mut self, value: Value, traits: Traits) -> Value {
        if value != Value::MISSING {
            self.node_mut(value).traits = traits;
        }
        value
    }

    pub fn size(&mut self, item: Value, range: Interval) -> Value {
        self.intern(Expr::Size(item), range, Predicate::Size(item))
    }

    /// Whether `size` made the value.
    pub fn is_size(&self, value: Value) -> bool {
        matches!(self.node(value).expr, Expr::Size(_))
    }

    /// The test that two byte strings are equal. `may_be_equal` is false when that is ruled out.
    pub fn identical(&mut self, a: Value, b: Value, may_be_equal: bool) -> Value {
        let range = if may_be_equal { Interval::BOOLEAN } else { Interval::exactly(0) };
        self.intern(Expr::Identical(a, b), range, Predicate::Identical(a, b))
    }
}
