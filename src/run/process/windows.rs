//! A child process on Windows. Pipes cannot be polled here, so each has a thread. There is no pty, and no gentle
//! signal: a console's Ctrl-C reaches the children by itself, and `taskkill` ends a tree.

use std::io::{self, Read};
use std::marker::PhantomData;
use std::os::windows::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use super::{Io, Signal, Spec};
use crate::cache::Stream;

pub const DEFAULT_SHELL: &str = "cmd.exe";

#[derive(Default)]
pub struct Watchdog(());

impl Watchdog {
    pub fn end_adopted(&self) {}
}

pub struct Child<'a> {
    process: std::process::Child,
    output: Option<Receiver<(Stream, Vec<u8>)>>,
    watchdog: PhantomData<&'a Watchdog>,
}

impl<'a> Child<'a> {
    pub fn spawn(spec: &Spec<'_>, _: &'a Watchdog) -> io::Result<Self> {
        let mut command;
        if let [shell, args @ ..] = spec.shell {
            command = Command::new(shell);
            command.args(args).arg(spec.line);
        } else {
            command = Command::new(spec.env.get("ComSpec").unwrap_or(DEFAULT_SHELL.as_ref()));
            command.args(["/d", "/s", "/c"]).raw_arg(format!("\"{}\"", spec.line));
        }
        command.current_dir(spec.cwd).env_clear().envs(spec.env.iter());
        match spec.io {
            Io::Terminal(Stream::Stdout) => &mut command,
            Io::Terminal(Stream::Stderr) => command.stdout(io::stderr()),
            Io::Piped | Io::Pty => command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped()),
        };
        let mut process = command.spawn()?;
        let (sender, output) = sync_channel(4);
        process.stdout.take().into_iter().for_each(|pipe| forward(Stream::Stdout, pipe, sender.clone()));
        process.stderr.take().into_iter().for_each(|pipe| forward(Stream::Stderr, pipe, sender.clone()));
        Ok(Self { process, output: Some(output), watchdog: PhantomData })
    }

    pub fn pump(&mut self, timeout: Duration, sink: &mut dyn FnMut(Stream, &[u8])) -> bool {
        match self.output.as_ref().map(|output| output.recv_timeout(timeout)) {
            Some(Ok((stream, bytes))) => sink(stream, &bytes),
            Some(Err(RecvTimeoutError::Disconnected)) => self.output = None,
            Some(Err(RecvTimeoutError::Timeout)) => return false,
            None => std::thread::sleep(timeout / 10),
        }
        self.output.is_some()
    }

    pub fn has_output(&self) -> bool {
        self.output.is_some()
    }

    pub fn exit_code(&mut self) -> io::Result<Option<i32>> {
        Ok(self.process.try_wait()?.map(|status| status.code().unwrap_or(1)))
    }

    pub fn signal(&mut self, signal: Signal) {
        if signal != Signal::Interrupt && matches!(self.process.try_wait(), Ok(None)) {
            let _ = Command::new("taskkill").args(["/t", "/f", "/pid", &self.process.id().to_string()]).output();
        }
    }

    pub fn has_group(&self) -> bool {
        false
    }

    pub fn leave_children(&mut self) {}

    pub fn has_descendants(&mut self) -> bool {
        false
    }
}

fn forward(stream: Stream, mut pipe: impl Read + Send + 'static, to: SyncSender<(Stream, Vec<u8>)>) {
    std::thread::spawn(move || {
        let mut buffer = vec![0; 64 << 10];
        while let Ok(length @ 1..) = pipe.read(&mut buffer) {
            if to.send((stream, buffer[..length].to_vec())).is_err() {
                return;
            }
        }
    });
}
