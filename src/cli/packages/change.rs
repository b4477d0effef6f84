//! `vis add` and `vis remove`.

use super::{Context, Installing, carry_out, chosen, here, open};
use crate::cli::output::one_line;
use crate::dialect::policy::update::Block;
use crate::error::{Code, Error, Result};
use crate::policy::packages::{self, Addition, Site};

#[derive(clap::Args)]
pub struct Add {
    /// name, name@range, name@tag, name@catalog:, a URL or a path
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<String>,
    /// Add to these projects, at the version of the catalog or of the other projects [default: this folder's project]
    #[arg(short = 'F', long, visible_alias = "filter", value_name = "PROJECT")]
    to: Vec<String>,
    /// Add to the root's package.json
    #[arg(short, long)]
    workspace_root: bool,
    /// As a development dependency
    #[arg(short = 'D', long, group = "block")]
    save_dev: bool,
    /// As a peer dependency
    #[arg(short = 'P', long, group = "block")]
    save_peer: bool,
    /// As an optional dependency
    #[arg(short = 'O', long, group = "block")]
    save_optional: bool,
    /// Write the version, and not a range
    #[arg(short = 'E', long, alias = "save-exact")]
    exact: bool,
    /// Fail unless each is a package of this workspace
    #[arg(long)]
    workspace: bool,
    #[command(flatten)]
    installing: Installing,
}

#[derive(clap::Args)]
pub struct Remove {
    /// The names, as package.json has them
    #[arg(required = true, value_name = "PACKAGE")]
    packages: Vec<String>,
    /// Remove from these projects [default: this folder's project]
    #[arg(short = 'F', long, aliases = ["from", "to"], value_name = "FILTER")]
    filter: Vec<String>,
    /// Remove from the root's package.json
    #[arg(short, long)]
    workspace_root: bool,
    /// Remove from every package.json
    #[arg(short, long, conflicts_with_all = ["filter", "workspace_root"])]
    recursive: bool,
    /// Only from the development dependencies
    #[arg(short = 'D', long)]
    save_dev: bool,
    #[command(flatten)]
    installing: Installing,
}

pub fn add(context: &Context, args: &Add) -> Result<i32> {
    context.warned(|warnings| {
        let site = open(&context.host, args.installing.installer, warnings)?;
        let blocks =
            [(args.save_dev, Block::Development), (args.save_peer, Block::Peer), (args.save_optional, Block::Optional)];
        let addition = Addition {
            packages: &args.packages,
            members: &members(&site, &args.to, args.workspace_root)?,
            block: blocks.into_iter().find(|(is_on, _)| *is_on).map(|(_, block)| block),
            is_exact: args.exact,
            follows: !args.to.is_empty(),
            is_internal: args.workspace,
        };
        let (change, settled) = packages::add(&site, &addition)?;
        if !settled.is_empty() {
            context.console.note(&one_line(&format!("Adding {}", settled.join(", "))));
        }
        Ok(carry_out(context, &site, &change, &args.installing.options())?.code)
    })
}

pub fn remove(context: &Context, args: &Remove) -> Result<i32> {
    context.warned(|warnings| {
        let site = open(&context.host, args.installing.installer, warnings)?;
        let members = match args.recursive {
            true => (0..site.members.all.len()).collect(),
            false => members(&site, &args.filter, args.workspace_root)?,
        };
        let change = packages::remove(&site, &args.packages, &members, args.save_dev.then_some(Block::Development))?;
        Ok(carry_out(context, &site, &change, &args.installing.options())?.code)
    })
}

/// Those that the flags choose, or else the one that holds the current folder.
fn members(site: &Site<'_>, filters: &[String], root: bool) -> Result<Vec<usize>> {
    let own = || Some(vec![site.member_at(&here(site)?)?]);
    chosen(site, filters, root)?.or_else(own).ok_or_else(|| {
        Error::new(Code::Usage, "this folder is in no package of the workspace").help("name a project with `--filter`")
    })
}
