//! A project's own files: `package.json`, `project.json` and `vis.task.ts`.

use std::sync::{Arc, LazyLock};

use rustc_hash::FxHashMap;

use super::target::{self, Owner};
use crate::config::{Fields, Keyword, Node, Reader, SCRIPT_EXTENSIONS, Sourced, keywords};
use crate::dialect::moon::Guest;
use crate::dialect::{Layer, TaskDef, nx};
use crate::error::{Code, Result, Warnings};
use crate::workspace::discover::Folder;
use crate::workspace::{Edge, EdgeKind, Manifest, Ownership, Project, ProjectId, Workspace};

/// `sourceRoot`, `project` and `owners` describe a project to people, and ask nothing of a run.
pub const PROJECT: Fields = Fields::new(
    "project.json",
    &[
        "name", "projectType", "layer", "stack", "language", "tags", "implicitDependencies", "targets", "sourceRoot",
        "project", "owners",
    ],
)
.inert(&["restricted"])
.renamed(&[("tasks", "targets")]);

const OVERLAY: Fields = Fields::new("vis.task", &["tasks"]).renamed(&[("targets", "tasks")]);

static SCRIPTS: LazyLock<Arc<str>> = LazyLock::new(|| "package.json scripts".into());

keywords! {
    pub enum ProjectType {
        Library = "library",
        Application = "application",
        Service = "service",
        Tool = "tool",
    }
}

#[derive(Default)]
pub struct OwnConfig {
    /// Whether a file gives the project's name, rather than its folder.
    pub named: bool,
    pub implicit_dependencies: Vec<Sourced<String>>,
    pub scripts: Vec<(String, Layer)>,
    /// Lowest first. A name may stand twice, once from each file.
    pub targets: Vec<(String, Layer)>,
    /// The `moon.yml` of a project that has no `project.json`.
    pub guest: Option<Guest>,
}

/// The project in `folder`, if the folder has any file that makes one.
pub fn read(reader: &Reader<'_>, folder: &Folder) -> Result<Option<(Project, OwnConfig)>> {
    let manifest = if folder.has(Manifest::FILE) { Manifest::read(reader, &folder.path)? } else { None };
    let json = folder.find("project", &["json"]).map(|path| reader.optional(&path)).transpose()?.flatten();
    let moon = if json.is_none() { Guest::find(reader, folder)? } else { None };
    if manifest.is_none() && json.is_none() && moon.is_none() {
        return Ok(None);
    }
    let mut project = Project::new(folder, manifest);
    let mut own = OwnConfig { named: project.package_name().is_some(), ..OwnConfig::default() };
    for (script, text) in project.manifest.iter().flat_map(Manifest::scripts) {
        own.scripts.push((script.key.to_owned(), Arc::new(TaskDef::from_script(Arc::clone(&SCRIPTS), script, text))));
    }
    if let Some(json) = json {
        read_project_json(json.root(), &mut project, &mut own, reader.warnings)?;
    }
    if let Some(file) = moon {
        own.named |= file.root().get("id").is_some();
        if let Some(targets) = file.root().get("targets") {
            own.targets = target::read_all(targets, "moon.yml targets", Owner::Project, reader.warnings)?;
        }
        own.guest = Some(Guest::read(reader, file.root(), folder, &mut project)?);
    }
    if let Some(path) = folder.find("vis.task", &SCRIPT_EXTENSIONS) {
        let overlay = reader.required(&path.under(&reader.root))?;
        for field in OVERLAY.check(overlay.root(), reader.warnings)? {
            own.targets.extend(target::read_all(field.value, "vis.task tasks", Owner::Project, reader.warnings)?);
            own.targets.extend(executor_layers(field.value, &project)?);
        }
    }
    Ok(Some((project, own)))
}

fn read_project_json(root: Node<'_>, project: &mut Project, own: &mut OwnConfig, warnings: &Warnings) -> Result<()> {
    for field in PROJECT.check(root, warnings)? {
        let (node, meta) = (field.value, &mut project.meta);
        match field.key {
            "name" if node.text()?.is_empty() => return Err(node.error(Code::InvalidValue, "`name` is empty")),
            "name" => (project.name, project.origin, own.named) = (node.string()?, node.origin(), true),
            "projectType" => meta.project_type = Some(node.keyword::<ProjectType>()?.word().to_owned()),
            "layer" => meta.layer = Some(node.string()?),
            "stack" => meta.stack = Some(node.string()?),
            "language" => meta.language = Some(node.string()?),
            "tags" => meta.tags = node.strings()?,
            "owners" => meta.owners = Ownership::read_list(node, warnings)?,
            "project" => {
                let facts = node.fields()?.filter_map(|fact| Some((fact.key, fact.value.strings().ok()?)));
                meta.details.extend(facts.map(|(key, words)| (key.to_owned(), words.join(","))));
            }
            "implicitDependencies" => own.implicit_dependencies = node.sourced_strings()?,
            "targets" => own.targets = target::read_all(node, "project.json targets", Owner::Project, warnings)?,
            _ => {}
        }
    }
    own.targets.extend(root.read("targets", |targets| executor_layers(targets, project))?.unwrap_or_default());
    Ok(())
}

/// What each target that is written for Nx runs.
fn executor_layers(targets: Node<'_>, project: &Project) -> Result<Vec<(String, Layer)>> {
    let targets = targets.fields()?.filter(|target| nx::is_executor_target(target.value));
    targets.map(|target| Ok((target.key.to_owned(), nx::read_alone(target, project)?))).collect()
}

/// Gives its whole path to each project that is named after its folder and shares that name with another.
pub fn name_apart(projects: &mut [Project], own: &[OwnConfig]) {
    if own.iter().all(|own| own.named) {
        return;
    }
    let mut uses = FxHashMap::<String, usize>::default();
    projects.iter().for_each(|project| *uses.entry(project.name.clone()).or_default() += 1);
    for (project, own) in projects.iter_mut().zip(own) {
        if !own.named && uses[&project.name] > 1 {
            project.name = project.root.to_string();
        }
    }
}

/// Adds the edges of `implicitDependencies`. An entry with a leading `!` takes edges away, also the manifest's.
pub fn link_implicit(workspace: &mut Workspace, from: ProjectId, entries: &[Sourced<String>]) -> Result<()> {
    for Sourced { value, origin } in entries {
        let name = value.trim_start_matches('!');
        let Some(found) = workspace.matching(name) else {
            let error = origin.error(Code::UnknownName, format!("there is no project `{name}`"));
            return Err(error.help("name a project of this workspace").suggest(name, workspace.names()));
        };
        if value.starts_with('!') {
            workspace.projects[from.index()].dependencies.retain(|edge| !found.contains(&edge.to));
            continue;
        }
        for to in found {
            workspace.add_edge(from, Edge { to, kind: EdgeKind::Implicit, origin: origin.clone() });
        }
    }
    Ok(())
}
