//! Buffered output, with the progress lines that a terminal shows below it.

use super::console::Channel;
use crate::cache::Stream;

const FLUSH_AT: usize = 64 << 10;

pub struct Screen {
    /// Where each of a task's streams goes.
    channels: [Channel; 2],
    buffer: Vec<u8>,
    /// The stream that `buffer` is for. A change of stream flushes, which keeps their order.
    stream: Stream,
    /// How many progress lines are on the terminal.
    drawn: usize,
}

impl Screen {
    pub fn new(channels: [Channel; 2]) -> Self {
        Self { channels, buffer: Vec::new(), stream: Stream::Stdout, drawn: 0 }
    }

    /// Adds `parts`, which together end with a newline.
    pub fn write(&mut self, stream: Stream, parts: &[&[u8]]) {
        if stream != self.stream || self.buffer.len() >= FLUSH_AT {
            self.flush();
            self.stream = stream;
        }
        parts.iter().for_each(|part| self.buffer.extend_from_slice(part));
    }

    fn erase(&mut self) -> String {
        match std::mem::take(&mut self.drawn) {
            0 => String::new(),
            lines => format!("\r\x1b[{lines}A\x1b[J"),
        }
    }

    /// Writes what is buffered, and takes the progress lines away.
    pub fn flush(&mut self) {
        let erase = self.erase();
        self.channels[0].write(erase.as_bytes());
        self.channels[self.stream as usize].write(&self.buffer);
        self.buffer.clear();
    }

    /// Writes what is buffered, then `progress`. A line that wrapped could not be taken back, so each is cut to fit.
    pub fn draw(&mut self, progress: &[String]) {
        if !self.buffer.is_empty() {
            self.flush();
        }
        let (rows, columns) = self.channels[0].size();
        let mut text = self.erase();
        for line in progress.iter().take(rows.saturating_sub(2)) {
            text += &console::truncate_str(line, columns.saturating_sub(1).max(1), "…");
            text.push('\n');
            self.drawn += 1;
        }
        self.channels[0].write(text.as_bytes());
    }
}
