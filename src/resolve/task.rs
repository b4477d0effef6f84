//! A resolved task, and the steps from its layers to it.

use std::sync::{Arc, LazyLock};

use super::edges::TaskIndex;
use super::groups;
use super::inputs::{self, Inputs};
use super::merge::{Merged, Pick, merge};
use super::tokens::Place;
use crate::config::Origin;
use crate::dialect::{CommandSource, Groups, Options, Setting, TaskLayers, TaskType};
use crate::error::{Code, Result, Warnings};
use crate::glob::Pattern;
use crate::path::RelPath;
use crate::shell;
use crate::workspace::{Project, ProjectId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TaskId(u32);

impl TaskId {
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

pub struct Task {
    /// `project:name`, or `project:name:configuration`.
    pub id: String,
    name: std::ops::Range<usize>,
    pub project: ProjectId,
    /// The highest layer that speaks of the task.
    pub origin: Origin,
    /// Empty for a task that only gathers prerequisites.
    pub command: String,
    pub args: Vec<String>,
    pub source: CommandSource,
    pub cwd: RelPath,
    pub depends_on: Vec<Prerequisite>,
    /// Dependencies that lack the task that `^task` asked of them. Their files count in its place.
    pub passed_through: Vec<ProjectId>,
    /// The transit tasks that it waits for, at any depth. Their inputs count as its own.
    pub transit: Vec<TaskId>,
    /// Tasks that start whenever this one does.
    pub companions: Vec<TaskId>,
    pub env: Vec<(String, String)>,
    pub inputs: Inputs,
    pub outputs: Vec<Pattern>,
    pub aliases: Vec<String>,
    pub options: Arc<Options>,
}

#[derive(Clone)]
pub struct Prerequisite {
    pub task: TaskId,
    pub forward_args: bool,
    /// The `dependsOn` entry that names it.
    pub origin: Origin,
}

impl Task {
    pub fn name(&self) -> &str {
        &self.id[self.name.clone()]
    }

    /// The shell line that runs the task, or `None` if there is nothing to run.
    pub fn line(&self) -> Option<String> {
        (!self.command.trim().is_empty()).then(|| shell::with_args(&self.command, &self.args))
    }
}

pub fn resolve(
    index: &TaskIndex<'_>,
    id: ProjectId,
    TaskLayers { name, layers }: &TaskLayers,
    groups: &Groups,
    warnings: &Warnings,
) -> Result<Task> {
    let project = &index.workspace[id];
    let origin = layers.last().map_or(Origin::BUILT_IN, |layer| layer.origin.clone());
    let merged = merge(layers, Pick::of(&inputs::DEFAULT))?;
    let options = options(&merged);
    let cwd = cwd(project, &options, &origin)?;
    let place = Place::task(project, name, &cwd);
    let edges = index.edges(id, name, &groups::dependencies(merged.depends_on.iter().copied(), groups)?)?;
    let companions = index.edges(id, name, &merged.companions)?.prerequisites;

    let mut outputs = Vec::with_capacity(merged.outputs.len());
    for Pick { value, origin } in &merged.outputs {
        let pattern = place.pattern(value, origin)?;
        outputs.extend(Some(pattern).filter(|pattern| !outputs.contains(pattern)));
    }
    let mut aliases = Vec::new();
    for alias in &merged.aliases {
        aliases.extend(Some(alias.value.clone()).filter(|alias| !aliases.contains(alias)));
    }
    if merged.command.is_none() && merged.depends_on.is_empty() {
        let message = format!("`{}:{name}` has no command and no prerequisites, so it does nothing", project.name);
        warnings.push(origin.error(Code::MissingCommand, message).help("give it a `command`, or a script of its name"));
    }

    Ok(Task {
        id: match &options.configuration {
            Some(configuration) => [&project.name, ":", name, ":", configuration].concat(),
            None => [&project.name, ":", name].concat(),
        },
        name: project.name.len() + 1..project.name.len() + 1 + name.len(),
        project: id,
        origin,
        command: merged.command.map(|command| place.line(&command.value.text)).unwrap_or_default(),
        args: merged.args.iter().map(|arg| place.text(arg.value)).collect(),
        source: merged.command.map_or(CommandSource::Config, |command| command.value.source.clone()),
        depends_on: edges.prerequisites,
        passed_through: edges.passed_through,
        transit: Vec::new(),
        companions: companions.into_iter().map(|companion| companion.task).collect(),
        env: merged.env.iter().map(|Pick { value: (name, value), .. }| (name.clone(), place.text(value))).collect(),
        inputs: inputs::expand(merged.inputs.iter().map(|pick| (pick.value, pick.origin)), groups, &place)?,
        outputs,
        aliases,
        options,
        cwd,
    })
}

/// The merged settings, then the preset's where they are silent, then the default for `cache`.
fn options(merged: &Merged<'_>) -> Arc<Options> {
    static DEFAULTS: LazyLock<Arc<Options>> = LazyLock::new(Arc::default);
    if merged.settings.is_empty() && merged.outputs.is_empty() {
        return Arc::clone(&DEFAULTS);
    }
    let explicit = || merged.settings.iter().map(|pick| pick.value);
    let preset = explicit().find_map(|setting| if let Setting::Preset(preset) = setting { *preset } else { None });
    let settings = || preset.iter().flat_map(|preset| preset.settings()).chain(explicit());

    let mut options = Options::default();
    settings().for_each(|setting| setting.apply(&mut options));
    if let Some(names) = &mut options.pass_through_env {
        names.extend(merged.pass_through_env.iter().map(|pick| pick.value.clone()));
    }
    if !settings().any(|setting| matches!(setting, Setting::Cache(_))) {
        let wanted = match options.task_type {
            Some(kind) => kind != TaskType::Run,
            None => merged.outputs.iter().any(|output| !output.value.negated),
        };
        options.cache = wanted && !(options.persistent || options.interactive || options.pty || options.always);
    }
    Arc::new(options)
}

fn cwd(project: &Project, options: &Options, origin: &Origin) -> Result<RelPath> {
    let Some(path) = &options.cwd else {
        return Ok(if options.run_from_workspace_root { RelPath::ROOT.clone() } else { project.root.clone() });
    };
    RelPath::ROOT
        .join(&path.replace("{projectRoot}", project.root.as_str()))
        .ok_or_else(|| origin.error(Code::OutsideWorkspace, format!("the cwd `{path}` lies outside the workspace")))
}
