//! The error type of every chumsky grammar, and its wording: "expected …, found …".

use chumsky::DefaultExpected;
use chumsky::error::{Error, LabelError};
use chumsky::prelude::*;
use chumsky::util::MaybeRef;

use crate::Span;
use crate::text::quote;

/// What a rule reads, in words: `rule.labelled(&"an operand")`. A thin pointer keeps errors small.
pub type Label = &'static &'static str;
/// The last type parameter of a grammar over a slice of tokens.
pub type Extra = extra::Err<ParseError>;

/// Each alternative that fails makes one, so unlike chumsky's `Rich` it never allocates.
#[derive(Clone, Copy, Debug, Default)]
pub struct ParseError {
    /// The index of the token that did not fit.
    found: usize,
    expected: [Option<Label>; 3],
}

impl ParseError {
    /// `span_of` gives the place of the token with an index, if there are that many.
    pub fn message(&self, text: &str, span_of: impl Fn(usize) -> Option<Span>) -> String {
        let labels: Vec<_> = self.expected.iter().flatten().map(|label| **label).collect();
        expected_found(&labels, span_of(self.found).map(|span| span.of(text)))
    }

    #[inline]
    fn at(tokens: SimpleSpan) -> Self {
        Self { found: tokens.start, ..Self::default() }
    }

    fn add(&mut self, label: Label) {
        if let Some(slot) = self.expected.iter_mut().find(|slot| slot.is_none_or(|it| it == label))
        {
            *slot = Some(label);
        }
    }
}

/// `found` is `None` at the end of the input.
pub fn expected_found(expected: &[&str], found: Option<&str>) -> String {
    let found = found.map_or("the end of the script".to_owned(), quote);
    match expected {
        [] => format!("did not expect {found}"),
        [only] => format!("expected {only}, found {found}"),
        [others @ .., last] => format!("expected {} or {last}, found {found}", others.join(", ")),
    }
}

impl<'a, T> Error<'a, &'a [T]> for ParseError {
    #[inline]
    fn merge(mut self, other: Self) -> Self {
        for label in other.expected.into_iter().flatten() {
            self.add(label);
        }
        self
    }
}

/// A rule without a label adds nothing to the message.
impl<'a, T> LabelError<'a, &'a [T], DefaultExpected<'a, T>> for ParseError {
    #[inline]
    fn expected_found<E>(_: E, _: Option<MaybeRef<'a, T>>, tokens: SimpleSpan) -> Self {
        Self::at(tokens)
    }
}

impl<'a, T> LabelError<'a, &'a [T], Label> for ParseError {
    fn expected_found<E: IntoIterator<Item = Label>>(
        expected: E,
        _: Option<MaybeRef<'a, T>>,
        tokens: SimpleSpan,
    ) -> Self {
        let mut error = Self::at(tokens);
        expected.into_iter().for_each(|label| error.add(label));
        error
    }

    #[inline]
    fn label_with(&mut self, label: Label) {
        self.expected = [Some(label), None, None];
    }
}
