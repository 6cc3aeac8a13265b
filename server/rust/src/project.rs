//! Finds the crate that a file belongs to, by following `mod` items from each root above it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use stacklens_core::Cancel;

use crate::model::{File, Name};

const MOST_FILES: usize = 5_000;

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
pub(crate) struct Place {
    pub(crate) unit: usize,
    pub(crate) scope: usize,
}

/// A file at its place in the tree of modules.
pub(crate) struct Unit {
    pub(crate) file: Arc<File>,
    pub(crate) parent: Option<Place>,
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

struct Mounter<'a> {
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
        let mut mounter =
            Mounter { project, file, units: Vec::new(), seen: FxHashSet::default(), own: None };
        let folders = || project.path.ancestors().skip(1);
        let package = folders()
            .find_map(|folder| Some((folder, project.files.text(&folder.join("Cargo.toml"))?)));
        let library = package.as_ref().and_then(|(folder, manifest)| {
            Some((library_name(manifest)?, mounter.mount_root(&folder.join("src/lib.rs"))?))
        });
        let in_package =
            |folder: &&Path| package.as_ref().is_none_or(|(top, _)| folder.starts_with(top));
        for root in folders()
            .take_while(in_package)
            .flat_map(|it| ["lib.rs", "main.rs"].map(|name| it.join(name)))
        {
            if mounter.own.is_none() {
                mounter.mount_root(&root);
            }
        }
        let own = mounter.own.or_else(|| {
            mounter.mount_stray(package.map(|it| it.0), library.as_ref().map(|it| it.1))
        });
        match own {
            Some(own) => Self { units: mounter.units, own, library },
            None => Self::around(file, None),
        }
    }

    pub(crate) fn file(&self, unit: usize) -> &File {
        &self.units[unit].file
    }

    /// The scope that holds this one.
    pub(crate) fn parent(&self, Place { unit, scope }: Place) -> Option<Place> {
        let inside = self.file(unit).scopes[scope].parent.map(|scope| Place { unit, scope });
        inside.or(self.units[unit].parent)
    }
}

impl Mounter<'_> {
    fn mount_root(&mut self, path: &Path) -> Option<usize> {
        self.mount(path, path.parent()?, None, self.units.len())
    }

    /// A file that no `mod` names is a root, as a test is, or else a module that is still to be declared.
    fn mount_stray(&mut self, package: Option<&Path>, library: Option<usize>) -> Option<usize> {
        let path = self.project.path;
        let is_in =
            |folder: &str| package.is_some_and(|package| path.starts_with(package.join(folder)));
        let is_module =
            is_in("src") && !is_in("src/bin") && !self.file.scopes[0].items.contains_key("main");
        match library {
            Some(root) if is_module => self.mount(path, &path.with_extension(""), None, root),
            _ => self.mount_root(path),
        }
    }

    /// `folder` holds the files of its modules.
    fn mount(
        &mut self,
        path: &Path,
        folder: &Path,
        parent: Option<Place>,
        root: usize,
    ) -> Option<usize> {
        let (unit, is_own) = (self.units.len(), path == self.project.path);
        let is_full = unit >= MOST_FILES || self.project.cancel.is_raised();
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
            let mut mount = |path: &Path, folder: &Path| {
                crate::with_room(|| {
                    self.mount(path, folder, Some(Place { unit, scope: module.scope }), root)
                })
            };
            let child = match &module.path {
                Some(written) => {
                    let path = if inline.is_empty() { path.with_file_name("") } else { inside }
                        .join(written);
                    path.parent().and_then(|folder| mount(&path, folder))
                }
                None => {
                    let own = inside.join(module.name.trim_start_matches("r#"));
                    mount(&own.with_extension("rs"), &own)
                        .or_else(|| mount(&own.join("mod.rs"), &own))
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
