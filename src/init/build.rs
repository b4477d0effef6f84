//! What a workspace's `build` scripts write, as far as their commands and manifests tell.

use std::collections::BTreeSet;

use super::{Package, list};
use crate::config::{Node, Reader};
use crate::dialect::infer;
use crate::path::RelPath;

/// A package that is entered through one of these folders has it built.
const BUILT_FOLDERS: [&str; 6] = ["dist", "build", "out", "lib", "esm", "cjs"];
const ENTRY_KEYS: [&str; 5] = ["main", "module", "types", "exports", "bin"];
/// Steps of a script that leave nothing behind.
const CLEANERS: [&str; 3] = ["rm", "rimraf", "del"];

#[derive(Default)]
struct Products {
    outputs: BTreeSet<String>,
    inputs: BTreeSet<String>,
}

/// The fields that cache every package's `build`, or why one rule cannot do that.
pub fn fields(reader: &Reader<'_>, packages: &[&Package]) -> Result<Vec<String>, String> {
    let name = |package: &Package| package.folder.path.to_string().escape_debug().to_string();
    let (mut all, mut each) = (Products::default(), Vec::new());
    for package in packages {
        let own = products(reader, package)
            .ok_or_else(|| format!("vis cannot tell what the build in {} writes. Add `outputs`", name(package)))?;
        all.outputs.extend(own.outputs.iter().cloned());
        all.inputs.extend(own.inputs);
        each.push(own.outputs);
    }
    for (package, own) in packages.iter().zip(&each) {
        if let Some(folder) = all.outputs.difference(own).find(|output| package.folder.has(output)) {
            return Err(format!(
                "{folder} is built elsewhere, but not in {}. Give each project its `outputs`",
                name(package)
            ));
        }
    }
    let (negated, kept): (Vec<_>, Vec<_>) = all.outputs.iter().partition(|output| output.starts_with('!'));
    let mut fields = vec![format!("outputs: {}", list(kept.into_iter().chain(negated)))];
    if each.iter().any(|own| *own != all.outputs) {
        fields.push("optionalOutputs: true".to_owned());
    }
    if !all.inputs.is_empty() {
        fields.push(format!("inputs: {}", list(["default"].into_iter().chain(all.inputs.iter().map(String::as_str)))));
    }
    Ok(fields)
}

fn products(reader: &Reader<'_>, package: &Package) -> Option<Products> {
    let mut found = Products::default();
    let scripts = ["prebuild", "build", "postbuild"].into_iter().filter_map(|name| package.manifest.script(name));
    for step in scripts.flat_map(|script| script.split("&&")).map(str::trim) {
        let program = step.split(' ').next().unwrap_or_default();
        if let Some((outputs, env)) = infer::known_build(&reader.root, &package.folder, step) {
            found.outputs.extend(outputs.iter().map(|output| (*output).to_owned()));
            found.inputs.extend(env.iter().map(|name| format!("env://{name}")));
            found.inputs.extend(
                package.folder.files().filter(|name| !env.is_empty() && name.starts_with(".env")).map(Into::into),
            );
        } else if let Some(folder) =
            ["tsc", "vue-tsc"].contains(&program).then(|| emitted(reader, package, step)).flatten()
        {
            found.outputs.extend(folder);
        } else if !CLEANERS.contains(&program) {
            found.outputs.extend(Some(entry_folders(reader, package)).filter(|folders| !folders.is_empty())?);
        }
    }
    (!found.outputs.is_empty()).then_some(found)
}

/// Where `tsc` writes: `Some(None)` for nowhere, and `None` if the project's own config does not say.
fn emitted(reader: &Reader<'_>, package: &Package, step: &str) -> Option<Option<String>> {
    let words: Vec<_> = step.split_whitespace().collect();
    let after = |flags: &[&str]| words.windows(2).find(|pair| flags.contains(&pair[0])).map(|pair| pair[1]);
    let file = package.folder.path.join(after(&["-p", "--project", "-b", "--build"]).unwrap_or("tsconfig.json"))?;
    let config = reader.optional(&file).ok().flatten();
    let option = |key| config.as_ref()?.root().get("compilerOptions")?.get(key);
    if words.contains(&"--noEmit") || option("noEmit").and_then(Node::as_bool) == Some(true) {
        return Some(None);
    }
    let folder = RelPath::ROOT.join(after(&["--outDir"]).or_else(|| option("outDir")?.as_str())?)?;
    (!folder.is_root() && !folder.as_str().contains('$')).then(|| Some(folder.to_string()))
}

/// The built folders that the manifest points into. One that is there, and that git does not ignore, holds sources.
fn entry_folders(reader: &Reader<'_>, package: &Package) -> Vec<String> {
    let root = package.manifest.root();
    let entries: String =
        ENTRY_KEYS.iter().filter_map(|key| root.get(key)).map(|node| node.to_json().to_string()).collect();
    let is_entered =
        |name: &str| [format!("\"{name}/"), format!("\"./{name}/")].iter().any(|start| entries.contains(start));
    let mut walk = ignore::WalkBuilder::new(package.folder.path.under(&reader.root));
    let sources: Vec<_> = walk.require_git(false).max_depth(Some(1)).build().flatten().collect();
    let is_source = |name: &str| sources.iter().any(|entry| entry.depth() == 1 && entry.file_name() == name);
    BUILT_FOLDERS.into_iter().filter(|name| is_entered(name) && !is_source(name)).map(str::to_owned).collect()
}
