//! Workspace policy: the top-level fields of the vis config that no task reads, and the work that enforces them.
//!
//! Each command reads its own fields when it starts, so a run of tasks pays for none of them.

pub mod edit;
pub mod members;
pub mod packages;
pub mod sarif;
mod section;
pub mod security;
pub mod toolchain;

pub use section::Section;
