//! Which tasks a round runs, going by how things were when each last did.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::cache::Survey;
use crate::graph::{NodeId, TaskGraph};
use crate::resolve::Plan;

/// After this many rounds in a row that one file has set off by changing while tasks ran, it counts as their output.
const ECHOES: u32 = 3;

/// A task, as it is now.
pub struct Seen {
    pub definition: String,
    /// `None` if its files could not be read.
    pub survey: Option<Survey>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Standing {
    Good,
    /// It failed or was skipped, or it is a server that has ended.
    Lacking,
    Up,
}

#[derive(Default)]
pub struct Memory {
    tasks: FxHashMap<String, (Seen, Standing)>,
    echoes: FxHashMap<String, u32>,
}

#[derive(Default)]
pub struct Verdict {
    /// By node.
    pub due: Vec<bool>,
    /// The servers that must end, to start again or for good.
    pub dismissed: Vec<String>,
    pub changed_files: BTreeSet<String>,
    /// Files that from now on set nothing off when they change while tasks run.
    pub muted: Vec<String>,
}

impl Memory {
    /// `seen` has an entry for each node. `right_after` says that files changed while a round ran.
    pub fn judge(&mut self, plan: &Plan, graph: &TaskGraph, seen: Vec<Seen>, right_after: bool) -> Verdict {
        let task = |node: NodeId| &plan[graph[node].task];
        let mut before = std::mem::take(&mut self.tasks);
        let mut verdict = Verdict { due: vec![false; graph.len()], ..Verdict::default() };
        let mut stale = vec![false; graph.len()];
        for (node, now) in graph.nodes().zip(&seen) {
            let Some((was, standing)) = before.get(&task(node).id) else {
                (stale[node.index()], verdict.due[node.index()]) = (true, true);
                continue;
            };
            let surveys = now.survey.as_ref().zip(was.survey.as_ref());
            let mut files = surveys.map(|(now, was)| now.changes_since(was)).unwrap_or_default();
            files.retain(|file| !right_after || self.echoes.get(file).is_none_or(|count| *count < ECHOES));
            let redefined = now.definition != was.definition || surveys.is_some_and(|(a, b)| !a.has_same_env_files(b));
            let became_readable = now.survey.is_some() && was.survey.is_none();
            stale[node.index()] = redefined
                || became_readable
                || !files.is_empty()
                || graph.prerequisites(node).any(|other| stale[other.index()]);
            // A server watches its own sources. Only a change to how it is started needs it started again.
            verdict.due[node.index()] = if *standing == Standing::Up { redefined } else { stale[node.index()] };
            verdict.changed_files.append(&mut files);
        }
        for node in graph.nodes().rev() {
            let is_lacking = before.get(&task(node).id).is_some_and(|(_, standing)| *standing == Standing::Lacking);
            let is_needed = graph.dependents(node).any(|other| verdict.due[other.index()]);
            verdict.due[node.index()] |= is_lacking && is_needed;
        }

        for (node, now) in graph.nodes().zip(seen) {
            let (id, due) = (&task(node).id, verdict.due[node.index()]);
            let standing = before.remove(id).map_or(Standing::Lacking, |(_, standing)| standing);
            verdict.dismissed.extend((due && standing == Standing::Up).then(|| id.clone()));
            self.tasks.entry(id.clone()).or_insert((now, standing));
        }
        verdict
            .dismissed
            .extend(before.into_iter().filter(|(_, (_, standing))| *standing == Standing::Up).map(|(id, _)| id));
        self.count_echoes(&mut verdict, right_after);
        verdict
    }

    fn count_echoes(&mut self, verdict: &mut Verdict, right_after: bool) {
        let changed = |file: &String| verdict.changed_files.contains(file);
        // A file that also changes between rounds is being edited by someone.
        self.echoes.retain(
            |file, count| if *count < ECHOES { right_after && changed(file) } else { right_after || !changed(file) },
        );
        for file in verdict.changed_files.iter().filter(|_| right_after) {
            let count = self.echoes.entry(file.clone()).or_default();
            *count += 1;
            verdict.muted.extend((*count == ECHOES).then(|| file.clone()));
        }
    }

    pub fn set(&mut self, id: &str, standing: Standing) {
        if let Some((_, known)) = self.tasks.get_mut(id) {
            *known = standing;
        }
    }

    pub fn is_up(&self, id: &str) -> bool {
        self.tasks.get(id).is_some_and(|(_, standing)| *standing == Standing::Up)
    }
}
