//! Groups tokens into commands. Every token ends up in one, so parsing never stops early.

use chumsky::prelude::*;
use stacklens_core::Span;
use stacklens_core::parse_error::{Extra, ParseError};

use super::lexer::Token;

/// All but the first two come from recovery.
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
    /// A `<` or `>` that was meant as a comparison.
    Comparison(Span),
}

type Tokens<'a> = &'a [(Token, Span)];

/// The errors are in step with the commands that come from recovery.
pub(super) fn parse(text: &str, tokens: Tokens<'_>) -> (Vec<Command>, Vec<ParseError>) {
    let (commands, errors) = parser(text).parse(tokens).into_output_errors();
    (commands.unwrap_or_default(), errors)
}

fn parser<'a>(text: &'a str) -> impl Parser<'a, Tokens<'a>, Vec<Command>, Extra> {
    let token = |wanted: Token| select! { (token, span) if token == wanted => span };
    let (word, open, close) = (token(Token::Word), token(Token::Open), token(Token::Close));
    let between = |(open, close): (Span, Span)| open.to(close);
    let argument = open.then_ignore(word.repeated());

    // A `<` that stands alone and is never closed was meant as a comparison.
    let is_apart = move |open: &Span| {
        text[open.end()..].starts_with(char::is_whitespace)
            && text[..open.start()].ends_with(char::is_whitespace)
    };
    let brackets = argument.then(close).map(between);
    let comparison = open.filter(is_apart).and_is(brackets.not());

    let no_argument = open.not().or(comparison.rewind().ignored());
    let call = argument.then(close.labelled(&"`>`")).map(between);
    let command = word
        .labelled(&"a number or an instruction")
        .then(no_argument.to(None).or(call.map(Some)))
        .map(|(name, brackets)| match brackets {
            None => Command::Word(name),
            Some(brackets) => Command::Call { name, brackets },
        });

    // Without its `>`, an argument is taken to be the word that touches the `<`, and a time of day.
    let time_of_day = word.filter(move |span| span.of(text).contains(':'));
    let touching = open.then(word).filter(|(open, word)| open.touches(*word)).map(between);
    let unclosed = touching.foldl(time_of_day.repeated(), Span::to).or(open);
    let recovery = choice((
        word.then(unclosed).map(|(name, rest)| Command::Unclosed { name, rest }),
        comparison.or(close).map(Command::Comparison),
        brackets.or(unclosed).map(Command::Stray),
    ));
    // The usual case comes first, and costs no backtracking.
    let other_than_open = select! { (token, _) if token != Token::Open => () };
    let plain = word.then_ignore(other_than_open.rewind()).map(Command::Word);
    plain.or(command.recover_with(via_parser(recovery))).repeated().collect()
}
