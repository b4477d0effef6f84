//! How two resolved tasks differ, field by field.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::Change;
use crate::config::Origin;
use crate::dialect::CommandSource;
use crate::explain::{Cited, Entry, text};
use crate::resolve::{Plan, TaskId};
use crate::shell;

/// In the order in which they are shown.
const FIELDS: [&str; 13] = [
    "command", "args", "pre", "post", "cwd", "env", "dependsOn", "with", "inputs", "outputs", "aliases", "toolchains",
    "cache",
];

/// Lists whose entries mean something one by one.
const LISTS: [&str; 6] = ["dependsOn", "with", "inputs", "outputs", "aliases", "toolchains"];

pub fn of_task(past: (&Plan, TaskId), now: (&Plan, TaskId)) -> Vec<Change> {
    let (before, after, mut changes) = (describe(past), describe(now), Vec::new());
    if before == after {
        return changes;
    }
    for field in FIELDS {
        let (before, after) = (&before[field], &after[field]);
        if LISTS.contains(&field) {
            let texts = |list: &Value| Vec::from_iter(list.as_array().into_iter().flatten().map(text));
            changes.extend(of_list(field, &texts(before), &texts(after)));
        } else if field == "env" {
            let shown = |name: &str, env: &Value| Some(format!("{name}={}", text(env.get(name)?)));
            let all = keys(before, after).into_iter();
            changes.extend(all.filter_map(|name| change(field, shown(name, before), shown(name, after))));
        } else {
            changes.extend(change(field, single(before), single(after)));
        }
    }
    let (before, after) = (&before["options"], &after["options"]);
    for key in keys(before, after).into_iter().filter(|key| *key != "cache") {
        changes.extend(change(&format!("options.{key}"), single(&before[key]), single(&after[key])));
    }
    changes
}

pub fn of_workspace(past: &Plan, now: &Plan) -> Vec<Change> {
    let inputs = |plan: &Plan| Vec::from_iter(plan.global_inputs.0.iter().map(ToString::to_string));
    of_list("globalInputs", &inputs(past), &inputs(now))
}

/// Gives each new value the place that `entries` have for it.
pub fn cite(changes: &mut [Change], entries: &[Entry]) {
    for change in changes {
        let same_field = || entries.iter().filter(|entry| entry.is_kept() && entry.field == change.field);
        let exact = same_field().find(|entry| change.after.as_ref() == Some(&entry.value));
        // Arguments change as a whole. The first that is new is the likeliest cause.
        let is_new = |entry: &&Entry| !change.before.as_ref().is_some_and(|words| words.contains(&entry.value));
        if let Some(entry) = exact.or_else(|| same_field().filter(|_| change.field == "args").find(is_new)) {
            change.at = entry.at.clone();
        }
    }
}

/// The task as JSON shows it, with what else shapes its run. It is the same wherever the workspace lies.
fn describe((plan, id): (&Plan, TaskId)) -> Value {
    let (task, mut view) = (&plan[id], json!(plan.view(id)));
    if let (CommandSource::Script(name), Some(manifest)) = (&task.source, &plan.workspace[task.project].manifest) {
        ["pre", "post"].into_iter().for_each(|hook| view[hook] = json!(manifest.script(&format!("{hook}{name}"))));
    }
    view["with"] = task.companions.iter().map(|id| plan[*id].id.as_str()).collect();
    let root = plan.workspace.root.to_string_lossy();
    let words: Vec<_> = task.args.iter().map(|word| shell::quote(&word.replace(&*root, ROOT)).into_owned()).collect();
    view["args"] = json!(Some(words.join(" ")).filter(|words| !words.is_empty()));
    without_root(&mut view, &root);
    view
}

const ROOT: &str = "{workspaceRoot}";

fn without_root(value: &mut Value, root: &str) {
    match value {
        Value::String(text) if root.len() > 1 && text.contains(root) => *text = text.replace(root, ROOT),
        Value::Array(items) => items.iter_mut().for_each(|item| without_root(item, root)),
        Value::Object(entries) => entries.values_mut().for_each(|item| without_root(item, root)),
        _ => {}
    }
}

fn single(value: &Value) -> Option<String> {
    (!value.is_null()).then(|| text(value))
}

fn keys<'a>(a: &'a Value, b: &'a Value) -> BTreeSet<&'a str> {
    [a, b].into_iter().filter_map(Value::as_object).flat_map(|map| map.keys()).map(String::as_str).collect()
}

fn change(field: &str, before: Option<String>, after: Option<String>) -> Option<Change> {
    (before != after).then(|| Change { field: field.to_owned(), before, after, at: Cited::from(&Origin::BUILT_IN) })
}

/// What went and what came. Where only the order differs, one change of the whole list.
fn of_list(field: &str, before: &[String], after: &[String]) -> Vec<Change> {
    let gone = before.iter().filter(|value| !after.contains(value)).map(|value| (Some(value.clone()), None));
    let new = after.iter().filter(|value| !before.contains(value)).map(|value| (None, Some(value.clone())));
    let changes: Vec<_> = gone.chain(new).filter_map(|(before, after)| change(field, before, after)).collect();
    match changes.is_empty() {
        true => Vec::from_iter(change(&format!("{field}.order"), Some(before.join(", ")), Some(after.join(", ")))),
        false => changes,
    }
}
