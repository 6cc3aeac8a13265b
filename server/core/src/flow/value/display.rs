//! Writes abstract values as expressions, such as `($balance - fee) * 18`.

use super::{Expr, Predicate, Value, Values};
use crate::int::{Binary, Unary};
use crate::{int, text};

/// Deeper parts of an expression are written as `…`.
const MAX_DEPTH: u8 = 8;
const MAX_NAME_LENGTH: usize = 48;
/// `1|2` binds looser than any operator.
const EITHER_BINDING: u8 = 0;
const COMPARISON_BINDING: u8 = 2;
const SUM_BINDING: u8 = 4;

impl Values {
    /// Like `show`, but adds the unit, or uses a constant's long form, where that fits.
    pub(crate) fn show_item(&self, value: Value, limit: usize) -> String {
        let long_form = match &self.node(value).expr {
            Expr::Bytes(bytes) => Some((self.format_bytes)(bytes, true)),
            _ => self.unit_label(value).map(|unit| format!("{}: {unit}", self.show(value, limit))),
        };
        long_form
            .filter(|text| text.chars().count() <= limit)
            .unwrap_or_else(|| self.show(value, limit))
    }

    /// `None` where it would only repeat the value's name, as in `height: height`.
    fn unit_label(&self, value: Value) -> Option<&str> {
        let node = self.node(value);
        let unit = node.unit?;
        let repeats_name =
            matches!(node.expr, Expr::Input(name, _) | Expr::Alias(name, _) if name == unit);
        Some(self.text(unit)).filter(|label| !label.is_empty() && !repeats_name)
    }

    /// The condition that the value has this truth, as in `now >= 2030-01-01`.
    pub fn show_condition(&self, value: Value, truth: bool, limit: usize) -> String {
        let (node, shown) = (self.node(value), self.show(value, limit));
        match (node.predicate, self.as_binary(value)) {
            (Predicate::Not(inner), None)
                if !matches!(self.node(inner).predicate, Predicate::Not(_)) =>
            {
                self.show_condition(inner, !truth, limit)
            }
            (Predicate::Opaque | Predicate::Truthy(_), None) | (Predicate::Opaque, _) => {
                format!("{shown} {} 0", if truth { "!=" } else { "==" })
            }
            _ if truth => shown,
            (Predicate::Compare(..), Some((comparison, [a, b])))
                if let Some(opposite) = comparison.negated() =>
            {
                let [a, b] = [a, b].map(|it| self.show_within(it, limit, COMPARISON_BINDING + 1));
                format!("{a} {} {b}", opposite.notation().0)
            }
            _ => format!("not ({shown})"),
        }
    }

    /// The value in at most `limit` characters, if leaving out its innermost parts achieves that.
    pub fn show(&self, value: Value, limit: usize) -> String {
        self.show_within(value, limit, 0)
    }

    fn show_within(&self, value: Value, limit: usize, least_binding: u8) -> String {
        let (mut shown, mut deeper) = (String::new(), String::new());
        for depth in 1..=MAX_DEPTH {
            deeper.clear();
            self.write(&mut deeper, value, depth, least_binding);
            if depth > 1 && deeper.chars().count() > limit {
                break;
            }
            std::mem::swap(&mut shown, &mut deeper);
            if !shown.contains('…') {
                break;
            }
        }
        text::shorten(&shown, limit)
    }

    fn write(&self, out: &mut String, value: Value, depth: u8, least_binding: u8) {
        let mut infix = |left, symbol: &[&str], binding: u8, right| {
            let (open, close) = if binding < least_binding { ("(", ")") } else { ("", "") };
            out.push_str(open);
            // Only arithmetic reads left to right without brackets.
            let chains = binding >= SUM_BINDING || binding == EITHER_BINDING;
            self.write(out, left, depth - 1, binding + u8::from(!chains));
            out.extend(symbol.iter().copied());
            self.write(out, right, depth - 1, binding + 1);
            out.push_str(close);
        };
        match &self.node(value).expr {
            Expr::Unknown => out.push('?'),
            Expr::Bytes(bytes) => out.push_str(&(self.format_bytes)(bytes, false)),
            Expr::Number(_) => out.extend(self.as_number(value).map(int::brief)),
            Expr::Input(name, _) | Expr::Alias(name, _) if is_plain(self.text(*name)) => {
                out.push_str(self.text(*name))
            }
            Expr::Input(name, _) | Expr::Alias(name, _) => {
                out.push_str(&text::printable(&text::shorten(self.text(*name), MAX_NAME_LENGTH)));
            }
            _ if depth == 0 => out.push('…'),
            Expr::Either(a, b) => infix(*a, &["|"], EITHER_BINDING, *b),
            Expr::Identical(a, b) => infix(*a, &[" = "], COMPARISON_BINDING, *b),
            Expr::Binary(operation, a, b) => match operation.notation() {
                (symbol, Some(binding)) => infix(*a, &[" ", symbol, " "], binding, *b),
                (name, None) => self.write_call(out, name, &[*a, *b], depth),
            },
            Expr::Unary(operation, a) => self.write_call(out, unary_name(*operation), &[*a], depth),
            Expr::Size(item) => self.write_call(out, "size", &[*item], depth),
            Expr::Call(name, operands) => self.write_call(out, self.text(*name), operands, depth),
        }
    }

    fn write_call(&self, out: &mut String, name: &str, operands: &[Value], depth: u8) {
        out.extend([name, "("]);
        for (index, operand) in operands.iter().enumerate() {
            out.push_str(if index == 0 { "" } else { ", " });
            self.write(out, *operand, depth - 1, 0);
        }
        out.push(')');
    }
}

fn is_plain(name: &str) -> bool {
    name.len() <= MAX_NAME_LENGTH && name.bytes().all(|byte| byte.is_ascii_graphic())
}

fn unary_name(operation: Unary) -> &'static str {
    match operation {
        Unary::Abs => "abs",
        Unary::Negate => "negate",
        Unary::Invert => "invert",
        Unary::Not => "not",
        Unary::Truth => "bool",
    }
}

impl Binary {
    /// An operator and how tightly it binds, or a function's name.
    pub fn notation(self) -> (&'static str, Option<u8>) {
        match self {
            Self::Mul => ("*", Some(SUM_BINDING + 1)),
            Self::Div => ("/", Some(SUM_BINDING + 1)),
            Self::Mod => ("%", Some(SUM_BINDING + 1)),
            Self::Add => ("+", Some(SUM_BINDING)),
            Self::Sub => ("-", Some(SUM_BINDING)),
            Self::ShiftLeft => ("<<", Some(3)),
            Self::ShiftRight => (">>", Some(3)),
            Self::Less => ("<", Some(COMPARISON_BINDING)),
            Self::LessOrEqual => ("<=", Some(COMPARISON_BINDING)),
            Self::Greater => (">", Some(COMPARISON_BINDING)),
            Self::GreaterOrEqual => (">=", Some(COMPARISON_BINDING)),
            Self::Equal => ("==", Some(COMPARISON_BINDING)),
            Self::NotEqual => ("!=", Some(COMPARISON_BINDING)),
            Self::And => ("and", Some(1)),
            Self::Or => ("or", Some(1)),
            Self::Pow => ("pow", None),
            Self::Min => ("min", None),
            Self::Max => ("max", None),
            Self::BitAnd => ("bitand", None),
            Self::BitOr => ("bitor", None),
            Self::BitXor => ("bitxor", None),
        }
    }
}
