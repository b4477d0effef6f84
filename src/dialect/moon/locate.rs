//! The `projects` setting: which folders are projects, and what each is called.

use std::sync::Arc;

use ignore::gitignore::Gitignore;

use super::files::{self, EXTENSIONS, Home};
use crate::config::{Document, Node, Origin, Reader, Sourced, keywords};
use crate::error::{Code, Result};
use crate::glob::NameMatcher;
use crate::path::RelPath;
use crate::sync::try_map;
use crate::workspace::discover::{self, Folder};

/// Where moon looks when `projects` is not set.
const DEFAULT_GLOBS: [&str; 2] = ["apps/*", "packages/*"];

/// A pattern that ends in one of these finds files, each of which stands for its folder.
const FILE_STEMS: [&str; 6] = ["moon.", "package.json", "Cargo.toml", "go.mod", "pyproject.toml", "deno.json"];

keywords! {
    enum GlobFormat {
        DirName = "dir-name",
        SourcePath = "source-path",
    }
}

pub struct Found {
    /// The name that the workspace gives. The project's own `id` beats it.
    pub id: Sourced<String>,
    pub folder: Folder,
    pub config: Option<Arc<Document>>,
}

/// In order of their folders.
pub fn projects(reader: &Reader<'_>, home: &Home) -> Result<Vec<Found>> {
    let setting = home.setting("projects");
    let is_both = |node: Node<'_>| {
        node.get("sources").is_some_and(Node::is_map) || node.get("globs").is_some_and(|globs| globs.as_str().is_none())
    };
    let (globs, sources) = match setting {
        Some(node) if is_both(node) => (node.get("globs"), node.get("sources")),
        Some(node) if node.is_map() => (None, Some(node)),
        list => (list, None),
    };
    let globs = match setting {
        Some(_) => globs.map(Node::sourced_strings).transpose()?.unwrap_or_default(),
        None => DEFAULT_GLOBS.iter().map(|glob| Sourced::built_in((*glob).to_owned())).collect(),
    };
    let format = setting.filter(|node| is_both(*node)).and_then(|node| node.get("globFormat"));
    let format = format.map(Node::keyword).transpose()?.unwrap_or(GlobFormat::DirName);

    let mut folders = Vec::new();
    for field in sources.map(Node::fields).transpose()?.into_iter().flatten() {
        let text = field.value.text()?;
        let path = RelPath::ROOT.join(&text).filter(|path| path.under(&reader.root).is_dir()).ok_or_else(|| {
            let message = format!("the project `{}` has no folder `{text}` in the workspace", field.key);
            field.value.error(Code::InvalidValue, message).help("write its path from the workspace root")
        })?;
        let id = Sourced { value: field.key.to_owned(), origin: field.origin() };
        folders.push((id, Folder::list(&reader.root, path)?));
    }
    let origin = setting.map_or(Origin::BUILT_IN, Node::origin);
    let listed: Vec<_> = folders.iter().map(|(_, folder)| folder.path.clone()).collect();
    for folder in matching(reader, globs)?.into_iter().filter(|folder| !listed.contains(&folder.path)) {
        let name = match (folder.path.names().next_back(), format) {
            (None, _) => reader.root.file_name().unwrap_or_default().to_string_lossy(),
            (Some(name), GlobFormat::DirName) => name.into(),
            (_, GlobFormat::SourcePath) => folder.path.as_str().into(),
        };
        folders.push((Sourced { value: clean(&name), origin: origin.clone() }, folder));
    }
    folders.sort_by(|(_, a), (_, b)| a.path.cmp(&b.path));
    try_map(folders, |(id, folder)| Ok(Found { config: config(reader, &folder)?, id, folder }))
}

/// The `moon.yml` in `folder`, in any format.
pub fn config(reader: &Reader<'_>, folder: &Folder) -> Result<Option<Arc<Document>>> {
    folder.find("moon", &EXTENSIONS).map(|path| files::read(reader, &path.under(&reader.root))).transpose()
}

fn matching(reader: &Reader<'_>, globs: Vec<Sourced<String>>) -> Result<Vec<Folder>> {
    let (mut exclusions, mut of_folders, mut of_files) = (Vec::new(), Vec::new(), Vec::new());
    for Sourced { value, origin } in globs {
        let (parent, last) = value.rsplit_once('/').unwrap_or((".", &value));
        let names_file = FILE_STEMS.iter().any(|stem| last.starts_with(stem));
        let glob = Sourced { value: if names_file { parent } else { &value }.to_owned(), origin };
        match value.starts_with('!') {
            true => exclusions.push(glob),
            false if names_file => of_files.push((glob, NameMatcher::new([last]))),
            false => of_folders.push(glob),
        }
    }
    let search = |globs: &[Sourced<String>]| discover::folders(&reader.root, &[globs, &exclusions].concat());
    let mut folders = search(&of_folders)?;
    for (glob, file) in of_files {
        folders.extend(search(&[glob])?.into_iter().filter(|folder| folder.files().any(|name| file.matches(name))));
    }
    folders.sort_by(|a, b| a.path.cmp(&b.path));
    folders.dedup_by(|a, b| a.path == b.path);

    let (ignored, _) = Gitignore::new(reader.root.join(".gitignore"));
    let is_hidden = |path: &RelPath| path.names().next_back().is_some_and(|name| name.starts_with('.'));
    let is_ignored = |path: &RelPath| ignored.matched_path_or_any_parents(path.as_str(), true).is_ignore();
    folders.retain(|Folder { path, .. }| path.is_root() || !(is_hidden(path) || is_ignored(path)));
    Ok(folders)
}

/// `name` in the characters that moon allows in an id.
pub fn clean(name: &str) -> String {
    let allowed = |c: char| if c.is_alphanumeric() || "_-./".contains(c) { c } else { '-' };
    let id: String = name.chars().map(allowed).collect();
    id.trim_matches(['-', '.', '/']).to_owned()
}
