//! `unmatched-constraint`: a tag that no project has, or a layer that has no rank. Either lets edges pass unjudged.

use std::collections::BTreeSet;

use super::{Remark, Subject};
use crate::config::Sourced;
use crate::dialect::{Constraint, Layering, Rule};
use crate::error::quoted_list;
use crate::workspace::Project;

/// These have a meaning, though no rank: moon's word for no layer, and one that stands for a project type.
const UNRANKED: [&str; 2] = ["unknown", "service"];

pub fn find(Subject { plan, .. }: &Subject<'_>, _: Rule) -> Vec<Remark> {
    let projects = &plan.workspace.projects;
    let tags: BTreeSet<_> = projects.iter().flat_map(|project| &project.meta.tags).map(String::as_str).collect();
    let mut remarks = Vec::new();
    for Sourced { value, origin } in &plan.settings.rules.constraints {
        match value {
            Constraint::Layers(layering) => remarks.extend(projects.iter().filter_map(|it| unranked(it, layering))),
            Constraint::Tags { of, allowed } => {
                for tag in allowed.iter().chain([of]).filter(|tag| !tags.contains(tag.as_str())) {
                    let message = format!("`tagRelationships` names the tag `{tag}`, which no project has");
                    let remark = Remark::new(origin, message, "give a project the tag, or remove it here");
                    remarks.push(remark.suggest(tag, tags.iter().copied()));
                }
            }
            _ => {}
        }
    }
    remarks
}

fn unranked(project: &Project, layering: &Layering) -> Option<Remark> {
    let layer = project.meta.layer.as_deref().filter(|layer| !UNRANKED.contains(layer))?;
    let known: BTreeSet<_> = layering.refused.iter().flat_map(|(own, others)| others.iter().chain([own])).collect();
    (!known.contains(&layer)).then(|| {
        let message = format!("`enforceLayerRelationships` knows no layer `{layer}`, so it skips `{}`", project.name);
        let origin = project.meta.layer_origin.as_ref().unwrap_or(&project.origin);
        Remark::new(origin, message, format!("the layers are {}", quoted_list(&known)))
            .suggest(layer, known.iter().map(|name| **name))
    })
}
