//! An open folder. On Linux each call starts from its descriptor, which spares the kernel a walk down the whole path.

use std::fs::Metadata;
use std::time::{SystemTime, UNIX_EPOCH};

#[cfg(target_os = "linux")]
pub use linux::Dir;
#[cfg(not(target_os = "linux"))]
pub use portable::Dir;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    File,
    Folder,
    Link,
    /// A pipe, a socket or a device. It is never opened.
    Special,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stat {
    pub kind: Kind,
    /// The nine permission bits.
    pub mode: u16,
    pub size: u64,
    /// Nanoseconds since the epoch.
    pub mtime: i64,
    pub ctime: i64,
    pub inode: u64,
}

pub fn now() -> i64 {
    nanoseconds(SystemTime::now())
}

fn nanoseconds(time: SystemTime) -> i64 {
    time.duration_since(UNIX_EPOCH).map_or(0, |since| since.as_nanos() as i64)
}

#[cfg(unix)]
fn join_time(seconds: i64, nanoseconds: i64) -> i64 {
    seconds.wrapping_mul(1_000_000_000).wrapping_add(nanoseconds)
}

impl From<&Metadata> for Stat {
    fn from(metadata: &Metadata) -> Self {
        let kind = match metadata.file_type() {
            kind if kind.is_file() => Kind::File,
            kind if kind.is_dir() => Kind::Folder,
            kind if kind.is_symlink() => Kind::Link,
            _ => Kind::Special,
        };
        #[cfg(unix)]
        let (mode, mtime, ctime, inode) = {
            use std::os::unix::fs::MetadataExt;
            let mtime = join_time(metadata.mtime(), metadata.mtime_nsec());
            (
                (metadata.mode() & 0o777) as u16,
                mtime,
                join_time(metadata.ctime(), metadata.ctime_nsec()),
                metadata.ino(),
            )
        };
        // The standard library gives no change time or file id here. The creation time tells a replaced file.
        #[cfg(not(unix))]
        let (mode, mtime, ctime, inode) = {
            let mtime = metadata.modified().map_or(0, nanoseconds);
            (0o644, mtime, mtime, metadata.created().map_or(0, nanoseconds) as u64)
        };
        Self { kind, mode, size: metadata.len(), mtime, ctime, inode }
    }
}

/// The names in a folder, in one buffer, each with whether the folder says that it is a folder too.
#[derive(Default)]
pub struct Listing {
    names: Vec<u8>,
    ends: Vec<(usize, bool)>,
}

impl Listing {
    fn push(&mut self, name: &[u8], is_folder: bool) {
        self.names.extend_from_slice(name);
        self.ends.push((self.names.len(), is_folder));
    }

    pub fn iter(&self) -> impl Iterator<Item = (&[u8], bool)> {
        self.ends
            .iter()
            .scan(0, |start, &(end, is_folder)| Some((&self.names[std::mem::replace(start, end)..end], is_folder)))
    }

    pub fn has(&self, wanted: &[u8]) -> bool {
        self.iter().any(|(name, _)| name == wanted)
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use std::io;
    use std::mem::MaybeUninit;
    use std::os::fd::OwnedFd;
    use std::path::Path;

    use rustix::fs::{AtFlags, FileType, Mode, OFlags, RawDir};

    use super::{Kind, Listing, Stat, join_time};

    const FOLDER: OFlags = OFlags::DIRECTORY.union(OFlags::CLOEXEC);

    pub struct Dir(OwnedFd);

    impl Dir {
        pub fn open(path: &Path) -> io::Result<Self> {
            Ok(Self(rustix::fs::open(path, FOLDER, Mode::empty())?))
        }

        /// Opens the folder at `path`. Without `follow`, a link there is an error.
        pub fn folder(&self, path: &[u8], follow: bool) -> io::Result<Self> {
            let flags = if follow { FOLDER } else { FOLDER | OFlags::NOFOLLOW };
            Ok(Self(rustix::fs::openat(&self.0, if path.is_empty() { b"." } else { path }, flags, Mode::empty())?))
        }

        /// Like [`Self::folder`], for one in which to call `stat` and nothing else. That is cheaper to open.
        pub fn place(&self, path: &[u8]) -> io::Result<Self> {
            let path = if path.is_empty() { b"." } else { path };
            Ok(Self(rustix::fs::openat(&self.0, path, FOLDER | OFlags::PATH, Mode::empty())?))
        }

        /// Whether a folder's ctime is sure to change with its entries. Over a network, FUSE or FAT, it is not.
        pub fn keeps_folder_times(&self) -> bool {
            // statfs(2): ext2 to ext4, XFS, Btrfs, tmpfs, OverlayFS, F2FS and ZFS.
            const KNOWN: [u32; 7] =
                [0xEF53, 0x5846_5342, 0x9123_683E, 0x0102_1994, 0x794C_7630, 0xF2F5_2010, 0x2FC1_2FC1];
            rustix::fs::fstatfs(&self.0).is_ok_and(|system| KNOWN.contains(&(system.f_type as u32)))
        }

        /// A pipe that took the file's place cannot block the call.
        pub fn file(&self, path: &[u8]) -> io::Result<std::fs::File> {
            Ok(rustix::fs::openat(&self.0, path, OFlags::CLOEXEC | OFlags::NONBLOCK, Mode::empty())?.into())
        }

        pub fn list(&self) -> io::Result<Listing> {
            let (mut buffer, mut listing) = ([MaybeUninit::uninit(); 16 << 10], Listing::default());
            listing.names.reserve(512);
            listing.ends.reserve(32);
            let mut entries = RawDir::new(&self.0, &mut buffer);
            while let Some(entry) = entries.next().transpose()? {
                match entry.file_name().to_bytes() {
                    b"." | b".." => {}
                    name => listing.push(name, entry.file_type() == FileType::Directory),
                }
            }
            Ok(listing)
        }

        #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between processors")]
        pub fn stat(&self, path: &[u8], follow: bool) -> io::Result<Stat> {
            let flags = if follow { AtFlags::EMPTY_PATH } else { AtFlags::EMPTY_PATH | AtFlags::SYMLINK_NOFOLLOW };
            let stat = rustix::fs::statat(&self.0, path, flags)?;
            Ok(Stat {
                kind: match FileType::from_raw_mode(stat.st_mode) {
                    FileType::RegularFile => Kind::File,
                    FileType::Directory => Kind::Folder,
                    FileType::Symlink => Kind::Link,
                    _ => Kind::Special,
                },
                mode: (stat.st_mode & 0o777) as u16,
                size: stat.st_size as u64,
                mtime: join_time(stat.st_mtime as i64, stat.st_mtime_nsec as i64),
                ctime: join_time(stat.st_ctime as i64, stat.st_ctime_nsec as i64),
                inode: stat.st_ino as u64,
            })
        }
    }
}

#[cfg(any(test, not(target_os = "linux")))]
mod portable {
    use std::io;
    use std::path::{Path, PathBuf};

    use super::{Kind, Listing, Stat};
    use crate::cache::files::as_path;

    pub struct Dir(PathBuf);

    impl Dir {
        pub fn open(path: &Path) -> io::Result<Self> {
            Self(path.to_owned()).folder(b"", true)
        }

        pub fn folder(&self, path: &[u8], follow: bool) -> io::Result<Self> {
            match self.stat(path, follow)?.kind {
                Kind::Folder => Ok(Self(self.0.join(as_path(path)))),
                _ => Err(io::ErrorKind::NotADirectory.into()),
            }
        }

        pub fn place(&self, path: &[u8]) -> io::Result<Self> {
            self.folder(path, true)
        }

        pub fn keeps_folder_times(&self) -> bool {
            false
        }

        pub fn file(&self, path: &[u8]) -> io::Result<std::fs::File> {
            std::fs::File::open(self.0.join(as_path(path)))
        }

        pub fn list(&self) -> io::Result<Listing> {
            let mut listing = Listing::default();
            for entry in std::fs::read_dir(&self.0)? {
                let entry = entry?;
                listing.push(entry.file_name().as_encoded_bytes(), entry.file_type()?.is_dir());
            }
            Ok(listing)
        }

        pub fn stat(&self, path: &[u8], follow: bool) -> io::Result<Stat> {
            let path = self.0.join(as_path(path));
            Ok(Stat::from(&if follow { path.metadata()? } else { path.symlink_metadata()? }))
        }
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::{linux, portable};

    #[test]
    fn both_implementations_agree() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::create_dir(folder.path().join("d")).unwrap();
        std::fs::write(folder.path().join("f"), "text").unwrap();
        std::os::unix::fs::symlink("d", folder.path().join("l")).unwrap();
        let (fast, plain) = (linux::Dir::open(folder.path()).unwrap(), portable::Dir::open(folder.path()).unwrap());
        assert!(fast.list().unwrap().iter().eq(plain.list().unwrap().iter()));
        for (name, follow) in [&b""[..], b"d", b"f", b"l", b"none"].into_iter().flat_map(|n| [(n, true), (n, false)]) {
            assert_eq!(fast.stat(name, follow).ok(), plain.stat(name, follow).ok());
            assert_eq!(fast.folder(name, follow).is_ok(), plain.folder(name, follow).is_ok());
            assert_eq!(fast.place(name).is_ok(), plain.place(name).is_ok());
            assert!(!plain.keeps_folder_times());
            assert_eq!(fast.file(name).is_ok(), plain.file(name).is_ok() && !name.is_empty());
        }
    }
}
