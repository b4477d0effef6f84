//! Filling a template's tokens for one task.

use std::borrow::Cow;

use crate::config::Origin;
use crate::dialect::{Anchor, Part, PathSpec, Template, Token};
use crate::error::{Code, Result};
use crate::glob::{Glob, Pattern};
use crate::path::RelPath;
use crate::shell::Line;
use crate::workspace::Project;

/// What tokens stand for.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub project_name: &'a str,
    pub project_root: &'a RelPath,
    task: &'a str,
    cwd: &'a RelPath,
}

impl<'a> Place<'a> {
    /// For what belongs to no project.
    pub const ROOT: Self = Self { project_name: "", project_root: RelPath::ROOT, task: "", cwd: RelPath::ROOT };

    pub fn project(project: &'a Project) -> Self {
        Self::task(project, "", &project.root)
    }

    pub fn task(project: &'a Project, task: &'a str, cwd: &'a RelPath) -> Self {
        Self { project_name: &project.name, project_root: &project.root, task, cwd }
    }

    fn value(&self, token: &Token) -> Cow<'a, str> {
        match token {
            Token::ProjectName => self.project_name.into(),
            Token::TaskName => self.task.into(),
            Token::ProjectPath => self.project_root.to_string().into(),
            Token::ProjectRoute => self.cwd.route_to(self.project_root.as_str()).into(),
            Token::WorkspaceRoute => self.cwd.route_to("").into(),
        }
    }

    fn fill(&self, template: &Template, escape: impl Fn(Cow<'a, str>) -> Cow<'a, str>) -> String {
        template.0.iter().fold(String::new(), |filled, part| match part {
            Part::Text(text) => filled + text,
            Part::Token(token) => filled + &escape(self.value(token)),
        })
    }

    pub fn text(&self, template: &Template) -> String {
        self.fill(template, |value| value)
    }

    /// A shell line, in which each token's value stays text.
    pub fn line(&self, template: &Template) -> String {
        if let Some(text) = template.as_text() {
            return text.to_owned();
        }
        let mut line = Line::default();
        for part in &template.0 {
            match part {
                Part::Text(text) => line.push_shell(text),
                Part::Token(token) => line.push_value(&self.value(token)),
            }
        }
        line.finish()
    }

    /// A pattern from the workspace root, in which no token's value is read as a wildcard.
    pub fn pattern(&self, spec: &PathSpec, origin: &Origin) -> Result<Pattern> {
        let escape = |value: Cow<'a, str>| {
            let escaped = value.chars().flat_map(|c| "[](){}".contains(c).then_some('\\').into_iter().chain([c]));
            Cow::Owned(escaped.collect())
        };
        let glob = match &spec.compiled {
            Some(glob) => Cow::Borrowed(glob),
            None => Cow::Owned(Glob::new(&self.fill(&spec.text, escape)).map_err(|why| {
                origin.error(Code::InvalidValue, format!("`{}` is not a usable path: {why}", self.text(&spec.text)))
            })?),
        };
        let folder = if spec.anchor == Anchor::Project { self.project_root } else { RelPath::ROOT };
        glob.at(folder, spec.negated).ok_or_else(|| {
            let message = format!("`{glob}`, seen from {folder}, lies outside the workspace");
            origin
                .error(Code::OutsideWorkspace, message)
                .help("vis reads and restores only files below the workspace root")
        })
    }
}
