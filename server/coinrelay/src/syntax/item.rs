//! The items of `@stack`, `@leaves` and `--stack`.

use stacklens_core::text::quote;
use stacklens_core::{Code, Fault, Int, Word, int};

use super::argument;

/// `5`, `nano<0.5>`, `amount`, or `amount=5`: a name for the checker with a value for runs.
#[derive(Debug)]
pub(crate) struct Item<'a> {
    pub(crate) name: Option<&'a str>,
    pub(crate) value: Option<Int>,
}

impl<'a> Item<'a> {
    pub(crate) fn parse(word: &'a Word) -> Result<Self, Fault> {
        let is_name = |text: &str| {
            text.starts_with(|first: char| first.is_alphabetic() || "_$".contains(first))
                && !text.contains('<')
        };
        let item = match word.text.split_once('=') {
            Some((name, value)) if is_name(name) => {
                literal(value).map(|value| Self { name: Some(name), value: Some(value) })
            }
            _ if is_name(&word.text) => Ok(Self { name: Some(&word.text), value: None }),
            _ => literal(&word.text).map(|value| Self { name: None, value: Some(value) }),
        };
        item.map_err(|fault| fault.at(word.span).into())
    }
}

fn literal(text: &str) -> Result<Int, Fault> {
    match text.strip_suffix('>').and_then(|call| call.split_once('<')) {
        Some((name, decimal)) if name.eq_ignore_ascii_case("nano") => {
            argument::nano(decimal.trim())
        }
        _ => int::parse(text).unwrap_or_else(|| {
            Err(Fault::new(
                Code::InvalidArgument,
                format!("{} is not a name, a whole number or `nano<…>`", quote(text)),
            ))
        }),
    }
}
