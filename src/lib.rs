//! The engine of vis, a monorepo task runner. `docs/architecture.md` is the map.
//!
//! Modules stand here in the order of the pipeline, and each imports only from those above it.

mod error;
mod glob;
mod host;
mod path;
mod shell;
mod sync;

mod config;

mod workspace;

mod dialect;

mod resolve;

mod graph;
mod load;

mod affected;
mod request;

mod cache;

mod run;

mod explain;
mod migrate;

mod check;
mod codeowners;
mod diagram;

mod generate;
mod init;

mod cli;

pub mod api;

/// A run makes many small allocations on several threads. glibc grows each thread's heap by one system call for
/// every few pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
