//! The `match` of a `scopedTasks` block.

use crate::config::{Fields, Node};
use crate::dialect::{Verdict, note};
use crate::error::{Code, Result, Warnings};
use crate::workspace::{Metadata, Project};

pub const MATCH: Fields = Fields::new("match", &["tags", "projectType", "layer", "stack", "language"]);

/// Conditions on a project. Each must hold, through any one of its values.
#[derive(Default)]
pub struct Match(Vec<(String, Vec<String>)>);

impl Match {
    pub fn read(node: Node<'_>, warnings: &Warnings) -> Result<Self> {
        MATCH.check(node, &Warnings::default())?;
        let mut conditions = Vec::new();
        for field in node.fields()? {
            // Passing over a condition would widen the block, and run commands in projects it was not meant for.
            if !MATCH.known.contains(&field.key) {
                let message = format!("`{}` is not a match field, so its block applies to no project", field.key);
                warnings.push(field.origin().error(Code::UnknownKey, message));
                return Ok(Self(vec![(field.key.to_owned(), Vec::new())]));
            }
            conditions.push((field.key.to_owned(), field.value.strings()?));
        }
        Ok(Self(conditions))
    }

    pub fn holds(&self, project: &Project) -> bool {
        self.0.iter().all(|(key, wanted)| values(&project.meta, key).iter().any(|value| wanted.contains(value)))
    }

    /// The conditions that `project` meets or, if it misses any, those.
    pub fn judge(&self, project: &Project) -> (Verdict, String) {
        Verdict::of(self.0.iter().map(|(key, wanted)| note::any_of(key, values(&project.meta, key), wanted)))
    }
}

fn values<'a>(meta: &'a Metadata, key: &str) -> &'a [String] {
    match key {
        "tags" => &meta.tags,
        "projectType" => meta.project_type.as_slice(),
        "layer" => meta.layer.as_slice(),
        "stack" => meta.stack.as_slice(),
        "language" => meta.language.as_slice(),
        _ => &[],
    }
}
