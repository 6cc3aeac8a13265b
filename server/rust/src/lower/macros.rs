//! Calls of macros: `script!` itself, and the others, which may hold it.

use ra_ap_syntax::ast::{self, AstNode};
use ra_ap_syntax::{NodeOrToken, SyntaxElement, SyntaxKind, SyntaxNode, T};

use super::Lowerer;
use crate::model::{Expr, Name};

const PANICKING: [&str; 4] = ["panic", "todo", "unimplemented", "unreachable"];
/// These neither return from the function nor, without `&mut`, change a variable.
const HARMLESS: [&str; 19] = [
    "assert",
    "assert_eq",
    "assert_ne",
    "cfg",
    "dbg",
    "debug",
    "debug_assert",
    "debug_assert_eq",
    "debug_assert_ne",
    "eprint",
    "eprintln",
    "error",
    "format",
    "info",
    "matches",
    "print",
    "println",
    "trace",
    "warn",
];

pub(super) fn is_script(name: &str) -> bool {
    matches!(name, "script" | "bitcoin_script")
}

impl Lowerer<'_> {
    pub(super) fn macro_call(&mut self, call: &ast::MacroCall) -> Expr {
        let name = call.path().and_then(|path| path.segment()?.name_ref());
        let Some((name, tokens)) = name.zip(call.token_tree()) else { return Expr::UNKNOWN };
        let (span, tokens) = (self.span(tokens.syntax().text_range()), tokens.syntax());
        let written = span.of(self.text);
        let after = match name.text() {
            script if is_script(script) => {
                return self.script(script, self.span(name.syntax().text_range()), tokens);
            }
            "vec"
                if written.starts_with('[')
                    && let Some(list) = self.escape(span) =>
            {
                return list;
            }
            name if PANICKING.contains(&name) => Expr::Panic,
            name if HARMLESS.contains(&name)
                && !written.contains(['?', '.', '{'])
                && !written.contains("mut") =>
            {
                Expr::UNKNOWN
            }
            name if HARMLESS.contains(&name) => Expr::Mutation,
            _ => Expr::Opaque(vec![
                Expr::Mutation,
                Expr::Return(Box::new(Expr::UNKNOWN)).maybe_run(),
            ]),
        };
        Expr::Opaque(vec![self.macros_among_tokens(tokens), after])
    }

    /// Finds the `script!` calls among uninterpreted tokens. Any other word there may bind a name.
    pub(super) fn macros_among_tokens(&mut self, node: &SyntaxNode) -> Expr {
        let (mut found, mut words) = (Vec::new(), Vec::new());
        if crate::mentions_macro(self.span(node.text_range()).of(self.text)) {
            self.search(node, &mut found, &mut words);
        }
        Expr::Opaque(found).shadowing(words)
    }

    fn search(&mut self, node: &SyntaxNode, found: &mut Vec<Expr>, words: &mut Vec<Name>) {
        let elements: Vec<SyntaxElement> =
            node.children_with_tokens().filter(|it| !it.kind().is_trivia()).collect();
        for (index, element) in elements.iter().enumerate() {
            match (&elements[..index], element) {
                ([.., name, bang], NodeOrToken::Node(tokens))
                    if bang.kind() == T![!] && is_script(&name.to_string()) =>
                {
                    found.push(self.script(
                        &name.to_string(),
                        self.span(name.text_range()),
                        tokens,
                    ));
                }
                (_, NodeOrToken::Node(inner)) => {
                    crate::ensure_sufficient_stack(|| self.search(inner, found, words))
                }
                (_, NodeOrToken::Token(word)) if word.kind() == SyntaxKind::IDENT => {
                    words.push(word.text().into())
                }
                _ => {}
            }
        }
    }
}
