//! The engine of vis, a monorepo task runner.
