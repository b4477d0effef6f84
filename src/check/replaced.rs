//! `replaced-list`: a list that reads like an addition, and takes the place of the inherited one.
//!
//! To replace is often meant. It is taken as meant when the list is empty, when it repeats a part of the inherited
//! one, and when the config had to ask for it.

use rustc_hash::FxHashSet;

use super::{Remark, Subject, values};
use crate::config::Origin;
use crate::dialect::{Input, Item, Layer, ListEdit, Rule, Strategy, TaskDef};
use crate::error::quoted_list;
use crate::glob::Pattern;
use crate::resolve::{Pick, Plan, Replays, Task, TaskId, members};

const HINT: &str = "to add to the inherited list, splice it in: `@inherit`, `$TURBO_EXTENDS$` or Nx's `...`";

pub fn find(Subject { traced, plan, .. }: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let (replays, mut remarks) = (Replays::new(plan, &traced.projects), Vec::new());
    for id in plan.ids() {
        let (task, layers) = (&plan[id], traced.layers(id));
        if let Some(Loss { origin, dropped, .. }) = loss(layers, |def| &def.depends_on)
            && let Ok(replay) = replays.of(id)
        {
            let entries = members(dropped, replay.groups).unwrap_or_default();
            let named = entries.into_iter().flat_map(|entry| replay.named_by(entry).unwrap_or_default());
            let lost = unreached(plan, id, named.collect());
            if let Some(first) = lost.first() {
                let more = if lost.len() > 1 { format!(" and {} more", lost.len() - 1) } else { String::new() };
                let message = format!(
                    "this list replaces the inherited prerequisites, so `{}` no longer waits for `{}`{more}",
                    task.id, plan[*first].id
                );
                remarks.push(Remark::new(origin, message, HINT).on_topic("dependsOn"));
            }
        }
        // Single files and variables are seldom all that a task reads.
        let is_single_file = |pattern: &Pattern| {
            pattern.negated || (pattern.is_literal() && !pattern.base.under(&plan.workspace.root).is_dir())
        };
        if let Some(Loss { origin, own, dropped }) = loss(layers, |def| &def.inputs)
            && task.options.cache
            && task.inputs.files().all(is_single_file)
            && !own.iter().any(|input| matches!(input, Input::Upstream(_) | Input::OfProjects { .. }))
        {
            let dropped = quoted_list(dropped.iter().filter_map(|pick| pick.origin.written()).take(3));
            let message = format!("this list replaces the inherited inputs, so `{}` no longer sees {dropped}", task.id);
            remarks.push(Remark::new(origin, message, HINT).on_topic("inputs"));
        }
    }
    remarks
}

struct Loss<'a, T> {
    origin: &'a Origin,
    own: Vec<&'a T>,
    dropped: Vec<Pick<'a, T>>,
}

/// The highest list that replaces, if it has nothing in common with what someone wrote below it.
fn loss<T: PartialEq>(layers: &[Layer], list: fn(&TaskDef) -> &Option<ListEdit<T>>) -> Option<Loss<'_, T>> {
    let replaces = |layer: &Layer| {
        let splices = |edit: &ListEdit<T>| edit.items.iter().any(|item| matches!(item.value, Item::Inherit));
        list(layer).as_ref().is_some_and(|edit| edit.strategy == Strategy::Replace && !splices(edit))
    };
    let top = layers.iter().rposition(replaces).filter(|top| !layers[*top].chooses_strategies)?;
    let below = &layers[layers[..top].iter().rposition(replaces).unwrap_or(0)..top];
    let written = below.iter().flat_map(|layer| values(list(layer))).filter(|(_, origin)| origin.file().is_some());
    let dropped: Vec<_> = written.map(|(value, origin)| Pick { value, origin }).collect();
    let own: Vec<_> = values(list(&layers[top])).map(|(value, _)| value).collect();
    let (_, origin) = values(list(&layers[top])).next()?;
    let repeats = |(value, origin): (&T, &Origin)| {
        let is_spelt_alike =
            |pick: &Pick<'_, T>| origin.written().is_some() && pick.origin.written() == origin.written();
        dropped.iter().any(|pick| pick.value == value || is_spelt_alike(pick))
    };
    (!dropped.is_empty() && !values(list(&layers[top])).any(repeats)).then_some(Loss { origin, own, dropped })
}

/// Those of `wanted` that `id` does not wait for by any other way, and that it could wait for.
fn unreached(plan: &Plan, id: TaskId, mut wanted: Vec<TaskId>) -> Vec<TaskId> {
    let below = |start: TaskId| {
        let (mut pending, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        while let Some(task) = pending.pop() {
            pending.extend(plan[task].depends_on.iter().map(|edge| edge.task).filter(|task| seen.insert(*task)));
        }
        seen
    };
    let reached = below(id);
    // To wait for another task of the same dependency, such as `^build` for `^compile`, is a choice.
    let is_swapped = |task: &Task| {
        let is_chain = task.project == plan[id].project || task.name() == plan[id].name();
        !is_chain && plan[id].depends_on.iter().any(|edge| plan[edge.task].project == task.project)
    };
    wanted.retain(|task| task.index() < plan.tasks.len() && !reached.contains(task) && !is_swapped(&plan[*task]));
    wanted.retain(|task| !below(*task).contains(&id));
    wanted
}
