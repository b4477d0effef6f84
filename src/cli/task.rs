//! `vis task`.

use serde_json::{Value, json};

use super::Context;
use super::output::{Cell, Table, headline, shown_value};
use crate::dialect::Options;
use crate::error::Result;
use crate::explain::{Traced, text};
use crate::graph::Selection;
use crate::load;
use crate::resolve::TaskId;

/// In the order in which they are shown.
const FIELDS: [&str; 8] = ["cwd", "env", "dependsOn", "inputs", "outputs", "aliases", "toolchains", "cache"];

#[derive(clap::Args)]
pub struct Args {
    /// project:task, or in a project's folder the task's name
    #[arg(value_name = "TASK")]
    task: String,
    /// The Nx configuration to show it in
    #[arg(short, long, value_name = "NAME")]
    configuration: Option<String>,
    /// Print JSON
    #[arg(long)]
    pub json: bool,
}

impl Args {
    pub fn find(&self, context: &Context) -> Result<(Traced, TaskId)> {
        let (targets, configuration) = (vec![self.task.clone()], self.configuration.clone());
        let traced = context.trace(&Selection { targets, configuration, ..Selection::default() })?;
        let id = traced.find_task(&self.task, load::locate(&traced.plan, &context.host.cwd).as_ref())?;
        Ok((traced, id))
    }
}

pub fn main(context: &Context, args: &Args) -> Result<i32> {
    let (Traced { plan, .. }, id) = args.find(context)?;
    let console = &context.console;
    if args.json {
        console.json(&plan.view(id));
        return Ok(0);
    }
    let (task, root, mut table) = (json!(plan.view(id)), &plan.workspace[plan[id].project].root, Table::default());
    for field in FIELDS {
        for value in lines(&task[field]) {
            table.under(field, None, [Cell::plain(shown_value(field, &value, root))]);
        }
    }
    let usual = json!(Options::default());
    for (key, value) in task["options"].as_object().into_iter().flatten() {
        if key != "cache" && usual[key] != *value {
            table.under("options", None, [Cell::plain(format!("{key}={}", text(value)))]);
        }
    }
    console.print(&(headline(console, &plan[id]) + &table.render(console.out)));
    Ok(0)
}

fn lines(value: &Value) -> Vec<String> {
    match value {
        Value::Array(items) => items.iter().map(text).collect(),
        Value::Object(entries) => entries.iter().map(|(name, value)| format!("{name}={}", text(value))).collect(),
        single => vec![text(single)],
    }
}
