//! The layers of `docs/architecture.md` stay one-way, and no files of the crate import each other in a circle.
//!
//! An import counts against the file that defines the item, however many `pub use` lie between. Tests are exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::visit::{self, Visit};

/// Each may use those before it, but for the ones beside it.
const LAYERS: [(&str, &[&str]); 21] = [
    ("text", &[]),
    ("ranks", &[]),
    ("memory", &[]),
    ("ad", &[]),
    ("linalg", &[]),
    ("lowrank", &[]),
    ("optimize", &[]),
    ("shape", &[]),
    ("mesh", &[]),
    ("physics", &["shape", "mesh"]),
    ("dg", &["optimize", "shape"]),
    ("solve", &["optimize", "shape"]),
    ("pde", &["shape"]),
    ("problem", &["dg", "solve"]),
    ("aero", &[]),
    ("store", &[]),
    ("study", &[]),
    ("report", &["dg", "solve"]),
    ("cli", &["dg", "solve"]),
    ("script", &["dg", "solve"]),
    ("bench", &[]),
];

/// A module's path from the root of the crate.
type Name = Vec<String>;
type Graph = BTreeMap<Name, BTreeSet<Name>>;

/// The paths that one file writes.
#[derive(Default)]
struct Paths {
    used: Vec<Name>,
    /// Those that a `use` binds to a name.
    bound: BTreeMap<String, Name>,
}

fn leaves(tree: &syn::UseTree, mut path: Name, found: &mut Vec<(String, Name)>) {
    let mut leaf = |name: &syn::Ident, alias: &syn::Ident| {
        path.extend((name != "self").then(|| name.to_string()));
        found.push((if alias == "self" { path[path.len() - 1].clone() } else { alias.to_string() }, path.clone()));
    };
    match tree {
        syn::UseTree::Name(tree) => leaf(&tree.ident, &tree.ident),
        syn::UseTree::Rename(tree) => leaf(&tree.ident, &tree.rename),
        syn::UseTree::Glob(_) => found.push(("*".to_owned(), path)),
        syn::UseTree::Path(tree) => leaves(&tree.tree, [path, vec![tree.ident.to_string()]].concat(), found),
        syn::UseTree::Group(group) => group.items.iter().for_each(|tree| leaves(tree, path.clone(), found)),
    }
}

fn is_for_tests(module: &syn::ItemMod) -> bool {
    let lists = module.attrs.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.into_iter().any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

impl Visit<'_> for Paths {
    fn visit_item_mod(&mut self, module: &syn::ItemMod) {
        if !is_for_tests(module) {
            visit::visit_item_mod(self, module);
        }
    }

    fn visit_item_use(&mut self, item: &syn::ItemUse) {
        let mut found = Vec::new();
        leaves(&item.tree, Vec::new(), &mut found);
        self.used.extend(found.iter().map(|(_, path)| path.clone()));
        self.bound.extend(found);
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.used.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }
}

/// Reads a module and all below it. `source` gives the text of each.
fn read(name: Name, source: &dyn Fn(&Name) -> String, files: &mut BTreeMap<Name, Paths>) {
    let (file, mut paths) = (syn::parse_file(&source(&name)).unwrap(), Paths::default());
    paths.visit_file(&file);
    for item in &file.items {
        if let syn::Item::Mod(module @ syn::ItemMod { content: None, .. }) = item
            && !is_for_tests(module)
        {
            read([&name[..], &[module.ident.to_string()]].concat(), source, files);
        }
    }
    files.insert(name, paths);
}

/// The file that defines what `path` names, seen from the file `at`. Anything foreign counts as its own.
fn owner(files: &BTreeMap<Name, Paths>, mut at: Name, path: &[String]) -> Name {
    for (k, step) in path.iter().enumerate() {
        let child = [&at[..], std::slice::from_ref(step)].concat();
        match (step.as_str(), files[&at].bound.get(step)) {
            ("crate", _) => at.clear(),
            ("super", _) => drop(at.pop()),
            ("self", _) => {}
            _ if files.contains_key(&child) => at = child,
            (_, Some(target)) if target[0] != *step => return owner(files, at, &[target, &path[k + 1..]].concat()),
            _ => break,
        }
    }
    at
}

/// Which files each file uses.
fn imports(source: &dyn Fn(&Name) -> String) -> Graph {
    let mut files = BTreeMap::new();
    read(Vec::new(), source, &mut files);
    let of_file = |(name, paths): (&Name, &Paths)| {
        let owners = paths.used.iter().map(|path| owner(&files, name.clone(), path));
        (name.clone(), owners.filter(|other| other != name).collect())
    };
    files.iter().map(of_file).collect()
}

/// The groups of files in which each can reach every other.
fn circles(graph: &Graph) -> BTreeSet<Vec<String>> {
    let reach = |start: &Name| {
        let (mut seen, mut waiting) = (BTreeSet::new(), Vec::from_iter(&graph[start]));
        while let Some(file) = waiting.pop() {
            waiting.extend(seen.insert(file.clone()).then_some(&graph[file]).into_iter().flatten());
        }
        seen
    };
    let reached: Graph = graph.keys().map(|file| (file.clone(), reach(file))).collect();
    let group = |file: &Name| -> Vec<String> {
        reached[file].iter().filter(|other| reached[*other].contains(file)).map(|other| other.join("/")).collect()
    };
    graph.keys().map(group).filter(|group| !group.is_empty()).collect()
}

fn breaches(graph: &Graph) -> Vec<String> {
    let layer = |file: &Name| LAYERS.iter().position(|(name, _)| *name == file[0]).expect("each module is a layer");
    let edges =
        graph.iter().filter(|(from, _)| !from.is_empty()).flat_map(|(from, all)| all.iter().map(move |to| (from, to)));
    let breaks = |(from, to): &(&Name, &Name)| layer(to) > layer(from) || LAYERS[layer(from)].1.contains(&&*to[0]);
    edges.filter(breaks).map(|(from, to)| format!("{} uses {}", from.join("/"), to.join("/"))).collect()
}

#[test]
fn the_crate_has_no_circles_and_keeps_to_its_layers() {
    let graph = imports(&|name| {
        let stem = Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(name.join("/"));
        let places = [stem.join("mod.rs"), stem.join("lib.rs"), stem.with_extension("rs")];
        places.iter().find_map(|place| std::fs::read_to_string(place).ok()).unwrap()
    });
    let (circles, breaches) = (circles(&graph), breaches(&graph));
    assert!(graph.len() > 100 && circles.is_empty() && breaches.is_empty(), "{circles:#?}\n{breaches:#?}");
}

#[test]
fn a_circle_or_a_breach_is_found_behind_a_re_export() {
    let graph = imports(&|name| {
        let text = match name.join("/").as_str() {
            "" => "mod mesh; mod physics;",
            "mesh" => "mod a; mod b; pub use a::A; pub use b::B;",
            "mesh/a" => "use super::B; pub struct A(B);",
            "mesh/b" => "pub struct B(Box<crate::mesh::A>);",
            _ => "use crate::mesh; fn f(_: mesh::B) {}",
        };
        text.to_owned()
    });
    assert_eq!(circles(&graph), BTreeSet::from([vec!["mesh/a".to_owned(), "mesh/b".to_owned()]]));
    assert_eq!(breaches(&graph), ["physics uses mesh", "physics uses mesh/b"]);
}
