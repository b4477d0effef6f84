//! Which templates a workspace has, and which of two with one name counts.

use std::path::{Path, PathBuf};

use super::definition::Template;
use crate::accents;
use crate::config::{Node, Reader, SCRIPT_EXTENSIONS, Sourced};
use crate::dialect;
use crate::error::{Code, Error, Location, Result, quoted_list};
use crate::path::RelPath;
use crate::workspace::discover::{self, Folder};

const OWN_FOLDER: &str = ".vis/templates";
const MOON_FOLDER: &str = ".moon/templates";
const CONFIG_EXTENSIONS: [&str; 5] = ["yml", "yaml", "jsonc", "json", "toml"];

pub struct Catalog<'a> {
    pub(super) reader: &'a Reader<'a>,
    /// In the order of the lookup.
    entries: Vec<Entry>,
}

pub struct Entry {
    pub name: String,
    /// The module, or the folder's `template.yml`.
    pub file: PathBuf,
    pub is_module: bool,
}

impl<'a> Catalog<'a> {
    pub fn read(reader: &'a Reader<'a>) -> Result<Self> {
        let mut catalog = Self { reader, entries: Vec::new() };
        let own = reader.root.join(OWN_FOLDER);
        let mut modules: Vec<_> = list(&own)?.files().filter_map(|name| module(&own.join(name))).collect();
        modules.sort_by(|a, b| a.file.cmp(&b.file));
        // A name with a leading `_` is code that templates share.
        modules.into_iter().filter(|entry| !entry.name.starts_with('_')).for_each(|entry| catalog.add(entry));

        let mut places = vec![own, reader.root.join(MOON_FOLDER)];
        for source in dialect::template_sources(reader)? {
            places.extend(catalog.places(source)?);
        }
        for place in places {
            let listed = list(&place)?;
            let mut names: Vec<_> = listed.subfolders().chain(listed.files()).collect();
            names.sort_unstable();
            // A pattern may name the templates themselves instead of the folders that hold them.
            let folders = names.into_iter().map(|name| place.join(name)).chain([place.clone()]);
            for folder in folders {
                catalog.folder(&folder)?.into_iter().for_each(|entry| catalog.add(entry));
            }
        }
        Ok(catalog)
    }

    /// The folders that an entry of `generator.templates` stands for.
    fn places(&self, source: Sourced<String>) -> Result<Vec<PathBuf>> {
        let Sourced { value, origin } = source;
        let (root, path) = (&self.reader.root, value.trim_start_matches("file://").trim_start_matches("glob://"));
        if is_remote(path) {
            let refusal = refuse_remote(path);
            self.reader.warnings.push(origin.location().into_iter().fold(refusal, Error::at));
            return Ok(Vec::new());
        }
        if !path.contains(['*', '{', '?']) {
            return Ok(vec![super::normalise(&accents::on_disk(
                &root.join(path.replace('\\', "/").trim_start_matches('/')),
            ))]);
        }
        let value = path.rsplit_once("/template.").map_or(path, |(folder, _)| folder).to_owned();
        Ok(discover::folders(root, &[Sourced { value, origin }], self.reader.warnings)?
            .iter()
            .map(|folder| folder.path.under(root))
            .collect())
    }

    fn folder(&self, path: &Path) -> Result<Option<Entry>> {
        let Some(config) = list(path)?.find("template", &CONFIG_EXTENSIONS) else { return Ok(None) };
        let file = config.under(path);
        // A damaged template keeps its folder's name, and is reported when somebody asks for it.
        let id = self.reader.required(&file).ok().and_then(|document| document.root().read("id", Node::string).ok()?);
        let name = id.unwrap_or_else(|| path.file_name().unwrap_or_default().to_string_lossy().into_owned());
        Ok(Some(Entry { name, file, is_module: false }))
    }

    fn add(&mut self, entry: Entry) {
        match self.entries.iter().find(|known| known.name == entry.name) {
            None => self.entries.push(entry),
            Some(known) if known.file == entry.file => {}
            Some(known) => {
                let message =
                    format!("the template `{}` is hidden by {}", entry.name, self.reader.name_of(&known.file));
                let place = Location::file(self.reader.name_of(&entry.file), None);
                self.reader.warnings.push(Error::new(Code::NoEffect, message).at(place).help("rename one of them"));
            }
        }
    }

    pub(super) fn entry(&self, name: &str) -> Result<&Entry> {
        let names = || self.entries.iter().map(|entry| entry.name.as_str());
        self.entries.iter().find(|entry| accents::same(&entry.name, name)).ok_or_else(|| {
            let help = match self.entries.is_empty() {
                true => format!("add one as {OWN_FOLDER}/{name}/template.yml or {OWN_FOLDER}/{name}.ts"),
                false => format!("the templates are {}", quoted_list(names())),
            };
            Error::new(Code::UnknownName, format!("there is no template `{name}`")).help(help).suggest(name, names())
        })
    }

    /// The template of this name, or else at this path from `cwd`.
    pub fn find(&self, name: &str, cwd: &Path) -> Result<Template> {
        if is_remote(name) {
            return Err(refuse_remote(name));
        }
        let path = super::normalise(&cwd.join(name));
        match self.entry(name) {
            Ok(entry) => Template::read(self, entry, &[]),
            Err(unknown) => Template::read(self, &module(&path).or(self.folder(&path)?).ok_or(unknown)?, &[]),
        }
    }

    /// Every template, by name. One that cannot be read is a warning.
    pub fn all(&self) -> Vec<Template> {
        let read = |entry| Template::read(self, entry, &[]).map_err(|error| self.reader.warnings.push(error)).ok();
        let mut templates: Vec<_> = self.entries.iter().filter_map(read).collect();
        templates.sort_by(|a, b| a.name.cmp(&b.name));
        templates
    }
}

fn list(path: &Path) -> Result<Folder> {
    Folder::list(path, RelPath::ROOT.clone())
}

fn module(path: &Path) -> Option<Entry> {
    let (name, extension) = path.file_name()?.to_str()?.split_once('.')?;
    let is_module = SCRIPT_EXTENSIONS.contains(&extension) && path.is_file();
    is_module.then(|| Entry { name: name.to_owned(), file: path.to_owned(), is_module })
}

fn is_remote(source: &str) -> bool {
    source.contains("://")
        || ["git:", "git@", "github:", "gitlab:", "npm:"].iter().any(|start| source.starts_with(start))
}

/// The address is left out, as it may hold a credential.
fn refuse_remote(source: &str) -> Error {
    let kind = source.split([':', '@']).next().unwrap_or_default();
    Error::new(Code::Unsupported, format!("vis does not download templates, and this one is remote ({kind})"))
        .help(format!("copy it into {OWN_FOLDER}, or install it and list its folder in `generator.templates`"))
}
