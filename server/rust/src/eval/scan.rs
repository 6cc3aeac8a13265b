//! Finds what each macro of a file builds, whatever the arguments of its function are.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use stacklens_bitcoin::fragment::{Fragment, Part, Piece};
use stacklens_core::Cancel;

use super::Evaluator;
use super::calls::Callee;
use super::value::{Instance, Value};
use crate::model::Name;
use crate::project::Crate;
use crate::resolve::{Id, Resolver};

pub(super) const FUEL_FOR_A_BODY: usize = 2_000_000;
const FUEL_FOR_A_FILE: usize = 6_000_000;
/// The fuel that each body still gets once the file's is spent.
const RESERVE_FUEL: usize = 1_000;

#[derive(Debug)]
pub(crate) struct Expansion {
    pub(crate) fragment: Arc<Fragment>,
    /// Constants rule out the code that it is in, so it gets no diagnostics.
    pub(crate) is_dead: bool,
    /// In generic code, what it builds for one named type, if more is known of that.
    pub(crate) instance: Option<(Name, Arc<Fragment>)>,
}

/// In the order of the file's `macros`.
pub(crate) fn scan(krate: &Crate, cancel: Cancel) -> Vec<Expansion> {
    let mut evaluator = Evaluator {
        krate,
        resolver: Resolver::new(krate),
        results: FxHashMap::default(),
        implementations: None,
        scanned: FxHashMap::default(),
        dead: FxHashSet::default(),
        fuel: 0,
        call_depth: 0,
        cancel,
    };
    let (file, mut fuel) = (krate.file(krate.own), FUEL_FOR_A_FILE);
    let (mut general, mut instances, mut dead) =
        (FxHashMap::default(), FxHashMap::default(), FxHashSet::default());
    for (index, body) in file.bodies.iter().enumerate().filter(|(_, body)| body.holds_macro) {
        let (id, given) =
            (Id { unit: krate.own, index }, fuel.clamp(RESERVE_FUEL, FUEL_FOR_A_BODY));
        let owner = body.owner.map(|index| Id { index, ..id });
        evaluator.fuel = given;
        let own_type = owner.map(|owner| evaluator.implementor(owner, []));
        let found = evaluator.macros_of(Callee { id, owner: own_type.into_iter().collect() });
        dead.extend(evaluator.dead.drain().filter(|index| found.contains_key(index)));
        let is_open = found.values().any(|fragment| !fragment.is_constant());
        if is_open
            && let Some((name, owner)) = owner.and_then(|owner| evaluator.first_instance(owner))
        {
            let specific = evaluator.macros_of(Callee { id, owner });
            instances.extend(specific.into_iter().map(|(index, it)| (index, (name.clone(), it))));
        }
        general.extend(found);
        fuel = fuel.saturating_sub(given - evaluator.fuel);
    }
    let built = file.macros.iter().enumerate().map(|(index, written)| {
        let fragment: Arc<Fragment> = general.remove(&index).unwrap_or_else(|| {
            let part = Part::Unknown("the code around it is not understood".into());
            Arc::new(Fragment::new(
                vec![Piece { span: written.span, is_shown: false, part }],
                Arc::default(),
            ))
        });
        let knowledge = |it: &Fragment| (it.is_resolved(), it.is_constant());
        let instance =
            instances.remove(&index).filter(|(_, it)| knowledge(it) > knowledge(&fragment));
        Expansion { fragment, is_dead: dead.contains(&index), instance }
    });
    built.collect()
}

impl Evaluator<'_> {
    fn macros_of(&mut self, callee: Callee) -> FxHashMap<usize, Arc<Fragment>> {
        let body = self.body(callee.id);
        let mut frame = self.enter(callee, Vec::new(), Vec::new());
        frame.is_scanning = true;
        let _ = self.evaluate(&mut frame, &body.value);
        std::mem::take(&mut self.scanned)
    }

    /// For a trait, its first implementor; for a generic implementation, the first alias that it is
    /// for. With its name, and the values of `Self` and the generics.
    fn first_instance(&mut self, owner: Id) -> Option<(Name, Vec<Value>)> {
        let (krate, implementations) = (self.krate, self.implementations());
        let name_of = |id: Id| krate.file(id.unit).types[id.index].name.clone();
        if let Some(first) = implementations
            .iter()
            .find(|it| it.of_trait == Some(owner) && it.pattern.arguments.is_empty())
        {
            let own_type = Value::Type(Instance { is_generic: true, ..first.pattern.clone() });
            return Some((name_of(first.pattern.id), vec![own_type]));
        }
        let generic = implementations
            .iter()
            .find(|it| it.id == owner && !self.owner(owner).generics.is_empty())?;
        let mut aliases = krate.units.iter().enumerate().flat_map(|(unit, it)| {
            let types = it.file.types.iter().enumerate();
            types
                .filter(|(_, it)| it.alias_of.is_some() && it.generics.is_empty())
                .map(move |(index, _)| Id { unit, index })
        });
        aliases.find_map(|alias| match self.instantiate(alias, Vec::new()) {
            Value::Type(instance) if instance.id == generic.pattern.id => {
                Some((name_of(alias), self.owner_values(generic, &instance)?))
            }
            _ => None,
        })
    }
}
