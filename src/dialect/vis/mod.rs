//! vis's own files: `vis.config.ts`, `project.json`, `vis.task.ts` and the scripts of `package.json`.

mod dependencies;
mod extends;
mod inputs;
mod options;
mod project;
mod root;
mod rules;
mod runner;
mod schema;
mod scope;
mod target;

use std::sync::Arc;

use super::infer::Inferred;
use super::moon::Guest;
use super::{Blueprint, Layer, Note, ProjectLayers, Settings, TaskLayers, Verdict};
use crate::config::{Reader, Sourced};
use crate::error::Result;
use crate::sync::try_map;
use crate::workspace::{Packages, Workspace, discover};
use project::OwnConfig;
pub use root::RootConfig;
use root::Shared;
pub use schema::Schema;

/// Files of the root that count for every task, unless `taskRunner.globalInputs` names others.
const DEFAULT_GLOBAL_INPUTS: [&str; 2] = ["tsconfig.base.json", ".env"];

pub fn load(reader: &Reader<'_>, config: &RootConfig, packages: Packages) -> Result<Blueprint> {
    let shared = config.shared(reader.warnings)?;
    let only_the_root = [Sourced::built_in(".".to_owned())];
    let patterns = shared.projects.as_deref().or(packages.patterns.as_deref()).unwrap_or(&only_the_root);
    let found = try_map(discover::folders(&reader.root, patterns)?, |folder| project::read(reader, &folder))?;
    let (mut projects, mut own): (Vec<_>, Vec<_>) = found.into_iter().flatten().unzip();
    project::name_apart(&mut projects, &own);

    let mut workspace = Workspace::new(reader.root.clone(), packages, projects)?;
    workspace.link_packages();
    for (id, own) in workspace.ids().zip(&own) {
        project::link_implicit(&mut workspace, id, &own.implicit_dependencies)?;
    }

    let guests: Vec<_> = own.iter_mut().map(|own| own.guest.take()).collect();
    let contributions = Guest::settle(reader, &mut workspace, &guests, &shared.groups)?;
    let ambient = if guests.iter().any(Option::is_some) { Guest::ambient(reader) } else { Vec::new() };

    let mut inferred = config.detectors()?.search(&workspace)?.into_iter();
    let mut projects = Vec::with_capacity(own.len());
    for ((project, mut own), contribution) in workspace.projects.iter().zip(own).zip(contributions) {
        let (layers, groups) = contribution.map(|added| (added.layers, added.groups)).unzip();
        own.targets.splice(0..0, layers.unwrap_or_default());
        let groups = groups.unwrap_or_else(|| Arc::clone(&shared.groups));
        let inferred = inferred.next().unwrap_or_default();
        let mut tasks = stack(&shared, project, own, &inferred);
        let findings = inferred.underlay(&mut tasks);
        let notes = if reader.explains { [findings, notes(&shared, project, &tasks)].concat() } else { Vec::new() };
        projects.push(ProjectLayers { tasks, groups, notes });
    }
    super::nx::warn_of_unavailable(&projects, reader.warnings);
    let global_inputs = DEFAULT_GLOBAL_INPUTS.iter().map(|file| Sourced::built_in(inputs::root_file(file))).collect();
    Ok(Blueprint { workspace, projects, settings: Settings { global_inputs, ..Settings::default() }, ambient })
}

/// The layers of each of a project's tasks. A script lies lowest, which is the same as filling a gap last.
fn stack(shared: &Shared, project: &crate::workspace::Project, own: OwnConfig, inferred: &Inferred) -> Vec<TaskLayers> {
    let blocks = || shared.blocks.iter().filter(|block| block.scope.as_ref().is_none_or(|scope| scope.holds(project)));
    let created = blocks().filter(|block| block.scope.is_some()).flat_map(|block| &block.tasks);
    let created = created.filter(|(_, layer)| layer.command.is_some());

    let mut tasks: Vec<_> =
        own.scripts.into_iter().map(|(name, layer)| TaskLayers { name, layers: vec![layer] }).collect();
    for name in created.chain(&own.targets).map(|(name, _)| name.as_str()).chain(inferred.names()) {
        if tasks.iter().all(|task| task.name != name) {
            tasks.push(TaskLayers { name: name.to_owned(), layers: Vec::new() });
        }
    }
    for (name, layer) in blocks().flat_map(|block| &block.tasks).chain(&own.targets) {
        if let Some(task) = tasks.iter_mut().find(|task| task.name == *name) {
            task.layers.push(Layer::clone(layer));
        }
    }
    tasks
}

/// What became of each shared block in `project`.
fn notes(shared: &Shared, project: &crate::workspace::Project, tasks: &[TaskLayers]) -> Vec<Note> {
    let mut notes = Vec::new();
    for block in &shared.blocks {
        let (verdict, reason) = match &block.scope {
            Some(scope) => scope.judge(project),
            None => (Verdict::Applied, String::new()),
        };
        for (name, layer) in &block.tasks {
            let (verdict, reason) = match (verdict, &block.scope) {
                (Verdict::Applied, None) if tasks.iter().all(|task| task.name != *name) => {
                    (Verdict::CreatesNothing, "a flat block shapes the tasks that exist, and creates none")
                }
                (Verdict::Applied, _) if tasks.iter().all(|task| task.name != *name) => {
                    (Verdict::CreatesNothing, "it matches, but only a block with a `command` creates a task")
                }
                _ => (verdict, reason.as_str()),
            };
            notes.push(Note::on(layer, name, verdict, reason));
        }
    }
    notes
}
