//! Abstract values. Equal expressions share one id, so a fact about one holds for the other.

mod arithmetic;
mod bytes;
mod display;
mod interval;

use std::any::Any;
use std::collections::hash_map::Entry;
use std::fmt::Display;
use std::sync::Arc;

pub use bytes::{Kind, Traits};
pub use interval::Interval;
pub(crate) use interval::Orders;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::int::{Binary, Unary};
use crate::{Int, int};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Value(u32);

/// A mark by which a language recognises a value later. The checker gives it no meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tag(pub u8);

/// The store of all values of one check.
#[derive(Debug)]
pub struct Values {
    nodes: Vec<Node>,
    by_form: FxHashMap<Form, Value>,
    numbers: Vec<Arc<Int>>,
    by_number: FxHashMap<Arc<Int>, Value>,
    number_bytes: usize,
    pub(crate) by_bytes: FxHashMap<Arc<[u8]>, Value>,
    /// Writes a constant byte string; at length if the flag is set.
    pub write_bytes: fn(&[u8], bool) -> String,
    symbols: Vec<Arc<str>>,
    by_symbol: FxHashMap<Arc<str>, Symbol>,
    /// The language's own value for each unit, by its label.
    units: FxHashMap<Symbol, Box<dyn Any + Send + Sync>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Unknown,
    Number(u32),
    Bytes(Arc<[u8]>),
    /// A named input. The number tells apart inputs that share a name.
    Input(Symbol, u32),
    /// Another value under a name that reads better.
    Alias(Symbol, Value),
    Unary(Unary, Value),
    Binary(Binary, Value, Value),
    /// The length of a byte string.
    Size(Value),
    /// Whether two byte strings are equal.
    Identical(Value, Value),
    /// A function that the checker does not compute.
    Call(Symbol, SmallVec<[Value; 2]>),
    /// One or the other, depending on the path.
    Either(Value, Value),
}

/// What a value's truth says about other values.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Logic {
    Opaque,
    Compare(Value, Orders, Value),
    /// The same bytes, and so the same number; but different bytes may be the same number too.
    Identical(Value, Value),
    /// Its number of bytes: at 0 it is false.
    Size(Value),
    Same(Value),
    Not(Value),
    And(Value, Value),
    Or(Value, Value),
}

#[derive(Debug)]
pub(crate) struct Node {
    pub(crate) form: Form,
    pub(crate) range: Interval,
    pub(crate) logic: Logic,
    pub(crate) traits: Traits,
    pub(crate) unit: Option<Symbol>,
    tag: Option<Tag>,
    /// The checker once knew more about it, so a branch on it may follow an impossible path.
    pub(crate) blurred: bool,
}

impl Value {
    /// Stands in for an item that a reported fault left missing. It causes no further report.
    pub const MISSING: Self = Self(0);
    pub const ZERO: Self = Self(1);
    /// In pictures only: an item that differs among many paths.
    pub(crate) const VARIES: Self = Self(2);
}

impl Default for Values {
    fn default() -> Self {
        let mut values = Self {
            nodes: Vec::new(),
            by_form: FxHashMap::default(),
            numbers: Vec::new(),
            by_number: FxHashMap::default(),
            number_bytes: 0,
            by_bytes: FxHashMap::default(),
            write_bytes: |bytes, _| format!("{bytes:02x?}"),
            symbols: Vec::new(),
            by_symbol: FxHashMap::default(),
            units: FxHashMap::default(),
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

    /// A named input that is no other value, whatever their names.
    pub fn unique_input(&mut self, name: &str, range: Interval) -> Value {
        let symbol = self.symbol(name);
        self.add(Form::Input(symbol, 0), range, Logic::Opaque, false)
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
        let either = self.add(
            Form::Either(a, b),
            self.node(a).range.hull(self.node(b).range),
            Logic::Opaque,
            true,
        );
        self.share_unit(either, a, b);
        self.classify(either, self.traits(a).hull(self.traits(b)))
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
    pub(crate) fn blurred(&mut self, range: Interval) -> Value {
        self.add(Form::Unknown, range, Logic::Opaque, true)
    }

    pub(crate) fn versioned_input(&mut self, name: &str, version: u32, range: Interval) -> Value {
        let symbol = self.symbol(name);
        self.intern(Form::Input(symbol, version), range, Logic::Opaque)
    }

    pub(crate) fn intern(&mut self, form: Form, range: Interval, logic: Logic) -> Value {
        let operands: &[Value] = match &form {
            Form::Alias(_, a) | Form::Unary(_, a) | Form::Size(a) => &[*a],
            Form::Binary(_, a, b) | Form::Identical(a, b) => &[*a, *b],
            Form::Call(_, operands) => operands,
            _ => &[],
        };
        if operands.contains(&Value::MISSING) {
            return Value::MISSING;
        }
        let blurred = operands.iter().any(|&operand| self.node(operand).blurred);
        match self.by_form.entry(form) {
            Entry::Occupied(known) => *known.get(),
            Entry::Vacant(place) => {
                let form = place.key().clone();
                place.insert(Value(self.nodes.len() as u32));
                self.add(form, range, logic, blurred)
            }
        }
    }

    /// Saves growing step by step in a script of this many instructions.
    pub(crate) fn reserve(&mut self, instructions: usize) {
        let count = (instructions / 3).min(1 << 13);
        self.nodes.reserve(count * 2);
        self.by_form.reserve(count);
        self.by_bytes.reserve(count);
    }

    pub(crate) fn blur(&mut self, value: Value) {
        if !self.is_constant(value) {
            self.nodes[value.0 as usize].blurred = true;
        }
    }

    /// Whether a branch on the value may contradict something that the checker has forgotten.
    pub(crate) fn is_blurred(&self, value: Value) -> bool {
        self.is_blurred_within(value, 4)
    }

    fn is_blurred_within(&self, value: Value, depth: u8) -> bool {
        let node = self.node(self.meaning(value));
        let part = |value| depth > 0 && self.is_blurred_within(value, depth - 1);
        node.blurred
            || match node.logic {
                Logic::Opaque => false,
                Logic::Size(a) | Logic::Same(a) | Logic::Not(a) => part(a),
                Logic::Compare(a, _, b)
                | Logic::Identical(a, b)
                | Logic::And(a, b)
                | Logic::Or(a, b) => part(a) || part(b),
            }
    }

    /// The operation that made the value, and its operands.
    pub fn as_binary(&self, value: Value) -> Option<(Binary, [Value; 2])> {
        match self.node(self.meaning(value)).form {
            Form::Binary(operation, a, b) => Some((operation, [a, b])),
            _ => None,
        }
    }

    /// The operands of a value that `call` made. Empty for any other.
    pub fn call_operands(&self, value: Value) -> &[Value] {
        match &self.node(self.meaning(value)).form {
            Form::Call(_, operands) => operands,
            _ => &[],
        }
    }

    /// An alias has its own tag, apart from that of the value behind it.
    pub fn tag(&self, value: Value) -> Option<Tag> {
        self.node(value).tag
    }

    /// Tags the value, and returns it.
    pub fn tagged(&mut self, value: Value, tag: Tag) -> Value {
        if value != Value::MISSING {
            self.node_mut(value).tag = Some(tag);
        }
        value
    }

    /// The unit that `set_unit` gave the value.
    pub fn unit<U: Any + Copy>(&self, value: Value) -> Option<U> {
        self.units.get(&self.node(value).unit?)?.downcast_ref().copied()
    }

    /// Hints show the unit's text, which must differ between units. A bare constant gets no unit, as
    /// every instruction that pushes it shares the value.
    pub fn set_unit(&mut self, value: Value, unit: impl Any + Display + Send + Sync) {
        if value != Value::MISSING && !matches!(self.node(value).form, Form::Number(_)) {
            let label = self.symbol(&unit.to_string());
            self.units.entry(label).or_insert_with(|| Box::new(unit));
            self.node_mut(value).unit = Some(label);
        }
    }

    pub(crate) fn share_unit(&mut self, either: Value, a: Value, b: Value) {
        self.node_mut(either).unit =
            self.node(a).unit.filter(|&unit| self.node(b).unit == Some(unit));
    }

    pub fn is_input(&self, value: Value) -> bool {
        matches!(self.node(self.meaning(value)).form, Form::Input(..))
    }

    pub(crate) fn are_different_constants(&self, a: Value, b: Value) -> bool {
        self.is_constant(a) && self.is_constant(b) && self.meaning(a) != self.meaning(b)
    }

    pub(crate) fn is_constant(&self, value: Value) -> bool {
        matches!(self.node(self.meaning(value)).form, Form::Number(_) | Form::Bytes(_))
    }

    pub(crate) fn rename(&mut self, input: Value, name: &str) {
        self.node_mut(input).form = Form::Input(self.symbol(name), 0);
    }

    pub(crate) fn node_mut(&mut self, value: Value) -> &mut Node {
        &mut self.nodes[value.0 as usize]
    }

    /// The value behind any alias.
    pub fn meaning(&self, value: Value) -> Value {
        match self.node(value).form {
            Form::Alias(_, meaning) => meaning,
            _ => value,
        }
    }

    pub(crate) fn node(&self, value: Value) -> &Node {
        &self.nodes[value.0 as usize]
    }

    pub(crate) fn count(&self) -> usize {
        self.nodes.len()
    }

    pub(crate) fn number_bytes(&self) -> usize {
        self.number_bytes
    }

    pub(crate) fn symbol(&mut self, text: &str) -> Symbol {
        if let Some(&known) = self.by_symbol.get(text) {
            return known;
        }
        let (symbol, shared) = (Symbol(self.symbols.len() as u32), Arc::<str>::from(text));
        self.symbols.push(shared.clone());
        self.by_symbol.insert(shared, symbol);
        symbol
    }

    pub(crate) fn text(&self, symbol: Symbol) -> &str {
        &self.symbols[symbol.0 as usize]
    }

    pub(crate) fn add(
        &mut self,
        form: Form,
        range: Interval,
        logic: Logic,
        blurred: bool,
    ) -> Value {
        self.nodes.push(Node {
            form,
            range,
            logic,
            traits: Traits::UNKNOWN,
            unit: None,
            tag: None,
            blurred,
        });
        Value(self.nodes.len() as u32 - 1)
    }
}
