//! `vis list`.

use std::collections::BTreeMap;

use super::Context;
use super::output::{Cell, Table, Tint, room, some_of};
use crate::config::Keyword;
use crate::error::Result;
use crate::explain::{self, Listing};

/// The least width that the last column is left with.
const LAST_COLUMN: usize = 24;

#[derive(clap::Args)]
pub struct Args {
    /// Only what matches, as in 'tag=frontend && layer!=tool'
    #[arg(long, value_name = "QUERY")]
    query: Option<String>,
    #[command(flatten)]
    pub scope: Scope,
}

// The flags that `vis query` has too.
#[derive(clap::Args)]
pub struct Scope {
    /// Tasks instead of projects
    #[arg(long, visible_alias = "targets", default_value_if("inferred", "true", "true"))]
    pub tasks: bool,
    /// Only the tasks whose command `inferTargets` gave
    #[arg(long)]
    inferred: bool,
    /// What the query's `affected` compares with [default: from CI, else the default branch]
    #[arg(long, value_name = "REF")]
    base: Option<String>,
    /// What the query's `affected` compares [default: the working tree]
    #[arg(long, value_name = "REF")]
    head: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[arg(long, hide = true, conflicts_with = "json", value_parser = ["table", "json"])]
    format: Option<String>,
}

impl Scope {
    pub fn wants_json(&self) -> bool {
        self.json || self.format.as_deref() == Some("json")
    }

    /// Answers `query` as JSON if that is wanted, or else with what `text` makes of it.
    pub fn answer(
        &self,
        context: &Context,
        query: Option<&str>,
        text: impl Fn(&Listing) -> Result<String>,
    ) -> Result<i32> {
        let (host, console, refs) = (&context.host, &context.console, [self.base.clone(), self.head.clone()]);
        let mut listing = context.warned(|warnings| Listing::new(host, &host.cwd, query, refs, warnings))?;
        listing.only_inferred = self.inferred;
        let plan = &listing.plan;
        match (self.wants_json(), self.tasks) {
            (true, true) => {
                let tasks: Vec<_> = listing.tasks()?.into_iter().map(|id| plan.view(id)).collect();
                console.json(&BTreeMap::from([("tasks", tasks)]));
            }
            (true, false) => {
                console.json(&BTreeMap::from([("projects", explain::projects(plan, &listing.projects()?))]))
            }
            (false, tasks) => match text(&listing)? {
                none if none.is_empty() => console.note(if tasks { "No tasks." } else { "No projects." }),
                text => console.print(&text),
            },
        }
        Ok(0)
    }
}

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    args.scope.answer(context, args.query.as_deref(), |listing| {
        let room = room(context.console.out);
        let table = if args.scope.tasks { tasks(listing, room)? } else { projects(listing, room)? };
        Ok(table.render(context.console.out))
    })
}

fn projects(listing: &Listing, room: usize) -> Result<Table> {
    let rows = explain::projects(&listing.plan, &listing.projects()?).into_iter().map(|project| {
        let [kind, layer] = [project.project_type, project.layer].map(|word| word.unwrap_or_default().to_owned());
        [project.name.to_owned(), project.root, kind, layer, some_of(project.tags, 3), some_of(&project.tasks, 4)]
    });
    Ok(table(["Project", "Folder", "Type", "Layer", "Tags", "Tasks"], rows.collect(), room))
}

fn tasks(listing: &Listing, room: usize) -> Result<Table> {
    let rows = listing.tasks()?.into_iter().map(|id| &listing.plan[id]).map(|task| {
        let (kind, cache) = (task.options.task_type.map_or("", Keyword::word), task.options.cache);
        let about = task.options.description.clone().or_else(|| task.line()).unwrap_or_default();
        [task.id.clone(), kind.to_owned(), if cache { "yes" } else { "no" }.to_owned(), about]
    });
    Ok(table(["Task", "Type", "Cache", "What it does"], rows.collect(), room))
}

/// A column that is empty in every row is left out, and so are the widest in the middle while `room` is short.
fn table<const N: usize>(headings: [&str; N], rows: Vec<[String; N]>, room: usize) -> Table {
    let mut columns: Vec<_> = (0..N).filter(|column| rows.iter().any(|row| !row[*column].is_empty())).collect();
    let width = |column: &usize| rows.iter().map(|row| row[*column].chars().count() + 3).max().unwrap_or(0);
    while let [before @ .., _] = columns.as_slice()
        && before.iter().map(width).sum::<usize>() + LAST_COLUMN > room
        && let Some(widest) = before.iter().skip(1).copied().max_by_key(width)
    {
        columns.retain(|column| *column != widest);
    }
    let mut table = Table::of_records();
    if !rows.is_empty() {
        table.row(columns.iter().map(|column| Cell::tinted(Tint::Bold, headings[*column])));
    }
    for row in &rows {
        table.row(columns.iter().map(|column| Cell::plain(if row[*column].is_empty() { "—" } else { &row[*column] })));
    }
    table
}
