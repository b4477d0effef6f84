//! A template that is code: what its `produce` returns.

use std::path::Path;

use serde_json::json;

use super::variable::Values;
use super::write::File;
use super::{Creation, Script};
use crate::config::{Data, Document, Fields, Node, Reader};
use crate::error::Result;

const CREATION: Fields = Fields::new("produce() result", &["files", "scripts", "suggestions"]);
const SCRIPT: Fields = Fields::new("script", &["commands", "phase", "silent"]);

pub fn produce(
    reader: &Reader<'_>,
    module: &Document,
    path: &Path,
    options: &Values,
    builtins: &Values,
) -> Result<Creation> {
    let document = reader.call(module, path, "produce", &json!({ "options": options, "builtins": builtins }))?;
    if !document.root().is_map() {
        return Err(document.root().expected("a `produce` that returns { files }"));
    }
    let (mut creation, mut phases) = (Creation::default(), Vec::new());
    for field in CREATION.check(document.root(), reader.warnings)? {
        match field.key {
            "files" => collect(field.value, "", &document.name, &mut creation.files)?,
            "scripts" => phases = field.value.each(|node| scripts(node, reader))?,
            _ => creation.suggestions = field.value.strings()?,
        }
    }
    phases.sort_by_key(|(phase, _)| *phase);
    creation.scripts = phases.into_iter().flat_map(|(_, scripts)| scripts).collect();
    Ok(creation)
}

fn collect(folder: Node<'_>, prefix: &str, source: &str, files: &mut Vec<File>) -> Result<()> {
    for field in folder.fields()? {
        let (path, node) = ([prefix, field.key].concat(), field.value);
        let wrong = || node.expected("text, a Buffer, or an object of more files");
        let bytes = match node.data() {
            Data::Bool(false) => continue,
            Data::Map(_) => {
                collect(node, &format!("{path}/"), source, files)?;
                continue;
            }
            Data::Text(text) => text.clone().into_bytes(),
            Data::List(_) => node.each(Node::whole).map_err(|_| wrong())?,
            _ => return Err(wrong()),
        };
        files.push(File { path, bytes, executable: false, source: source.to_owned() });
    }
    Ok(())
}

/// One entry of `scripts`, with its phase.
fn scripts(node: Node<'_>, reader: &Reader<'_>) -> Result<(i64, Vec<Script>)> {
    if node.is_map() {
        SCRIPT.check(node, reader.warnings)?;
    }
    let silent = node.read("silent", Node::bool)?.unwrap_or(false);
    let scripts =
        node.get("commands").unwrap_or(node).each(|line| Ok(Script { line: line.str()?.to_owned(), silent }))?;
    Ok((node.read("phase", Node::whole)?.unwrap_or(0), scripts))
}
