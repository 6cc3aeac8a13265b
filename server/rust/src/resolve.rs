//! Which item a path names, through modules, imports and globs.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Item, Name, Path};
use crate::project::{Crate, Place};

/// Imports of imports are followed this deep.
const DEEPEST: usize = 64;

/// An index into one of a unit's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Id {
    pub(crate) unit: usize,
    pub(crate) index: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Found {
    Module(Place),
    Body(Id),
    Type(Id),
    Trait(Id),
    /// The standard library's `cmp`, and its `min` or `max`.
    Cmp,
    Extreme(&'static str),
    /// It comes from another crate, or has several definitions.
    Foreign,
    Missing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Namespace {
    Types,
    Values,
}

pub(crate) struct Resolver<'a> {
    tree: &'a Crate,
    known: FxHashMap<(Place, Name, Namespace), Found>,
    depth: usize,
}

impl<'a> Resolver<'a> {
    pub(crate) fn new(tree: &'a Crate) -> Self {
        Self { tree, known: FxHashMap::default(), depth: 0 }
    }

    /// The first item on the path that is no module, and the index of its segment.
    pub(crate) fn path(&mut self, unit: usize, path: &Path, last: Namespace) -> (Found, usize) {
        let start = Place { unit, scope: path.scope };
        let mut found = Found::Missing;
        for (index, segment) in path.segments.iter().enumerate() {
            let space = if index + 1 == path.segments.len() { last } else { Namespace::Types };
            found = match (found, segment.name.as_str()) {
                (Found::Missing, "crate") if index == 0 => {
                    Found::Module(Place { unit: self.tree.units[unit].root, scope: 0 })
                }
                (Found::Missing, "self") if index == 0 => Found::Module(self.module_of(start)),
                (Found::Missing, "super") if index == 0 => self.above(start),
                (Found::Missing, _) if index == 0 => self.in_scope(start, &segment.name, space),
                (Found::Module(module), "super") => self.above(module),
                (Found::Module(module), _) => self.member(module, &segment.name, space),
                (Found::Foreign, "cmp")
                    if index == 1 && matches!(path.segments[0].name.as_str(), "std" | "core") =>
                {
                    Found::Cmp
                }
                (Found::Cmp, "min") if space == Namespace::Values => Found::Extreme("min"),
                (Found::Cmp, "max") if space == Namespace::Values => Found::Extreme("max"),
                (Found::Cmp, _) => Found::Foreign,
                _ => return (found, index - 1),
            };
        }
        (found, path.segments.len().saturating_sub(1))
    }

    fn is_block(&self, place: Place) -> bool {
        self.tree.file(place.unit).scopes[place.scope].is_block
    }

    fn outward(&self, place: Place) -> impl Iterator<Item = Place> + use<'a> {
        let tree = self.tree;
        std::iter::successors(Some(place), |&place| tree.parent(place))
    }

    fn module_of(&self, place: Place) -> Place {
        self.outward(place).find(|&place| !self.is_block(place)).unwrap_or(place)
    }

    fn above(&self, place: Place) -> Found {
        self.tree
            .parent(self.module_of(place))
            .map_or(Found::Foreign, |above| Found::Module(self.module_of(above)))
    }

    fn in_scope(&mut self, start: Place, name: &Name, space: Namespace) -> Found {
        for place in self.outward(start) {
            match self.member(place, name, space) {
                Found::Missing if self.is_block(place) => {}
                Found::Missing => break,
                found => return found,
            }
        }
        match &self.tree.library {
            Some((library, unit)) if library == name && space == Namespace::Types => {
                Found::Module(Place { unit: *unit, scope: 0 })
            }
            _ => Found::Foreign,
        }
    }

    fn member(&mut self, place: Place, name: &Name, space: Namespace) -> Found {
        let key = (place, name.clone(), space);
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        if self.depth == DEEPEST {
            return Found::Foreign;
        }
        // An import may lead back to itself.
        self.known.insert(key.clone(), Found::Missing);
        self.depth += 1;
        let found = self.search(place, place, name, space, &mut FxHashSet::default());
        self.depth -= 1;
        self.known.insert(key, found);
        found
    }

    /// Among the items of `place` that `user` can see, and then through its globs.
    fn search(
        &mut self,
        place: Place,
        user: Place,
        name: &Name,
        space: Namespace,
        seen: &mut FxHashSet<Place>,
    ) -> Found {
        if !seen.insert(place) {
            return Found::Missing;
        }
        let scope = &self.tree.file(place.unit).scopes[place.scope];
        let sees_all = self.outward(user).any(|around| around == place);
        let mut found = Found::Missing;
        // An import may start with a module of its own name, so what is defined here comes first.
        for are_imports in [false, true] {
            let entries = scope.items.get(name).into_iter().flatten();
            for entry in
                entries.filter(|entry| matches!(entry.item, Item::Import(_)) == are_imports)
            {
                match self.item(place.unit, &entry.item, space) {
                    Found::Missing => {}
                    _ if !entry.is_public && !sees_all => return Found::Missing,
                    item => found = found.or(item),
                }
            }
            if found != Found::Missing {
                return found;
            }
        }
        let mut has_foreign_glob = false;
        for glob in scope.globs.iter().filter(|glob| glob.is_public || sees_all) {
            match self.path(place.unit, &glob.item, Namespace::Types) {
                (Found::Module(source), _) => {
                    found =
                        found.or(crate::with_room(|| self.search(source, user, name, space, seen)))
                }
                (Found::Foreign | Found::Cmp, _) => has_foreign_glob = true,
                _ => {}
            }
        }
        // In a block, another crate's glob may hide the name further out.
        if found == Found::Missing && has_foreign_glob && scope.is_block {
            Found::Foreign
        } else {
            found
        }
    }

    fn item(&mut self, unit: usize, item: &Item, space: Namespace) -> Found {
        match (item, space) {
            (Item::Import(path), _) => match self.path(unit, path, space) {
                (Found::Module(_) | Found::Cmp, _) if space == Namespace::Values => Found::Missing,
                (found, index) if index + 1 == path.segments.len() => found,
                _ => Found::Foreign,
            },
            (&Item::Body(index), Namespace::Values) => Found::Body(Id { unit, index }),
            (Item::Opaque, Namespace::Values) => Found::Foreign,
            (&Item::Type(index), Namespace::Types) => Found::Type(Id { unit, index }),
            (&Item::Trait(index), Namespace::Types) => Found::Trait(Id { unit, index }),
            (&Item::Module(scope), Namespace::Types) => Found::Module(Place { unit, scope }),
            (&Item::ModuleFile(index), Namespace::Types) => self.tree.units[unit].children[index]
                .map_or(Found::Foreign, |unit| Found::Module(Place { unit, scope: 0 })),
            _ => Found::Missing,
        }
    }
}

impl Found {
    /// What a name means that has both meanings.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Missing, only) | (only, Self::Missing) => only,
            _ if self == other => self,
            _ => Self::Foreign,
        }
    }
}
