//! `vis query`: like `vis list`, with one name a line for other programs to read.

use super::Context;
use super::list::Scope;
use super::output::one_line;
use crate::error::Result;

#[derive(clap::Args)]
pub struct Args {
    /// Such as 'tag=frontend && !dependents(name=legacy)', or 'affected && task=test'
    #[arg(value_name = "QUERY")]
    query: String,
    #[command(flatten)]
    pub scope: Scope,
}

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    args.scope.answer(context, Some(&args.query), |listing| {
        let plan = &listing.plan;
        let names: Vec<_> = match args.scope.tasks {
            true => listing.tasks()?.into_iter().map(|id| &plan[id].id).collect(),
            false => listing.projects()?.into_iter().map(|id| &plan.workspace[id].name).collect(),
        };
        Ok(names.into_iter().map(|name| one_line(name) + "\n").collect())
    })
}
