//! From rust-analyzer's trees to the model. Whatever is half-typed or not understood becomes opaque.

mod expressions;
mod items;
mod macros;
mod patterns;
mod statements;

use ra_ap_parser::TopEntryPoint;
use ra_ap_syntax::ast::{self, AstNode, HasAttrs};
use ra_ap_syntax::{SyntaxNode, TextRange};
use stacklens_core::Span;

use crate::model::{File, Name, Scope};
use crate::parser;

struct Lowerer<'a> {
    text: &'a str,
    file: File,
    scope: usize,
    /// The name of the function or constant that is being read.
    body: Option<Name>,
    /// Where the tree that is being read starts in the text. Code inside a macro has its own.
    base: usize,
    reparse_depth: usize,
}

impl File {
    pub fn parse(text: &str) -> Self {
        let file = Self { scopes: vec![Scope::default()], ..Self::default() };
        match parser::parse(text, TopEntryPoint::SourceFile) {
            Ok(tree) => {
                let mut lowerer =
                    Lowerer { text, file, scope: 0, body: None, base: 0, reparse_depth: 0 };
                lowerer.items(&tree.root);
                lowerer.file
            }
            Err(fault) => Self { limit_error: Some(fault), ..file },
        }
    }
}

impl Lowerer<'_> {
    fn span(&self, range: TextRange) -> Span {
        Span::new(self.base + usize::from(range.start()), self.base + usize::from(range.end()))
    }

    /// Reads `source`, which stands at `start` in the text, as an expression. `read` also learns
    /// whether it parsed without errors.
    fn reparse<T>(
        &mut self,
        source: &str,
        start: usize,
        read: impl FnOnce(&mut Self, &SyntaxNode, bool) -> T,
    ) -> Option<T> {
        // Each level parses all those inside it again.
        const MAX_REPARSE_DEPTH: usize = 16;
        let tree = (self.reparse_depth < MAX_REPARSE_DEPTH)
            .then(|| parser::parse(source, TopEntryPoint::Expr))?
            .ok()?;
        let outer = std::mem::replace(&mut self.base, start);
        self.reparse_depth += 1;
        let result = read(self, &tree.root, !tree.has_errors);
        (self.base, self.reparse_depth) = (outer, self.reparse_depth - 1);
        Some(result)
    }

    fn in_scope<T>(&mut self, scope: Scope, read: impl FnOnce(&mut Self) -> T) -> T {
        self.file.scopes.push(Scope { parent: Some(self.scope), ..scope });
        let outer = std::mem::replace(&mut self.scope, self.file.scopes.len() - 1);
        let result = read(self);
        self.scope = outer;
        result
    }
}

fn name_of(node: &impl ast::HasName) -> Option<Name> {
    node.name().map(|name| name.text().into())
}

/// Whether it is compiled depends on how the crate is built.
fn is_conditional(node: &SyntaxNode) -> bool {
    ast::AnyHasAttrs::cast(node.clone()).is_some_and(|node| {
        node.attrs().any(|it| it.simple_name().is_some_and(|name| name == "cfg"))
    })
}
