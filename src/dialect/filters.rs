//! `inheritedTasks`: which shared tasks a project takes, and under which names. vis and moon spell it alike.

use crate::config::{Fields, Node, Sourced};
use crate::error::{Result, Warnings};

pub const FILTERS: Fields = Fields::new("inheritedTasks", &["include", "exclude", "rename"]);

#[derive(Clone, Default)]
pub struct Filters {
    pub include: Option<Vec<String>>,
    pub exclude: Vec<String>,
    pub rename: Vec<(String, String)>,
    /// Where each of the three keys stands.
    pub places: Vec<Sourced<String>>,
}

impl Filters {
    pub fn read(node: Node<'_>, warnings: &Warnings) -> Result<Self> {
        FILTERS.check(node, warnings)?;
        let renames = node.read("rename", Node::fields)?.into_iter().flatten();
        Ok(Self {
            places: node.fields()?.map(|field| Sourced { value: field.key.into(), origin: field.origin() }).collect(),
            include: node.read("include", Node::strings)?,
            exclude: node.read("exclude", Node::strings)?.unwrap_or_default(),
            rename: renames.map(|field| Ok((field.key.to_owned(), field.value.string()?))).collect::<Result<_>>()?,
        })
    }

    pub fn admits(&self, name: &str) -> bool {
        let lists = |names: &[String]| names.iter().any(|listed| listed == name);
        self.include.as_deref().is_none_or(lists) && !lists(&self.exclude)
    }

    pub fn renamed<'a>(&'a self, name: &'a str) -> &'a str {
        self.rename.iter().find(|(old, _)| old == name).map_or(name, |(_, new)| new)
    }
}
