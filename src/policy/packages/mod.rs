//! Installing and updating, through the workspace's own package manager.

pub mod manager;
pub mod registry;
