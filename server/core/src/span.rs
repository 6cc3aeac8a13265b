//! Places in a source text.

use std::cmp::Ordering;
use std::ops::Range;

use text_size::{TextRange, TextSize};

/// A range of bytes in a source text. Sources are limited in size, so offsets fit 32 bits.
///
/// Unlike a bare `TextRange` it can be sorted, takes `usize` offsets, and never panics.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Span(TextRange);

/// A piece of source text and its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

impl Span {
    #[inline]
    pub fn new(start: usize, end: usize) -> Self {
        let narrow = |offset| TextSize::new(u32::try_from(offset).unwrap_or(u32::MAX));
        Self(TextRange::new(narrow(start), narrow(end.max(start))))
    }

    pub fn empty(offset: usize) -> Self {
        Self::new(offset, offset)
    }

    #[inline]
    pub fn start(self) -> usize {
        self.0.start().into()
    }

    #[inline]
    pub fn end(self) -> usize {
        self.0.end().into()
    }

    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(self, offset: usize) -> bool {
        (self.start()..self.end()).contains(&offset)
    }

    /// Whether the two overlap or meet at an edge.
    pub fn touches(self, other: Self) -> bool {
        self.0.intersect(other.0).is_some()
    }

    /// The smallest span that holds both.
    #[inline]
    pub fn to(self, other: Self) -> Self {
        Self(self.0.cover(other.0))
    }

    pub fn of(self, text: &str) -> &str {
        text.get(self.start()..self.end()).unwrap_or_default()
    }

    /// The span without the blank characters at its ends.
    pub fn trim(self, text: &str) -> Self {
        let from_start = self.of(text).trim_start_matches(crate::text::is_blank);
        let start = self.end() - from_start.len();
        Self::new(start, start + from_start.trim_end_matches(crate::text::is_blank).len())
    }
}

impl Ord for Span {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (self.0.start(), self.0.end()).cmp(&(other.0.start(), other.0.end()))
    }
}

impl PartialOrd for Span {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Range<usize>> for Span {
    fn from(range: Range<usize>) -> Self {
        Self::new(range.start, range.end)
    }
}

impl Word {
    pub fn new(source: &str, span: Span) -> Self {
        Self { text: span.of(source).to_owned(), span }
    }
}
