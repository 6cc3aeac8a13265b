//! Groups tokens into commands. Every token ends up in one, so parsing never stops early.

use chumsky::prelude::*;
use stacklens_core::Span;

use super::lexer::Token;

#[derive(Clone, Copy, Debug)]
pub(super) enum Command {
    Word(Span),
    /// `name<argument>`, with the brackets that enclose the argument.
    Call {
        name: Span,
        brackets: Span,
    },
    /// `name<argument`, with the `<` and what seems to be the argument.
    Unclosed {
        name: Span,
        rest: Span,
    },
    /// An argument that follows no name.
    Stray(Span),
}

type Tokens<'a> = &'a [(Token, Span)];

pub(super) fn commands(text: &str, tokens: Tokens<'_>) -> Vec<Command> {
    parser(text).parse(tokens).into_output().unwrap_or_default()
}

fn parser<'a>(text: &'a str) -> impl Parser<'a, Tokens<'a>, Vec<Command>> {
    let token = |wanted: Token| {
        any().filter(move |(token, _): &(Token, Span)| *token == wanted).map(|(_, span)| span)
    };
    let (word, open, close) = (token(Token::Word), token(Token::Open), token(Token::Close));
    let brackets = open
        .then_ignore(word.repeated())
        .then(close)
        .map(|(open, close): (Span, Span)| open.to(close));

    // Without its `>`, an argument is taken to be the word that touches the `<`, and a time of day.
    let time_of_day = word.filter(move |span| span.of(text).contains(':'));
    let touching = open
        .then(word)
        .filter(|(open, word)| open.touches(*word))
        .map(|(open, word)| open.to(word));
    let unclosed = touching.foldl(time_of_day.repeated(), Span::to);
    // A `<` that stands alone and is never closed was meant as a comparison.
    let is_apart = move |open: &Span| {
        text[open.end()..].starts_with(char::is_whitespace)
            && text[..open.start()].ends_with(char::is_whitespace)
    };
    let lone = open.filter(is_apart).and_is(brackets.not());
    let unclosed = unclosed.or(open.and_is(lone.not()));

    let argument = brackets.map(Ok).or(unclosed.map(Err));
    let command = word.then(argument.or_not()).map(|(name, argument)| match argument {
        None => Command::Word(name),
        Some(Ok(brackets)) => Command::Call { name, brackets },
        Some(Err(rest)) => Command::Unclosed { name, rest },
    });
    let stray =
        choice((lone.or(close).map(Command::Word), brackets.or(unclosed).map(Command::Stray)));
    command.recover_with(via_parser(stray)).repeated().collect()
}
