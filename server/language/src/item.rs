//! The items of `@stack`, `@leaves` and `--stack`, in languages that cannot make up values.

use stacklens_core::flow::{Interval, Value, Values};
use stacklens_core::text::quote;
use stacklens_core::{Code, Diagnostic, Fault, Int, Syntax, Word};

/// A literal, a name, or `name=literal`: any item to the checker, and that value to a run.
#[derive(Debug)]
pub struct Item<'a, T> {
    pub name: Option<&'a str>,
    pub value: Option<T>,
    word: &'a Word,
}

/// Reads a language's literal. `None` for text that does not have the form of one.
pub type Literal<T> = fn(&str) -> Option<Result<T, Fault>>;

impl<'a, T> Item<'a, T> {
    pub fn parse(word: &'a Word, literal: Literal<T>) -> Result<Self, Fault> {
        let is_name = |text: &str| {
            text.starts_with(|first: char| first.is_alphabetic() || "_$".contains(first))
        };
        let (name, written) = word
            .text
            .split_once('=')
            .filter(|(name, _)| is_name(name))
            .map_or((None, &*word.text), |(name, value)| (Some(name), value));
        match literal(written) {
            Some(value) => {
                Ok(Self { name, value: Some(value.map_err(|fault| fault.at(word.span))?), word })
            }
            None if name.is_none() && is_name(written) => {
                Ok(Self { name: Some(written), value: None, word })
            }
            None => Err(Diagnostic::new(
                Code::InvalidArgument,
                word.span,
                format!("{} is neither a name nor a literal", quote(written)),
            )
            .into()),
        }
    }

    /// Reports each malformed item of a script's directives.
    pub fn check_all(syntax: &mut Syntax, literal: Literal<T>) {
        for word in syntax
            .directives
            .holds
            .iter()
            .chain(&syntax.directives.leaves)
            .flat_map(|line| &line.items)
        {
            syntax
                .diagnostics
                .extend(Item::parse(word, literal).err().map(|fault| fault.at(word.span)));
        }
    }

    pub fn for_run(self) -> Result<T, Fault> {
        let Word { text, span } = self.word;
        self.value.ok_or_else(|| {
            Diagnostic::new(
                Code::InvalidArgument,
                *span,
                format!("{} is on the starting stack, and a run needs its value", quote(text)),
            )
            .with_help(format!(
                "write {}; a first comment in square brackets counts as `@stack` too",
                quote(&format!("{text}=VALUE"))
            ))
            .into()
        })
    }
}

/// An integer item as the checker sees it.
pub fn integer_value(word: &Word, literal: Literal<Int>, values: &mut Values) -> Value {
    match Item::parse(word, literal) {
        Ok(Item { name: Some(name), .. }) => values.unique_input(name, Interval::ALL),
        Ok(Item { value: Some(number), .. }) => values.number(&number),
        _ => values.unknown(),
    }
}
