//! What is known of a Rust value.

use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use stacklens_bitcoin::fragment::Fragment;

use crate::integer::{Integer, Width};
use crate::model::Name;
use crate::resolve::Id;

/// Longer lists are not known item by item.
pub(super) const MAX_LIST_LENGTH: usize = 1 << 16;
const MAX_DEPTH: u8 = 8;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Value {
    Integer(Integer),
    Bool(bool),
    /// A `Vec`, an array, or an iterator.
    List(Rc<Vec<Value>>),
    /// What `collect` gives. It is a list only if its type says so, as a set would differ.
    Collected(Rc<Vec<Value>>),
    /// What `into` gives. It is this number only if its type is an integer.
    Converted(Integer),
    /// Of an enum of the crate.
    Variant(Id, Name),
    StepRange(StepRange),
    Tuple(Rc<Vec<Value>>),
    Script(Script),
    Type(Instance),
    /// In an implementation's type: its generic parameter with this index.
    Parameter(usize),
    Unknown(Shape),
}

/// A range, perhaps reversed or stepped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct StepRange {
    pub(super) first: Integer,
    pub(super) step: i128,
    pub(super) count: u64,
}

/// Equal only to itself.
#[derive(Clone, Debug)]
pub(super) struct Script(pub(super) Arc<Fragment>);

/// A type of the crate, with its generic arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Instance {
    pub(super) id: Id,
    pub(super) arguments: Rc<[Value]>,
    /// The code knows it only by its traits, as a trait knows `Self`.
    pub(super) is_generic: bool,
}

/// What the type of an unknown value says about it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    Integer(Option<Width>),
    Key,
    List(Rc<Shape>),
    Other,
}

impl Value {
    pub(super) const UNKNOWN: Self = Self::Unknown(Shape::Other);

    pub(super) fn list(items: impl IntoIterator<Item = Self>) -> Self {
        Self::List(Rc::new(items.into_iter().collect()))
    }

    /// An unknown integer if there is no result.
    pub(super) fn integer(result: Option<Integer>) -> Self {
        result.map_or(Self::Unknown(Shape::Integer(None)), Self::Integer)
    }

    pub(super) fn as_integer(&self) -> Option<Integer> {
        if let Self::Integer(integer) = self { Some(*integer) } else { None }
    }

    pub(super) fn as_bool(&self) -> Option<bool> {
        if let Self::Bool(truth) = self { Some(*truth) } else { None }
    }

    pub(super) fn is_integer(&self) -> bool {
        matches!(self, Self::Integer(_) | Self::Unknown(Shape::Integer(_)))
    }

    pub(super) fn shape(&self) -> Shape {
        match self {
            Self::Integer(integer) => Shape::Integer(integer.width),
            Self::List(_) | Self::StepRange(_) => Shape::list(self.item_shape()),
            Self::Unknown(shape) => shape.clone(),
            _ => Shape::Other,
        }
    }

    /// Of the items that it holds or yields.
    pub(super) fn item_shape(&self) -> Shape {
        match self {
            Self::List(items) => {
                let typed = items
                    .iter()
                    .find(|item| !matches!(item, Self::Integer(Integer { width: None, .. })));
                typed.or(items.first()).map_or(Shape::Other, Self::shape)
            }
            Self::StepRange(steps) => Shape::Integer(steps.first.width),
            Self::Unknown(Shape::List(item)) => (**item).clone(),
            _ => Shape::Other,
        }
    }

    pub(super) fn to_unknown(&self) -> Self {
        Self::Unknown(self.shape())
    }

    pub(super) fn length(&self) -> Option<u64> {
        match self {
            Self::List(items) => Some(items.len() as u64),
            Self::StepRange(steps) => Some(steps.count),
            _ => None,
        }
    }

    pub(super) fn item(&self, index: u64) -> Option<Self> {
        match self {
            Self::List(items) => items.get(index as usize).cloned(),
            Self::StepRange(steps) if index < steps.count => steps.at(index).map(Self::Integer),
            _ => None,
        }
    }

    /// `None` unless they are known, and few enough.
    pub(super) fn items(&self) -> Option<impl DoubleEndedIterator<Item = Self>> {
        let length = self.length().filter(|&length| length <= MAX_LIST_LENGTH as u64)?;
        Some((0..length).filter_map(|index| self.item(index)))
    }

    /// How many values it is made of. For a huge or deeply nested one, some number above
    /// `MAX_LIST_LENGTH`.
    pub(super) fn weight(&self) -> usize {
        fn add(value: &Value, depth_left: u8, total: &mut usize) {
            let parts: &[Value] = match value {
                Value::List(parts) | Value::Collected(parts) | Value::Tuple(parts) => parts,
                Value::Type(instance) => &instance.arguments,
                _ => &[],
            };
            *total += if depth_left == 0 { MAX_LIST_LENGTH } else { 1 };
            for part in parts {
                if *total <= MAX_LIST_LENGTH {
                    add(part, depth_left - 1, total);
                }
            }
        }
        let mut total = 0;
        add(self, MAX_DEPTH, &mut total);
        total
    }

    /// The value, now that its type is known.
    pub(super) fn typed(self, shape: &Shape) -> Self {
        match (self, shape) {
            (value, Shape::Other | Shape::Integer(None)) => value,
            (Self::Integer(integer) | Self::Converted(integer), Shape::Integer(width)) => {
                Self::integer(Integer::new(integer.value, *width))
            }
            (Self::List(items) | Self::Collected(items), Shape::List(item)) => match **item {
                Shape::Other => Self::List(items),
                // An empty list would lose the fact that its items are bytes.
                _ if items.is_empty() && shape.is_one_push() => Self::Unknown(shape.clone()),
                _ => Self::list(items.iter().map(|it| it.clone().typed(item))),
            },
            _ => Self::Unknown(shape.clone()),
        }
    }

    /// The join of two values.
    pub(super) fn or(self, other: &Self) -> Self {
        match (&self, other) {
            _ if self == *other => self,
            _ if self.is_integer() && other.is_integer() => self.to_unknown(),
            _ => Self::UNKNOWN,
        }
    }
}

impl Shape {
    /// Lists of lists of lists are of no use here, and would let shapes nest without end.
    pub(super) fn list(item: Self) -> Self {
        let is_deep = matches!(&item, Self::List(inner) if matches!(**inner, Self::List(_)));
        Self::List(if is_deep { Self::Other } else { item }.into())
    }

    pub(super) fn is_one_push(&self) -> bool {
        match self {
            Self::List(item) => **item == Self::Integer(Some(Width::U8)),
            other => *other != Self::Other,
        }
    }
}

impl StepRange {
    pub(super) fn between(start: Integer, end: Integer, is_inclusive: bool) -> Option<Self> {
        let count = end.value.checked_sub(start.value)?.checked_add(is_inclusive.into())?.max(0);
        let first = Integer { width: start.width.or(end.width), ..start };
        Some(Self { first, step: 1, count: count.try_into().ok()? })
    }

    pub(super) fn reversed(self) -> Option<Self> {
        Some(Self {
            first: self.at(self.count.saturating_sub(1))?,
            step: self.step.checked_neg()?,
            ..self
        })
    }

    pub(super) fn every(self, stride: u64) -> Option<Self> {
        let count = (stride > 0).then(|| self.count.div_ceil(stride))?;
        Some(Self { step: self.step.checked_mul(stride.into())?, count, ..self })
    }

    fn at(self, index: u64) -> Option<Integer> {
        let value = self.first.value.checked_add(self.step.checked_mul(index.into())?)?;
        Some(Integer { value, ..self.first })
    }
}

impl PartialEq for Script {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Script {}

impl Hash for Script {
    fn hash<H: Hasher>(&self, state: &mut H) {
        Arc::as_ptr(&self.0).hash(state);
    }
}
