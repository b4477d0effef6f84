//! A task's chunks of output, cut into whole lines so that tasks never break into each other's.

use crate::cache::Stream;

/// A longer line is cut, so that memory stays bounded.
const MAX_LINE: usize = 1 << 20;
const TAIL_BYTES: usize = 4 << 10;
const TAIL_LINES: usize = 20;

#[derive(Default)]
pub struct Lines {
    unfinished: [Vec<u8>; 2],
}

impl Lines {
    /// Gives `emit` each line that `bytes` complete, without its end.
    pub fn push(&mut self, stream: Stream, bytes: &[u8], mut emit: impl FnMut(&[u8])) {
        let unfinished = &mut self.unfinished[stream as usize];
        for piece in bytes.split_inclusive(|byte| *byte == b'\n') {
            match piece.strip_suffix(b"\n") {
                Some(line) if unfinished.is_empty() => emit(line),
                Some(line) => emit(&[&std::mem::take(unfinished), line].concat()),
                None => unfinished.extend_from_slice(piece),
            }
        }
        if unfinished.len() >= MAX_LINE {
            emit(&std::mem::take(unfinished));
        }
    }

    pub fn finish(&mut self, mut emit: impl FnMut(Stream, &[u8])) {
        for (stream, line) in [Stream::Stdout, Stream::Stderr].into_iter().zip(std::mem::take(&mut self.unfinished)) {
            if !line.is_empty() {
                emit(stream, &line);
            }
        }
    }
}

/// The end of a task's output, which the summary repeats if the task fails.
#[derive(Default)]
pub struct Tail(Vec<u8>);

impl Tail {
    pub fn push(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(&bytes[bytes.len().saturating_sub(TAIL_BYTES)..]);
        self.0.drain(..self.0.len().saturating_sub(TAIL_BYTES));
    }

    pub fn lines(&self) -> Vec<String> {
        let text = String::from_utf8_lossy(&self.0);
        let lines: Vec<_> = text.trim_end().lines().collect();
        let is_cut = self.0.len() == TAIL_BYTES && lines.len() > 1;
        lines[lines.len().saturating_sub(TAIL_LINES).max(is_cut.into())..]
            .iter()
            .map(|line| (*line).to_owned())
            .collect()
    }
}
