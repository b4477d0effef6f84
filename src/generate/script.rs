//! A command that a template wants run once its files are written.

use std::path::Path;
use std::process::Stdio;

use crate::error::{Error, Result};
use crate::host::Host;
use crate::run::add_bins;
use crate::shell;

pub struct Script {
    /// A shell line.
    pub line: String,
    /// Whether its standard output is dropped.
    pub silent: bool,
}

impl Script {
    /// Runs in `folder`, with the installed tools on the path, and says whether it succeeded.
    pub fn run(&self, host: &Host, folder: &Path, output: Stdio) -> Result<bool> {
        let mut env = host.env.clone();
        add_bins(&mut env, folder);
        let output = if self.silent { Stdio::null() } else { output };
        let status = std::fs::create_dir_all(folder)
            .and_then(|()| shell::command(&self.line, &env)?.current_dir(folder).stdout(output).status());
        Ok(status.map_err(|error| Error::io("run", &self.line, &error))?.success())
    }
}
