//! A resolved task as JSON: the `ResolvedTask` of `index.d.ts`.

use serde::ser::{Serialize, SerializeStruct, Serializer};

use super::{Plan, Task};
use crate::dialect::CommandSource;

pub struct TaskView<'a> {
    pub plan: &'a Plan,
    pub task: &'a Task,
    /// Arguments that this run adds.
    pub extra_args: &'a [String],
}

impl Serialize for TaskView<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { plan, task, extra_args } = self;
        let origin = match task.source {
            CommandSource::Config | CommandSource::Transit | CommandSource::Unavailable(_) => "config",
            CommandSource::Script(_) => "script",
        };
        let mut fields = serializer.serialize_struct("ResolvedTask", 14)?;
        fields.serialize_field("id", &task.id)?;
        fields.serialize_field("project", &plan.workspace[task.project].name)?;
        fields.serialize_field("name", task.name())?;
        fields.serialize_field("command", &task.command)?;
        fields.serialize_field("args", &List(task.args.iter().chain(*extra_args)))?;
        fields.serialize_field("origin", origin)?;
        fields.serialize_field("cwd", &Shown(&task.cwd))?;
        fields.serialize_field("dependsOn", &List(task.depends_on.iter().map(|edge| &plan[edge.task].id)))?;
        fields.serialize_field("env", &Map(&task.env))?;
        fields.serialize_field("inputs", &List(task.inputs.0.iter().map(Shown)))?;
        fields.serialize_field("outputs", &List(task.outputs.iter().map(Shown)))?;
        fields.serialize_field("aliases", &task.aliases)?;
        fields.serialize_field("cache", &task.options.cache)?;
        fields.serialize_field("options", &task.options)?;
        fields.end()
    }
}

struct List<I>(I);

impl<I: Iterator<Item: Serialize> + Clone> Serialize for List<I> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.clone())
    }
}

struct Map<'a>(&'a [(String, String)]);

impl Serialize for Map<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

struct Shown<T>(T);

impl<T: std::fmt::Display> Serialize for Shown<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}
