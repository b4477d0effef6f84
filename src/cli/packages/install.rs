//! `vis install`.

use super::{Context, Installing, carry_out, chosen, open};
use crate::config::Reader;
use crate::dialect::RootConfig;
use crate::error::{Code, Error, Result, Warnings};
use crate::policy::packages::{Change, Options, ScriptUse, Site};
use crate::workspace::{self, PackageManager};

#[derive(clap::Args)]
pub struct Args {
    #[arg(hide = true)]
    packages: Vec<String>,
    /// Fail rather than change the lockfile [default: in CI, if there is a lockfile]
    #[arg(long, overrides_with = "no_frozen_lockfile", conflicts_with = "lockfile_only")]
    frozen_lockfile: bool,
    /// Let the lockfile change, even in CI
    #[arg(long)]
    no_frozen_lockfile: bool,
    /// Remove each node_modules first, and freeze the lockfile
    #[arg(long, conflicts_with_all = ["no_frozen_lockfile", "lockfile_only"])]
    ci: bool,
    /// Write the lockfile, and install nothing
    #[arg(long, conflicts_with_all = ["prod", "dev", "filter", "run_scripts"])]
    lockfile_only: bool,
    /// Leave out development dependencies
    #[arg(short = 'P', long, alias = "production")]
    prod: bool,
    /// Only development dependencies
    #[arg(short = 'D', long, conflicts_with = "prod")]
    dev: bool,
    /// Leave out optional dependencies
    #[arg(long)]
    no_optional: bool,
    /// Only what the root and these projects need, as in `web...`
    #[arg(short = 'F', long, value_name = "FILTER")]
    filter: Vec<String>,
    /// Take packages from the manager's cache alone
    #[arg(long)]
    offline: bool,
    /// Ask the registry only for what the manager's cache lacks
    #[arg(long, conflicts_with = "offline")]
    prefer_offline: bool,
    /// Pass --force to the manager, and run allowed scripts again
    #[arg(short, long)]
    force: bool,
    #[command(flatten)]
    installing: Installing,
}

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    if !args.packages.is_empty() {
        return Err(Error::new(Code::Usage, "`vis install` takes no packages").help("`vis add` adds a package"));
    }
    let Args { lockfile_only, no_optional, offline, prefer_offline, force, .. } = *args;
    let is_frozen = args.frozen_lockfile || args.ci;
    let mut options = Options {
        frozen: (is_frozen || args.no_frozen_lockfile).then_some(is_frozen),
        clean: args.ci,
        production: args.prod,
        development: args.dev,
        lockfile_only,
        no_optional,
        offline,
        prefer_offline,
        force,
        ..args.installing.options()
    };
    if let Some(code) = bootstrap(context, args.installing.installer, &mut options)? {
        return Ok(code);
    }
    plain(context, args.installing.installer, &args.filter, options)
}

pub(super) fn plain(
    context: &Context,
    installer: Option<PackageManager>,
    filters: &[String],
    options: Options,
) -> Result<i32> {
    context.warned(|warnings| {
        let site = open(&context.host, installer, warnings)?;
        let options = Options { members: chosen(&site, filters, false)?, ..options };
        Ok(carry_out(context, &site, &Change::default(), &options)?.code)
    })
}

/// A config may come from a package that a new checkout lacks. With the policy unknown, the lockfile stays as it
/// is, and no script runs. Returns the exit code if that fails.
pub(super) fn bootstrap(
    context: &Context,
    installer: Option<PackageManager>,
    wanted: &mut Options,
) -> Result<Option<i32>> {
    let (host, unheard) = (&context.host, Warnings::default());
    let root = workspace::find_root(&host.cwd, host)?;
    let error = RootConfig::load(&Reader::new(root.clone(), host, &unheard)).err();
    let lacks_package = |error: Error| {
        error.code == Code::ConfigNotFound || error.code == Code::ConfigLoad && !root.join("node_modules").exists()
    };
    if wanted.lockfile_only || !error.is_some_and(lacks_package) {
        return Ok(None);
    }
    let site = Site::open(root, RootConfig::default(), installer, host, &unheard)?;
    let is_locked = site.members.locked().map_or(true, |it| it.is_some_and(|locked| locked.unlocked.is_empty()));
    let is_frozen = wanted.is_frozen(&site)? || is_locked;
    let what = if is_frozen { "what is locked" } else { "once to get it" };
    context
        .console
        .note(&format!("The config does not load, and may need a package. Installing {what}, with no scripts."));
    // A manager would keep the versions that it finds installed, and the policy has had no say in them.
    wanted.clean |= !is_frozen;
    let Options { offline, prefer_offline, to_stderr, .. } = *wanted;
    let options = Options {
        frozen: Some(is_frozen),
        is_provisional: !is_frozen,
        scripts: ScriptUse::None,
        offline,
        prefer_offline,
        to_stderr,
        ..Options::default()
    };
    Ok(Some(carry_out(context, &site, &Change::default(), &options)?.code).filter(|code| *code != 0))
}
