//! The findings that a workspace has accepted. An entry is a rule, a file and a digest: it holds no value, and stays
//! true when its line moves.

use std::collections::BTreeMap;
use std::num::NonZeroU32;
use std::path::PathBuf;

use ring::pbkdf2;
use serde::{Deserialize, Serialize};

use crate::config::{Reader, read_text};
use crate::disk::write_atomically;
use crate::error::{Code, Error, Location, Result};

/// To change what a digest is made of is to change this.
const VERSION: u64 = 1;
/// A password can be guessed, so each guess is made to cost something.
const ROUNDS: NonZeroU32 = NonZeroU32::new(10_000).expect("it is not zero");
const AFRESH: &str = "write it afresh with `vis secrets --replace-baseline`";

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Key {
    pub file: String,
    pub rule: String,
    pub digest: String,
}

impl Key {
    pub fn new(rule: &str, file: &str, value: &[u8]) -> Self {
        // A key of several lines is the same key with Windows line ends.
        let value: Vec<_> = value.iter().copied().filter(|byte| !byte.is_ascii_whitespace()).collect();
        let mut digest = [0; 16];
        pbkdf2::derive(pbkdf2::PBKDF2_HMAC_SHA256, ROUNDS, format!("{rule}\0{file}").as_bytes(), &value, &mut digest);
        Self { file: file.to_owned(), rule: rule.to_owned(), digest: format!("{:032x}", u128::from_be_bytes(digest)) }
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    version: u64,
    findings: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    #[serde(flatten)]
    key: Key,
    /// For people to fill in.
    #[serde(skip_serializing_if = "Option::is_none")]
    reason: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Write {
    /// Only where there is no baseline.
    Init,
    Update,
    Replace,
}

pub struct Baseline {
    pub name: String,
    path: PathBuf,
    /// Each with its reason.
    pub entries: BTreeMap<Key, Option<String>>,
    /// Why the file counts as empty, though it is there.
    pub damage: Option<Error>,
}

impl Baseline {
    pub fn read(reader: &Reader<'_>, path: PathBuf) -> Self {
        let name = reader.name_of(&path);
        let read = read_text(&name, &path).and_then(|text| text.map(|text| parse(&name, &text)).transpose());
        let (entries, damage) = read.map_or_else(|error| (None, Some(error)), |entries| (entries, None));
        let entries = entries.into_iter().flatten().map(|entry| (entry.key, entry.reason)).collect();
        Self { name, path, entries, damage }
    }

    /// Refuses a write that would lose what the file holds.
    pub fn permit(&self, write: Write) -> Result<()> {
        match (write, &self.damage) {
            (Write::Init, _) if self.path.symlink_metadata().is_ok() => {
                Err(Error::new(Code::Exists, format!("{} is there already", self.name))
                    .help("add to it with --update-baseline, or start again with --replace-baseline"))
            }
            (Write::Update, Some(damage)) => Err(damage.clone()),
            _ => Ok(()),
        }
    }

    /// Accepts all that was `found`, and returns the number of entries.
    pub fn write<'k>(&self, write: Write, found: impl Iterator<Item = &'k Key>) -> Result<usize> {
        let mut entries = if write == Write::Update { self.entries.clone() } else { BTreeMap::new() };
        entries.extend(found.map(|key| (key.clone(), self.entries.get(key).cloned().flatten())));
        let findings = entries.into_iter().map(|(key, reason)| Entry { key, reason }).collect();
        let stored = Stored { version: VERSION, findings };
        let path = &self.path;
        let save = || {
            std::fs::create_dir_all(path.parent().unwrap_or(path))?;
            write_atomically(path, (serde_json::to_string_pretty(&stored)? + "\n").as_bytes())
        };
        save().map_err(|error| Error::io("write", &self.name, &error))?;
        Ok(stored.findings.len())
    }
}

/// Another tool's baseline holds values in clear, so no error quotes the file, or a parser's words about it.
fn parse(name: &str, text: &str) -> Result<Vec<Entry>> {
    let wrong = |code, what: &str, line| {
        Error::new(code, format!("this baseline {what}, so it accepts nothing")).at(Location::file(name, line))
    };
    let value: serde_json::Value = serde_json::from_str(text).map_err(|error| {
        wrong(Code::Syntax, "is not JSON", Some(error.line())).help(format!("correct it, or {AFRESH}"))
    })?;
    match value["version"].as_u64() {
        Some(VERSION) => serde_json::from_str::<Stored>(text).map(|stored| stored.findings).map_err(|error| {
            wrong(Code::InvalidValue, "is damaged", Some(error.line()))
                .help("each of its `findings` needs a `file`, a `rule` and a `digest`")
        }),
        Some(version) => Err(wrong(Code::Version, &format!("has version {version}"), None).help("update vis")),
        None => Err(wrong(Code::InvalidValue, "was not written by this vis", None).help(AFRESH)),
    }
}
