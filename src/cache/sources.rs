//! Snapshots of input files, shared by every task of a run that has the same patterns.
//!
//! Time is a counter. A snapshot serves whoever needs one no older than it, so a run in which nothing executes
//! reads each set once, and a task whose prerequisite wrote files reads its own again.

use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use super::files::{Snapshot, Tree};
use crate::glob::Pattern;
use crate::sync::lock;

/// A point in a run. Later ones are greater.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Moment(u64);

#[derive(Default)]
pub struct Clock(AtomicU64);

impl Clock {
    pub fn tick(&self) -> Moment {
        Moment(self.0.fetch_add(1, Ordering::SeqCst) + 1)
    }
}

/// A value that is worked out again when someone needs a newer one. Those who ask meanwhile wait for it.
pub struct Latest<T>(Mutex<Option<(Moment, T)>>);

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<T: Clone> Latest<T> {
    /// A value that was begun at `since` or later.
    pub fn get(&self, clock: &Clock, since: Moment, make: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        let mut slot = lock(&self.0);
        if let Some((_, value)) = slot.as_ref().filter(|(taken, _)| *taken >= since) {
            return Ok(value.clone());
        }
        let taken = clock.tick();
        Ok(slot.insert((taken, make()?)).1.clone())
    }
}

#[derive(PartialEq, Eq, Hash)]
struct Patterns {
    inputs: Vec<Pattern>,
    outputs: Vec<Pattern>,
}

pub struct FileSet {
    patterns: Arc<Patterns>,
    latest: Latest<Arc<Snapshot>>,
}

impl FileSet {
    pub fn snapshot(&self, tree: &Tree, clock: &Clock, since: Moment) -> io::Result<Arc<Snapshot>> {
        self.latest.get(clock, since, || tree.inputs(&self.patterns.inputs, &self.patterns.outputs).map(Arc::new))
    }
}

#[derive(Default)]
pub struct FileSets(Mutex<FxHashMap<Arc<Patterns>, Arc<FileSet>>>);

impl FileSets {
    /// The set of what `inputs` match and `outputs` do not.
    pub fn get<'a>(&self, inputs: impl Iterator<Item = &'a Pattern>, outputs: &[Pattern]) -> Arc<FileSet> {
        let inputs: Vec<_> = inputs.cloned().collect();
        // Outputs that lie apart from the inputs take nothing away, and would only keep tasks from sharing.
        let meets = |output: &Pattern| inputs.iter().any(|input| !input.negated && input.may_meet(output));
        let outputs = if outputs.iter().any(meets) { outputs.to_vec() } else { Vec::new() };
        let mut sets = lock(&self.0);
        let set = sets.entry(Arc::new(Patterns { inputs, outputs }));
        Arc::clone(set.or_insert_with_key(|patterns| {
            Arc::new(FileSet { patterns: Arc::clone(patterns), latest: Latest::default() })
        }))
    }
}
