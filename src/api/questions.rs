//! The calls of the JavaScript API that run no task.

use std::path::Path;

use serde::Deserialize;

use super::calls::{Given, to_json};
use super::workspace;
use crate::diagram::Format;
use crate::error::{Code, Error, Result, Warnings};
use crate::explain::{self, Diff, Listing};
use crate::graph::Selection;
use crate::host::Host;
use crate::load;

#[derive(Clone, Copy, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "camelCase")]
pub enum Question {
    ExplainTask,
    GetTask,
    GetProject,
    ListProjects,
    ListTasks,
    DiffTasks,
    CheckWorkspace,
    GetGraph,
    RenderGraph,
    SyncCodeowners,
}

impl Question {
    /// The answer, as JSON.
    pub fn answer(self, mut given: Given, host: &Host, start: &Path, warnings: &Warnings) -> Result<String> {
        match self {
            Self::ExplainTask | Self::GetTask => {
                let (task, configuration) = (given.take::<Option<String>>("task")?, given.take("configuration")?);
                given.finish()?;
                let task = task.ok_or_else(|| {
                    Error::new(Code::Usage, "no task was named").help("pass one, as in { task: \"web:build\" }")
                })?;
                let selection = Selection { targets: vec![task.clone()], configuration, ..Selection::default() };
                let traced = explain::load(host, start, &selection, warnings)?;
                let id = traced.find_task(&task, load::locate(&traced.plan, start).as_ref())?;
                if self == Self::GetTask {
                    to_json(&traced.plan.view(id))
                } else {
                    to_json(&traced.explainer().explain(id)?)
                }
            }
            Self::GetProject => {
                let name = given.take::<Option<String>>("project")?;
                given.finish()?;
                let traced = explain::load(host, start, &Selection::default(), warnings)?;
                let id = traced.find_project(name.as_deref(), load::locate(&traced.plan, start).as_ref())?;
                to_json(&explain::project(&traced.plan, id))
            }
            Self::ListProjects | Self::ListTasks => {
                let (query, refs) =
                    (given.take::<Option<String>>("query")?, [given.take("base")?, given.take("head")?]);
                given.finish()?;
                let listing = Listing::new(host, start, query.as_deref(), refs, warnings)?;
                match self {
                    Self::ListTasks => {
                        to_json(&Vec::from_iter(listing.tasks()?.into_iter().map(|id| listing.plan.view(id))))
                    }
                    _ => to_json(&explain::projects(&listing.plan, &listing.projects()?)),
                }
            }
            Self::CheckWorkspace => workspace::check(given, host, start, warnings),
            Self::GetGraph => workspace::draw(given, host, start, warnings, Format::Json),
            Self::RenderGraph => {
                let format = workspace::keywords(&mut given, "format")?.pop().unwrap_or(Format::Tree);
                to_json(&workspace::draw(given, host, start, warnings, format)?)
            }
            Self::SyncCodeowners => workspace::sync_codeowners(given, host, start, warnings),
            Self::DiffTasks => {
                let base = given.take::<Option<String>>("base")?;
                given.finish()?;
                to_json(&Diff::new(host, start, base.as_deref(), warnings)?)
            }
        }
    }
}
