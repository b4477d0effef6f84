//! Which tasks a run holds, and in what order.

mod filter;
mod select;
mod tasks;

pub use select::{Selection, select};
pub use tasks::{NodeId, TaskGraph};
