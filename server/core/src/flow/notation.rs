//! Writes abstract values as expressions, such as `($balance - fee) * 18`.

use super::arithmetic::{COMPARISON_BINDING, SUM_BINDING};
use super::value::{Form, Logic, Value, Values};
use crate::{int, text};

/// Deeper parts of an expression are written as `…`.
const DEEPEST: u8 = 8;
const LONGEST_NAME: usize = 48;
/// `1|2` binds looser than any operator.
const EITHER_BINDING: u8 = 0;

impl Values {
    /// As `show`, but where there is room with its unit, or a constant at length.
    pub(super) fn show_item(&self, value: Value, limit: usize) -> String {
        let at_length = match &self.node(value).form {
            Form::Bytes(bytes) => Some((self.write_bytes)(bytes, true)),
            _ => self
                .unit(value)
                .filter(|unit| !unit.is_empty() && self.name(value) != Some(unit))
                .map(|unit| format!("{}: {unit}", self.show(value, limit))),
        };
        at_length
            .filter(|text| text.chars().count() <= limit)
            .unwrap_or_else(|| self.show(value, limit))
    }

    /// What it means that the value has this truth, as in `now >= 2030-01-01`.
    pub fn show_condition(&self, value: Value, truth: bool, limit: usize) -> String {
        const OPPOSITES: [[&str; 2]; 3] = [["<", ">="], [">", "<="], ["==", "!="]];
        let opposite = |symbol| {
            OPPOSITES.iter().find_map(|pair| {
                pair.contains(&symbol).then(|| pair[usize::from(pair[0] == symbol)])
            })
        };
        let (node, shown) = (self.node(value), self.show(value, limit));
        match (node.logic, self.as_operation(value)) {
            (Logic::Not(inner), None) if !matches!(self.node(inner).logic, Logic::Not(_)) => {
                self.show_condition(inner, !truth, limit)
            }
            (Logic::Opaque | Logic::Same(_), None) | (Logic::Opaque, _) => {
                format!("{shown} {} 0", if truth { "!=" } else { "==" })
            }
            _ if truth => shown,
            (Logic::Compare(..), Some((symbol, [a, b])))
                if let Some(opposite) = opposite(symbol) =>
            {
                let [a, b] = [a, b].map(|it| self.show_within(it, limit, COMPARISON_BINDING + 1));
                format!("{a} {opposite} {b}")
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
        for depth in 1..=DEEPEST {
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
        match &self.node(value).form {
            Form::Unknown => out.push('?'),
            Form::Bytes(bytes) => out.push_str(&(self.write_bytes)(bytes, false)),
            Form::Number(_) => out.extend(self.as_number(value).map(int::brief)),
            Form::Input(name, _) | Form::Alias(name, _) if is_plain(self.text(*name)) => {
                out.push_str(self.text(*name))
            }
            Form::Input(name, _) | Form::Alias(name, _) => {
                out.push_str(&text::printable(&text::shorten(self.text(*name), LONGEST_NAME)));
            }
            _ if depth == 0 => out.push('…'),
            Form::Infix { symbol, binding, left, right } => {
                infix(*left, &[" ", self.text(*symbol), " "], *binding, *right)
            }
            Form::Either(a, b) => infix(*a, &["|"], EITHER_BINDING, *b),
            Form::Call(name, operands) => {
                out.extend([self.text(*name), "("]);
                for (index, operand) in operands.iter().enumerate() {
                    out.push_str(if index == 0 { "" } else { ", " });
                    self.write(out, *operand, depth - 1, 0);
                }
                out.push(')');
            }
        }
    }
}

fn is_plain(name: &str) -> bool {
    name.len() <= LONGEST_NAME && name.bytes().all(|byte| byte.is_ascii_graphic())
}
