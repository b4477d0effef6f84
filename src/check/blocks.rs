//! `unmatched-block`: a shared block whose conditions no project meets, or whose task no project has.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Remark, Subject};
use crate::dialect::{Note, Rule, Verdict};
use crate::workspace::Manifest;

pub fn find(Subject { traced, plan, .. }: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let layers = traced.projects.iter().flat_map(|project| &project.tasks).flat_map(|task| &task.layers);
    let applied: FxHashSet<_> = layers.map(|layer| layer.origin.identity()).collect();
    // A script that is no task is still a script.
    let is_idle = |note: &&Note| {
        !applied.contains(&note.origin.identity()) && !note.origin.file().is_some_and(|it| it.ends_with(Manifest::FILE))
    };
    // For each task of each block, the note that came nearest to applying.
    let (mut best, mut positions) = (Vec::<(&Note, &str)>::new(), FxHashMap::default());
    let rank = |note: &Note| [Verdict::Missed, Verdict::CreatesNothing].iter().position(|it| *it == note.verdict);
    for (project, layers) in plan.workspace.projects.iter().zip(&traced.projects) {
        for note in layers.notes.iter().filter(is_idle) {
            let position = *positions.entry(note.origin.identity()).or_insert(best.len());
            match best.get_mut(position) {
                Some(known) if rank(note).unwrap_or(2) > rank(known.0).unwrap_or(2) => *known = (note, &project.name),
                Some(_) => {}
                None => best.push((note, &project.name)),
            }
        }
    }
    let (mut remarks, mut missed) = (Vec::new(), Vec::new());
    for (Note { task, label, origin, verdict, reason }, project) in best {
        match verdict {
            Verdict::Missed if !missed.contains(&(origin.file(), label)) => {
                missed.push((origin.file(), label));
                let hint = format!("correct its conditions, or remove it (in `{project}`, {reason})");
                remarks.push(Remark::new(origin, format!("{label} matches no project"), hint));
            }
            Verdict::CreatesNothing if !plan.settings.rules.has_unseen_tasks => {
                let message = format!("no project that this block reaches has a task `{task}` for it to shape");
                let others = plan.tasks.iter().map(|task| task.name()).filter(|name| name != task);
                remarks.push(Remark::new(origin, message, "add the task, or remove the block").suggest(task, others));
            }
            _ => {}
        }
    }
    remarks
}
