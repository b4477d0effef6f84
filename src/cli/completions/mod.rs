//! `vis completions`, and the hidden command that its scripts call at each Tab.
//!
//! clap finds the candidates. The scripts are our own, as clap's let bash cut `web:build` apart at the colon.

use std::collections::BTreeSet;
use std::ffi::OsString;

use clap::{Arg, Command, CommandFactory};
use clap_complete::{ArgValueCandidates, CompletionCandidate, engine};

use super::output::one_line;
use super::{Cli, Context};
use crate::error::{Result, Warnings};
use crate::graph::Selection;
use crate::host::Host;
use crate::load;
use crate::resolve::Plan;

#[derive(clap::Args)]
pub struct Args {
    shell: Shell,
}

#[derive(clap::ValueEnum, Clone, Copy)]
enum Shell {
    Bash,
    Zsh,
    Fish,
}

#[derive(clap::Args)]
pub struct Words {
    /// The command line up to the cursor. The last word is the one to complete
    #[arg(last = true, required = true)]
    words: Vec<String>,
}

/// The names that fit an argument, given what has been typed of it.
type Names = fn(&Plan, &str) -> BTreeSet<String>;

/// By the argument's placeholder.
const NAMES: [(&str, Names); 5] =
    [("FILTER", projects), ("SELECTOR", selectors), ("TASK", ids), ("PROJECT", projects), ("NAMES", projects)];

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    context.console.print(match args.shell {
        Shell::Bash => include_str!("vis.bash"),
        Shell::Zsh => include_str!("vis.zsh"),
        Shell::Fish => include_str!("vis.fish"),
    });
    Ok(0)
}

/// Prints a line for each candidate: the word, then a tab and what it means.
pub fn complete(context: &Context, Words { words }: &Words) -> Result<i32> {
    let mut host = context.host.clone();
    host.cwd.extend(words.array_windows().filter(|[flag, _]| flag == "--cwd").map(|[_, folder]| folder));
    let typed = words.last().map_or("", String::as_str);
    let mut command = Cli::command();
    command.build();
    let mut command = with_names(command, &host, typed);
    let line = words.iter().map(OsString::from).collect();
    let found = engine::complete(&mut command, line, words.len() - 1, Some(&context.host.cwd)).unwrap_or_default();
    let lines = found.iter().filter_map(|candidate| {
        let word = candidate.get_value().to_str().filter(|word| !word.contains(char::is_control))?;
        let help = candidate.get_help().map(ToString::to_string).unwrap_or_default();
        (typed.starts_with('-') || !word.starts_with('-')).then(|| format!("{word}\t{}\n", one_line(&help)))
    });
    context.console.print(&lines.collect::<String>());
    Ok(0)
}

fn with_names(command: Command, host: &Host, typed: &str) -> Command {
    let add = |arg: Arg| {
        let placeholder = arg.get_value_names().and_then(|names| names.first());
        let Some(&(_, names)) = NAMES.iter().find(|(name, _)| placeholder.is_some_and(|it| it == name)) else {
            return arg;
        };
        let (host, typed) = (host.clone(), typed.to_owned());
        // A broken config has its say when the command runs, and not in the middle of a line.
        arg.add(ArgValueCandidates::new(move || {
            let plan = load::load(&host, &host.cwd, &Selection::default(), &Warnings::default());
            plan.iter().flat_map(|plan| names(plan, &typed)).map(CompletionCandidate::new).collect()
        }))
    };
    command.mut_args(add).mut_subcommands(|inner| with_names(inner, host, typed))
}

/// Ids come once something is typed, as a large workspace has thousands.
fn selectors(plan: &Plan, typed: &str) -> BTreeSet<String> {
    let tasks = || plan.tasks.iter().filter(|task| !task.options.internal);
    let names = tasks().flat_map(|task| task.aliases.iter().map(String::as_str).chain([task.name()]));
    let lead = [":", "~:"].into_iter().find(|lead| typed.starts_with(lead)).unwrap_or_default();
    let ids = tasks().filter(|_| !typed.is_empty()).map(|task| task.id.clone());
    names.map(|name| format!("{lead}{name}")).chain(ids).collect()
}

fn ids(plan: &Plan, _: &str) -> BTreeSet<String> {
    plan.tasks.iter().map(|task| task.id.clone()).collect()
}

fn projects(plan: &Plan, _: &str) -> BTreeSet<String> {
    plan.workspace.names().map(str::to_owned).collect()
}
