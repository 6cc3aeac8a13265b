//! Which item a path names, through modules, imports and globs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Item, Name, Path};
use crate::project::{Crate, ScopeId};

/// Imports of imports are followed this deep.
const MAX_DEPTH: usize = 64;

/// An index into one of a unit's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id {
    pub(crate) unit: usize,
    pub(crate) index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Resolution {
    Module(ScopeId),
    Body(Id),
    Type(Id),
    Trait(Id),
    /// The standard library's `cmp`, and its `min` or `max`.
    Cmp,
    MinOrMax(&'static str),
    /// It comes from another crate, or has several definitions.
    External,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Types,
    Values,
}

pub(crate) struct Resolver<'a> {
    krate: &'a Crate,
    known: FxHashMap<(ScopeId, Name, Namespace), Resolution>,
    depth: usize,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(krate: &'a Crate) -> Self {
        Self { krate, known: FxHashMap::default(), depth: 0 }
    }

    /// The first item on the path that is not a module, and the index of its segment.
    pub(crate) fn path(
        &mut self,
        unit: usize,
        path: &Path,
        last: Namespace,
    ) -> (Resolution, usize) {
        let start = ScopeId { unit, scope: path.scope };
        let mut found = Resolution::Missing;
        for (index, segment) in path.segments.iter().enumerate() {
            let space = if index + 1 == path.segments.len() { last } else { Namespace::Types };
            found = match (found, segment.name.as_str()) {
                (Resolution::Missing, "crate") if index == 0 => {
                    Resolution::Module(ScopeId { unit: self.krate.units[unit].root, scope: 0 })
                }
                (Resolution::Missing, "self") if index == 0 => {
                    Resolution::Module(self.module_of(start))
                }
                (Resolution::Missing, "super") if index == 0 => self.above(start),
                (Resolution::Missing, _) if index == 0 => {
                    self.in_scope(start, &segment.name, space)
                }
                (Resolution::Module(module), "super") => self.above(module),
                (Resolution::Module(module), _) => self.member(module, &segment.name, space),
                (Resolution::External, "cmp")
                    if index == 1 && matches!(path.segments[0].name.as_str(), "std" | "core") =>
                {
                    Resolution::Cmp
                }
                (Resolution::Cmp, "min") if space == Namespace::Values => {
                    Resolution::MinOrMax("min")
                }
                (Resolution::Cmp, "max") if space == Namespace::Values => {
                    Resolution::MinOrMax("max")
                }
                (Resolution::Cmp, _) => Resolution::External,
                _ => return (found, index - 1),
            };
        }
        (found, path.segments.len().saturating_sub(1))
    }

    fn is_block(&self, place: ScopeId) -> bool {
        self.krate.file(place.unit).scopes[place.scope].is_block
    }

    fn outward(&self, place: ScopeId) -> impl Iterator<Item = ScopeId> + use<'a> {
        let krate = self.krate;
        std::iter::successors(Some(place), |&place| krate.parent(place))
    }

    fn module_of(&self, place: ScopeId) -> ScopeId {
        self.outward(place).find(|&place| !self.is_block(place)).unwrap_or(place)
    }

    fn above(&self, place: ScopeId) -> Resolution {
        self.krate
            .parent(self.module_of(place))
            .map_or(Resolution::External, |above| Resolution::Module(self.module_of(above)))
    }

    fn in_scope(&mut self, start: ScopeId, name: &Name, space: Namespace) -> Resolution {
        for place in self.outward(start) {
            match self.member(place, name, space) {
                Resolution::Missing if self.is_block(place) => {}
                Resolution::Missing => break,
                found => return found,
            }
        }
        match &self.krate.library {
            Some((library, unit)) if library == name && space == Namespace::Types => {
                Resolution::Module(ScopeId { unit: *unit, scope: 0 })
            }
            _ => Resolution::External,
        }
    }

    fn member(&mut self, place: ScopeId, name: &Name, space: Namespace) -> Resolution {
        let key = (place, name.clone(), space);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        if self.depth == MAX_DEPTH {
            return Resolution::External;
        }
        // An import may lead back to itself.
        self.known.insert(key.clone(), Resolution::Missing);
        self.depth += 1;
        let found = self.search(place, place, name, space, &mut FxHashSet::default());
        self.depth -= 1;
        self.known.insert(key, found);
        found
    }

    /// Among the items of `place` that `user` can see, and then through its globs.
    fn search(
        &mut self,
        place: ScopeId,
        user: ScopeId,
        name: &Name,
        space: Namespace,
        seen: &mut FxHashSet<ScopeId>,
    ) -> Resolution {
        if !seen.insert(place) {
            return Resolution::Missing;
        }
        let scope = &self.krate.file(place.unit).scopes[place.scope];
        let sees_all = self.outward(user).any(|around| around == place);
        let mut found = Resolution::Missing;
        // An import may start with a module of its own name, so what is defined here comes first.
        for are_imports in [false, true] {
            let entries = scope.items.get(name).into_iter().flatten();
            for entry in
                entries.filter(|entry| matches!(entry.item, Item::Import(_)) == are_imports)
            {
                match self.item(place.unit, &entry.item, space) {
                    Resolution::Missing => {}
                    _ if !entry.is_public && !sees_all => return Resolution::Missing,
                    item => found = found.or(item),
                }
            }
            if found != Resolution::Missing {
                return found;
            }
        }
        let mut has_external_glob = false;
        for glob in scope.globs.iter().filter(|glob| glob.is_public || sees_all) {
            match self.path(place.unit, &glob.item, Namespace::Types) {
                (Resolution::Module(source), _) => {
                    found = found.or(crate::ensure_sufficient_stack(|| {
                        self.search(source, user, name, space, seen)
                    }))
                }
                (Resolution::External | Resolution::Cmp, _) => has_external_glob = true,
                _ => {}
            }
        }
        // In a block, another crate's glob may hide the name further out.
        if found == Resolution::Missing && has_external_glob && scope.is_block {
            Resolution::External
        } else {
            found
        }
    }

    fn item(&mut self, unit: usize, item: &Item, space: Namespace) -> Resolution {
        match (item, space) {
            (Item::Import(path), _) => match self.path(unit, path, space) {
                (Resolution::Module(_) | Resolution::Cmp, _) if space == Namespace::Values => {
                    Resolution::Missing
                }
                (found, index) if index + 1 == path.segments.len() => found,
                _ => Resolution::External,
            },
            (&Item::Body(index), Namespace::Values) => Resolution::Body(Id { unit, index }),
            (Item::Opaque, Namespace::Values) => Resolution::External,
            (&Item::Type(index), Namespace::Types) => Resolution::Type(Id { unit, index }),
            (&Item::Trait(index), Namespace::Types) => Resolution::Trait(Id { unit, index }),
            (&Item::Module(scope), Namespace::Types) => Resolution::Module(ScopeId { unit, scope }),
            (&Item::ModuleFile(index), Namespace::Types) => self.krate.units[unit].children[index]
                .map_or(Resolution::External, |unit| {
                    Resolution::Module(ScopeId { unit, scope: 0 })
                }),
            _ => Resolution::Missing,
        }
    }
}

impl Resolution {
    /// Combines two candidates for one name. Different ones make it ambiguous.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Missing, only) | (only, Self::Missing) => only,
            _ if self == other => self,
            _ => Self::External,
        }
    }
}
