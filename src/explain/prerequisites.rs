//! The entries of `dependsOn` and of companions: which line leads to which task, and by what way.

use super::entries::Tracer;
use super::explanation::{Cause, Entry};
use super::members;
use super::stack::Traced;
use crate::dialect::{CommandSource, Dependency, Scope, TaskRef};
use crate::resolve::{Pick, TaskId};

impl<'a> Tracer<'a> {
    pub fn prerequisites(&self) -> Vec<Entry> {
        let values = self.stack.list("dependsOn", &[|def| def.depends_on.as_ref()], &self.replay.merged.depends_on);
        self.edges(values, self.replay.task.depends_on.iter().map(|edge| edge.task).collect())
    }

    pub fn companions(&self) -> Vec<Entry> {
        let values = self.stack.list("with", &[|def| def.companions.as_ref()], &self.replay.merged.companions);
        self.edges(values, self.replay.task.companions.clone())
    }

    /// An entry for each of `resolved`, in their order, then one for each value that added no task.
    fn edges(&self, values: Vec<Traced<'a, Dependency>>, resolved: Vec<TaskId>) -> Vec<Entry> {
        let (mut kept, mut rest) = (Vec::<(TaskId, Entry)>::new(), Vec::new());
        for (pick, entry) in members::open(values, self.replay.groups) {
            let Dependency::Task(reference) = pick.value else {
                rest.push(entry);
                continue;
            };
            let spelling = spelling(reference);
            if !entry.is_kept() {
                rest.push(entry.with_value(spelling));
                continue;
            }
            let (found, before) = (self.reached(pick), kept.len());
            for &(task, transit) in found.iter().filter(|(task, _)| resolved.contains(task)) {
                if kept.iter().any(|(known, _)| *known == task) {
                    continue;
                }
                let mut entry = entry.with_value(&self.plan[task].id);
                if let Some(way) = self.way(reference, task, transit) {
                    entry = entry.led_by(&way);
                }
                kept.push((task, entry));
            }
            if kept.len() == before {
                let (cause, why) = match found.is_empty() {
                    true => (Cause::Empty, self.why_none(reference)),
                    false => (Cause::Repeated, "repeats an entry above".to_owned()),
                };
                rest.push(entry.with_value(spelling).lost(cause, why));
            }
        }
        kept.sort_by_cached_key(|(task, _)| resolved.iter().position(|known| known == task));
        kept.into_iter().map(|(_, entry)| entry).chain(rest).collect()
    }

    /// The tasks that `pick` leads to, each with the transit task that it named in their place.
    fn reached(&self, pick: Pick<'_, Dependency>) -> Vec<(TaskId, Option<TaskId>)> {
        let mut named = self.replay.named_by(pick).unwrap_or_default();
        // Entries that look below a dependency together find more than each does alone.
        if let Dependency::Task(TaskRef { joint: true, .. }) = pick.value {
            let edges = self.replay.task.depends_on.iter().filter(|edge| edge.origin.is_same(pick.origin));
            named.extend(edges.map(|edge| edge.task));
        }
        let mut pending: Vec<_> = named.into_iter().rev().map(|task| (task, None)).collect();
        let (mut found, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        while let Some((task, transit)) = pending.pop() {
            match self.plan[task].source {
                _ if !seen.insert(task) => {}
                CommandSource::Transit => {
                    let below = self.plan[task].depends_on.iter().rev();
                    pending.extend(below.map(|edge| (edge.task, transit.or(Some(task)))));
                }
                _ => found.push((task, transit)),
            }
        }
        found
    }

    /// How `reference` came to mean `task`, unless it simply names it.
    fn way(&self, reference: &TaskRef, task: TaskId, transit: Option<TaskId>) -> Option<String> {
        let (found, spelling) = (&self.plan[task], spelling(reference));
        let direct = &self.plan.workspace[self.replay.task.project].dependencies;
        match (transit, &reference.scope) {
            (Some(transit), _) => Some(format!("{spelling} through {} (no script)", self.plan[transit].id)),
            (_, Scope::Dependencies { .. }) if direct.iter().all(|edge| edge.to != found.project) => {
                Some(format!("{spelling} through a dependency that lacks it"))
            }
            _ => Some(spelling).filter(|spelling| *spelling != found.id && spelling != found.name()),
        }
    }

    fn why_none(&self, reference: &TaskRef) -> String {
        let is_alone = self.plan.workspace[self.replay.task.project].dependencies.is_empty();
        let name = &reference.task;
        match reference.scope {
            Scope::Dependencies { .. } if is_alone => "the project has no dependencies".to_owned(),
            Scope::Dependencies { .. } => format!("no dependency has a task `{name}`"),
            Scope::Own | Scope::Qualified if name != self.replay.task.name() => {
                "the project has no such task".to_owned()
            }
            _ => "names no other task".to_owned(),
        }
    }
}

fn spelling(reference: &TaskRef) -> String {
    match &reference.scope {
        Scope::Own | Scope::Qualified => reference.task.clone(),
        Scope::Dependencies { .. } => format!("^{}", reference.task),
        Scope::Projects(projects) => format!("{}:{}", projects.join(","), reference.task),
    }
}
