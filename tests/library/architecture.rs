//! Dependencies between modules point one way.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use crate::support::in_repository;

/// For each module, the siblings that it names.
type Graph = BTreeMap<String, BTreeSet<String>>;

#[test]
fn the_modules_of_each_crate_form_no_cycle() {
    let crates = entries(&in_repository("server"));
    assert!(crates.len() > 1);
    let found: Vec<_> =
        crates.iter().flat_map(|it| cycles_in(&it.join("src"), "crate::")).collect();
    assert!(found.is_empty(), "modules depend on each other in a cycle:\n{}", found.join("\n"));
}

#[test]
fn the_parts_of_the_checker_form_no_cycle() {
    let found = cycles_in(&in_repository("server/core/src/flow"), "crate::flow::");
    assert!(found.is_empty(), "{}", found.join("\n"));
}

#[test]
fn a_cycle_is_found_through_every_form_of_import() {
    let sources = [
        ("a", "use crate::b::Item;"),
        ("b", "use crate::{\n    d::{self, a},\n    c,\n};"),
        ("c", "fn f() { crate::a::f() }"),
        ("d", "use crate::d::Own; // crate::a\n#[cfg(test)]\nmod tests { use crate::a; }"),
    ];
    let graph = sources.map(|(module, text)| (module.to_owned(), imports(text, "crate::")));
    assert_eq!(cycles(&graph.into()), ["a, b, c".to_owned()].into());
}

/// Among the modules in the folder, which name each other, or what their parent re-exports, after `prefix`.
fn cycles_in(folder: &Path, prefix: &str) -> Vec<String> {
    let module = |path: PathBuf| {
        let texts =
            rust_files(&path).into_iter().map(|file| std::fs::read_to_string(file).unwrap());
        let name = path.file_stem().unwrap().to_string_lossy().into_owned();
        (name, Vec::from_iter(texts.flat_map(|text| imports(&text, prefix))))
    };
    let mut graph = Graph::new();
    for (name, imported) in entries(folder).into_iter().map(module) {
        graph.entry(name).or_default().extend(imported);
    }
    assert!(!graph.is_empty(), "no modules in {}", folder.display());
    let parents = ["lib.rs", "mod.rs"].map(|name| std::fs::read_to_string(folder.join(name)));
    let parent: String = parents.into_iter().flatten().collect();
    for module in Vec::from_iter(graph.keys().cloned()) {
        for item in imports(&parent, &format!("use {module}::")) {
            for imported in graph.values_mut().filter(|imported| imported.contains(&item)) {
                imported.insert(module.clone());
            }
        }
    }
    cycles(&graph).iter().map(|cycle| format!("{}: {cycle}", folder.display())).collect()
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect()
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    if path.is_dir() {
        return entries(path).iter().flat_map(|entry| rust_files(entry)).collect();
    }
    Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then(|| path.to_owned()))
}

/// The names that follow `prefix`, alone or in braces, outside comments and unit tests.
fn imports(text: &str, prefix: &str) -> BTreeSet<String> {
    let lines = text.split("#[cfg(test)]\nmod ").next().unwrap().lines();
    let code = Vec::from_iter(lines.map(|line| line.split("//").next().unwrap())).join("\n");
    let first_name = |path: &str| -> String {
        path.trim_start().chars().take_while(|&it| it.is_alphanumeric() || it == '_').collect()
    };
    let mut names = BTreeSet::new();
    for path in code.split(prefix).skip(1) {
        names.insert(first_name(path));
        let mut depth = 0;
        for (at, character) in path.char_indices() {
            depth += i32::from(character == '{') - i32::from(character == '}');
            if depth == 0 {
                break;
            }
            if depth == 1 && matches!(character, '{' | ',') {
                names.insert(first_name(&path[at + 1..]));
            }
        }
    }
    names.remove("");
    names
}

/// Each set of modules that all reach one another.
fn cycles(graph: &Graph) -> BTreeSet<String> {
    let cycle_through = |module: &String| {
        let reaches_back = |other: &&String| reachable(graph, other).contains(module);
        let members: Vec<_> =
            reachable(graph, module).into_iter().filter(reaches_back).cloned().collect();
        (members.len() > 1).then(|| members.join(", "))
    };
    graph.keys().filter_map(cycle_through).collect()
}

fn reachable<'a>(graph: &'a Graph, start: &'a String) -> BTreeSet<&'a String> {
    let (mut seen, mut pending) = (BTreeSet::new(), vec![start]);
    while let Some(module) = pending.pop() {
        pending.extend(graph.get(module).into_iter().flatten().filter(|&next| seen.insert(next)));
    }
    seen
}
