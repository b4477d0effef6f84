//! Finds the files that a task's inputs or outputs match. `docs/cache.md` states the rules.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use super::dir::{Dir, Kind, Stat};
use super::ignore::Rules;
use super::{Tree, about};
use crate::glob::{Cursor, Pattern, PatternSet};
use crate::path::RelPath;

const MAX_DEPTH: usize = 200;

pub struct Found {
    pub path: Box<[u8]>,
    pub stat: Stat,
}

impl Tree {
    /// Files, links with what they lead to, and empty folders; less what `outputs` match.
    pub(super) fn find_inputs(&self, patterns: &[Pattern], outputs: &[Pattern]) -> io::Result<Vec<Found>> {
        Walk { tree: self, patterns, inputs: true, path: Vec::new(), links: Vec::new(), found: Vec::new() }.all(outputs)
    }

    /// Files, links and empty folders. No link is followed, and nothing is ignored.
    pub(super) fn find_outputs(&self, patterns: &[Pattern]) -> io::Result<Vec<Found>> {
        Walk { tree: self, patterns, inputs: false, path: Vec::new(), links: Vec::new(), found: Vec::new() }.all(&[])
    }

    /// Whether `pattern` takes in a whole project at any depth, and so must leave out the folders that git ignores.
    fn is_sweep(&self, pattern: &Pattern) -> bool {
        pattern.sweeps_base() && self.project_holders.contains(pattern.base.as_str())
    }
}

struct Walk<'a> {
    tree: &'a Tree,
    patterns: &'a [Pattern],
    inputs: bool,
    path: Vec<u8>,
    /// The folders that links on the current path led to.
    links: Vec<PathBuf>,
    found: Vec<Found>,
}

/// What is known at one path.
#[derive(Clone)]
struct Here<'a> {
    wanted: Cursor<'a>,
    outputs: Cursor<'a>,
    /// `None` when no pattern asks what git ignores.
    rules: Option<Rules>,
    /// Inside a folder that git ignores.
    ignored: bool,
    depth: usize,
}

impl<'a> Walk<'a> {
    fn all(mut self, outputs: &'a [Pattern]) -> io::Result<Vec<Found>> {
        let set = PatternSet(self.patterns);
        for root in set.roots() {
            let sweeps = |pattern: &Pattern| {
                !pattern.negated && root.contains(pattern.base.as_str()) && self.tree.is_sweep(pattern)
            };
            let rules = (self.inputs && self.patterns.iter().any(sweeps)).then(|| self.tree.ignores.above(root));
            let outputs = PatternSet(outputs).seek(root.as_str());
            let here = Here { wanted: set.seek(root.as_str()), outputs, rules, ignored: false, depth: 0 };
            self.path.clear();
            self.path.extend_from_slice(root.as_str().as_bytes());
            self.root(root, &here)?;
        }
        self.found.sort_unstable_by(|a, b| (&a.path, a.stat.kind).cmp(&(&b.path, b.stat.kind)));
        Ok(self.found)
    }

    fn root(&mut self, root: &RelPath, here: &Here<'a>) -> io::Result<()> {
        let (top, name) = (&self.tree.top, root.as_str().as_bytes());
        // A project's own folder may be a link, as a workspace's patterns allow.
        match top.folder(name, self.tree.project_holders.contains(root.as_str())) {
            Ok(folder) => self.folder(&folder, here),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
            Err(_) => self.entry(top, name, false, here),
        }
    }

    fn folder(&mut self, folder: &Dir, here: &Here<'a>) -> io::Result<()> {
        if here.depth > MAX_DEPTH {
            return Err(about(&self.path, io::Error::other(format!("folders nest more than {MAX_DEPTH} deep"))));
        }
        let listing = folder.list().map_err(|error| about(&self.path, error))?;
        if listing.iter().next().is_none() {
            // The folder that a task's outputs go into comes and goes with them.
            if self.counts(here, here.ignored) && !here.outputs.may_match_below() {
                self.push(folder.stat(b"", true)?);
            }
            return Ok(());
        }
        let enter =
            |rules| self.tree.ignores.enter(rules, &self.path, listing.has(b".git"), listing.has(b".gitignore"));
        let mut next = Here { rules: here.rules.clone().map(enter), depth: here.depth + 1, ..here.clone() };
        let length = self.path.len();
        for (name, is_folder) in listing.iter() {
            let text = String::from_utf8_lossy(name);
            here.wanted.step_into(&text, &mut next.wanted);
            if !next.wanted.may_match_below() {
                continue;
            }
            here.outputs.step_into(&text, &mut next.outputs);
            next.ignored = here.ignored;
            self.path.truncate(length);
            self.path.extend((length > 0).then_some(b'/').iter().chain(name));
            if !self.is_off_limits(&text, here, &next) {
                self.entry(folder, name, is_folder, &next)?;
            }
        }
        self.path.truncate(length);
        Ok(())
    }

    /// Folders that a wildcard does not enter.
    fn is_off_limits(&self, name: &str, parent: &Here<'a>, here: &Here<'a>) -> bool {
        if !matches!(name, ".git" | "node_modules") {
            return self.tree.own_folders.contains(&self.path);
        }
        let is_fixture = || match &here.rules {
            Some(rules) => rules.tracks(&self.path),
            None => self.tree.is_tracked(&self.path),
        };
        let in_project_folder = || {
            let parent = &self.path[..self.path.len().saturating_sub(name.len() + 1)];
            self.tree.project_holders.contains(String::from_utf8_lossy(parent).as_ref())
        };
        let is_output = || parent.wanted.is_match() || here.wanted.may_match_below_by(|p| !self.tree.is_sweep(p));
        let wanted = if self.inputs { name != ".git" && is_fixture() } else { is_output() && !in_project_folder() };
        !wanted && !parent.wanted.spells_out(name)
    }

    /// Visits `name` in `parent`. `self.path` is its path already.
    fn entry(&mut self, parent: &Dir, name: &[u8], is_folder: bool, here: &Here<'a>) -> io::Result<()> {
        if is_folder {
            return self.descend(parent, name, here);
        }
        let Some(stat) = self.unless_gone(parent.stat(name, false))? else { return Ok(()) };
        if stat.kind == Kind::Folder {
            return self.descend(parent, name, here);
        }
        let counts = self.counts(here, self.is_ignored(here, false));
        // A link where an output's folder should be is reported, so that nothing is written through it.
        let blocks_output = !self.inputs && stat.kind == Kind::Link && here.depth == 0;
        if counts || blocks_output {
            self.push(stat);
        }
        if stat.kind != Kind::Link || !self.inputs {
            return Ok(());
        }
        // A link that dangles or loops counts by its text alone.
        match parent.stat(name, true) {
            Ok(target) if target.kind == Kind::Folder => {
                if let Some(folder) = self.folder_behind_link() {
                    self.links.push(folder);
                    self.descend(parent, name, here)?;
                    self.links.pop();
                }
            }
            Ok(target) if counts => self.push(target),
            _ => {}
        }
        Ok(())
    }

    /// Where the link at `self.path` leads, unless that is a loop: a folder that holds it, or one on the way to it.
    fn folder_behind_link(&self) -> Option<PathBuf> {
        let link = self.tree.absolute(&self.path);
        let (target, holder) = (link.canonicalize().ok()?, link.parent()?.canonicalize().ok()?);
        (!holder.starts_with(&target) && !self.links.contains(&target)).then_some(target)
    }

    fn descend(&mut self, parent: &Dir, name: &[u8], here: &Here<'a>) -> io::Result<()> {
        let ignored = self.is_ignored(here, true);
        let is_tracked = || here.rules.as_ref().is_some_and(|rules| rules.tracks(&self.path));
        let wanted = !ignored || here.wanted.may_match_below_by(|pattern| !self.tree.is_sweep(pattern)) || is_tracked();
        let all_output = here.outputs.is_match() && here.outputs.is_settled() && !self.reads_its_outputs(here);
        if !wanted || all_output {
            return Ok(());
        }
        match self.unless_gone(parent.folder(name, self.inputs))? {
            Some(folder) if ignored == here.ignored => self.folder(&folder, here),
            Some(folder) => self.folder(&folder, &Here { ignored, ..here.clone() }),
            None => Ok(()),
        }
    }

    fn is_ignored(&self, here: &Here<'a>, is_folder: bool) -> bool {
        here.ignored
            || (here.depth > 0 && here.rules.as_ref().is_some_and(|rules| rules.excludes(&self.path, is_folder)))
    }

    /// Whether the entry at `self.path` is part of the result.
    fn counts(&self, here: &Here<'a>, ignored: bool) -> bool {
        if !here.wanted.is_match() {
            return false;
        }
        if here.outputs.is_match() {
            return here.wanted.is_match_by(|pattern| is_rewritten(pattern, here.outputs.patterns()));
        }
        // `**/.env` asks for an ignored file. `**/*` does not, and no sweep asks for what an ignored folder holds.
        let asks = |pattern: &Pattern| !self.tree.is_sweep(pattern) || (!here.ignored && !pattern.takes_any_name());
        !ignored || here.wanted.is_match_by(asks) || here.rules.as_ref().is_some_and(|rules| rules.tracks(&self.path))
    }

    fn reads_its_outputs(&self, here: &Here<'a>) -> bool {
        here.wanted.may_match_below_by(|pattern| is_rewritten(pattern, here.outputs.patterns()))
    }

    fn push(&mut self, stat: Stat) {
        self.found.push(Found { path: self.path.as_slice().into(), stat });
    }

    /// What vanished between the listing and the look was not there.
    fn unless_gone<T>(&self, result: io::Result<T>) -> io::Result<Option<T>> {
        match result {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => Ok(None),
            result => result.map(Some).map_err(|error| about(&self.path, error)),
        }
    }
}

/// Whether all that `input` matches is output too, as for a formatter. Leaving those files out would leave the
/// task with no inputs, and a hit would then overwrite people's edits.
fn is_rewritten(input: &Pattern, outputs: &[Pattern]) -> bool {
    // Read as a path, `src/**/*.ts` matches the patterns that take in all of it, such as `**/*.{js,ts}`.
    let is_output = |path: &str| PatternSet(outputs).matches(path);
    outputs.contains(input) || is_output(input.base.as_str()) || is_output(&input.to_string())
}
