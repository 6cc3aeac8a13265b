//! Abstract values. Equal expressions share one id, so a fact about one holds for the other.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::interval::{Interval, Orders};
use crate::{Int, Span, int};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

/// The store of all values of one check.
#[derive(Debug)]
pub struct Values {
    nodes: Vec<Node>,
    by_form: FxHashMap<Form, Value>,
    numbers: Vec<Arc<Int>>,
    by_number: FxHashMap<Arc<Int>, Value>,
    number_bytes: usize,
    symbols: Vec<Arc<str>>,
    by_symbol: FxHashMap<Arc<str>, Symbol>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Symbol(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Form {
    Unknown,
    Number(u32),
    /// A named input. The number tells apart inputs that share a name.
    Input(Symbol, u32),
    /// Another value under a name that reads better.
    Alias(Symbol, Value),
    Infix {
        symbol: Symbol,
        binding: u8,
        left: Value,
        right: Value,
    },
    Call(Symbol, SmallVec<[Value; 2]>),
    /// One or the other, depending on the path.
    Either(Value, Value),
}

/// What a value's truth says about other values.
#[derive(Clone, Copy, Debug)]
pub(super) enum Logic {
    Opaque,
    Compare(Value, Orders, Value),
    Same(Value),
    Not(Value),
    And(Value, Value),
    Or(Value, Value),
}

#[derive(Debug)]
pub(super) struct Node {
    pub(super) form: Form,
    pub(super) range: Interval,
    pub(super) logic: Logic,
    /// The checker once knew more about it, so a branch on it may follow an impossible path.
    pub(super) blurred: bool,
}

impl Value {
    /// Stands in for an item that a reported fault left missing. It causes no further report.
    pub const MISSING: Self = Self(0);
    pub const ZERO: Self = Self(1);
    /// In pictures only: an item that differs among many paths.
    pub(super) const VARIES: Self = Self(2);
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Self {
            nodes: Vec::new(),
            by_form: FxHashMap::default(),
            numbers: Vec::new(),
            by_number: FxHashMap::default(),
            number_bytes: 0,
            symbols: Vec::new(),
            by_symbol: FxHashMap::default(),
        };
        values.blurred(Interval::ALL);
        values.number(&Int::ZERO);
        values.blurred(Interval::ALL);
        values
    }
}

impl Values {
    pub fn number(&mut self, number: &Int) -> Value {
        if let Some(&known) = self.by_number.get(number) {
            return known;
        }
        let shared = Arc::new(number.clone());
        let value = self.add(
            Form::Number(self.numbers.len() as u32),
            Interval::of(number),
            Logic::Opaque,
            false,
        );
        self.number_bytes += int::bits(number) / 8;
        self.numbers.push(shared.clone());
        self.by_number.insert(shared, value);
        value
    }

    /// An input that is the same wherever this name is used.
    pub fn input(&mut self, name: &str, range: Interval) -> Value {
        self.versioned_input(name, 0, range)
    }

    /// A named item of a directive. Two items are never taken to be equal, whatever their names.
    pub fn item(&mut self, name: &str, place: Span) -> Value {
        let symbol = self.symbol(name);
        self.add(Form::Input(symbol, place.start() as u32), Interval::ALL, Logic::Opaque, false)
    }

    /// A value of which nothing is known, and which is no other value.
    pub fn unknown(&mut self) -> Value {
        self.add(Form::Unknown, Interval::ALL, Logic::Opaque, false)
    }

    /// The same value, shown under a name.
    pub fn alias(&mut self, name: &str, value: Value) -> Value {
        let (symbol, value) = (self.symbol(name), self.meaning(value));
        self.intern(Form::Alias(symbol, value), self.node(value).range, Logic::Opaque)
    }

    /// The result of a function that the checker does not compute.
    pub fn call(&mut self, name: &str, operands: &[Value], range: Interval) -> Value {
        let symbol = self.symbol(name);
        self.intern(Form::Call(symbol, operands.into()), range, Logic::Opaque)
    }

    /// A value for where two paths merge.
    pub fn either(&mut self, a: Value, b: Value) -> Value {
        if a == b {
            return a;
        }
        self.add(
            Form::Either(a, b),
            self.node(a).range.hull(self.node(b).range),
            Logic::Opaque,
            true,
        )
    }

    /// The numbers that the value can be on any path.
    pub fn range(&self, value: Value) -> Interval {
        self.node(value).range
    }

    pub fn as_number(&self, value: Value) -> Option<&Int> {
        match self.node(self.meaning(value)).form {
            Form::Number(index) => Some(&self.numbers[index as usize]),
            _ => None,
        }
    }

    /// A value that the checker has lost track of.
    pub(super) fn blurred(&mut self, range: Interval) -> Value {
        self.add(Form::Unknown, range, Logic::Opaque, true)
    }

    pub(super) fn versioned_input(&mut self, name: &str, version: u32, range: Interval) -> Value {
        let symbol = self.symbol(name);
        self.intern(Form::Input(symbol, version), range, Logic::Opaque)
    }

    pub(super) fn intern(&mut self, form: Form, range: Interval, logic: Logic) -> Value {
        let operands: &[Value] = match &form {
            Form::Alias(_, value) => &[*value],
            Form::Infix { left, right, .. } => &[*left, *right],
            Form::Call(_, operands) => operands,
            _ => &[],
        };
        if operands.contains(&Value::MISSING) {
            return Value::MISSING;
        }
        if let Some(&known) = self.by_form.get(&form) {
            return known;
        }
        let blurred = operands.iter().any(|&operand| self.node(operand).blurred);
        let value = self.add(form.clone(), range, logic, blurred);
        self.by_form.insert(form, value);
        value
    }

    pub(super) fn blur(&mut self, value: Value) {
        if self.as_number(value).is_none() {
            self.nodes[value.0 as usize].blurred = true;
        }
    }

    /// Whether a branch on the value may contradict something that the checker has forgotten.
    pub(super) fn is_blurred(&self, value: Value) -> bool {
        self.is_blurred_within(value, 4)
    }

    fn is_blurred_within(&self, value: Value, depth: u8) -> bool {
        let node = self.node(self.meaning(value));
        let part = |value| depth > 0 && self.is_blurred_within(value, depth - 1);
        node.blurred
            || match node.logic {
                Logic::Opaque => false,
                Logic::Same(a) | Logic::Not(a) => part(a),
                Logic::Compare(a, _, b) | Logic::And(a, b) | Logic::Or(a, b) => part(a) || part(b),
            }
    }

    /// The value behind any alias.
    pub(super) fn meaning(&self, value: Value) -> Value {
        match self.node(value).form {
            Form::Alias(_, meaning) => meaning,
            _ => value,
        }
    }

    pub(super) fn node(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }

    pub(super) fn number_bytes(&self) -> usize {
        self.number_bytes
    }

    pub(super) fn symbol(&mut self, text: &str) -> Symbol {
        if let Some(&known) = self.by_symbol.get(text) {
            return known;
        }
        let (symbol, shared) = (Symbol(self.symbols.len() as u32), Arc::<str>::from(text));
        self.symbols.push(shared.clone());
        self.by_symbol.insert(shared, symbol);
        symbol
    }

    pub(super) fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }

    fn add(&mut self, form: Form, range: Interval, logic: Logic, blurred: bool) -> Value {
        self.nodes.push(Node { form, range, logic, blurred });
        Value(self.nodes.len() as u32 - 1)
    }
}
