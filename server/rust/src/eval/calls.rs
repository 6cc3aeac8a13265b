//! Paths, calls and types.

use super::frame::Frame;
use super::value::{Instance, Shape, Value};
use super::{EvalResult, Evaluator, Exit};
use crate::integer::Width;
use crate::model::{Body, Name, Path, Type};
use crate::resolve::{Id, Namespace, Resolution};

const MAX_CALL_DEPTH: usize = 200;
/// The types of rust-bitcoin that the macro pushes as one item.
const KEYS: [&str; 2] = ["PublicKey", "XOnlyPublicKey"];

/// A function or a constant, with what `Self` and the generics of its owner are.
pub(super) struct Callee {
    pub(super) id: Id,
    pub(super) owner: Vec<Value>,
}

enum Target {
    Value(Value),
    Callee(Callee),
    MinOrMax(&'static str),
}

impl<'a> Evaluator<'a> {
    pub(super) fn path_value(&mut self, frame: &mut Frame, path: &Path) -> Value {
        match self.target(frame, path, Namespace::Values) {
            Some(Target::Value(value)) => value,
            Some(Target::Callee(callee)) if self.body(callee.id).parameters.is_none() => {
                self.call(callee, Vec::new(), Vec::new())
            }
            Some(Target::Callee(_) | Target::MinOrMax(_)) => Value::UNKNOWN,
            // A generic argument may be a constant or a type.
            None => self.type_value(frame, path),
        }
    }

    pub(super) fn type_value(&mut self, frame: &mut Frame, path: &Path) -> Value {
        match self.target(frame, path, Namespace::Types) {
            Some(Target::Value(value)) => value,
            _ => Value::UNKNOWN,
        }
    }

    pub(super) fn call_path(
        &mut self,
        frame: &mut Frame,
        path: &Path,
        arguments: Vec<Value>,
    ) -> EvalResult {
        let names: Vec<_> = path.segments.iter().map(|segment| segment.name.as_str()).collect();
        Ok(match (self.target(frame, path, Namespace::Values), &names[..], &arguments[..]) {
            (Some(Target::Callee(callee)), ..) => {
                let generics =
                    self.all(frame, path.segments.last().map_or(&[], |last| &last.arguments))?;
                self.call(callee, generics, arguments)
            }
            (None, ["Vec", "new" | "with_capacity"], _)
                if path.segments[0].arguments.is_empty() =>
            {
                Value::list([])
            }
            (None, [name, "from" | "try_from"], [value])
                if let Some(width) = Width::named(name) =>
            {
                value.clone().typed(&Shape::Integer(Some(width)))
            }
            (Some(Target::MinOrMax(name)), _, [Value::Integer(a), Value::Integer(b)]) => {
                Value::integer(a.call(name, Some(*b)))
            }
            _ => Value::UNKNOWN,
        })
    }

    pub(super) fn body(&self, id: Id) -> &'a Body {
        &self.krate.file(id.unit).bodies[id.index]
    }

    /// A frame at the start of the body. An argument that is left out is unknown.
    pub(super) fn enter(
        &mut self,
        Callee { id, owner }: Callee,
        generics: Vec<Value>,
        arguments: Vec<Value>,
    ) -> Frame {
        let (body, mut frame) = (self.body(id), Frame::new(id.unit));
        if let Some(index) = body.owner {
            let mut values = owner.into_iter();
            frame.define(&"Self".into(), values.next().unwrap_or(Value::UNKNOWN));
            self.define_generics(
                &mut frame,
                &self.krate.file(id.unit).owners[index].generics,
                values,
            );
        }
        self.define_generics(&mut frame, &body.generics, generics);
        let arguments = arguments.into_iter().chain(std::iter::repeat(Value::UNKNOWN));
        for ((pattern, written), argument) in body.parameters.iter().flatten().zip(arguments) {
            let argument = self.typed(id.unit, argument, written);
            frame.bind(pattern, argument);
        }
        frame
    }

    pub(super) fn define_generics(
        &mut self,
        frame: &mut Frame,
        generics: &[(Name, Type)],
        values: impl IntoIterator<Item = Value>,
    ) {
        for ((name, written), value) in
            generics.iter().zip(values.into_iter().chain(std::iter::repeat(Value::UNKNOWN)))
        {
            let value = match value {
                Value::Type(instance) => Value::Type(Instance { is_generic: true, ..instance }),
                Value::Parameter(_) => value,
                other => self.typed(frame.unit, other, written),
            };
            frame.define(name, value);
        }
    }

    pub(super) fn typed(&mut self, unit: usize, value: Value, written: &Type) -> Value {
        let shape = self.shape(unit, written);
        self.spend(if matches!(shape, Shape::List(_)) { value.weight() } else { 0 });
        value.typed(&shape)
    }

    pub(super) fn shape(&mut self, unit: usize, written: &Type) -> Shape {
        self.shape_within(unit, written, 8)
    }

    /// A type of the crate, through any aliases.
    pub(super) fn instantiate(&mut self, id: Id, arguments: Vec<Value>) -> Value {
        let item = &self.krate.file(id.unit).types[id.index];
        let mut frame = Frame::new(id.unit);
        self.define_generics(&mut frame, &item.generics, arguments);
        match &item.alias_of {
            Some(Type::Named(target)) => {
                self.inside_call(|evaluator| evaluator.type_value(&mut frame, target))
            }
            Some(_) => Value::UNKNOWN,
            None => {
                let arguments = frame.locals.into_iter().map(|local| local.value).collect();
                self.charge_for(Value::Type(Instance { id, arguments, is_generic: false }))
            }
        }
    }

    fn shape_within(&mut self, unit: usize, written: &Type, aliases_left: u8) -> Shape {
        match written {
            Type::Integer(width) => Shape::Integer(Some(*width)),
            Type::List(item) => Shape::list(self.shape_within(unit, item, aliases_left)),
            Type::Named(path) if aliases_left > 0 => {
                match self.resolver.path(unit, path, Namespace::Types) {
                    (Resolution::Type(id), _)
                        if let Some(target) =
                            &self.krate.file(id.unit).types[id.index].alias_of =>
                    {
                        self.shape_within(id.unit, target, aliases_left - 1)
                    }
                    (Resolution::External, _)
                        if path
                            .segments
                            .last()
                            .is_some_and(|last| KEYS.contains(&last.name.as_str())) =>
                    {
                        Shape::Key
                    }
                    _ => Shape::Other,
                }
            }
            _ => Shape::Other,
        }
    }

    fn target(&mut self, frame: &mut Frame, path: &Path, space: Namespace) -> Option<Target> {
        let (first, others) = path.segments.split_first()?;
        // A variable may have the name of a module.
        let may_be_local = others.is_empty() || first.name.starts_with(char::is_uppercase);
        let (base, rest) = match frame.local(&first.name) {
            Some(local) if may_be_local => (local.value.clone(), others),
            _ => match self.resolver.path(frame.unit, path, space) {
                (Resolution::Body(id), _) => {
                    return Some(Target::Callee(Callee { id, owner: Vec::new() }));
                }
                (Resolution::MinOrMax(name), _) => return Some(Target::MinOrMax(name)),
                (Resolution::Type(id), at) => {
                    let arguments = self.all(frame, &path.segments[at].arguments).ok()?;
                    (self.instantiate(id, arguments), &path.segments[at + 1..])
                }
                _ => {
                    let constant = Width::named(&first.name)?.constant(&others.first()?.name)?;
                    return Some(Target::Value(Value::Integer(constant)));
                }
            },
        };
        Some(match (base, rest) {
            (value, []) => Target::Value(value),
            (Value::Type(Instance { id, .. }), [member])
                if self.krate.file(id.unit).types[id.index].variants.contains(&member.name) =>
            {
                Target::Value(Value::Variant(id, member.name.clone()))
            }
            (Value::Type(instance), [member])
                if let Some(callee) = self.member(&instance, &member.name) =>
            {
                Target::Callee(callee)
            }
            _ => Target::Value(Value::UNKNOWN),
        })
    }

    fn call(&mut self, callee: Callee, generics: Vec<Value>, arguments: Vec<Value>) -> Value {
        let (id, body) = (callee.id, self.body(callee.id));
        let mut frame = self.enter(callee, generics, arguments);
        let key = (id, Vec::from_iter(frame.locals.iter().map(|local| local.value.clone())));
        self.spend(key.1.iter().map(Value::weight).sum());
        if let Some(known) = self.results.get(&key) {
            return known.clone();
        }
        // A recursive call with the same arguments either never ends or depends on unknown values.
        let unknown = self.typed(id.unit, Value::UNKNOWN, &body.result);
        self.results.insert(key.clone(), unknown);
        let result =
            self.inside_call(|evaluator| match evaluator.evaluate(&mut frame, &body.value) {
                Ok(value) | Err(Exit::Return(value)) if !frame.may_have_returned => value,
                _ => Value::UNKNOWN,
            });
        let result = self.typed(id.unit, result, &body.result);
        if self.has_fuel() {
            self.results.insert(key, result.clone());
        } else {
            self.results.remove(&key);
        }
        result
    }

    fn inside_call(&mut self, work: impl FnOnce(&mut Self) -> Value) -> Value {
        if self.call_depth == MAX_CALL_DEPTH || !self.has_fuel() {
            return Value::UNKNOWN;
        }
        self.call_depth += 1;
        let result = crate::ensure_sufficient_stack(|| work(self));
        self.call_depth -= 1;
        result
    }
}
