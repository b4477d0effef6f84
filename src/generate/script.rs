//! A command that a template wants run once its files are written.

use std::path::Path;
use std::process::Stdio;

use crate::error::{Error, Result};
use crate::host::Host;

pub struct Script {
    /// A shell line.
    pub line: String,
    /// Whether its standard output is dropped.
    pub silent: bool,
}

impl Script {
    /// Runs in `folder`, with the installed tools on the path, and says whether it succeeded.
    pub fn run(&self, host: &Host, folder: &Path, output: Stdio) -> Result<bool> {
        let mut command = host.command(if cfg!(windows) { "cmd.exe" } else { "/bin/sh" });
        #[cfg(windows)]
        std::os::windows::process::CommandExt::raw_arg(&mut command, format!("/d /s /c \"{}\"", self.line));
        #[cfg(not(windows))]
        command.args(["-c", &self.line]);

        let tools = folder.ancestors().map(|above| above.join("node_modules").join(".bin"));
        let path = std::env::join_paths(tools.chain(host.env.get("PATH").into_iter().flat_map(std::env::split_paths)));
        command.envs(path.map(|path| ("PATH", path)));
        command.current_dir(folder).stdout(if self.silent { Stdio::null() } else { output });
        let status = std::fs::create_dir_all(folder).and_then(|()| command.status());
        Ok(status.map_err(|error| Error::io("run", &self.line, &error))?.success())
    }
}
