//! Groups tokens into elements. A conditional tuple comes as its three edges, so nothing recurses.

use chumsky::prelude::*;
use stacklens_core::Span;

use super::lexer::Token;

pub(super) type Atom = (Token, Span);

#[derive(Clone, Copy, Debug)]
pub(super) enum Element {
    Atom(Atom),
    /// `{name, argument}`
    Tuple {
        name: Span,
        argument: Option<Atom>,
        span: Span,
    },
    /// `{name, [`
    FirstArm {
        name: Span,
        span: Span,
    },
    /// `], [`
    NextArm(Span),
    /// `]}`, with any empty last arm.
    LastArmEnd(Span),
    OpenList(Span),
    CloseList(Span),
    BadTuple(Span),
}

type Tokens<'a> = &'a [Atom];

pub(super) fn elements(tokens: Tokens<'_>) -> Vec<Element> {
    // Most scripts, and all very large ones, have no brackets to group by.
    if tokens.iter().all(is_atom) {
        return tokens.iter().copied().map(Element::Atom).collect();
    }
    parser().parse(tokens).into_output().unwrap_or_default()
}

fn is_atom((token, _): &Atom) -> bool {
    matches!(token, Token::Word | Token::Quoted | Token::Angled | Token::Stray)
}

fn parser<'a>() -> impl Parser<'a, Tokens<'a>, Vec<Element>> {
    let token = |wanted: Token| {
        any().filter(move |(token, _): &Atom| *token == wanted).map(|(_, span)| span)
    };
    let atom = any().filter(is_atom);
    let [open_list, close_list, open_tuple, close_tuple] =
        [Token::OpenList, Token::CloseList, Token::OpenTuple, Token::CloseTuple].map(token);
    let between = |(first, last): (Span, Span)| first.to(last);

    let head = open_tuple.then(atom.map(|(_, name)| name));
    let first_arm = head.then(open_list).map(|((open, name), list): ((Span, Span), Span)| {
        Element::FirstArm { name, span: open.to(list) }
    });
    let tuple = head.then(atom.or_not()).then(close_tuple).map(
        |(((open, name), argument), close): (((Span, Span), _), Span)| Element::Tuple {
            name,
            argument,
            span: open.to(close),
        },
    );
    let last_arm_end =
        close_list.then_ignore(open_list.then(close_list).or_not()).then(close_tuple).map(between);
    let element = choice((
        atom.map(Element::Atom),
        first_arm,
        tuple,
        last_arm_end.map(Element::LastArmEnd),
        close_list.then(open_list).map(between).map(Element::NextArm),
        open_list.map(Element::OpenList),
        close_list.map(Element::CloseList),
    ));

    // A tuple with too many parts; one that is never closed, with its name and argument; a stray `}`.
    let overfull = open_tuple.then_ignore(atom.repeated()).then(close_tuple).map(between);
    let unclosed =
        open_tuple.foldl(atom.repeated().at_most(2), |span: Span, (_, part): Atom| span.to(part));
    element
        .recover_with(via_parser(choice((overfull, unclosed, close_tuple)).map(Element::BadTuple)))
        .repeated()
        .collect()
}
