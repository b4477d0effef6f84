//! Putting the new files in place: all of them, or none.

use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::path::RelPath;

pub struct File {
    pub path: RelPath,
    pub text: String,
    /// What the file holds now, if it is there.
    pub old: Option<Vec<u8>>,
}

impl File {
    pub fn new(root: &Path, path: RelPath, text: String) -> Result<Self> {
        let old = match std::fs::read(path.under(root)) {
            Ok(bytes) => Some(bytes),
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(Error::io("read", &path, &error)),
        };
        Ok(Self { path, text, old })
    }

    pub fn is_current(&self) -> bool {
        self.old.as_deref() == Some(self.text.as_bytes())
    }

    /// Whether to write it is to lose what it holds.
    pub fn replaces(&self) -> bool {
        self.old.is_some() && !self.is_current()
    }
}

/// Writes `files`, and returns the copies that it kept of those that they replace.
pub fn write(root: &Path, files: &[File]) -> Result<Vec<RelPath>> {
    let (mut steps, mut copies) = (Vec::new(), Vec::new());
    for file in files.iter().filter(|file| !file.is_current()) {
        if let Some(old) = &file.old {
            let name = |count: usize| format!("{}{}", file.path, ".bak".repeat(count));
            let free = (1..).filter_map(|count| RelPath::ROOT.join(&name(count))).find(|it| !it.under(root).exists());
            steps.extend(free.clone().map(|copy| (copy, old.as_slice(), None)));
            copies.extend(free);
        }
        steps.push((file.path.clone(), file.text.as_bytes(), file.old.as_deref()));
    }
    // Whatever can fail for want of room or rights does so here, before any file has changed.
    let stage = |(path, bytes, _): &(RelPath, &[u8], _)| {
        staged(&path.under(root), bytes).map_err(|error| Error::io("write", path, &error))
    };
    let ready = steps.iter().map(stage).collect::<Result<Vec<_>>>()?;
    for (done, (temporary, (path, ..))) in ready.into_iter().zip(&steps).enumerate() {
        if let Err(error) = temporary.persist(path.under(root)) {
            for (path, _, old) in &steps[..done] {
                let path = path.under(root);
                let _ = old.map_or_else(|| std::fs::remove_file(&path), |old| std::fs::write(&path, old));
            }
            return Err(Error::io("write", path, &error.error));
        }
    }
    Ok(copies)
}

/// A file beside `path` that holds `bytes`, and goes away unless it is persisted.
fn staged(path: &Path, bytes: &[u8]) -> io::Result<tempfile::TempPath> {
    let create = |path: &Path| std::fs::File::create_new(path);
    let mut file = tempfile::Builder::new().prefix(".vis-").make_in(path.parent().unwrap_or(path), create)?;
    file.write_all(bytes)?;
    Ok(file.into_temp_path())
}
