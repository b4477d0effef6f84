//! `vis init`: a first config, from the scripts that a workspace has. It caches only what it has reason to trust.

mod build;

use std::collections::BTreeSet;

use crate::config::{Reader, Sourced};
use crate::dialect::infer;
use crate::error::Result;
use crate::path::RelPath;
use crate::workspace::discover::{self, Folder};
use crate::workspace::{Manifest, Packages};

#[derive(Clone, Copy)]
enum Role {
    Build,
    /// Reads what the dependencies build.
    Test,
    /// Reads sources alone.
    Lint,
    Server,
}

/// The usual names of scripts.
const ROLES: [(Role, &[&str]); 4] = [
    (Role::Build, &["build"]),
    (Role::Test, &["test", "test:unit", "typecheck", "type-check", "check-types", "test:types"]),
    (Role::Lint, &["lint", "format:check"]),
    (Role::Server, &["dev"]),
];

/// A script with one of these does more than give a verdict on the project's files.
const EFFECTS: [&str; 7] = ["--fix", "--write", "--watch", "--coverage", "--update", "playwright", "cypress"];

const LINE_WIDTH: usize = 96;

pub struct Proposal {
    pub text: String,
    /// A command to try.
    pub next: String,
}

struct Package {
    folder: Folder,
    manifest: Manifest,
}

pub fn propose(reader: &Reader<'_>) -> Result<Proposal> {
    let patterns = Packages::read(reader)?.patterns.unwrap_or_else(|| vec![Sourced::built_in(".".to_owned())]);
    let mut packages = Vec::new();
    for folder in discover::folders(&reader.root, &patterns)? {
        packages.extend(Manifest::read(reader, &folder.path)?.map(|manifest| Package { folder, manifest }));
    }
    let having =
        |name: &str| packages.iter().filter(|package| package.manifest.script(name).is_some()).collect::<Vec<_>>();
    let is_monorepo = packages.iter().any(|package| !package.folder.path.is_root());
    let order = (is_monorepo && !having("build").is_empty()).then(|| r#"dependsOn: ["^build"]"#.to_owned());
    let upstream = is_monorepo.then(|| r#"inputs: ["default", "^default"]"#.to_owned());

    let (mut lines, mut first) = (Vec::new(), None);
    for (role, name) in ROLES.iter().flat_map(|(role, names)| names.iter().map(move |name| (*role, *name))) {
        let owners = having(name);
        if owners.is_empty() {
            continue;
        }
        let (start, rest) = match role {
            Role::Build => (order.clone(), build::fields(reader, &owners)),
            Role::Test => (order.clone().or(upstream.clone()), cache(name, &owners)),
            Role::Lint => (upstream.clone(), cache(name, &owners)),
            Role::Server => (order.clone(), Ok(vec!["persistent: true".to_owned()])),
        };
        lines.extend(rest.as_ref().err().map(|why| format!("  // Not cached: {why}.")));
        let fields: Vec<_> = start.into_iter().chain(rest.unwrap_or_default()).collect();
        lines.extend(entry(name, &fields));
        first.get_or_insert(name);
    }

    let next = first.map_or_else(|| "vis list --tasks".to_owned(), |name| format!("vis run {name}"));
    let mut lines = match first {
        Some(_) => [vec!["tasks: {".to_owned()], lines, vec!["},".to_owned()]].concat(),
        None => vec![
            "// Each project gets the tasks of the tools that it uses.".to_owned(),
            "inferTargets: true,".to_owned(),
        ],
    };
    if is_monorepo && first.is_some() {
        lines.extend(global_inputs(&Folder::list(&reader.root, RelPath::ROOT.clone())?));
    }
    let body: String = lines.iter().map(|line| format!("  {line}\n")).collect();
    let text =
        format!("import {{ defineConfig }} from \"vis-tasks/config\";\n\nexport default defineConfig({{\n{body}}});\n");
    Ok(Proposal { text, next })
}

/// The field that caches a check, or why it would be wrong to.
fn cache(name: &str, packages: &[&Package]) -> std::result::Result<Vec<String>, String> {
    let mut scripts = packages.iter().filter_map(|package| package.manifest.script(name));
    match scripts.find_map(|script| EFFECTS.iter().find(|word| script.contains(**word))) {
        Some(word) => Err(format!("a script uses {word}")),
        None => Ok(vec!["cache: true".to_owned()]),
    }
}

/// One task's lines: a single one if it fits.
fn entry(name: &str, fields: &[String]) -> Vec<String> {
    let key = if name.contains([':', '-']) { format!("\"{name}\"") } else { name.to_owned() };
    let line = format!("  {key}: {{ {} }},", fields.join(", ")).replace("{  }", "{}");
    if line.len() <= LINE_WIDTH {
        return vec![line];
    }
    let fields = fields.iter().map(|field| format!("    {field},"));
    [format!("  {key}: {{")].into_iter().chain(fields).chain(["  },".to_owned()]).collect()
}

/// The root's config files shape every project's results, and lie in none.
fn global_inputs(root: &Folder) -> Option<String> {
    let mut files: BTreeSet<_> = root.files().filter(|name| infer::is_shared_config(name)).collect();
    if files.iter().all(|name| *name == "tsconfig.base.json") {
        return None;
    }
    files.insert(".env");
    Some(format!("taskRunner: {{ globalInputs: {} }},", list(files)))
}

/// An array of strings, as source text.
fn list(items: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let items: Vec<_> = items.into_iter().map(|item| serde_json::Value::from(item.as_ref()).to_string()).collect();
    format!("[{}]", items.join(", "))
}
