//! Which projects or tasks a list shows.

use std::path::Path;

use crate::affected::{Affected, AffectedOptions};
use crate::dialect::CommandSource;
use crate::error::{Result, Warnings};
use crate::graph::{Facts, Query, Selection};
use crate::host::Host;
use crate::resolve::{Plan, TaskId};
use crate::workspace::ProjectId;

/// A workspace, and the question that was put to it.
pub struct Listing {
    pub plan: Plan,
    pub only_inferred: bool,
    query: Option<Query>,
    affected: Option<Affected>,
}

impl Listing {
    /// `base` and `head` say what the query's `affected` compares.
    pub fn new(
        host: &Host,
        start: &Path,
        query: Option<&str>,
        [base, head]: [Option<String>; 2],
        warnings: &Warnings,
    ) -> Result<Self> {
        let selection = Selection::default();
        let query = query.map(Query::parse).transpose()?;
        let asks = query.as_ref().is_some_and(Query::asks_affected);
        let options = AffectedOptions::new(asks, base, head, None, None)
            .map_err(|error| error.help("put `affected` in the query"))?;
        let plan = super::load(host, start, &selection, warnings)?.plan;
        query.iter().flat_map(|query| query.doubts(&plan)).for_each(|doubt| warnings.push(doubt));
        // The plan at hand hides the caller's variables, and would differ from the base's wherever it uses one.
        let find = |options| {
            let real = crate::load::load(host, start, &selection, &Warnings::default())?;
            Affected::find(host, &real, &selection, &options, warnings)
        };
        Ok(Self { affected: options.map(find).transpose()?, plan, query, only_inferred: false })
    }

    fn facts(&self) -> Facts<'_> {
        Facts { plan: &self.plan, affected: self.affected.as_ref().map(Affected::by_task) }
    }

    /// In order of their names.
    pub fn projects(&self) -> Result<Vec<ProjectId>> {
        let workspace = &self.plan.workspace;
        let found = self.query.as_ref().map(|query| query.projects(self.facts())).transpose()?;
        let mut found = found.unwrap_or_else(|| workspace.ids().collect());
        found.sort_by_key(|id| &workspace[*id].name);
        Ok(found)
    }

    /// In order of their projects' names, then of their own.
    pub fn tasks(&self) -> Result<Vec<TaskId>> {
        let plan = &self.plan;
        let matches = self.query.as_ref().map(|query| query.tasks(self.facts())).transpose()?;
        let mut found: Vec<_> = plan.ids().filter(|id| matches.as_ref().is_none_or(|matches| matches(*id))).collect();
        found.retain(|id| !self.only_inferred || plan[*id].source == CommandSource::Inferred);
        found.sort_by_key(|id| (&plan.workspace[plan[*id].project].name, plan[*id].name()));
        Ok(found)
    }
}
