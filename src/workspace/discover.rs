//! The folders that a workspace's patterns name.

use std::io::ErrorKind;
use std::path::Path;

use crate::config::Sourced;
use crate::error::{Code, Error, Result};
use crate::glob::{Cursor, Glob, PatternSet};
use crate::path::RelPath;
use crate::sync::try_map;

/// Stands for "a file in this folder", so that a pattern matches the folder and not all below it.
const PROBE: &str = "\0";

/// A folder and the names in it. One listing answers every question about which files a project has.
pub struct Folder {
    pub path: RelPath,
    entries: Vec<(String, Kind)>,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    File,
    Folder,
    Link,
}

impl Folder {
    /// Lists `path`. What is missing or is no folder is empty.
    pub fn list(root: &Path, path: RelPath) -> Result<Self> {
        let entries = match std::fs::read_dir(path.under(root)) {
            Ok(entries) => entries.flatten(),
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Ok(Self { path, entries: Vec::new() });
            }
            Err(error) => return Err(Error::io("list", path, &error)),
        };
        let entries = entries.filter_map(|entry| {
            let kind = match entry.file_type().ok()? {
                kind if kind.is_dir() => Kind::Folder,
                kind if kind.is_symlink() => Kind::Link,
                _ => Kind::File,
            };
            Some((entry.file_name().into_string().ok()?, kind))
        });
        Ok(Self { path, entries: entries.collect() })
    }

    /// Adds those of `files` that lie in it, though the disk may not have them yet.
    pub fn stage<'a>(&mut self, files: impl Iterator<Item = &'a RelPath>) {
        for file in files {
            let (parent, name) = file.as_str().rsplit_once('/').unwrap_or(("", file.as_str()));
            self.entries.extend((parent == self.path.as_str()).then(|| (name.to_owned(), Kind::File)));
        }
    }

    pub fn has(&self, name: &str) -> bool {
        self.entries.iter().any(|(entry, _)| entry == name)
    }

    /// The names of the files and links in it.
    pub fn files(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter(|(_, kind)| *kind != Kind::Folder).map(|(name, _)| name.as_str())
    }

    pub fn subfolders(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().filter(|(_, kind)| *kind == Kind::Folder).map(|(name, _)| name.as_str())
    }

    /// The first of `stem.extension` that is here.
    pub fn find(&self, stem: &str, extensions: &[&str]) -> Option<RelPath> {
        let rank = |name: &str| {
            let extension = name.strip_prefix(stem)?.strip_prefix('.')?;
            extensions.iter().position(|known| *known == extension)
        };
        let best = self.entries.iter().filter_map(|(name, _)| Some((rank(name)?, name))).min()?;
        Some(self.path.child(best.1))
    }
}

/// Every folder that `patterns` match, in order of path. As in the package managers, a wildcard matches neither a
/// hidden folder nor `node_modules`, and a link can be a match but is not searched.
pub fn folders(root: &Path, patterns: &[Sourced<String>]) -> Result<Vec<Folder>> {
    let compile = |Sourced { value, origin }: &Sourced<String>| {
        let text = value.trim_start_matches('!');
        let glob = Glob::new(&format!("{}/{PROBE}", text.trim_end_matches("/package.json")))
            .map_err(|why| origin.error(Code::InvalidValue, format!("`{value}` is not a usable pattern: {why}")))?;
        glob.at(RelPath::ROOT, value.starts_with('!')).ok_or_else(|| {
            let error = origin.error(Code::OutsideWorkspace, format!("`{value}` lies outside the workspace"));
            error.help("vis runs only projects below the workspace's root")
        })
    };
    let patterns = patterns.iter().map(compile).collect::<Result<Vec<_>>>()?;
    let mut found = search(root, RelPath::ROOT.clone(), &PatternSet(&patterns).seek(""), true)?;
    found.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(found)
}

fn search(root: &Path, path: RelPath, cursor: &Cursor<'_>, descend: bool) -> Result<Vec<Folder>> {
    let folder = Folder::list(root, path)?;
    let children =
        folder.entries.iter().filter(|(_, kind)| descend && *kind != Kind::File).filter_map(|(name, kind)| {
            let spelt_out = cursor.spells_out(name);
            let hidden =
                name.starts_with('.') && !cursor.wants_hidden() || name == "node_modules" || name == "bower_components";
            let next = cursor.step(name);
            ((spelt_out || !hidden) && next.may_match_below()).then_some((
                name,
                next,
                spelt_out || *kind == Kind::Folder,
            ))
        });
    let children: Vec<_> = children.collect();
    let mut found = Vec::new();
    if !children.is_empty() {
        let below = try_map(children, |(name, next, descend)| search(root, folder.path.child(name), &next, descend))?;
        found.extend(below.into_iter().flatten());
    }
    if cursor.step(PROBE).is_match() {
        found.push(folder);
    }
    Ok(found)
}
