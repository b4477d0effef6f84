//! Which tasks a run holds, and in what order.

mod filter;
mod query;
mod select;
mod tasks;

pub use query::{Facts, Query};
pub use select::{Selection, select};
pub use tasks::{NodeId, TaskGraph};
