//! What a template says of itself, in either format.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::Serialize;

use super::catalog::{Catalog, Entry};
use super::folder::TemplateFolder;
use super::variable::Variable;
use crate::config::{Data, Document, Fields, Node, Reader, Sourced};
use crate::error::{Code, Result, Warnings};

const FOLDER: Fields = Fields::new("template", &["id", "title", "description", "destination", "extends", "variables"]);
const MODULE: Fields = Fields::new("template", &["about", "destination", "options", "produce"]);

#[derive(Serialize)]
pub struct Template {
    pub name: String,
    pub title: Option<String>,
    pub description: Option<String>,
    /// The module, or the folder's `template.yml`.
    pub file: String,
    #[serde(skip)]
    pub destination: Option<Sourced<String>>,
    /// In the order in which they are asked for.
    pub variables: Vec<Variable>,
    #[serde(skip)]
    pub(super) body: Body,
}

pub enum Body {
    Folder(TemplateFolder),
    Module(Arc<Document>, PathBuf),
}

impl Template {
    /// `open` holds the files of the templates that extend this one.
    pub(super) fn read(catalog: &Catalog<'_>, entry: &Entry, open: &[&Path]) -> Result<Self> {
        let Reader { warnings, .. } = catalog.reader;
        let document = catalog.reader.required(&entry.file)?;
        let root = document.root();
        let (about, title, mut variables, body);
        if entry.is_module {
            if !root.get("produce").is_some_and(|produce| matches!(produce.data(), Data::Opaque)) {
                let error = root.error(Code::Template, "this module is no template");
                return Err(error.help("export default createTemplate({ about, options, produce })"));
            }
            MODULE.check(root, warnings)?;
            (about, title) = (root.get("about").unwrap_or(root), "name");
            variables = read_variables(root.get("options"), false, warnings)?;
            body = Body::Module(Arc::clone(&document), entry.file.clone());
        } else {
            root.refuse_empty()?;
            FOLDER.check(root, warnings)?;
            (about, title) = (root, "title");
            variables = read_variables(root.get("variables"), true, warnings)?;
            let open = [open, &[entry.file.as_path()]].concat();
            let mut bases = Vec::new();
            for name in root.get("extends").into_iter().flat_map(Node::items) {
                let (folder, mut inherited) = base(catalog, name, &open)?;
                inherited.retain(|variable| variables.iter().all(|own| own.name != variable.name));
                variables.extend(inherited);
                bases.push(folder);
            }
            body = Body::Folder(TemplateFolder { config: entry.file.clone(), bases });
        }
        variables.sort_by_key(|variable| variable.order);
        Ok(Self {
            name: entry.name.clone(),
            title: about.read(title, Node::string)?,
            description: about.read("description", Node::string)?.map(|text| text.trim().to_owned()),
            file: document.name.clone(),
            destination: root.read("destination", |node| Ok(node.sourced(node.string()?)))?,
            variables,
            body,
        })
    }
}

fn read_variables(node: Option<Node<'_>>, has_json_items: bool, warnings: &Warnings) -> Result<Vec<Variable>> {
    let fields = node.map(Node::entries).transpose()?.into_iter().flatten();
    fields.map(|field| Variable::read(field, has_json_items, warnings)).collect()
}

/// The template that an entry of `extends` names.
fn base(catalog: &Catalog<'_>, name: Node<'_>, open: &[&Path]) -> Result<(TemplateFolder, Vec<Variable>)> {
    let entry = catalog.entry(&name.text()?).map_err(|error| match name.origin().location() {
        Some(location) => error.at(location),
        None => error,
    })?;
    if open.contains(&entry.file.as_path()) {
        let error = name.error(Code::ConfigCycle, format!("`{}` extends itself through this entry", entry.name));
        return Err(error.help("take one `extends` out of the circle"));
    }
    name.origin().check_extends(open.len(), 0)?;
    match Template::read(catalog, entry, open)? {
        Template { body: Body::Folder(folder), variables, .. } => {
            name.origin().check_extends(0, folder.links()).map(|()| (folder, variables))
        }
        _ => Err(name
            .error(Code::Template, format!("`{}` is a module", entry.name))
            .help("only a folder can be extended")),
    }
}
