//! Patterns, paths and types.

use ra_ap_syntax::SyntaxNode;
use ra_ap_syntax::ast::{self, AstNode, HasGenericArgs, RangeItem};

use super::{Lowerer, name_of};
use crate::integer::Width;
use crate::model::{Expr, Name, Path, Pattern, Segment, Type};

pub(super) fn pattern(node: Option<ast::Pat>) -> Pattern {
    let Some(node) = node else { return Pattern::Other(Vec::new()) };
    try_lower_pattern(&node).unwrap_or_else(|| Pattern::Other(bound_names(node.syntax())))
}

/// The names that the patterns in the node bind.
pub(super) fn bound_names(node: &SyntaxNode) -> Vec<Name> {
    node.descendants().filter_map(ast::IdentPat::cast).filter_map(|it| name_of(&it)).collect()
}

fn try_lower_pattern(node: &ast::Pat) -> Option<Pattern> {
    let inner = |node| crate::ensure_sufficient_stack(|| pattern(Some(node)));
    Some(match node {
        ast::Pat::IdentPat(it) if it.pat().is_none() && it.ref_token().is_none() => {
            Pattern::Bind { name: name_of(it)?, is_mutable: it.mut_token().is_some() }
        }
        ast::Pat::WildcardPat(_) => Pattern::Any,
        ast::Pat::ParenPat(it) => inner(it.pat()?),
        ast::Pat::RefPat(it) => inner(it.pat()?),
        ast::Pat::OrPat(it) => Pattern::Either(it.pats().map(inner).collect()),
        ast::Pat::TuplePat(it)
            if !it.fields().any(|field| matches!(field, ast::Pat::RestPat(_))) =>
        {
            Pattern::Tuple(it.fields().map(inner).collect())
        }
        ast::Pat::LiteralPat(_) => Pattern::Within(literal(node)?, literal(node)?),
        ast::Pat::RangePat(it) => {
            let end = it.end().map_or(Some(i128::MAX), |end| literal(&end))?;
            let start = it.start().map_or(Some(i128::MIN), |start| literal(&start))?;
            Pattern::Within(start, end - i128::from(it.op_kind()? == ast::RangeOp::Exclusive))
        }
        _ => return None,
    })
}

fn literal(node: &ast::Pat) -> Option<i128> {
    let ast::Pat::LiteralPat(node) = node else { return None };
    let magnitude: i128 = match node.literal()?.kind() {
        ast::LiteralKind::IntNumber(number) => number.value().ok()?.try_into().ok()?,
        ast::LiteralKind::Bool(truth) => truth.into(),
        _ => return None,
    };
    Some(if node.minus_token().is_some() { -magnitude } else { magnitude })
}

impl Lowerer<'_> {
    /// A segment such as `<T as Trait>` gets no name, so that the path leads nowhere.
    pub(super) fn path(&mut self, path: &ast::Path) -> Path {
        let mut segments: Vec<_> = std::iter::successors(Some(path.clone()), ast::Path::qualifier)
            .map(|path| {
                let segment = path.segment();
                let list = segment.as_ref().and_then(HasGenericArgs::generic_arg_list);
                let arguments = list
                    .iter()
                    .flat_map(ast::GenericArgList::generic_args)
                    .filter_map(|it| self.argument(it));
                let name = segment.and_then(|it| it.name_ref()).map(|name| name.text().into());
                Segment { name: name.unwrap_or_default(), arguments: arguments.collect() }
            })
            .collect();
        segments.reverse();
        Path { scope: self.scope, segments }
    }

    pub(super) fn type_of(&mut self, node: Option<ast::Type>) -> Type {
        let list = |item| Type::List(Box::new(item));
        crate::ensure_sufficient_stack(|| match node {
            Some(ast::Type::RefType(it)) if it.mut_token().is_none() => self.type_of(it.ty()),
            Some(ast::Type::ArrayType(it)) => list(self.type_of(it.ty())),
            Some(ast::Type::SliceType(it)) => list(self.type_of(it.ty())),
            Some(ast::Type::PathType(it)) if let Some(path) = it.path() => {
                let last = if path.qualifier().is_none() { path.segment() } else { None };
                let name = last.as_ref().and_then(ast::PathSegment::name_ref);
                match name.as_ref().map_or("", ast::NameRef::text) {
                    "Vec" => list(self.type_of(last.as_ref().and_then(first_type_argument))),
                    name => Width::named(name)
                        .map_or_else(|| Type::Named(self.path(&path)), Type::Integer),
                }
            }
            _ => Type::Other,
        })
    }

    fn argument(&mut self, argument: ast::GenericArg) -> Option<Expr> {
        Some(match argument {
            ast::GenericArg::LifetimeArg(_) => return None,
            ast::GenericArg::ConstArg(it) => self.expression(it.expr()),
            ast::GenericArg::TypeArg(it) if let Type::Named(path) = self.type_of(it.ty()) => {
                Expr::Path(path)
            }
            _ => Expr::UNKNOWN,
        })
    }
}

pub(super) fn first_type_argument(node: &impl HasGenericArgs) -> Option<ast::Type> {
    match node.generic_arg_list()?.generic_args().next()? {
        ast::GenericArg::TypeArg(it) => it.ty(),
        _ => None,
    }
}
