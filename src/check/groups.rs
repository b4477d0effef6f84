//! `unused-group`: a task group, a file group or a named input that no task leads to.

use rustc_hash::FxHashSet;

use super::{Remark, Subject, values};
use crate::dialect::{Dependency, GroupKind, Groups, Input, Rule};

type Name<'a> = (GroupKind, &'a str);

/// Names count across the workspace, since one project may use a group that another defines.
pub fn find(Subject { traced, plan, .. }: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let mut seen = FxHashSet::default();
    let all = traced.projects.iter().map(|project| &*project.groups);
    let all: Vec<_> = all.filter(|groups| seen.insert(std::ptr::from_ref(*groups))).collect();

    let mut pending = vec![(GroupKind::Input, Input::DEFAULT)];
    pending.extend(all.iter().flat_map(|groups| &groups.implied).map(|(kind, name)| (*kind, name.as_str())));
    pending.extend(plan.settings.global_inputs.iter().filter_map(|input| of_input(&input.value)));
    for layer in traced.projects.iter().flat_map(|project| &project.tasks).flat_map(|task| &task.layers) {
        pending.extend(values(&layer.inputs).chain(values(&layer.env_inputs)).filter_map(|(it, _)| of_input(it)));
        pending.extend(values(&layer.depends_on).filter_map(|(entry, _)| of_entry(entry)));
    }
    let mut used = FxHashSet::default();
    while let Some(name) = pending.pop() {
        if used.insert(name) {
            pending.extend(all.iter().flat_map(|groups| named_in(groups, name)));
        }
    }

    let declared = all.iter().flat_map(|groups| &groups.declared);
    let unused = declared.filter(|group| !used.contains(&(group.value.0, group.value.1.as_str())));
    let remarks = unused.map(|group| {
        let (kind, name) = &group.value;
        Remark::new(&group.origin, format!("no task uses the {} `{name}`", kind.noun()), "use it, or remove it")
    });
    remarks.collect()
}

fn named_in<'a>(groups: &'a Groups, (kind, name): Name<'_>) -> impl Iterator<Item = Name<'a>> + use<'a> {
    let inputs = groups.inputs.get(name).filter(|_| kind == GroupKind::Input).into_iter().flatten();
    let entries = groups.tasks.get(name).filter(|_| kind == GroupKind::Tasks).into_iter().flatten();
    inputs.filter_map(|input| of_input(&input.value)).chain(entries.filter_map(|entry| of_entry(&entry.value)))
}

fn of_input(input: &Input) -> Option<Name<'_>> {
    match input {
        Input::Named { name, .. } | Input::Upstream(name) | Input::OfProjects { name, .. } => {
            Some((GroupKind::Input, name))
        }
        Input::FileGroup(name) => Some((GroupKind::Files, name)),
        _ => None,
    }
}

fn of_entry(entry: &Dependency) -> Option<Name<'_>> {
    if let Dependency::Group(name) = entry { Some((GroupKind::Tasks, name)) } else { None }
}
