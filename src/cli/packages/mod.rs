//! The commands that drive the package manager, and what they share: the workspace, its members and the outcome.

pub mod change;
pub mod ci;
pub mod install;
pub mod update;

use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::output::{Tint, findings, one_line, some_of};
use super::{Context, FAILED, signals};
use crate::config::{Keyword, Reader};
use crate::dialect::RootConfig;
use crate::error::{Code, Error, Result, Warnings};
use crate::graph::{Selection, chosen_projects};
use crate::host::Host;
use crate::path::RelPath;
use crate::policy::packages::{self, Change, Options, Outcome, ScriptUse, Site, Step};
use crate::workspace::{self, PackageManager};

// The flags of every command that installs.
#[derive(clap::Args, Default)]
struct Installing {
    /// The package manager to use [default: VIS_INSTALLER, then `install.backend`, then the workspace's own]
    #[arg(long, value_name = "NAME", value_parser = keyword::<PackageManager>())]
    installer: Option<PackageManager>,
    /// Also run the install scripts that the policy neither allows nor denies
    #[arg(long)]
    run_scripts: bool,
    /// Run no install script, not even the workspace's own
    #[arg(long, conflicts_with = "run_scripts")]
    ignore_scripts: bool,
}

impl Installing {
    fn options(&self) -> Options {
        let scripts = match (self.run_scripts, self.ignore_scripts) {
            (true, _) => ScriptUse::AllButDenied,
            (_, true) => ScriptUse::None,
            _ => ScriptUse::Allowed,
        };
        Options { scripts, ..Options::default() }
    }
}

fn keyword<K: Keyword + Send + Sync>() -> impl TypedValueParser<Value = K> {
    let words = PossibleValuesParser::new(K::WORDS.iter().map(|(word, _)| *word));
    words.try_map(|word| K::from_word(&word).ok_or("unknown word"))
}

fn open<'a>(host: &'a Host, installer: Option<PackageManager>, warnings: &'a Warnings) -> Result<Site<'a>> {
    let reader = Reader::new(workspace::find_root(&host.cwd, host)?, host, warnings);
    let config = RootConfig::load(&reader)?;
    Site::open(reader.root, config, installer, host, warnings)
}

fn here(site: &Site<'_>) -> Option<RelPath> {
    RelPath::within(site.root(), &dunce::canonicalize(&site.host.cwd).ok()?)
}

/// The members that `filters` choose, as in `vis run`, and the root if it is wanted. `None` if neither is given.
fn chosen(site: &Site<'_>, filters: &[String], root: bool) -> Result<Option<Vec<usize>>> {
    let position = |folder: &RelPath| site.members.all.iter().position(|member| member.folder == *folder);
    let mut members = Vec::from_iter(position(RelPath::ROOT).filter(|_| root));
    if !filters.is_empty() {
        let selection = Selection { filter: filters.to_vec(), cwd: here(site), ..Selection::default() };
        let plan = crate::load::load_root(site.host, site.root().to_owned(), &selection, &Warnings::default())?;
        let projects = chosen_projects(&plan, &selection)?;
        members.extend(projects.into_iter().filter_map(|id| position(&plan.workspace[id].root)));
    } else if !root {
        return Ok(None);
    }
    members.sort_unstable();
    members.dedup();
    if members.is_empty() {
        let error = Error::new(Code::NoMatch, "no package of the workspace is chosen");
        return Err(error.help("a project needs a package.json, and a place among the workspace's patterns"));
    }
    Ok(Some(members))
}

/// Carries out `change`, and tells how it goes.
fn carry_out(context: &Context, site: &Site<'_>, change: &Change, options: &Options) -> Result<Ended> {
    let (console, stop) = (&context.console, signals::take_over());
    let report = |step: Step<'_>| {
        let text = match step {
            Step::Manager { line } => format!("$ {line}"),
            Step::Script { package, event } => format!("{package}: {event}"),
            Step::Repair => "Going back to the packages that were installed".to_owned(),
        };
        console.note(&console.err.tint(Tint::Bold, &one_line(&text)));
    };
    let outcome = packages::install(site, change, options, stop, &report)?;
    context.warn_all(&site.warnings.take());
    if !outcome.findings.is_empty() {
        console.note(&format!("\n{}", findings(console, &outcome.findings, "the packages").trim_end()));
    }
    outcome.failure.iter().for_each(|failure| console.error(failure));
    if !outcome.files.is_empty() {
        let verb = if outcome.failure.is_some() { "Put back" } else { "Changed" };
        console.note(&one_line(&format!("{verb} {}.", some_of(&outcome.files, 5))));
    }
    let code = if outcome.failure.is_some() { FAILED } else { 0 };
    Ok(Ended { code: stop.cause().map_or(code, |signal| 128 + signal as i32), outcome })
}

struct Ended {
    code: i32,
    outcome: Outcome,
}
