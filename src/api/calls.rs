//! What each call of the JavaScript API does.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::error::{Code, Error, Result, Warnings};
use crate::graph::{Selection, TaskGraph, select};
use crate::host::Host;
use crate::load;
use crate::resolve::Plan;

/// Passes a message to JavaScript. False once nobody is there to take it.
pub type Send<'a> = &'a (dyn Fn(String) -> bool + Sync);

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Request {
    cwd: PathBuf,
    env: BTreeMap<String, String>,
    node: PathBuf,
    package_dir: PathBuf,
    root: Option<PathBuf>,
    call: Call,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
enum Call {
    ResolveTasks(ResolveOptions),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
struct ResolveOptions {
    targets: Vec<String>,
    projects: Vec<String>,
    filter: Vec<String>,
    configuration: Option<String>,
}

/// The result of `request`, as JSON.
pub fn answer(request: &str, send: Send<'_>) -> Result<String> {
    let request: Request = serde_json::from_str(request).map_err(|error| {
        let text = error.to_string();
        Error::new(Code::Usage, format!("bad options: {}", text.split(" at line ").next().unwrap_or_default()))
    })?;
    let Request { cwd, env, node, package_dir, root, call } = request;
    let start = root.map_or_else(|| cwd.clone(), |root| cwd.join(root));
    let host = Host { cwd, env: env.into_iter().collect(), node, package_dir };
    let warnings = Warnings::default();
    let Call::ResolveTasks(ResolveOptions { targets, projects, filter, configuration }) = call;
    let selection = Selection { targets, projects, filter, configuration, cwd: None };
    let plan = load::load_for(&host, &start, &selection, &warnings)?;
    for warning in warnings.take() {
        send(serde_json::json!({ "warning": warning }).to_string());
    }
    let cwd = load::locate(&plan, &start);
    resolve(&plan, &Selection { cwd, ..selection })
}

fn resolve(plan: &Plan, selection: &Selection) -> Result<String> {
    let requested = if selection.targets.is_empty() { plan.ids().collect() } else { select(plan, selection)? };
    to_json(&TaskGraph::new(plan, &requested, &[])?.views(plan))
}

fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(|error| Error::new(Code::Internal, error.to_string()))
}
