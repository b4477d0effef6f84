//! Walks that need not be made again.
//!
//! A trail is all that one walk looked at, with its result. If each folder, file and ignore rule on it is as it was,
//! so is the result, and finding that out takes one `stat` for each: no listing, no matching and no hashing.
//!
//! This rests on a folder's times changing with its entries, so it is done only on file systems known to keep to that.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Tree;
use super::dir::Stat;
use super::fingerprints::is_racy;
use super::snapshot::{FileState, Snapshot};
use crate::cache::digest::Digest;
use crate::cache::layout::Folder;
use crate::cache::sealed::{self, HEADER, Tag};
use crate::sync::lock;

const FILE: &str = "trails";
const TAG: Tag = b"vistrl01";
/// Past this many bytes, the trails that a run did not use are dropped, unless it used a quarter of them.
const ROOMY: usize = 32 << 20;
/// For fewer files than this, opening their folder costs more than it saves.
const WORTH_OPENING: usize = 4;

/// What a walk looked at, besides the files that it found.
#[derive(Default)]
pub struct Sights {
    /// Folders, taken before they were listed, ignore files, and paths that were missing.
    pub marks: Vec<(Box<[u8]>, Option<Stat>)>,
    /// What the repository's index was asked, and its answer.
    pub tracked: Vec<(Box<[u8]>, bool)>,
    /// It met what a trail cannot hold, such as a link to follow or another repository.
    pub untraceable: bool,
}

/// A [`Stat`] at a fixed length, which is compared as it lies.
type Stamp = ([u8; 32], u16);

fn stamp(stat: &Stat) -> Stamp {
    let mut bytes = [0; 32];
    bytes.copy_from_slice(
        [stat.size, stat.mtime as u64, stat.ctime as u64, stat.inode].map(u64::to_le_bytes).as_flattened(),
    );
    (bytes, stat.mode | (stat.kind as u16) << 12)
}

#[derive(Serialize, Deserialize)]
struct Trail<'a> {
    #[serde(borrow)]
    marks: Vec<(&'a [u8], Option<Stamp>)>,
    tracked: Vec<(&'a [u8], bool)>,
    /// Each file's path; its stamp and digest; and its kind and mode.
    files: Vec<(&'a [u8], &'a [u8], u16)>,
    digest: Digest,
}

/// The file holds one trail after another, each behind its id and its length.
pub struct Trails {
    bytes: Vec<u8>,
    places: FxHashMap<u128, (std::ops::Range<usize>, AtomicBool)>,
    added: Mutex<FxHashMap<u128, Vec<u8>>>,
}

impl Trails {
    pub fn load(folder: &Folder) -> Self {
        let mut bytes = std::fs::read(folder.path().join(FILE)).unwrap_or_default();
        bytes.truncate(sealed::unseal(TAG, &bytes).map_or(0, |body| HEADER + body.len()));
        let (mut places, mut at) = (FxHashMap::default(), HEADER);
        while let Some((id, rest)) = bytes.get(at..).and_then(<[u8]>::split_first_chunk)
            && let Some(length) = rest.first_chunk()
        {
            let start = at + id.len() + length.len();
            at = start + u32::from_le_bytes(*length) as usize;
            places.insert(u128::from_le_bytes(*id), (start..at, AtomicBool::new(false)));
        }
        Self { bytes, places, added: Mutex::default() }
    }

    /// Keeps the trail of a walk that began at `read_at`, unless something on it is too new to be sure of.
    pub fn keep(&self, id: u128, sights: &Sights, snapshot: &Snapshot, read_at: i64) {
        let marked = sights.marks.iter().filter_map(|(_, stat)| stat.as_ref());
        let mut stats = marked.chain(snapshot.files.iter().map(|file| &file.stat));
        if sights.untraceable || stats.any(|stat| is_racy(stat, read_at)) {
            return;
        }
        let states: Vec<_> = snapshot.files.iter().map(|file| [stamp(&file.stat).0, file.digest.0]).collect();
        let files = snapshot.files.iter().zip(&states);
        let trail = Trail {
            marks: sights.marks.iter().map(|(path, stat)| (&**path, stat.as_ref().map(stamp))).collect(),
            tracked: sights.tracked.iter().map(|(path, answer)| (&**path, *answer)).collect(),
            files: files.map(|(file, state)| (&*file.path, state.as_flattened(), stamp(&file.stat).1)).collect(),
            digest: snapshot.digest,
        };
        lock(&self.added).extend(postcard::to_stdvec(&trail).ok().map(|bytes| (id, bytes)));
    }

    /// Writes the file if any trail is new.
    pub fn save(&self, folder: &Folder) -> std::io::Result<()> {
        let added = std::mem::take(&mut *lock(&self.added));
        if added.is_empty() {
            return Ok(());
        }
        let is_used = |(_, used): &(_, AtomicBool)| used.load(Ordering::Relaxed);
        let keep_all = self.bytes.len() < ROOMY
            || self.places.values().filter(|place| is_used(place)).count() * 4 > self.places.len();
        let kept = self.places.iter().filter(|(id, place)| !added.contains_key(id) && (keep_all || is_used(place)));
        let kept = kept.filter_map(|(id, (range, _))| Some((id, self.bytes.get(range.clone())?)));
        let mut body = Vec::with_capacity(self.bytes.len());
        for (id, trail) in kept.chain(added.iter().map(|(id, trail)| (id, trail.as_slice()))) {
            body.extend_from_slice(&id.to_le_bytes());
            body.extend_from_slice(&(trail.len() as u32).to_le_bytes());
            body.extend_from_slice(trail);
        }
        sealed::write_atomically(&folder.for_writing()?.join(FILE), &sealed::seal(TAG, &body))
    }
}

impl Tree {
    /// What the walk `id` found, if all that it looked at is as it was.
    pub(super) fn retrace(&self, id: u128) -> Option<Snapshot> {
        let (range, used) = self.trails.places.get(&id)?;
        used.store(true, Ordering::Relaxed);
        let trail: Trail<'_> = postcard::from_bytes(self.trails.bytes.get(range.clone())?).ok()?;
        let holds = |(path, was): &(&[u8], Option<Stamp>)| match self.top.stat(path, false) {
            Ok(stat) => Some(stamp(&stat)) == *was,
            Err(error) => was.is_none() && error.kind() == std::io::ErrorKind::NotFound,
        };
        if !trail.marks.iter().all(holds) || trail.tracked.iter().any(|(path, was)| self.is_tracked(path) != *was) {
            return None;
        }

        let name_at = |path: &[u8]| path.iter().rposition(|byte| *byte == b'/').map_or(0, |slash| slash + 1);
        let mut files = Vec::with_capacity(trail.files.len());
        let mut rest = trail.files.as_slice();
        while let Some((first, ..)) = rest.first() {
            let parent = &first[..name_at(first)];
            let is_sibling = |path: &[u8]| name_at(path) == parent.len() && path.starts_with(parent);
            let siblings;
            (siblings, rest) = rest.split_at(rest.iter().take_while(|(path, ..)| is_sibling(path)).count());
            let opened = if siblings.len() < WORTH_OPENING { None } else { Some(self.top.place(parent).ok()?) };
            let (from, skip) = opened.as_ref().map_or((&self.top, 0), |folder| (folder, parent.len()));
            for (path, state, class) in siblings {
                let (stat, (was, digest)) = (from.stat(&path[skip..], false).ok()?, state.split_first_chunk()?);
                if stamp(&stat) != (*was, *class) {
                    return None;
                }
                files.push(FileState { path: (*path).into(), stat, digest: Digest(digest.try_into().ok()?) });
            }
        }
        Some(Snapshot { files, digest: trail.digest })
    }
}
