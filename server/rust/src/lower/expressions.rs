//! Expressions and blocks.

use ra_ap_syntax::SyntaxNode;
use ra_ap_syntax::ast::{self, AstNode, HasArgList, HasLoopBody, RangeItem};

use super::patterns::{bound_names, first_type_argument, pattern};
use super::{Lowerer, is_conditional, name_of};
use crate::integer::{Integer, Width};
use crate::model::{Expr, Name, Path, Pattern, Scope};

/// The scrutinee of a `match`, under a name that no code can have.
const SCRUTINEE: &str = "#subject";
const MAX_CHOICES: usize = 64;

impl Lowerer<'_> {
    pub(super) fn expression(&mut self, node: Option<ast::Expr>) -> Expr {
        let Some(node) = node else { return Expr::UNKNOWN };
        let lowered = crate::ensure_sufficient_stack(|| {
            self.try_lower(&node).unwrap_or_else(|| self.opaque(node.syntax()))
        });
        // A labelled `break` leaves more than one loop, which is not followed.
        if node.syntax().children().any(|child| ast::Label::can_cast(child.kind())) {
            return Expr::While(Box::new([
                Expr::UNKNOWN,
                Expr::Opaque(vec![lowered, Expr::Mutation]),
            ]));
        }
        if is_conditional(node.syntax()) { lowered.maybe_run() } else { lowered }
    }

    /// A condition, and the names that a `let` in it binds.
    pub(super) fn condition(&mut self, node: Option<ast::Expr>) -> (Expr, Vec<Name>) {
        let lets =
            node.iter().flat_map(|it| it.syntax().descendants()).filter_map(ast::LetExpr::cast);
        let names: Vec<_> =
            lets.filter_map(|it| it.pat()).flat_map(|it| bound_names(it.syntax())).collect();
        let condition = self.expression(node);
        (if names.is_empty() { condition } else { condition.shadowing(names.clone()) }, names)
    }

    pub(super) fn opaque(&mut self, node: &SyntaxNode) -> Expr {
        if node.kind() == ra_ap_syntax::SyntaxKind::ERROR {
            return Expr::Opaque(vec![self.macros_among_tokens(node), Expr::Mutation]);
        }
        let parts = node.children().map(|child| match ast::Expr::cast(child.clone()) {
            Some(inner) => self.expression(Some(inner)),
            None => crate::ensure_sufficient_stack(|| self.opaque(&child)),
        });
        Expr::Opaque(parts.collect())
    }

    /// `None` for syntax that is not understood. Nothing has been lowered in that case.
    fn try_lower(&mut self, node: &ast::Expr) -> Option<Expr> {
        use ast::Expr as Node;
        Some(match node {
            Node::Literal(it) => literal(it)?,
            Node::PathExpr(it) => Expr::Path(self.path(&it.path()?)),
            Node::ParenExpr(it) => self.expression(it.expr()),
            Node::RefExpr(it) if it.mut_token().is_some() => {
                Expr::Opaque(vec![self.expression(it.expr()), Expr::Mutation])
            }
            Node::RefExpr(it) => self.expression(it.expr()),
            Node::PrefixExpr(it) => Expr::Unary(it.op_kind()?, self.boxed(it.expr())),
            Node::BinExpr(it) => match it.op_kind()? {
                ast::BinaryOp::Assignment { op } => Expr::Assign(op, self.pair(it.lhs(), it.rhs())),
                operator => Expr::Binary(operator, self.pair(it.lhs(), it.rhs())),
            },
            Node::CastExpr(it) => Expr::Cast(self.boxed(it.expr()), self.type_of(it.ty())),
            Node::CallExpr(it) if let Some(Node::PathExpr(callee)) = it.expr() => {
                let (path, arguments) = (callee.path()?, it.arg_list()?);
                Expr::Call(self.path(&path), self.all(arguments.args()))
            }
            Node::MethodCallExpr(it) => self.method(it)?,
            Node::IndexExpr(it) => Expr::Index(self.pair(it.base(), it.index())),
            Node::FieldExpr(it) if let Some(index) = it.name_ref()?.as_tuple_field() => {
                Expr::Field(self.boxed(it.expr()), index)
            }
            Node::TupleExpr(it) => Expr::Tuple(self.all(it.fields())),
            Node::ArrayExpr(it) => match it.kind() {
                ast::ArrayExprKind::Repeat { initializer, repeat } => {
                    Expr::Repeat(self.pair(initializer, repeat))
                }
                _ if it.exprs().any(|item| is_conditional(item.syntax())) => return None,
                ast::ArrayExprKind::ElementList(items) => Expr::List(self.all(items)),
            },
            Node::RangeExpr(it) => Expr::Range {
                is_inclusive: it.op_kind()? == ast::RangeOp::Inclusive,
                ends: self.pair(it.start(), it.end()),
            },
            Node::ClosureExpr(it) => {
                let parameters = it.param_list()?.params().map(|it| pattern(it.pat())).collect();
                Expr::Closure(parameters, self.boxed(it.body()))
            }
            Node::MacroExpr(it) => self.macro_call(&it.macro_call()?),
            _ => return self.control(node),
        })
    }

    fn control(&mut self, node: &ast::Expr) -> Option<Expr> {
        use ast::Expr as Node;
        Some(match node {
            Node::BlockExpr(it) if it.async_token().is_some() => {
                let list = it.stmt_list()?;
                Expr::Closure(Vec::new(), Box::new(self.block(&list)))
            }
            Node::BlockExpr(it) => self.block(&it.stmt_list()?),
            Node::IfExpr(it) => {
                let (condition, names) = self.condition(it.condition());
                let then = self.expression(it.then_branch().map(Into::into)).shadowing(names);
                let otherwise = it.else_branch().map(|branch| match branch {
                    ast::ElseBranch::Block(block) => block.into(),
                    ast::ElseBranch::IfExpr(inner) => inner.into(),
                });
                Expr::If(Box::new([condition, then, self.expression(otherwise)]))
            }
            Node::MatchExpr(it) => {
                let list = it.match_arm_list()?;
                Expr::Match(self.boxed(it.expr()), list.arms().map(|arm| self.arm(&arm)).collect())
            }
            Node::ForExpr(it) => Expr::For(
                pattern(it.pat()),
                self.pair(it.iterable(), it.loop_body().map(Into::into)),
            ),
            Node::WhileExpr(it) => {
                let (condition, names) = self.condition(it.condition());
                let body = self.expression(it.loop_body().map(Into::into)).shadowing(names);
                Expr::While(Box::new([condition, body]))
            }
            Node::LoopExpr(it) => Expr::While(Box::new([
                Expr::Bool(true),
                self.expression(it.loop_body().map(Into::into)),
            ])),
            Node::ReturnExpr(it) => Expr::Return(self.boxed(it.expr())),
            Node::BreakExpr(it) if it.lifetime().is_none() => {
                Expr::Opaque(vec![self.expression(it.expr()), Expr::Break])
            }
            Node::ContinueExpr(it) if it.lifetime().is_none() => Expr::Continue,
            Node::BreakExpr(_) | Node::ContinueExpr(_) => {
                Expr::Opaque(vec![self.opaque(node.syntax()), Expr::Break.maybe_run()])
            }
            Node::TryExpr(it) => Expr::Opaque(vec![
                self.expression(it.expr()),
                Expr::Return(Box::new(Expr::UNKNOWN)).maybe_run(),
            ]),
            _ => return None,
        })
    }

    fn method(&mut self, node: &ast::MethodCallExpr) -> Option<Expr> {
        let (name, operands) =
            (node.name_ref()?, [node.receiver()?].into_iter().chain(node.arg_list()?.args()));
        let call = Expr::Method(name.text().into(), self.all(operands));
        Some(match first_type_argument(node) {
            Some(written) if matches!(name.text(), "collect" | "sum") => {
                Expr::Typed(Box::new(call), self.type_of(Some(written)))
            }
            _ => call,
        })
    }

    fn arm(&mut self, arm: &ast::MatchArm) -> (Pattern, Expr, Expr) {
        let (guard, names) = match arm.guard() {
            Some(guard) => self.condition(guard.condition()),
            None => (Expr::Bool(true), Vec::new()),
        };
        let guard = if is_conditional(arm.syntax()) { Expr::Opaque(vec![guard]) } else { guard };
        let value = self.expression(arm.expr()).shadowing(names);
        // A name with a capital is a constant or a variant.
        let bound = arm.pat().map(|it| bound_names(it.syntax())).unwrap_or_default();
        match arm.pat().and_then(|it| self.comparison(&it)) {
            Some(test) => {
                let both = Expr::Binary(
                    ast::BinaryOp::LogicOp(ast::LogicOp::And),
                    Box::new([test, guard]),
                );
                (Pattern::Bind { name: SCRUTINEE.into(), is_mutable: false }, both, value)
            }
            None if bound.iter().any(|name| name.starts_with(char::is_uppercase)) => {
                (Pattern::Other(bound), guard, value)
            }
            None => (pattern(arm.pat()), guard, value),
        }
    }

    /// A pattern of constants or variants, as a test of the subject.
    fn comparison(&mut self, node: &ast::Pat) -> Option<Expr> {
        let path = match node {
            ast::Pat::PathPat(it) => self.path(&it.path()?),
            ast::Pat::IdentPat(it) if it.is_simple_ident() => Path::single(
                self.scope,
                name_of(it).filter(|name| name.starts_with(char::is_uppercase))?,
            ),
            ast::Pat::OrPat(it) => {
                let tests: Option<Vec<_>> = it
                    .pats()
                    .take(MAX_CHOICES + 1)
                    .map(|choice| self.comparison(&choice))
                    .collect();
                let either =
                    |a, b| Expr::Binary(ast::BinaryOp::LogicOp(ast::LogicOp::Or), Box::new([a, b]));
                return tests.filter(|all| all.len() <= MAX_CHOICES)?.into_iter().reduce(either);
            }
            _ => return None,
        };
        let sides = [Path::single(self.scope, SCRUTINEE.into()), path].map(Expr::Path);
        Some(Expr::Binary(ast::BinaryOp::CmpOp(ast::CmpOp::Eq { negated: false }), Box::new(sides)))
    }

    fn block(&mut self, list: &ast::StmtList) -> Expr {
        let read = |lowerer: &mut Self| {
            let steps = list.syntax().children().filter_map(|node| lowerer.step(&node));
            let mut steps: Vec<_> = steps.collect();
            steps.extend(list.tail_expr().is_none().then_some(Expr::UNKNOWN));
            Expr::Block(steps)
        };
        if !list.statements().any(|statement| matches!(statement, ast::Stmt::Item(_))) {
            return read(self);
        }
        self.in_scope(Scope { is_block: true, ..Scope::default() }, |lowerer| {
            lowerer.items(list.syntax());
            read(lowerer)
        })
    }

    fn step(&mut self, node: &SyntaxNode) -> Option<Expr> {
        let step = match ast::Stmt::cast(node.clone()) {
            Some(ast::Stmt::Item(_)) => return None,
            Some(ast::Stmt::LetStmt(it)) => return Some(self.binding(&it)),
            Some(ast::Stmt::ExprStmt(it)) => self.expression(it.expr()),
            None if let Some(tail) = ast::Expr::cast(node.clone()) => {
                return Some(self.expression(Some(tail)));
            }
            None => self.opaque(node),
        };
        Some(if is_conditional(node) { step.maybe_run() } else { step })
    }

    fn binding(&mut self, node: &ast::LetStmt) -> Expr {
        let value = Expr::Typed(self.boxed(node.initializer()), self.type_of(node.ty()));
        let otherwise =
            node.let_else().map(|it| self.expression(it.block_expr().map(Into::into)).maybe_run());
        match (pattern(node.pat()), otherwise) {
            (Pattern::Bind { name, .. }, None) if node.initializer().is_none() => {
                Expr::Let(Pattern::Bind { name, is_mutable: true }, Box::new(value))
            }
            (pattern, None) if !is_conditional(node.syntax()) => {
                Expr::Let(pattern, Box::new(value))
            }
            (pattern, otherwise) => Expr::Let(
                pattern,
                Box::new(Expr::Opaque([value].into_iter().chain(otherwise).collect())),
            ),
        }
    }

    fn boxed(&mut self, node: Option<ast::Expr>) -> Box<Expr> {
        Box::new(self.expression(node))
    }

    fn pair(&mut self, first: Option<ast::Expr>, second: Option<ast::Expr>) -> Box<[Expr; 2]> {
        Box::new([self.expression(first), self.expression(second)])
    }

    fn all(&mut self, nodes: impl Iterator<Item = ast::Expr>) -> Vec<Expr> {
        nodes.map(|node| self.expression(Some(node))).collect()
    }
}

fn literal(node: &ast::Literal) -> Option<Expr> {
    match node.kind() {
        ast::LiteralKind::Bool(truth) => Some(Expr::Bool(truth)),
        ast::LiteralKind::ByteString(text) => {
            let byte =
                |&byte: &u8| Expr::Integer(Integer { value: byte.into(), width: Some(Width::U8) });
            Some(Expr::List(text.value().ok()?.iter().map(byte).collect()))
        }
        ast::LiteralKind::IntNumber(number) => {
            let width =
                number.suffix().map_or(Some(None), |suffix| Width::named(suffix).map(Some))?;
            Integer::new(number.value().ok()?.try_into().ok()?, width).map(Expr::Integer)
        }
        _ => None,
    }
}
