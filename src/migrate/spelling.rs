//! Single values of a layer, in the words of a vis config. Two values that are spelt alike mean the same.

use super::value::{Map, Value};
use crate::config::Origin;
use crate::dialect::{
    Anchor, Dependency, EnvFiles, Groups, Input, Options, Part, PathSpec, Probe, ProjectLayers, Scope, TaskRef,
    Template, Token, View, tokens,
};
use crate::glob::NameMatcher;
use crate::shell::{self, Line};
use crate::workspace::{ProjectId, Workspace};

/// Where a value is to stand.
#[derive(Clone, Copy)]
pub struct Speller<'a> {
    /// The workspace as the other tool sees it.
    pub workspace: &'a Workspace,
    pub projects: &'a [ProjectLayers],
    pub groups: &'a Groups,
    /// `None` in a shared block, where a task that a project lacks is passed over.
    pub project: Option<ProjectId>,
    /// Tasks that every project has, if only in transit. For these, `^task` and `^:task` are one.
    pub everywhere: &'a [String],
    /// Whether `project:task` makes a dependency of the project.
    pub links: bool,
}

/// Text in which no shell has a say.
pub fn text(template: &Template) -> String {
    let part = |part: &Part| match part {
        Part::Text(text) | Part::Spelt { shown: text, .. } => tokens::escape(text),
        Part::Token(token) => tokens::spell(token),
        Part::Reads(_) => String::new(),
    };
    template.0.iter().map(part).collect()
}

/// Shell text. In a `word`, plain text is to reach the program as it is.
pub fn line(template: &Template, word: bool) -> String {
    let mut line = Line::default();
    for part in &template.0 {
        match part {
            Part::Text(text) if word => line.push_value(&tokens::escape(text)),
            Part::Token(Token::Value(text)) if !text.is_empty() => line.push_value(&tokens::escape(text)),
            Part::Text(text) | Part::Spelt { shell: text, .. } => line.push_shell(&tokens::escape(text)),
            Part::Token(token) => line.push_shell(&tokens::spell(token)),
            Part::Reads(_) => {}
        }
    }
    Some(line.finish()).filter(|line| !word || !line.is_empty()).unwrap_or_else(|| shell::quote("").into_owned())
}

/// An entry of `args`.
pub fn word(template: &Template) -> Value {
    let is_literal = |part: &Part| !matches!(part, Part::Spelt { shown, shell } if shell::quote(shown) != *shell);
    match text(template) {
        text if template.0.iter().all(is_literal) && !text.starts_with("@i") => text.into(),
        _ => Map::default().with("shell", line(template, true)).into(),
    }
}

impl Speller<'_> {
    pub fn path(&self, spec: &PathSpec) -> String {
        let written = text(&spec.text);
        let rest = written.trim_start_matches('/');
        let is_taken = rest == Input::DEFAULT || self.groups.inputs.contains_key(rest);
        let lead = match spec.anchor {
            Anchor::Workspace => "{workspaceRoot}/",
            _ if rest.is_empty() || is_taken || rest.starts_with(['@', '^', '!', '(']) => "{projectRoot}/",
            Anchor::Project => "",
        };
        format!("{}{lead}{rest}", if spec.negated { "!" } else { "" })
    }

    pub fn input(&self, input: &Input) -> Value {
        match input {
            Input::Files(spec) => self.path(spec).into(),
            Input::Env(name) => format!("env://{name}").into(),
            Input::Runtime(line) => format!("func://{line}").into(),
            Input::External(names) => Map::default().with("externalDependencies", names.clone()).into(),
            Input::Named { name, or_path: Some(spec) }
                if name != Input::DEFAULT && !self.groups.inputs.contains_key(name) =>
            {
                self.path(spec).into()
            }
            Input::Named { name, .. } => name.as_str().into(),
            Input::FileGroup(name) if View::parse(name).0 != View::All => name.as_str().into(),
            Input::FileGroup(name) => format!("@filegroup:{name}").into(),
            Input::Upstream(name) => format!("^{name}").into(),
            Input::OfProjects { name, projects } => {
                Map::default().with("input", name.as_str()).with("projects", projects.clone()).into()
            }
        }
    }

    /// `None` for an entry that can name no task. `joint` is whether the list has several entries with that mark.
    pub fn dependency(&self, entry: &Dependency, origin: &Origin, joint: bool) -> Option<Value> {
        let entry = match entry {
            Dependency::Group(name) => return Some(Map::default().with("group", name.as_str()).into()),
            Dependency::Task(entry) => entry,
        };
        let task = entry.task.as_str();
        let (target, mut map) = match &entry.scope {
            Scope::Dependencies { through } if *through || self.everywhere.contains(&entry.task) => {
                (format!("^{task}"), Map::default().offering("joint", joint && entry.joint))
            }
            Scope::Dependencies { .. } => (format!("^:{task}"), Map::default()),
            Scope::Own if task.starts_with(['^', '#', '~']) || self.is_ambiguous(task) => {
                (format!("~:{task}"), self.unless_own(entry))
            }
            Scope::Own => (task.to_owned(), self.unless_own(entry)),
            Scope::Qualified => {
                let is_missing = !self.readings(task).any(|(project, name)| self.has(project, name));
                (task.to_owned(), if is_missing { self.unless_own(entry) } else { Map::default() })
            }
            Scope::Projects(names) => self.in_projects(entry, names, origin)?,
        };
        map.offer("params", entry.forward_args.then_some("forward"));
        if let Some(call) = &entry.call {
            map.offer("args", Some(Vec::from_iter(call.args.iter().map(word))));
            map.offer("env", Some(Map::from_iter(call.env.iter().map(|(name, value)| (name, text(value))))));
        }
        if map.0.is_empty() {
            return Some(target.into());
        }
        map.0.insert(0, ("target".to_owned(), target.into()));
        Some(map.into())
    }

    fn in_projects(&self, entry: &TaskRef, names: &[String], origin: &Origin) -> Option<(String, Map)> {
        let task = entry.task.as_str();
        // moon looks a tag up as it reads the entry. Where vis finds the same projects, the tag can stay.
        let tag = origin.written().and_then(|text| text.strip_suffix(task)?.strip_suffix(':'));
        let tagged = |tag: &str| self.workspace.matching(tag).into_iter().flatten().map(|id| &self.workspace[id].name);
        if let Some(tag) = tag.filter(|tag| tag.starts_with('#'))
            && (self.project.is_none() || names == [tag] || tagged(tag).eq(names))
        {
            return Some((format!("{tag}:{task}"), Map::default()));
        }
        let exists = |name: &String| self.workspace.named(name).is_some_and(|id| self.has(id, task));
        match names {
            [] => None,
            [name] if exists(name) && entry.links == self.links && !name.starts_with(['^', '#']) => {
                Some((format!("{name}:{task}"), Map::default()))
            }
            _ => {
                let map = Map::default().with("projects", names.to_vec());
                Some((task.to_owned(), map.offering("optional", entry.optional && !names.iter().all(exists))))
            }
        }
    }

    /// The mark for a task that the project lacks, where it is needed.
    fn unless_own(&self, entry: &TaskRef) -> Map {
        let is_missing = self.project.is_some_and(|project| !self.has(project, &entry.task));
        Map::default().offering("optional", entry.optional && is_missing)
    }

    fn has(&self, project: ProjectId, name: &str) -> bool {
        self.projects[project.index()].tasks.iter().any(|task| task.name == name)
    }

    /// Each way to read `text` as a project and its task.
    fn readings<'t>(&self, text: &'t str) -> impl Iterator<Item = (ProjectId, &'t str)> {
        text.match_indices(':').filter_map(move |(at, _)| Some((self.workspace.named(&text[..at])?, &text[at + 1..])))
    }

    fn is_ambiguous(&self, task: &str) -> bool {
        task.contains(':') && (NameMatcher::is_pattern(task) || self.readings(task).next().is_some())
    }
}

impl Map {
    fn offering(mut self, flag: &str, is_on: bool) -> Self {
        self.offer(flag, is_on.then_some(true));
        self
    }
}

/// The setting `key` of `options`, whose JSON is `json`. `None` if it is unset, which no layer can say.
pub fn setting(key: &str, json: &serde_json::Value, options: &Options) -> Option<Value> {
    match (key, &options.env_file, &options.service) {
        ("envFile", EnvFiles::Paths(paths), _) => {
            let path =
                |path: &String| if path.starts_with('/') { format!("{{workspaceRoot}}{path}") } else { path.clone() };
            Some(Vec::from_iter(paths.iter().map(path)).into())
        }
        ("service", _, Some(service)) => {
            let mut readiness = Map::default();
            for probe in &service.ready {
                match probe {
                    Probe::Tcp { host, port } => {
                        readiness.set("tcp", Map::default().with("host", host.as_str()).with("port", u64::from(*port)));
                    }
                    Probe::Url(url) => readiness.set("url", url.as_str()),
                    Probe::Log(pattern) => readiness.set("log", pattern.as_str()),
                }
            }
            Some(Map::default().with("readiness", readiness.with("timeoutMs", service.timeout_ms)).into())
        }
        _ => Value::of_json(json),
    }
}
