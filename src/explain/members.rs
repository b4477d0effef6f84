//! Opens named inputs, file groups and task groups, and keeps the way that led to each member.

use super::explanation::{Cause, Cited, Entry, Step};
use super::stack::Traced;
use crate::config::Sourced;
use crate::dialect::{Dependency, Groups, Input};
use crate::resolve::Pick;

/// A value that may stand for a group of its own kind.
pub trait Grouping: Sized {
    /// The group's name and members.
    fn group<'a>(&'a self, groups: &'a Groups) -> Option<(&'a str, &'a Vec<Sourced<Self>>)>;
}

impl Grouping for Input {
    fn group<'a>(&'a self, groups: &'a Groups) -> Option<(&'a str, &'a Vec<Sourced<Self>>)> {
        match self {
            Self::Named { name, .. } => Some((name, groups.inputs.get(name)?)),
            Self::FileGroup(name) => Some((name, groups.files.get(name)?)),
            _ => None,
        }
    }
}

impl Grouping for Dependency {
    fn group<'a>(&'a self, groups: &'a Groups) -> Option<(&'a str, &'a Vec<Sourced<Self>>)> {
        if let Self::Group(name) = self { Some((name, groups.tasks.get(name)?)) } else { None }
    }
}

/// `values`, with the members of each kept group in its place. A group that stays has its name as its entry's value.
pub fn open<'a, T: Grouping>(mut values: Vec<Traced<'a, T>>, groups: &'a Groups) -> Vec<Traced<'a, T>> {
    let (mut members, mut opened) = (Vec::new(), Vec::new());
    values.reverse();
    while let Some((pick, entry)) = values.pop() {
        let Some((name, group)) = pick.value.group(groups) else {
            members.push((pick, entry));
            continue;
        };
        let name = pick.origin.written().filter(|text| !text.contains(['{', ' '])).unwrap_or(name);
        let whole = || entry.with_written(name);
        if !entry.is_kept() {
            members.push((pick, whole()));
        } else if opened.contains(&std::ptr::from_ref(group)) {
            members.push((pick, whole().lost(Cause::Repeated, "repeats an entry above")));
        } else if group.is_empty() {
            members.push((pick, whole().lost(Cause::Empty, "the group is empty")));
        } else {
            opened.push(std::ptr::from_ref(group));
            let via = [entry.via.as_slice(), &[Step { name: name.to_owned(), at: entry.at.clone() }]].concat();
            let member = |it: &Sourced<T>| Entry { at: Cited::from(&it.origin), via: via.clone(), ..entry.clone() };
            values.extend(group.iter().rev().map(|it| (Pick::of(it), member(it))));
        }
    }
    for (_, entry) in members.iter_mut().filter(|(_, entry)| entry.is_kept() && !entry.via.is_empty()) {
        let names: Vec<_> = entry.via.iter().map(|step| step.name.as_str()).collect();
        entry.rule = format!("via {}, {}", names.join(" → "), entry.rule);
    }
    members
}
