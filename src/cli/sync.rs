//! `vis sync`.

use std::path::PathBuf;

use super::output::{Tint, count, one_line};
use super::words::keyword;
use super::{Context, FAILED};
use crate::codeowners::{self, Outcome, Request};
use crate::dialect::{OwnerSource, Provider};
use crate::error::Result;
use crate::graph::Selection;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    what: What,
}

#[derive(clap::Subcommand)]
enum What {
    /// Write one CODEOWNERS file from the owners of all projects
    Codeowners(CodeownersArgs),
}

#[derive(clap::Args)]
struct CodeownersArgs {
    /// Write nothing, and exit 1 if the file is out of date
    #[arg(long)]
    check: bool,
    /// The file to write [default: the one that the provider reads]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Whose syntax to write [default: github]
    #[arg(long, value_parser = keyword::<Provider>())]
    provider: Option<Provider>,
    /// Where owners come from [default: project-json]
    #[arg(long, value_delimiter = ',', value_name = "SOURCES", value_parser = keyword::<OwnerSource>())]
    from: Vec<OwnerSource>,
    /// Also take in the CODEOWNERS files that match this pattern
    #[arg(long, value_name = "PATTERN")]
    nested_includes: Vec<String>,
    /// Put the rules between markers even in a new file, so that people can add lines around them
    #[arg(long)]
    preserve_block: bool,
    /// The command that the file's header tells people to run
    #[arg(long, value_name = "COMMAND")]
    regeneration_command: Option<String>,
    /// Print the result as JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn wants_json(&self) -> bool {
        let What::Codeowners(args) = &self.what;
        args.json
    }
}

pub fn main(context: &Context, Args { what: What::Codeowners(args) }: &Args) -> Result<i32> {
    let plan = context.load(&Selection::default())?;
    let request = Request {
        check: args.check,
        out: args.out.as_ref().map(|path| context.host.cwd.join(path)),
        provider: args.provider,
        sources: args.from.clone(),
        nested_includes: args.nested_includes.clone(),
        preserve_block: args.preserve_block,
        regeneration_command: args.regeneration_command.clone(),
    };
    let outcome = context.warned(|warnings| codeowners::sync(&plan, &request, warnings))?;
    let (file, rules) = (one_line(&outcome.file), count(outcome.rules, "rule"));
    match (outcome.changed, args.check) {
        _ if args.json => context.console.json(&outcome),
        (false, _) => context.console.print(&format!("{file} is up to date, with {rules}.\n")),
        (true, false) => context.console.print(&format!("Wrote {rules} to {file}.\n")),
        (true, true) => {
            let (drift, command) = (drift(context, &outcome), one_line(&outcome.command));
            context.console.print(&format!("{drift}{file} is out of date. Run `{command}` to write it.\n"));
        }
    }
    Ok(if outcome.ok { 0 } else { FAILED })
}

/// The first few lines that would go, and that would come.
fn drift(context: &Context, Outcome { before, content, .. }: &Outcome) -> String {
    const SHOWN: usize = 10;
    let only_in = |text: &str, other: &str, sign: char, tint: Tint| -> String {
        let other: rustc_hash::FxHashSet<_> = other.lines().collect();
        let lines = text.lines().filter(|line| !line.is_empty() && !other.contains(line)).take(SHOWN);
        lines.map(|line| context.console.tint(tint, &format!("{sign} {}", one_line(line))) + "\n").collect()
    };
    only_in(before, content, '-', Tint::Red) + &only_in(content, before, '+', Tint::Green)
}
