//! `targetDefaults` and `namedInputs` as shared blocks, for a migration.

use std::sync::Arc;

use super::inputs::ALL_FILES;
use super::stack::Stacker;
use crate::dialect::{
    Clause, Groups, Input, Item, Layer, Outline, ProjectLayers, Setting, SharedBlock, TaskDef, TaskLayers,
};
use crate::error::Code;

impl Stacker<'_> {
    pub fn outline(&self, groups: &Groups, projects: &[ProjectLayers]) -> Outline {
        let mut base = TaskDef::clone(&self.built_in);
        // A `.env` in the root reaches most targets, and is better said once.
        let files: Vec<_> =
            layers(projects).flat_map(|layer| &layer.settings).filter(|it| it.value.key() == "envFile").collect();
        let count = |setting: &Setting| files.iter().filter(|other| other.value == *setting).count();
        let half = projects.iter().map(|project| project.tasks.len()).sum::<usize>() / 2;
        base.settings.extend(files.iter().take(100).find(|file| count(&file.value) > half).copied().cloned());
        let base = vec![Arc::new(base)];

        let mut blocks = vec![SharedBlock { groups: groups.clone(), ..SharedBlock::default() }];
        if !needs_all_files(projects) {
            blocks[0].groups.inputs.remove(ALL_FILES);
        }
        for (key, only, layer) in self.defaults.by_name() {
            if key.starts_with("nx:") || key.starts_with('@') && key.contains(':') {
                let message = format!("the defaults for the executor `{key}` went to each target that uses it");
                let note = layer.origin.error(Code::NoEffect, message).help("vis shares settings by a task's name");
                self.context.warnings.push(note);
                continue;
            }
            let known = blocks[0].tasks.iter().position(|task| task.name == key);
            let mut layers = known.map_or_else(|| base.clone(), |at| blocks[0].tasks[at].layers.clone());
            layers.push(Layer::clone(layer));
            let task = TaskLayers { name: key.to_owned(), layers };
            match (only, known) {
                (Some(ids), _) => {
                    let names = Clause::any(ids.iter().map(|id| self.context.workspace[*id].name.clone()));
                    let conditions = vec![("projects", names)];
                    blocks.push(SharedBlock { conditions, tasks: vec![task], ..SharedBlock::default() });
                }
                (None, Some(at)) => blocks[0].tasks[at] = task,
                (None, None) => blocks[0].tasks.push(task),
            }
        }
        // In Nx a name beats a pattern, and in vis the later entry wins.
        blocks[0].tasks.sort_by_key(|task| !task.name.contains('*'));
        Outline { base, blocks, ..Outline::default() }
    }
}

fn layers(projects: &[ProjectLayers]) -> impl Iterator<Item = &Layer> {
    projects.iter().flat_map(|project| &project.tasks).flat_map(|task| &task.layers)
}

/// Whether any input stands for all the files of dependencies, which takes a named input of its own.
fn needs_all_files(projects: &[ProjectLayers]) -> bool {
    let all_files = Input::Upstream(ALL_FILES.to_owned());
    let mut items = layers(projects).flat_map(|layer| &layer.inputs).flat_map(|list| &list.items);
    let mut members = projects.iter().flat_map(|project| project.groups.inputs.values().flatten());
    items.any(|item| matches!(&item.value, Item::Value(input) if *input == all_files))
        || members.any(|member| member.value == all_files)
}
