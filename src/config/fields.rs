//! Which keys an object may have, and what happens to the others.

use super::node::{Field, Node};
use crate::error::{Code, Result, Warnings, nearest, quoted_list};

/// The keys of one kind of object.
pub struct Fields {
    /// Completes "`x` is not a … field".
    pub of: &'static str,
    pub known: &'static [&'static str],
    /// Keys that mean something to another tool, and nothing to vis. They earn a warning.
    pub inert: &'static [&'static str],
    /// Old keys and their successors.
    pub renamed: &'static [(&'static str, &'static str)],
    /// Keys that belong deeper down, each with the object that takes it.
    pub misplaced: &'static [(&'static str, &'static str)],
}

impl Fields {
    pub const fn new(of: &'static str, known: &'static [&'static str]) -> Self {
        Self { of, known, inert: &[], renamed: &[], misplaced: &[] }
    }

    pub const fn inert(self, inert: &'static [&'static str]) -> Self {
        Self { inert, ..self }
    }

    pub const fn renamed(self, renamed: &'static [(&'static str, &'static str)]) -> Self {
        Self { renamed, ..self }
    }

    pub const fn misplaced(self, misplaced: &'static [(&'static str, &'static str)]) -> Self {
        Self { misplaced, ..self }
    }

    /// The known fields of `node`, in their order. A near miss of a known key is an error. Any other key is a
    /// warning, so that a config written for a newer or wider tool still runs.
    pub fn check<'a>(&self, node: Node<'a>, warnings: &Warnings) -> Result<Vec<Field<'a>>> {
        let (mut known, mut inert) = (Vec::new(), Vec::new());
        for field in node.fields()? {
            match field.key {
                key if self.known.contains(&key) => known.push(field),
                key if self.inert.contains(&key) => inert.push(field),
                "$schema" | "$comment" => {}
                key if key.starts_with("//") => {}
                _ => self.stranger(field, warnings)?,
            }
        }
        if let Some(first) = inert.first() {
            let verb = if inert.len() == 1 { "has" } else { "have" };
            let keys = quoted_list(inert.iter().map(|field| field.key));
            warnings.push(first.origin().error(Code::NoEffect, format!("{keys} {verb} no effect in vis")));
        }
        Ok(known)
    }

    fn stranger(&self, field: Field<'_>, warnings: &Warnings) -> Result<()> {
        let key = field.key;
        if let Some((_, new)) = self.renamed.iter().find(|(old, _)| *old == key) {
            let error = field.origin().error(Code::DeprecatedKey, format!("`{key}` is an old name"));
            return Err(error.help(format!("rename it to `{new}`")));
        }
        let article = if self.of.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" };
        let message = format!("`{key}` is not {article} {} field", self.of);
        if let Some((_, home)) = self.misplaced.iter().find(|(known, _)| *known == key) {
            return Err(field.origin().error(Code::UnknownKey, message).help(format!("move it into `{home}`")));
        }
        // Two edits turn many a short word into another that was never meant.
        let limit = if key.len() < 8 { 1 } else { 2 };
        match nearest(key, self.known.iter().copied(), limit) {
            Some(word) => Err(field.origin().error(Code::UnknownKey, message).help(format!("did you mean `{word}`?"))),
            None => {
                warnings.push(field.origin().error(Code::UnknownKey, format!("{message}, and has no effect")));
                Ok(())
            }
        }
    }
}
