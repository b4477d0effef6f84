//! `unmatched-input`: an input that matches no file in any project that has it, and that no task or person will make.

use std::path::Path;

use ignore::gitignore::Gitignore;
use rayon::iter::{IntoParallelIterator, ParallelIterator};
use rustc_hash::FxHashMap;

use super::outputs::example;
use super::{Remark, Subject};
use crate::dialect::Rule;
use crate::error::nearest;
use crate::explain::Entry;
use crate::glob::{Cursor, Pattern, PatternSet};
use crate::resolve::{Plan, Task};

/// Links may lead in a circle.
const MAX_DEPTH: usize = 40;

pub fn find(subject: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let plan = subject.plan;
    // Each written input, with what it comes to in each project.
    let mut written = FxHashMap::<_, (&Entry, Vec<&Pattern>)>::default();
    for id in plan.ids() {
        let global = subject.kept(id, "globalInputs").filter(|_| id.index() == 0).map(|it| (it, &plan.global_inputs));
        let own = subject.kept(id, "inputs").filter(|entry| !entry.rule.starts_with("inferred"));
        for (entry, inputs) in own.map(|entry| (entry, &plan[id].inputs)).chain(global) {
            let pattern = inputs.files().find(|pattern| !pattern.negated && pattern.to_string() == entry.value);
            if let Some(pattern) = pattern.filter(|_| entry.at.origin.file().is_some()) {
                written.entry(entry.at.origin.identity()).or_insert((entry, Vec::new())).1.push(pattern);
            }
        }
    }
    let root = &plan.workspace.root;
    let unmatched = written.into_par_iter().filter_map(|(_, (entry, mut patterns))| {
        patterns.dedup();
        if patterns.iter().any(|it| exists(root, it)) || patterns.iter().any(|it| may_appear(plan, it)) {
            return None;
        }
        let text = entry.at.origin.written().unwrap_or(&entry.value);
        let hint = match patterns.iter().find_map(|pattern| slip(root, pattern)) {
            Some(name) => format!("did you mean `{name}`?"),
            // A group lists what a project may have, and it is no fault that none has one of those things yet.
            None if !entry.via.is_empty() => return None,
            None => "correct it or remove it: until then, no change to a file reaches the task through it".to_owned(),
        };
        Some(Remark::new(&entry.at.origin, format!("the input `{text}` matches no file"), hint))
    });
    unmatched.collect()
}

fn exists(root: &Path, pattern: &Pattern) -> bool {
    let start = pattern.base.on_disk(root).under(root);
    let cursor = PatternSet(std::slice::from_ref(pattern)).seek(pattern.base.as_str());
    start.symlink_metadata().is_ok() && holds_match(&start, &cursor, 0)
}

fn holds_match(path: &Path, cursor: &Cursor<'_>, depth: usize) -> bool {
    let inside = |entry: std::fs::DirEntry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_open = !matches!(name.as_str(), ".git" | "node_modules") || cursor.spells_out(&name);
        is_open && holds_match(&entry.path(), &cursor.step(&name), depth + 1)
    };
    cursor.is_match()
        || (depth < MAX_DEPTH && cursor.may_match_below() && path.read_dir().is_ok_and(|dir| dir.flatten().any(inside)))
}

/// Whether a build, an install or a person's own setup makes it. A fresh checkout must get the same findings.
fn may_appear(plan: &Plan, pattern: &Pattern) -> bool {
    let path = example(pattern);
    let folders = path.match_indices('/').map(|(at, _)| (&path[..at], &path[at + 1..])).chain([("", path.as_str())]);
    let is_ignored = |(folder, rest): (&str, &str)| {
        let (rules, _) = Gitignore::new(plan.workspace.root.join(folder).join(".gitignore"));
        [false, true].into_iter().any(|is_folder| rules.matched_path_or_any_parents(rest, is_folder).is_ignore())
    };
    let is_made = |task: &Task| {
        let lies_inside = |output: &Pattern| !output.negated && pattern.base.contains(output.base.as_str());
        let is_taken = |output: &Pattern| PatternSet(std::slice::from_ref(pattern)).matches(&example(output));
        PatternSet(&task.outputs).matches(&path) || task.outputs.iter().any(|it| lies_inside(it) && is_taken(it))
    };
    path.split('/').any(|name| name == "node_modules" || name.starts_with(".env"))
        || plan.tasks.iter().any(is_made)
        || folders.into_iter().any(is_ignored)
}

/// The name on disk that the first missing name of `pattern` is one slip away from.
fn slip(root: &Path, pattern: &Pattern) -> Option<String> {
    let mut folder = root.to_owned();
    let missing = pattern.base.names().find(|name| {
        let is_there = folder.join(name).exists();
        folder.extend(is_there.then_some(name));
        !is_there
    })?;
    let names: Vec<_> = folder.read_dir().ok()?.flatten().filter_map(|it| it.file_name().into_string().ok()).collect();
    // `test` beside `tests`, or `.js` beside `.ts`, is a list of choices and no slip.
    let stem = |name: &str| name.rsplit_once('.').map_or(name, |(stem, _)| stem).trim_end_matches('s').to_owned();
    let others = names.iter().map(String::as_str).filter(|name| stem(name) != stem(missing));
    nearest(missing, others, 1).map(str::to_owned)
}
