//! A template in moon's format: a folder of Tera files beside a `template.yml`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::engine::{self, Engine, Source, Sources};
use super::variable::Values;
use super::write::File;
use super::{frontmatter, guard};
use crate::config::{Reader, as_utf8, decode};
use crate::error::{Code, Error, Location, Result, Warnings};
use crate::path::RelPath;
use crate::workspace::discover::Folder;

pub struct TemplateFolder {
    pub config: PathBuf,
    /// The templates that it extends, lowest first.
    pub bases: Vec<TemplateFolder>,
}

/// By each file's name in its template. `None` is a file that its frontmatter skips.
type Rendered = BTreeMap<String, Option<File>>;

impl TemplateFolder {
    pub fn render(&self, reader: &Reader<'_>, values: &Values) -> Result<Vec<File>> {
        guard::with_room(|| Ok(self.layer(reader, values)?.0.into_values().flatten().collect()))
    }

    /// How many folders it stands for, with those that it extends.
    pub fn links(&self) -> usize {
        1 + self.bases.iter().map(Self::links).sum::<usize>()
    }

    /// The files, and the sources that a template which extends this one can include.
    fn layer(&self, reader: &Reader<'_>, values: &Values) -> Result<(Rendered, Sources)> {
        let (mut rendered, mut sources) = (Rendered::new(), Sources::new());
        for base in &self.bases {
            let (files, inherited) = base.layer(reader, values)?;
            rendered.extend(files);
            sources.extend(inherited);
        }

        let root = self.config.parent().unwrap_or(&self.config);
        let (mut texts, mut own) = (Vec::new(), Vec::new());
        for path in files_below(root, RelPath::ROOT.clone())?.iter().filter(|path| path.under(root) != self.config) {
            let source = reader.name_of(&path.under(root));
            let (bytes, executable) = read(&path.under(root)).map_err(|error| Error::io("read", &source, &error))?;
            let bare =
                [".tera", ".twig"].iter().fold(path.as_str(), |name, end| name.strip_suffix(end).unwrap_or(name));
            let name = engine::path(bare, values).map_err(|why| {
                let error = Error::new(Code::Template, format!("cannot fill in this file's name: {why}"));
                error.at(Location::file(&source, None)).help("write a variable in a name as [name] or [name | filter]")
            })?;
            let is_raw = without_raw(bare) != bare;
            let text = text_of(&source, &bytes, is_raw)?;
            let file = File { path: name.clone(), bytes, executable, source: source.clone() };
            match text {
                None => own.push((name, Some(file))),
                Some(text) if is_raw && !bare.contains("partial") => {
                    texts.push((name.clone(), File { path: without_raw(&name), ..file }, Some(text)));
                }
                Some(text) => {
                    sources.insert(name.clone(), Source { file: source, text });
                    texts.extend((!bare.contains("partial")).then_some((name, file, None)));
                }
            }
        }

        let engine = Engine::new(&sources, values)?;
        for (name, file, raw) in texts {
            let text = raw.map_or_else(|| engine.render(&name), Ok)?;
            own.push((name, frontmatter::apply(reader, file, &text)?));
        }
        warn_of_clashes(own.iter().filter_map(|(_, file)| file.as_ref()), reader.warnings);
        rendered.extend(own);
        Ok((rendered, sources))
    }
}

/// A template may replace the files of one that it extends. To replace its own is a slip.
fn warn_of_clashes<'a>(files: impl Iterator<Item = &'a File>, warnings: &Warnings) {
    let mut sources = BTreeMap::new();
    for File { path, source, .. } in files {
        if let Some(other) = RelPath::ROOT.join(path).and_then(|path| sources.insert(path, source)) {
            let message = format!("{other} and {source} both become `{path}`, so only one is written");
            let warning = Error::new(Code::Template, message).at(Location::file(source, None));
            warnings.push(warning.help("rename one, or give the variables other values"));
        }
    }
}

fn files_below(root: &Path, path: RelPath) -> Result<Vec<RelPath>> {
    let folder = Folder::list(root, path)?;
    if let Some(name) = folder.garbled.first() {
        let path = folder.path.under(root).join(name);
        return Err(
            Error::new(Code::Encoding, format!("the name of {} is not UTF-8", path.display())).help("rename it")
        );
    }
    let mut files: Vec<_> = folder.files().map(|name| folder.path.child(name)).collect();
    for name in folder.subfolders().filter(|name| *name != ".git") {
        files.extend(files_below(root, folder.path.child(name))?);
    }
    files.sort();
    Ok(files)
}

/// The bytes, and whether the file is executable.
fn read(path: &Path) -> std::io::Result<(Vec<u8>, bool)> {
    let metadata = std::fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(std::io::Error::other("it is neither a file nor a link to one"));
    }
    #[cfg(unix)]
    let executable = std::os::unix::fs::MetadataExt::mode(&metadata) & 0o100 != 0;
    #[cfg(not(unix))]
    let executable = false;
    Ok((std::fs::read(path)?, executable))
}

/// `None` for a file that is copied byte for byte. UTF-8 keeps its line endings.
fn text_of(name: &str, bytes: &[u8], is_raw: bool) -> Result<Option<String>> {
    let is_text = |bytes: &[u8]| str::from_utf8(bytes).is_ok() && bytes.iter().all(|byte| *byte >= b'\t');
    let is_utf16 =
        matches!(bytes, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) || (bytes.contains(&0) && is_text(&as_utf8(bytes)));
    if !is_utf16 && (bytes.contains(&0) || bytes.starts_with(b"%PDF")) {
        return Ok(None);
    }
    if let (Ok(text), false) = (str::from_utf8(bytes), is_utf16) {
        return Ok(Some(text.trim_start_matches('\u{FEFF}').to_owned()));
    }
    // To copy a file that has tags would pass for rendering it.
    let marks: Vec<_> = bytes.iter().copied().filter(|byte| *byte != 0).collect();
    let has_tags = marks.windows(2).any(|pair| pair == b"{{" || pair == b"{%");
    (has_tags && !is_raw).then(|| decode(name, bytes.to_vec())).transpose()
}

/// `a.raw.ts` and `a.ts.raw` both become `a.ts`.
fn without_raw(name: &str) -> String {
    let kept = format!("{name}/").replace(".raw.", ".").replace(".raw/", "/");
    kept.strip_suffix('/').unwrap_or(&kept).to_owned()
}
