//! `vis migrate`.

use std::fmt::Write;

use super::output::{Console, Tint, count, one_line};
use super::{Context, FAILED};
use crate::config::Keyword;
use crate::dialect::Tool;
use crate::error::Result;
use crate::migrate::{File, Finding, Proof, Severity, Site};

#[derive(clap::Args)]
#[command(args_conflicts_with_subcommands = true)]
pub struct Args {
    #[command(subcommand)]
    command: Option<Command>,
    /// The tool to migrate from [default: the one that the workspace uses]
    tool: Option<Source>,
    /// Show the changes, and write nothing
    #[arg(long)]
    dry_run: bool,
    /// Overwrite vis's files where there are some, and keep a .bak of each
    #[arg(long)]
    force: bool,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Compare every task of the vis config with that of the other tool's
    VerifyGraph(Verify),
}

#[derive(clap::Args)]
struct Verify {
    /// The tool to compare with [default: the one that the workspace uses]
    #[arg(long, value_name = "TOOL")]
    from: Option<Source>,
    /// ndjson prints one finding a line
    #[arg(long, default_value = "table")]
    format: Format,
    /// The same as --format json
    #[arg(long, conflicts_with = "format")]
    json: bool,
    /// With warning, what vis adds fails the check too
    #[arg(long, default_value = "error")]
    fail_on: FailOn,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Source {
    #[value(alias = "turbo")]
    Turborepo,
    Nx,
    Moon,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum Format {
    Table,
    Json,
    Ndjson,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq)]
enum FailOn {
    Error,
    Warning,
}

impl Args {
    pub fn wants_json(&self) -> bool {
        match &self.command {
            Some(Command::VerifyGraph(args)) => args.json || args.format == Format::Json,
            None => self.json,
        }
    }
}

fn site(context: &Context, source: Option<Source>) -> Result<Site> {
    let tool = source.map(|source| match source {
        Source::Turborepo => Tool::Turborepo,
        Source::Nx => Tool::Nx,
        Source::Moon => Tool::Moon,
    });
    Site::find(&context.host, tool)
}

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    if let Some(Command::VerifyGraph(verify)) = &args.command {
        return verify_graph(context, verify, args.wants_json());
    }
    let (console, site) = (&context.console, site(context, args.tool)?);
    let migration = site.migrate()?;
    let copies = if args.dry_run { Vec::new() } else { site.write(&migration.files, args.force)? };
    let (ok, changed) =
        (passes(&migration.proof, Severity::Error), migration.files.iter().filter(|it| !it.is_current()));
    if args.json {
        let mut result = json(&site, &migration.proof, ok);
        result["files"] = changed.map(|file| serde_json::json!({ "path": file.path, "text": file.text })).collect();
        console.json(&result);
    } else {
        let show = |file: &File| if args.dry_run { diff(console, file) } else { format!("wrote {}\n", file.path) };
        let kept = copies.iter().map(|copy| format!("kept the old file as {copy}\n"));
        let files: String = changed.map(show).chain(kept).collect();
        let end = match (args.dry_run, ok) {
            (true, _) => "Nothing was written.".to_owned(),
            (_, true) if site.tool == Tool::Moon => {
                "vis no longer reads moon's tasks and projects, which you can delete. \
                `vis generate` still reads its templates and `generator` settings."
                    .to_owned()
            }
            (_, true) => {
                format!("vis no longer reads the {} config. Delete it once your scripts call vis.", site.tool.word())
            }
            (_, false) => "Correct these, then check with `vis migrate verify-graph`.".to_owned(),
        };
        let gap = if files.is_empty() { "" } else { "\n" };
        console.print(&format!("{files}{gap}{} {end}\n", report(console, &site, &migration.proof)));
    }
    Ok(if ok { 0 } else { FAILED })
}

fn verify_graph(context: &Context, args: &Verify, wants_json: bool) -> Result<i32> {
    let (console, site) = (&context.console, site(context, args.from)?);
    let proof = site.verify()?;
    let ok = passes(&proof, if args.fail_on == FailOn::Warning { Severity::Warning } else { Severity::Error });
    match args.format {
        _ if wants_json => console.json(&json(&site, &proof, ok)),
        Format::Ndjson => proof.findings.iter().for_each(|it| console.print(&format!("{}\n", serde_json::json!(it)))),
        _ => console.print(&(report(console, &site, &proof) + "\n")),
    }
    Ok(if ok { 0 } else { FAILED })
}

fn passes(proof: &Proof, limit: Severity) -> bool {
    proof.findings.iter().all(|finding| finding.severity > limit)
}

fn json(site: &Site, proof: &Proof, ok: bool) -> serde_json::Value {
    serde_json::json!({ "ok": ok, "from": site.tool, "tasks": proof.tasks, "findings": proof.findings })
}

fn report(console: &Console, site: &Site, proof: &Proof) -> String {
    let mut text = String::new();
    for Finding { severity, file, line, subject, message, hint } in &proof.findings {
        let label = match severity {
            Severity::Error => console.tint(Tint::Red, "lost "),
            Severity::Warning => console.tint(Tint::Yellow, "added"),
            Severity::Note => console.tint(Tint::Dim, "note "),
        };
        let place = file.iter().map(|file| line.map_or(file.clone(), |line| format!("{file}:{line}")));
        let subject =
            Some(subject.clone()).filter(|subject| !subject.is_empty() && !message.contains(&format!("`{subject}`")));
        let cells: Vec<_> = place.chain(subject).chain([message.clone()]).collect();
        let _ = writeln!(text, "{label}  {}", one_line(&cells.join("  ")));
        text.extend(hint.iter().map(|hint| format!("       {}\n", console.tint(Tint::Dim, &one_line(hint)))));
    }
    let number = |severity| proof.findings.iter().filter(|finding| finding.severity == severity).count();
    let verdict = match (number(Severity::Error), number(Severity::Warning)) {
        (0, 0) => "all are the same".to_owned(),
        (lost, added) => format!("{} lost, {added} added", count(lost, "thing")),
    };
    let gap = if text.is_empty() { "" } else { "\n" };
    format!("{text}{gap}Compared {} with {}: {verdict}.", count(proof.tasks, "task"), site.tool.word())
}

/// A unified diff of one hunk: all between the first line that changes and the last.
fn diff(console: &Console, file: &File) -> String {
    let text = String::from_utf8_lossy(file.old.as_deref().unwrap_or_default());
    let (old, new): (Vec<_>, Vec<_>) = (text.lines().collect(), file.text.lines().collect());
    let start = old.iter().zip(&new).take_while(|(a, b)| a == b).count();
    let end = old[start..].iter().rev().zip(new[start..].iter().rev()).take_while(|(a, b)| a == b).count();
    let (old, new) = (&old[start..old.len() - end], &new[start..new.len() - end]);
    let range = |lines: &[&str]| format!("{},{}", start + usize::from(!lines.is_empty()), lines.len());
    let from = if file.old.is_some() { format!("a/{}", file.path) } else { "/dev/null".to_owned() };
    let head = format!("--- {from}\n+++ b/{}\n@@ -{} +{} @@\n", file.path, range(old), range(new));
    let removed = old.iter().map(|line| console.tint(Tint::Red, &format!("-{line}")) + "\n");
    let added = new.iter().map(|line| console.tint(Tint::Green, &format!("+{line}")) + "\n");
    [head].into_iter().chain(removed).chain(added).collect()
}
