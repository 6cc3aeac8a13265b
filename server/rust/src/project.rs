//! Finds the crate that a file belongs to, by following `mod` items from each root above it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use stacklens_core::Cancel;

use crate::model::{File, Name};

const MAX_FILES: usize = 5_000;

/// How the binary lets this crate read. `None` is a file that is missing or cannot be read.
pub trait Files {
    fn source(&self, path: &Path) -> Option<Arc<File>>;
    fn text(&self, path: &Path) -> Option<String>;
}

/// Where a Rust file is, and the means to read those around it.
pub struct Project<'a> {
    /// Absolute.
    pub path: &'a Path,
    pub files: &'a dyn Files,
    pub cancel: Cancel,
}

/// A scope in one of a crate's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ScopeId {
    pub(crate) unit: usize,
    pub(crate) scope: usize,
}

/// A file at its place in the tree of modules.
pub(crate) struct Unit {
    pub(crate) file: Arc<File>,
    pub(crate) parent: Option<ScopeId>,
    pub(crate) root: usize,
    /// The unit of each of the file's `modules`.
    pub(crate) children: Vec<Option<usize>>,
}

#[derive(Default)]
pub(crate) struct Crate {
    pub(crate) units: Vec<Unit>,
    /// The unit of the file that is checked.
    pub(crate) own: usize,
    /// The package's library, which its binaries and tests call by name.
    pub(crate) library: Option<(Name, usize)>,
}

struct ModuleLoader<'a> {
    project: &'a Project<'a>,
    file: &'a Arc<File>,
    units: Vec<Unit>,
    seen: FxHashSet<PathBuf>,
    own: Option<usize>,
}

impl Crate {
    pub(crate) fn around(file: &Arc<File>, project: Option<&Project<'_>>) -> Self {
        let Some(project) = project else {
            let children = vec![None; file.modules.len()];
            return Self {
                units: vec![Unit { file: file.clone(), parent: None, root: 0, children }],
                ..Self::default()
            };
        };
        let mut loader = ModuleLoader {
            project,
            file,
            units: Vec::new(),
            seen: FxHashSet::default(),
            own: None,
        };
        let folders = || project.path.ancestors().skip(1);
        let package = folders()
            .find_map(|folder| Some((folder, project.files.text(&folder.join("Cargo.toml"))?)));
        let library = package.as_ref().and_then(|(folder, manifest)| {
            Some((library_name(manifest)?, loader.load_root(&folder.join("src/lib.rs"))?))
        });
        let in_package =
            |folder: &&Path| package.as_ref().is_none_or(|(top, _)| folder.starts_with(top));
        for root in folders()
            .take_while(in_package)
            .flat_map(|it| ["lib.rs", "main.rs"].map(|name| it.join(name)))
        {
            if loader.own.is_none() {
                loader.load_root(&root);
            }
        }
        let own = loader.own.or_else(|| {
            loader.load_undeclared(package.map(|it| it.0), library.as_ref().map(|it| it.1))
        });
        match own {
            Some(own) => Self { units: loader.units, own, library },
            None => Self::around(file, None),
        }
    }

    pub(crate) fn file(&self, unit: usize) -> &File {
        &self.units[unit].file
    }

    /// The scope that holds this one.
    pub(crate) fn parent(&self, ScopeId { unit, scope }: ScopeId) -> Option<ScopeId> {
        let inside = self.file(unit).scopes[scope].parent.map(|scope| ScopeId { unit, scope });
        inside.or(self.units[unit].parent)
    }
}

impl ModuleLoader<'_> {
    fn load_root(&mut self, path: &Path) -> Option<usize> {
        self.load(path, path.parent()?, None, self.units.len())
    }

    /// Loads a file that no `mod` names: as a root, like a test, or as a module still to be
    /// declared.
    fn load_undeclared(&mut self, package: Option<&Path>, library: Option<usize>) -> Option<usize> {
        let path = self.project.path;
        let is_in =
            |folder: &str| package.is_some_and(|package| path.starts_with(package.join(folder)));
        let is_module =
            is_in("src") && !is_in("src/bin") && !self.file.scopes[0].items.contains_key("main");
        match library {
            Some(root) if is_module => self.load(path, &path.with_extension(""), None, root),
            _ => self.load_root(path),
        }
    }

    /// `folder` holds the files of its modules.
    fn load(
        &mut self,
        path: &Path,
        folder: &Path,
        parent: Option<ScopeId>,
        root: usize,
    ) -> Option<usize> {
        let (unit, is_own) = (self.units.len(), path == self.project.path);
        let is_full = unit >= MAX_FILES || self.project.cancel.is_raised();
        if is_full || !self.seen.insert(path.to_owned()) {
            return None;
        }
        let file = if is_own { self.file.clone() } else { self.project.files.source(path)? };
        self.own = self.own.or(is_own.then_some(unit));
        self.units.push(Unit { file: file.clone(), parent, root, children: Vec::new() });
        for module in &file.modules {
            let scopes = std::iter::successors(Some(&file.scopes[module.scope]), |it| {
                Some(&file.scopes[it.parent?])
            });
            let inline: Vec<_> = scopes.filter_map(|scope| scope.name.as_deref()).collect();
            let inside =
                inline.iter().rev().fold(folder.to_owned(), |folder, name| folder.join(name));
            let mut load = |path: &Path, folder: &Path| {
                crate::ensure_sufficient_stack(|| {
                    self.load(path, folder, Some(ScopeId { unit, scope: module.scope }), root)
                })
            };
            let child = match &module.path {
                Some(written) => {
                    let path = if inline.is_empty() { path.with_file_name("") } else { inside }
                        .join(written);
                    path.parent().and_then(|folder| load(&path, folder))
                }
                None => {
                    let own = inside.join(module.name.trim_start_matches("r#"));
                    load(&own.with_extension("rs"), &own)
                        .or_else(|| load(&own.join("mod.rs"), &own))
                }
            };
            self.units[unit].children.push(child);
        }
        Some(unit)
    }
}

fn library_name(manifest: &str) -> Option<Name> {
    let manifest = toml::de::DeTable::parse(manifest).ok()?.into_inner();
    let name_in = |table: &str| {
        Some(manifest.get(table)?.get_ref().get("name")?.get_ref().as_str()?.replace('-', "_"))
    };
    name_in("lib").or_else(|| name_in("package")).map(Into::into)
}
