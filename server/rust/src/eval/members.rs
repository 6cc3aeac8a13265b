//! The functions and constants of a type, through its implementations and their traits.

use std::rc::Rc;

use super::Evaluator;
use super::calls::Callee;
use super::frame::Frame;
use super::value::{Instance, Value};
use crate::model::{Owner, Type};
use crate::resolve::{Id, Namespace, Resolution};

pub(super) struct Implementation {
    pub(super) id: Id,
    /// With `Value::Parameter` where it is generic.
    pub(super) pattern: Instance,
    /// `None` also for a trait of another crate.
    pub(super) of_trait: Option<Id>,
}

impl<'a> Evaluator<'a> {
    pub(super) fn owner(&self, id: Id) -> &'a Owner {
        &self.krate.file(id.unit).owners[id.index]
    }

    /// `None` unless exactly one definition can be meant.
    pub(super) fn member(&mut self, instance: &Instance, name: &str) -> Option<Callee> {
        let (mut inherent, mut from_traits) = (Vec::new(), Vec::new());
        for implementation in
            self.implementations().iter().filter(|it| it.pattern.id == instance.id)
        {
            let Some(owner) = self.owner_values(implementation, instance) else { continue };
            let members = |id: Id| {
                self.owner(id)
                    .members
                    .get(name)
                    .into_iter()
                    .flatten()
                    .map(move |&index| Id { index, ..id })
            };
            let mut found: Vec<_> =
                members(implementation.id).map(|id| Callee { id, owner: owner.clone() }).collect();
            if found.is_empty() && self.owner(implementation.id).is_incomplete {
                return None;
            }
            if found.is_empty()
                && let Some(of_trait) = implementation.of_trait
            {
                let own_type = Value::Type(Instance { is_generic: true, ..instance.clone() });
                found.extend(
                    members(of_trait).map(|id| Callee { id, owner: vec![own_type.clone()] }),
                );
            }
            if self.owner(implementation.id).of_trait.is_some() {
                &mut from_traits
            } else {
                &mut inherent
            }
            .extend(found);
        }
        let mut candidates =
            if inherent.is_empty() || instance.is_generic { from_traits } else { inherent };
        if candidates.len() == 1 { candidates.pop() } else { None }
    }

    /// `Self` and the generics of the implementation, unless it is surely for other arguments.
    pub(super) fn owner_values(
        &self,
        implementation: &Implementation,
        instance: &Instance,
    ) -> Option<Vec<Value>> {
        let mut values = vec![Value::UNKNOWN; 1 + self.owner(implementation.id).generics.len()];
        values[0] = Value::Type(Instance { is_generic: false, ..instance.clone() });
        for (wanted, given) in
            implementation.pattern.arguments.iter().zip(instance.arguments.iter())
        {
            match (wanted, given) {
                (Value::Parameter(index), _) => values[1 + index] = given.clone(),
                (Value::Integer(a), Value::Integer(b)) if a.value != b.value => return None,
                (Value::Type(a), Value::Type(b)) if a.id != b.id => return None,
                _ => {}
            }
        }
        Some(values)
    }

    /// The type that the implementation is for, with these values for its generics.
    pub(super) fn implementor(
        &mut self,
        id: Id,
        generics: impl IntoIterator<Item = Value>,
    ) -> Value {
        let (owner, mut frame) = (self.owner(id), Frame::new(id.unit));
        self.define_generics(&mut frame, &owner.generics, generics);
        match &owner.implementor {
            Some(Type::Named(path)) => self.type_value(&mut frame, path),
            _ => Value::UNKNOWN,
        }
    }

    pub(super) fn implementations(&mut self) -> Rc<[Implementation]> {
        if let Some(known) = &self.implementations {
            return known.clone();
        }
        // A type's arguments may name a member, and so ask for this list while it is made.
        self.implementations = Some(Rc::new([]));
        let units = self.krate.units.iter().enumerate();
        let ids = units
            .flat_map(|(unit, it)| (0..it.file.owners.len()).map(move |index| Id { unit, index }));
        // The list must be complete, or one of two definitions could be mistaken for the only one.
        let (fuel, call_depth) = (
            std::mem::replace(&mut self.fuel, super::scan::FUEL_FOR_A_BODY),
            std::mem::take(&mut self.call_depth),
        );
        let all: Rc<[_]> = ids.filter_map(|id| self.implementation(id)).collect();
        (self.fuel, self.call_depth) = (fuel, call_depth);
        self.implementations.insert(all).clone()
    }

    fn implementation(&mut self, id: Id) -> Option<Implementation> {
        let Value::Type(pattern) = self.implementor(id, (0..).map(Value::Parameter)) else {
            return None;
        };
        let named = self
            .owner(id)
            .of_trait
            .as_ref()
            .map(|path| self.resolver.path(id.unit, path, Namespace::Types).0);
        let of_trait =
            if let Some(Resolution::Trait(of_trait)) = named { Some(of_trait) } else { None };
        Some(Implementation { id, pattern, of_trait })
    }
}
