//! Writing a file so that a reader, or a crash, finds the old one or the new one and never a part.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

pub const TEMPORARY_PREFIX: &str = ".partial-";

/// A file that goes away unless it is given a name, and that has the permissions of any other new file.
pub fn temporary_in(folder: &Path) -> io::Result<NamedTempFile> {
    tempfile::Builder::new().prefix(TEMPORARY_PREFIX).make_in(folder, |path| File::create_new(path))
}

/// A file's next content, written beside it. Whatever can fail for want of room or rights has failed by now.
pub struct Draft {
    temporary: TempPath,
    target: PathBuf,
}

impl Draft {
    /// A link at `path` stays a link, and the file keeps its permissions.
    pub fn new(path: &Path, bytes: &[u8]) -> io::Result<Self> {
        let target = dunce::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let mut file = temporary_in(target.parent().unwrap_or(&target))?;
        if let Ok(old) = fs::metadata(&target) {
            file.as_file().set_permissions(old.permissions())?;
        }
        file.write_all(bytes)?;
        Ok(Self { temporary: file.into_temp_path(), target })
    }

    pub fn commit(self) -> io::Result<()> {
        self.temporary.persist(&self.target).map_err(|failure| failure.error)
    }
}

/// Replaces the content of the file at `path` in one step.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    Draft::new(path, bytes)?.commit()
}

/// Replaces a file that a reader can do without for a moment. To rename over it would make ext4 flush the new one.
pub fn write_dispensable(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = temporary_in(path.parent().unwrap_or(path))?;
    file.write_all(bytes)?;
    let _ = fs::remove_file(path);
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

/// `name` with as many `.bak` as make it a name that nothing under `root` has.
pub fn backup_name(root: &Path, name: &str) -> String {
    let mut backup = format!("{name}.bak");
    while root.join(&backup).symlink_metadata().is_ok() {
        backup.push_str(".bak");
    }
    backup
}

/// Makes `folder` ignore itself.
pub fn ignore_in_git(folder: &Path) {
    let file = folder.join(".gitignore");
    if !file.metadata().is_ok_and(|found| found.len() > 0) {
        let _ = fs::write(file, "*\n");
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::unix::fs::{PermissionsExt, symlink};

    use super::{fs, write_atomically};

    #[test]
    fn a_link_and_the_permissions_stay() {
        let folder = tempfile::tempdir().unwrap();
        let [file, link] = ["file", "link"].map(|name| folder.path().join(name));
        fs::write(&file, "old").unwrap();
        fs::set_permissions(&file, PermissionsExt::from_mode(0o600)).unwrap();
        symlink(&file, &link).unwrap();
        write_atomically(&link, b"new").unwrap();
        assert_eq!(fs::read(&file).unwrap(), b"new");
        assert_eq!(file.metadata().unwrap().permissions().mode() & 0o777, 0o600);
        assert!(link.is_symlink());
    }
}
