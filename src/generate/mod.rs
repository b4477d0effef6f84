//! `vis generate`: from a template and its variables to files. All is rendered and checked before any is written.

mod arguments;
mod catalog;
mod definition;
mod engine;
mod filters;
mod folder;
mod frontmatter;
mod guard;
mod module;
mod script;
mod variable;
mod write;

use std::path::{Component, Path, PathBuf};

pub use arguments::parse as parse_arguments;
pub use catalog::Catalog;
pub use definition::Template;
pub use script::Script;
pub use variable::{Kind, Values, Variable};
pub use write::{Batch, Change, File};

use crate::config::Reader;
use crate::error::{Code, Result};
use definition::Body;

/// What a template gives.
#[derive(Default)]
pub struct Creation {
    pub files: Vec<File>,
    /// In the order in which they run.
    pub scripts: Vec<Script>,
    pub suggestions: Vec<String>,
}

/// Renders `template`, and says where its files belong. `to` beats the template's own destination.
pub fn produce(
    reader: &Reader<'_>,
    template: &Template,
    values: Values,
    cwd: &Path,
    to: Option<&str>,
) -> Result<(PathBuf, Creation)> {
    let text = |path: &Path| serde_json::Value::from(path.to_string_lossy());
    let mut builtins =
        Values::from_iter([("working_dir".into(), text(cwd)), ("workspace_root".into(), text(&reader.root))]);
    let with = |builtins: &Values| values.clone().into_iter().chain(builtins.clone()).collect::<Values>();

    let (written, destination) = match (to, &template.destination) {
        (None, Some(own)) => {
            let written = engine::path(&own.value, &with(&builtins))
                .map_err(|why| own.origin.error(Code::Template, format!("cannot fill in the destination: {why}")))?;
            let start = if written.starts_with('/') { &reader.root } else { cwd };
            let destination = normalise(&start.join(written.trim_start_matches('/')));
            if !write::real_path(&destination)?.starts_with(&reader.root) {
                let message = format!("the destination `{written}` lies outside the workspace");
                return Err(own.origin.error(Code::OutsideWorkspace, message).help("name a folder with --to"));
            }
            (written, destination)
        }
        (to, _) => {
            let written = engine::path(to.unwrap_or("."), &with(&builtins))
                .map_err(|why| crate::error::Error::new(Code::Usage, format!("cannot fill in --to: {why}")))?;
            let destination = normalise(&cwd.join(&written));
            (if Path::new(&written).is_absolute() { route(cwd, &destination) } else { written }, destination)
        }
    };
    builtins.extend([("dest_dir".into(), text(&destination)), ("dest_rel_dir".into(), written.into())]);

    let creation = match &template.body {
        Body::Folder(folder) => Creation { files: folder.render(reader, &with(&builtins))?, ..Creation::default() },
        Body::Module(document, path) => module::produce(reader, document, path, &values, &builtins)?,
    };
    Ok((destination, creation))
}

/// `path` without `.`, and without each `..` that has a name to take away.
fn normalise(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match (part, plain.components().next_back()) {
            (Component::ParentDir, Some(Component::Normal(_))) => drop(plain.pop()),
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            _ => plain.push(part),
        }
    }
    plain
}

/// The way from one folder to a path, with `/` between names.
pub fn route(from: &Path, to: &Path) -> String {
    let (from, to) = (normalise(from), normalise(to));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| "..".into());
    let names: Vec<_> = up.chain(to.components().skip(shared).map(|name| name.as_os_str().to_string_lossy())).collect();
    if names.is_empty() { ".".to_owned() } else { names.join("/") }
}
