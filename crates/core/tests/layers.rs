//! Holds the layers of the crate: code that is no test uses only its own layer and earlier ones.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const LAYERS: [&str; 7] = ["base", "data", "lang", "automata", "engine", "theory", "formats"];

/// Parts of one layer that likewise use only those before them.
const ORDERS: [(&str, &[&str]); 2] =
    [("lang", &["syntax", "formula", "query"]), ("theory", &["analysis", "translate", "equiv"])];

/// A file by its path under `src`, without its comments and its tests.
struct File {
    path: PathBuf,
    layer: usize,
    code: String,
}

impl File {
    fn new(path: impl Into<PathBuf>, text: &str) -> File {
        let path: PathBuf = path.into();
        let layer = LAYERS.iter().position(|layer| path.starts_with(layer));
        let layer = layer.unwrap_or_else(|| panic!("{} is in no layer", path.display()));
        let text = text.split("#[cfg(test)]\nmod tests {").next().unwrap_or_default();
        let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
        File { path, layer, code: code.collect::<Vec<_>>().join("\n") }
    }

    /// The name that follows each occurrence of `prefix`.
    fn names_after<'a>(&'a self, prefix: &'a str) -> impl Iterator<Item = &'a str> {
        self.code.split(prefix).skip(1).map(first_name)
    }

    /// How many modules lie between the file and the root of the crate, its own included.
    fn depth(&self) -> usize {
        self.path.iter().count() - usize::from(self.path.ends_with("mod.rs"))
    }
}

fn first_name(text: &str) -> &str {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap_or_default()
}

fn sources() -> Vec<File> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut pending, mut files) = (vec![root.clone()], Vec::new());
    while let Some(path) = pending.pop() {
        let name = path.file_stem().and_then(|name| name.to_str()).unwrap();
        if name.ends_with("tests") || ["testing", "lib"].contains(&name) {
            continue;
        } else if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            files.push(File::new(path.strip_prefix(&root).unwrap(), &text));
        }
    }
    files
}

/// The paths that lead to a later layer, or through the root of the crate.
fn upward_paths(files: &[File]) -> Vec<String> {
    let mut faults = Vec::new();
    for file in files {
        for name in file.names_after("crate::").filter(|it| !LAYERS[..=file.layer].contains(it)) {
            faults.push(format!("{} names crate::{name}", file.path.display()));
        }
        if file.code.contains(&"super::".repeat(file.depth())) {
            faults.push(format!("{} leaves its layer by super::", file.path.display()));
        }
    }
    faults
}

/// The calls of methods that a later layer adds to a type of an earlier one. They need no import.
fn upward_calls(files: &[File]) -> Vec<String> {
    let mut first_layer: BTreeMap<&str, usize> = BTreeMap::new();
    for file in files {
        for name in ["fn ", "struct ", "enum "].iter().flat_map(|it| file.names_after(it)) {
            let layer = first_layer.entry(name).or_insert(file.layer);
            *layer = file.layer.min(*layer);
        }
    }
    let mut faults = Vec::new();
    for file in files {
        let blocks = file.code.split("\nimpl ").skip(1).filter_map(|rest| rest.split("\n}").next());
        for (owner, block) in blocks.filter_map(|block| block.split_once(" {\n")) {
            let is_imported = file.code.lines().any(|line| {
                let earlier = |layer| line.starts_with(&format!("use crate::{layer}::"));
                LAYERS[..file.layer].iter().any(earlier)
                    && line.split(|it: char| !it.is_alphanumeric()).any(|name| name == owner)
            });
            let methods = block.split("fn ").skip(1).map(first_name);
            for method in methods.filter(|it| is_imported && first_layer[it] == file.layer) {
                let calls = [format!(".{method}("), format!("{owner}::{method}")];
                let callers =
                    files.iter().filter(|it| it.layer < file.layer && it.code.contains(owner));
                for caller in callers.filter(|it| calls.iter().any(|call| it.code.contains(call))) {
                    faults.push(format!("{} calls {owner}::{method}", caller.path.display()));
                }
            }
        }
    }
    faults
}

/// The imports that go against [`ORDERS`].
fn upward_parts(files: &[File]) -> Vec<String> {
    let mut faults = Vec::new();
    for (layer, parts) in ORDERS {
        for (rank, part) in parts.iter().enumerate() {
            for file in files.iter().filter(|it| it.path.starts_with(format!("{layer}/{part}"))) {
                let prefixes = [format!("crate::{layer}::"), "super::".repeat(file.depth() - 1)];
                let named = prefixes.iter().flat_map(|prefix| file.names_after(prefix));
                for later in named.filter(|name| parts[rank + 1..].contains(name)) {
                    faults.push(format!("{} imports {later}", file.path.display()));
                }
            }
        }
    }
    faults
}

#[test]
fn each_layer_uses_only_earlier_ones() {
    let files = sources();
    assert!((0..LAYERS.len()).all(|layer| files.iter().any(|file| file.layer == layer)));
    let faults = [upward_paths(&files), upward_calls(&files), upward_parts(&files)].concat();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn each_way_round_the_layers_is_seen() {
    let faults = |path, text| upward_paths(&[File::new(path, text)]).len();
    assert_eq!(faults("lang/nest/mod.rs", "use crate::data::word::Word; use super::query;"), 0);
    assert_eq!(faults("lang/nest/mod.rs", "use crate::theory::analysis;"), 1);
    assert_eq!(faults("lang/nest/mod.rs", "use crate::Word; use crate::{data::word};"), 2);
    assert_eq!(faults("lang/nest/mod.rs", "use super::super::theory;"), 1);

    let later = "use crate::lang::nest::Nest;\nimpl Nest {\n    fn depth(&self) {}\n}";
    let files =
        [File::new("theory/a.rs", later), File::new("engine/b.rs", "|nest: &Nest| nest.depth()")];
    assert_eq!(upward_calls(&files), ["engine/b.rs calls Nest::depth"]);

    let files = [
        File::new("lang/syntax/mod.rs", "use super::formula::Formula;"),
        File::new("lang/formula/parse.rs", "use crate::lang::syntax::Cursor;"),
    ];
    assert_eq!(upward_parts(&files), ["lang/syntax/mod.rs imports formula"]);
}
