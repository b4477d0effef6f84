//! `unseen-dependency` and `unseen-config`: what a cached task surely reads and its key lacks, so that a hit can be wrong.

use rustc_hash::FxHashSet;

use super::{Remark, Subject, values};
use crate::config::{Node, Origin, Reader};
use crate::dialect::{Dependency, Rule, Scope};
use crate::error::Warnings;
use crate::glob::{Pattern, PatternSet};
use crate::host::Host;
use crate::path::RelPath;
use crate::resolve::{Plan, Task, TaskId};
use crate::workspace::tsconfig;

fn cached(plan: &Plan) -> impl Iterator<Item = TaskId> {
    plan.ids().filter(|id| plan[*id].is_cached())
}

/// `test` waits for `build`, and reaches the dependencies through it. In a project with no `build`, it reaches none.
pub fn dependencies(Subject { traced, plan, .. }: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let remark = |id: TaskId| {
        let task = &plan[id];
        let written = traced.layers(id).iter().rfind(|layer| layer.depends_on.is_some())?;
        values(&written.depends_on).find_map(|(entry, origin)| {
            let Dependency::Task(reference) = entry else { return None };
            let name = reference.task.as_str();
            let is_skipped = reference.scope == Scope::Own && plan.find(task.project, name).is_none();
            let mut below = plan.workspace[task.project].dependencies.iter().filter(|_| is_skipped);
            let other = below.find_map(|edge| plan.find(edge.to, name)).filter(|_| !sees_others(plan, task))?;
            let message = format!(
                "`{}` is cached whatever becomes of `{}`, as its own project has no `{name}` to wait for",
                task.id, plan[other].id
            );
            Some(Remark::new(origin, message, format!("add `^{name}` beside `{name}`")).on_topic(name))
        })
    };
    cached(plan).filter_map(remark).collect()
}

/// Whether anything of another project is in the task's key.
fn sees_others(plan: &Plan, task: &Task) -> bool {
    let (mut pending, mut seen) = (vec![task], FxHashSet::default());
    while let Some(next) = pending.pop() {
        let is_outside = |input: &Pattern| !plan.workspace[task.project].root.contains(input.base.as_str());
        if next.project != task.project || next.inputs.files().any(is_outside) || !plan.borrowed_inputs(next).is_empty()
        {
            return true;
        }
        pending.extend(next.depends_on.iter().filter(|it| seen.insert(it.task)).map(|it| &plan[it.task]));
    }
    false
}

/// A tsconfig that a compile extends by its path, and that lies in no project but the root.
pub fn configs(subject: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let (plan, host, ignored) = (subject.plan, Host::default(), Warnings::default());
    let reader = Reader::new(plan.workspace.root.clone(), &host, &ignored);
    let mut remarks = Vec::new();
    for id in cached(plan).filter(|id| !plan.workspace[plan[*id].project].root.is_root()) {
        let task = &plan[id];
        let Some(first) = tsconfig(task) else { continue };
        let inputs: Vec<_> = task.inputs.files().chain(plan.global_inputs.files()).cloned().collect();
        let is_loose =
            |file: &RelPath| plan.workspace.owner(file.as_str()).is_none_or(|it| plan.workspace[it].root.is_root());
        let shared = extended(&reader, first);
        for file in shared.iter().filter(|file| is_loose(file) && !PatternSet(&inputs).matches(file.as_str())) {
            let message = format!("`{}` compiles with {file}, and stays cached when that file changes", task.id);
            let hint = "add the file to the task's `inputs`, or to the global inputs";
            remarks.push(Remark::new(cause_of_caching(subject, id), message, hint).on_topic(file.as_str()));
        }
    }
    remarks
}

fn cause_of_caching<'s>(subject: &'s Subject<'_>, id: TaskId) -> &'s Origin {
    let entries = ["inputs", "cache", "outputs"].into_iter().flat_map(|field| subject.kept(id, field));
    entries.map(|entry| &entry.at.origin).find(|origin| origin.file().is_some()).unwrap_or(&subject.plan[id].origin)
}

/// The config that the task's first `tsc` reads.
fn tsconfig(task: &Task) -> Option<RelPath> {
    let line = task.line()?;
    let words = line.split_whitespace().skip_while(|word| !matches!(*word, "tsc" | "tsgo" | "vue-tsc" | "cd"));
    let words: Vec<_> = words.take_while(|word| !matches!(*word, "&&" | "||" | ";" | "|" | "cd")).collect();
    words.first()?;
    tsconfig::named_by(&words, &task.cwd)
}

/// `first` and the files that it extends, at any depth. One that cannot be read is the compiler's to report.
fn extended(reader: &Reader<'_>, first: RelPath) -> Vec<RelPath> {
    let (mut pending, mut found) = (vec![first], Vec::new());
    while let Some(file) = pending.pop() {
        let Some(config) = reader.optional(&file).ok().flatten().filter(|_| !found.contains(&file)) else { continue };
        let paths = config.root().get("extends").into_iter().flat_map(Node::items).filter_map(Node::as_str);
        let with_ending = |path: &str| format!("../{}.json", path.trim_end_matches(".json"));
        pending.extend(paths.filter(|path| path.starts_with('.')).filter_map(|path| file.join(&with_ending(path))));
        found.push(file);
    }
    found
}
