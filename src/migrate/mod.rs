//! From another tool's config to vis's own.

use std::path::Path;

use crate::dialect::{self, Tool};

/// The tool that the workspace at `root` would be migrated from. Its `word()` is the argument of `vis migrate`.
pub fn detect(root: &Path) -> Option<Tool> {
    dialect::tools_in(root).first().copied()
}
