//! Results of tasks with many dependencies, which wait to have those dependencies' files checked together.

use std::time::{Duration, Instant};

use super::Cache;
use super::clock::Moment;
use super::key::{Key, Reading};
use super::record::RecordFile;
use super::store::Draft;
use crate::error::{Code, Error};
use crate::resolve::Task;
use crate::sync::lock;

/// How long results may wait to have their dependencies' files checked together.
const BATCH: Duration = Duration::from_secs(2);

/// A result whose key holds a guess. It is stored if the files turn out to have been as guessed all along.
pub(super) struct Pending {
    task: String,
    draft: Draft,
    readings: Vec<Reading>,
    ended: Moment,
    since: Instant,
}

impl Cache<'_> {
    pub(super) fn defer(&self, task: &Task, key: &Key<'_>, draft: Draft, ended: Moment) {
        let readings = key.dependencies.iter().map(|(_, reading)| reading.clone()).collect();
        lock(&self.pending).push(Pending { task: task.id.clone(), draft, readings, ended, since: Instant::now() });
        self.commit_pending(BATCH);
    }

    /// Checks and stores the waiting results, once the oldest has waited for `patience`. Each set of files is read
    /// once for all of them, where each task reading its own would take time in the square of the projects.
    pub(super) fn commit_pending(&self, patience: Duration) {
        let batch = {
            let mut pending = lock(&self.pending);
            let is_due = pending.first().is_some_and(|first| first.since.elapsed() >= patience);
            if is_due { std::mem::take(&mut *pending) } else { Vec::new() }
        };
        for Pending { task, draft, readings, ended, .. } in batch {
            let changed = readings.iter().find_map(|Reading { set, snapshot }| {
                match set.snapshot(&self.tree, &self.clock, ended) {
                    Ok(later) => snapshot
                        .first_change(&later, &|_, _| false)
                        .map(|file| format!("{} changed while it ran", file.name())),
                    Err(error) => Some(error.to_string()),
                }
            });
            if let Some(reason) = changed.or_else(|| self.store.commit(draft).err().map(|error| error.to_string())) {
                self.warn(Error::new(Code::Cache, format!("{task} was not cached: {reason}")));
                if let Ok(mut file) = RecordFile::open(&self.state, &task)
                    && file.try_lock()
                {
                    let record = super::record::Record { unstored: Some(reason), ..file.read() };
                    let _ = file.write(&record);
                }
            }
        }
    }
}
