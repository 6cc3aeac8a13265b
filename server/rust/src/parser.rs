//! rust-analyzer's parser, kept from overflowing the stack on any text.

use ra_ap_parser::{Edition, LexedStr, StrStep, SyntaxKind, T, TopEntryPoint};
use ra_ap_syntax::{SyntaxNode, SyntaxTreeBuilder};
use stacklens_core::{Fault, limits};

/// The last edition in which `gen` is a name.
const EDITION: Edition = Edition::Edition2021;
/// A tree takes about a hundred times the memory of its text.
const MAX_BYTES: usize = 8 << 20;
const MAX_RECURSION: usize = 20_000;
const STACK_PER_LEVEL: usize = 8 << 10;
/// Deeper nodes become one error node, so that no walk of the tree goes further.
const MAX_NODE_DEPTH: usize = 256;

pub(crate) struct Tree {
    pub(crate) root: SyntaxNode,
    pub(crate) has_errors: bool,
}

/// The parser's possible recursion inside one pair of brackets.
#[derive(Default)]
struct Level {
    operators: usize,
    /// After `<` or `|`, a comma may not end it.
    is_listing: bool,
    /// A macro's tokens are only grouped.
    is_in_macro: bool,
}

pub(crate) fn parse(text: &str, entry: TopEntryPoint) -> Result<Tree, Fault> {
    if text.len() > MAX_BYTES {
        return Err(limits::exceeded("a Rust file", MAX_BYTES, "bytes"));
    }
    let lexed = LexedStr::new(EDITION, text);
    let stack = (recursion(&lexed)? + 16) * STACK_PER_LEVEL;
    let steps = stacker::maybe_grow(stack, stack, || entry.parse(&lexed.to_input(EDITION)));
    let (mut builder, mut depth, mut has_errors) = (SyntaxTreeBuilder::default(), 0, false);
    lexed.intersperse_trivia(&steps, &mut |step| match step {
        StrStep::Token { kind, text } => builder.token(kind, text),
        StrStep::Enter { kind } => {
            depth += 1;
            if depth <= MAX_NODE_DEPTH {
                builder.start_node(if depth < MAX_NODE_DEPTH { kind } else { SyntaxKind::ERROR });
            }
        }
        StrStep::Exit => {
            if depth <= MAX_NODE_DEPTH {
                builder.finish_node();
            }
            depth -= 1;
        }
        StrStep::Error { .. } => has_errors = true,
    });
    Ok(Tree { root: builder.finish().syntax_node(), has_errors })
}

/// A bound on how deep the parser recurses: once for each open bracket, operator and keyword.
fn recursion(lexed: &LexedStr<'_>) -> Result<usize, Fault> {
    let (mut outer, mut level) = (Vec::new(), Level::default());
    let (mut depth, mut deepest, mut recent) = (0, 0, [SyntaxKind::EOF; 2]);
    for index in (0..lexed.len()).filter(|&index| !lexed.kind(index).is_trivia()) {
        let kind = lexed.kind(index);
        let continues =
            kind.is_punct() && kind != T![#] || matches!(kind, T![else] | T![as] | T![in]);
        if kind == T![;]
            || (kind == T![,] && !level.is_listing)
            || (recent[1] == T!['}'] && !continues)
        {
            depth -= std::mem::take(&mut level.operators);
            level.is_listing = false;
        }
        match kind {
            T!['{'] | T!['('] | T!['['] => {
                let is_in_macro = level.is_in_macro || recent == [SyntaxKind::IDENT, T![!]];
                level.operators += usize::from(!level.is_in_macro);
                depth += 1 + usize::from(!level.is_in_macro);
                outer.push((
                    kind,
                    std::mem::replace(&mut level, Level { is_in_macro, ..Level::default() }),
                ));
            }
            T!['}'] | T![')'] | T![']'] => {
                let pairs = |(open, _): &mut (SyntaxKind, Level)| {
                    matches!(
                        (*open, kind),
                        (T!['{'], T!['}']) | (T!['('], T![')']) | (T!['['], T![']'])
                    )
                };
                if let Some((_, around)) = outer.pop_if(pairs) {
                    depth -= 1 + std::mem::replace(&mut level, around).operators;
                }
            }
            _ if level.is_in_macro || kind == SyntaxKind::IDENT || kind.is_literal() => {}
            _ => {
                level.is_listing |=
                    matches!(kind, T![<] | T![|]) && !recent[1].is_literal() && recent[1] != kind;
                level.operators += 1;
                depth += 1;
            }
        }
        (deepest, recent) = (depth.max(deepest), [recent[1], kind]);
        if outer.len() > limits::NESTING {
            return Err(limits::exceeded("nesting", limits::NESTING, "levels"));
        }
    }
    if deepest > MAX_RECURSION {
        return Err(limits::exceeded("one Rust statement", MAX_RECURSION, "operators"));
    }
    Ok(deepest)
}
