//! The forms of a `dependsOn` entry.

use super::target::Owner;
use crate::config::{Fields, Node, keywords};
use crate::dialect::{Dependency, Scope, TaskRef};
use crate::error::{Code, Result, Warnings};

pub const ENTRY: Fields =
    Fields::new("dependsOn", &["target", "dependencies", "projects", "params", "optional", "group"]);

keywords! {
    pub enum Params {
        Forward = "forward",
        Ignore = "ignore",
    }
}

pub fn read(node: Node<'_>, owner: Owner, warnings: &Warnings) -> Result<Dependency> {
    let optional = owner == Owner::Shared;
    if let Some(text) = node.as_str() {
        return Ok(Dependency::Task(shorthand(text, optional)));
    }
    if !node.is_map() {
        return Err(node.expected("a task's name, or an object with `target` or `group`"));
    }
    let fields = ENTRY.check(node, warnings)?;
    let conflict = |a: &str, b: &str| {
        let error = node.error(Code::InvalidValue, format!("an entry cannot have both `{a}` and `{b}`"));
        error.help("write two entries")
    };
    if let Some(group) = node.get("group") {
        return match fields.iter().find(|field| field.key != "group") {
            Some(other) => Err(conflict("group", other.key)),
            None => group.string().map(Dependency::Group),
        };
    }
    let Some(target) = node.read("target", Node::string)? else {
        return Err(node.error(Code::InvalidValue, "this entry names no task").help("add `target` or `group`"));
    };
    let upstream = match node.get("dependencies") {
        Some(value) if value.as_str() == Some("direct") => Some(Scope::Dependencies { through: false }),
        Some(value) => (value.as_bool().ok_or_else(|| value.expected("`true`, `false` or \"direct\""))?)
            .then_some(Scope::Dependencies { through: true }),
        None => None,
    };
    let mut reference = match (upstream, node.get("projects")) {
        (Some(_), Some(_)) => return Err(conflict("dependencies", "projects")),
        (Some(scope), None) => TaskRef::new(scope, target, true),
        (None, None) => shorthand(&target, optional),
        (None, Some(projects)) => match projects.as_str() {
            Some("self") => TaskRef::new(Scope::Own, target, optional),
            Some("dependencies") => TaskRef::new(Scope::Dependencies { through: true }, target, true),
            _ => TaskRef::new(Scope::Projects(projects.strings()?), target, false),
        },
    };
    reference.optional = node.read("optional", Node::bool)?.unwrap_or(reference.optional);
    reference.forward_args = node.read("params", Node::keyword)? == Some(Params::Forward);
    Ok(Dependency::Task(reference))
}

fn shorthand(text: &str, optional: bool) -> TaskRef {
    if let Some(task) = text.strip_prefix('^') {
        let direct = task.strip_prefix(':');
        return TaskRef::new(Scope::Dependencies { through: direct.is_none() }, direct.unwrap_or(task), true);
    }
    match text.split_once(':') {
        Some(("~", task)) => TaskRef::new(Scope::Own, task, optional),
        Some((tag, task)) if tag.starts_with('#') => TaskRef::new(Scope::Projects(vec![tag.to_owned()]), task, true),
        Some(_) => TaskRef::new(Scope::Qualified, text, optional),
        None => TaskRef::new(Scope::Own, text, optional),
    }
}
