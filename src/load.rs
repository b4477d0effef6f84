//! From a folder to a plan: the steps that the command line and the API share.

use std::path::Path;

use crate::config::Reader;
use crate::error::{Result, Warnings};
use crate::graph::Selection;
use crate::host::Host;
use crate::path::RelPath;
use crate::resolve::Plan;
use crate::{dialect, resolve, workspace};

/// Reads and resolves the workspace that holds `start`, with each task in the configuration that `selection` asks for.
pub fn load(host: &Host, start: &Path, selection: &Selection, warnings: &Warnings) -> Result<Plan> {
    let root = workspace::find_root(start, host)?;
    let mut blueprint = dialect::load(&Reader::new(root, host, warnings))?;
    blueprint.configure(selection.configuration.as_deref(), &selection.targets, warnings)?;
    resolve::resolve(blueprint, warnings)
}

/// `folder` as a path in the plan's workspace, if it lies there.
pub fn locate(plan: &Plan, folder: &Path) -> Option<RelPath> {
    RelPath::within(&plan.workspace.root, &dunce::canonicalize(folder).ok()?)
}
