//! One HTML file that holds the graphs, each task's explanation and the code that draws them. That code is in `page/`.

use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Diagram, Kind, build};
use crate::cache::LastRun;
use crate::config::may_hold_secret;
use crate::error::{Code, Error, Result};
use crate::explain::{Entry, Explanation, Traced};
use crate::host::Host;
use crate::resolve::TaskId;
use crate::sync::try_map;

/// Node.js finds the library, as only it knows every package manager's layout.
const READ_LIBRARY: &str = "process.stdout.write(fs.readFileSync(module.constructor.createRequire(process.argv[1]).resolve('cytoscape/dist/cytoscape.min.js')))";

/// In the order in which they use each other.
const SCRIPTS: [&str; 4] = ["layout.js", "details.js", "canvas.js", "main.js"];

pub fn make(traced: &Traced, host: &Host, asked: &Diagram<'_>, last_run: Option<LastRun>) -> Result<String> {
    let other = build::counterpart(&traced.plan, asked);
    let (projects, tasks) = if asked.kind == Kind::Projects { (asked, &other) } else { (&other, asked) };
    let explainer = traced.explainer();
    let explanations = try_map(&tasks.nodes, |node| explainer.explain(TaskId::new(node.index)))?;
    let mut texts = Texts::default();
    let explanations: Vec<_> = explanations.iter().map(|explanation| texts.pack(explanation)).collect();
    let edges = |diagram: &Diagram<'_>| -> Value {
        diagram.edges.iter().map(|link| json!([link.ends[0], link.ends[1], link.remark()])).collect()
    };
    let task_nodes = tasks.nodes.iter().map(|node| json!({ "id": node.id, "project": node.project }));
    let data = json!({
        "title": traced.plan.workspace.root.file_name().map(|name| name.to_string_lossy()),
        "first": asked.kind,
        "projects": { "nodes": projects.nodes, "edges": edges(projects) },
        "tasks": { "nodes": task_nodes.collect::<Value>(), "edges": edges(tasks) },
        "explanations": explanations,
        "texts": texts.all,
        "lastRun": last_run,
    });

    let read = |name: &str| {
        let path = host.package_dir.join("page").join(name);
        std::fs::read_to_string(&path).map_err(|error| Error::io("read", path.display(), &error))
    };
    // With no `<` in it, nothing in a name can end the element or start another.
    let data = data.to_string().replace('<', "\\u003c");
    let mut inlined = format!("<style>\n{}</style>\n", read("style.css")?);
    inlined += &format!("<script type=\"application/json\" id=\"data\">{data}</script>\n");
    for script in [library(host)].into_iter().chain(SCRIPTS.map(read)) {
        inlined += &format!("<script>\n{}</script>\n", script?.replace("</script", "<\\/script"));
    }
    Ok(read("index.html")?.replacen("<!-- inlined -->\n", &inlined, 1))
}

fn library(host: &Host) -> Result<String> {
    let from = host.package_dir.join("index.js");
    let output = host.command(&host.node).args(["--input-type=commonjs", "-e", READ_LIBRARY]).arg(from).output();
    let text = output.ok().filter(|output| output.status.success()).and_then(|out| String::from_utf8(out.stdout).ok());
    text.ok_or_else(|| {
        Error::new(Code::Io, "cannot read cytoscape, which draws the page").help("install vis-tasks again")
    })
}

/// Projects mostly inherit the same things, so each text is stored once and named by its position.
#[derive(Default)]
struct Texts {
    all: Vec<String>,
    positions: FxHashMap<String, usize>,
}

impl Texts {
    fn of(&mut self, text: String) -> usize {
        *self.positions.entry(text).or_insert_with_key(|text| {
            self.all.push(text.clone());
            self.all.len() - 1
        })
    }

    /// The `PackedExplanation` of `page/data.d.ts`.
    fn pack(&mut self, explanation: &Explanation<'_>) -> Value {
        // A flag's value is an argument of its own, so one such word hides them all.
        let has_secret = |field: &str| {
            let mut entries = explanation.entries.iter().filter(|entry| entry.field == field);
            entries.any(|entry| may_hold_secret(&entry.value) || has_password(&entry.value))
        };
        let secret_fields: Vec<_> =
            ["command", "args", "inputs", "globalInputs"].into_iter().filter(|field| has_secret(field)).collect();
        let row = |entry: &Entry| {
            let value = shown(entry, secret_fields.contains(&entry.field.as_str()));
            let state = if entry.is_kept() { "kept" } else { "overridden" };
            [entry.field.clone(), value, state.to_owned(), entry.rule.clone(), entry.at.to_string()]
        };
        let entries: Vec<_> = explanation.entries.iter().map(|entry| row(entry).map(|text| self.of(text))).collect();
        let skipped = explanation.skipped.iter().map(|block| [block.reason.clone(), block.at.to_string()]);
        json!([entries, skipped.map(|row| row.map(|text| self.of(text))).collect::<Vec<_>>()])
    }
}

/// A page gets passed around, so it holds no variable's value, and no value that speaks of a credential.
fn shown(entry: &Entry, is_secret: bool) -> String {
    match entry.field.as_str() {
        "env" => entry.value.split('=').next().unwrap_or_default().to_owned(),
        "options.service" | "options.when" => "(not shown)".to_owned(),
        "command" | "args" if is_secret => "(not shown, as it may hold a secret)".to_owned(),
        "inputs" | "globalInputs" if is_secret && entry.value.starts_with("func://") => "func://…".to_owned(),
        _ => entry.value.clone(),
    }
}

/// Whether `text` holds a URL such as `https://user:word@host`.
fn has_password(text: &str) -> bool {
    text.split("://").skip(1).any(|rest| rest.split(['/', ' ']).next().is_some_and(|host| host.contains('@')))
}
