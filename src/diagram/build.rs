//! Which nodes and edges a request asks for. A circle is drawn, not refused: to see it is the first step to a cure.

use std::collections::VecDeque;

use super::{Diagram, Kind, Link, Node, Request};
use crate::error::{Code, Error, Result, nearest, nearest_project};
use crate::explain::Listing;
use crate::graph::{Selection, chosen_projects, select};
use crate::resolve::{Plan, TaskId};
use crate::workspace::ProjectId;

/// For each project or task of the plan, what it depends on and how.
type Edges = Vec<Vec<(usize, &'static str)>>;

/// `answer` is that to the request's query.
pub fn diagram<'a>(
    plan: &'a Plan,
    request: &Request,
    selection: Selection,
    answer: Option<&Listing>,
) -> Result<Diagram<'a>> {
    let (kind, mut starts) = starts(plan, request.tasks, selection)?;
    if let Some(answer) = answer {
        let found: Vec<_> = match kind {
            Kind::Projects => answer.projects()?.iter().map(|id| id.index()).collect(),
            Kind::Tasks => answer.tasks()?.iter().map(|id| id.index()).collect(),
        };
        let is_start = |index: &usize| starts.as_ref().is_none_or(|starts| starts.contains(index));
        starts = Some(found.into_iter().filter(is_start).collect());
    }
    let edges = edges(plan, kind);
    let mut followed = vec![Vec::new(); edges.len()];
    for (from, to) in edges.iter().enumerate().flat_map(|(from, list)| list.iter().map(move |(to, _)| (from, *to))) {
        if request.reverse { followed[to].push(from) } else { followed[from].push(to) }
    }
    let starts = starts.unwrap_or_else(|| sources(&followed));
    let mut diagram = part(plan, kind, &edges, &reach(&followed, &starts, request.depth));
    let position = |index: &usize| diagram.nodes.binary_search_by_key(index, |node| node.index).ok();
    (diagram.starts, diagram.reverse) = (starts.iter().filter_map(position).collect(), request.reverse);
    Ok(diagram)
}

/// The graph of the other kind, over the same projects.
pub fn counterpart<'a>(plan: &'a Plan, diagram: &Diagram<'_>) -> Diagram<'a> {
    let mut projects = vec![false; plan.workspace.projects.len()];
    for node in &diagram.nodes {
        projects[project_of(plan, diagram.kind, node.index).index()] = true;
    }
    let (kind, kept) = match diagram.kind {
        Kind::Tasks => (Kind::Projects, projects),
        Kind::Projects => (Kind::Tasks, plan.tasks.iter().map(|task| projects[task.project.index()]).collect()),
    };
    part(plan, kind, &edges(plan, kind), &kept)
}

/// `None` when nothing narrows the graph.
fn starts(plan: &Plan, of_tasks: bool, mut selection: Selection) -> Result<(Kind, Option<Vec<usize>>)> {
    let is_project = |text: &String| plan.workspace.matching(text).is_some_and(|found| !found.is_empty());
    if selection.targets.iter().all(is_project) && select(plan, &selection).is_err() {
        selection.projects.append(&mut selection.targets);
    }
    let chosen = chosen_projects(plan, &selection)?;
    let is_narrowed = !(selection.targets.is_empty() && selection.projects.is_empty() && selection.filter.is_empty());
    if selection.targets.is_empty() && !of_tasks {
        return Ok((Kind::Projects, is_narrowed.then(|| chosen.iter().map(|id| id.index()).collect())));
    }
    let misnamed = || selection.targets.iter().filter(|text| !is_project(text)).find_map(|it| misnamed(plan, it));
    let entries = plan.entry_points(&select(plan, &selection).map_err(|error| misnamed().unwrap_or(error))?);
    Ok((Kind::Tasks, is_narrowed.then(|| entries.iter().map(|(id, _)| id.index()).collect())))
}

/// The error for a word that looks more like a project than like a task.
fn misnamed(plan: &Plan, word: &str) -> Option<Error> {
    let tasks = plan.tasks.iter().flat_map(|task| task.aliases.iter().map(String::as_str).chain([task.name()]));
    if word.contains([':', '#']) || nearest(word, tasks, 1).is_some() {
        return None;
    }
    let name = nearest_project(word, &plan.workspace.names().collect::<Vec<_>>())?;
    let error = Error::new(Code::NoMatch, format!("there is no project or task `{word}`"));
    Some(error.help(format!("did you mean `{name}`?")))
}

fn edges(plan: &Plan, kind: Kind) -> Edges {
    match kind {
        Kind::Projects => {
            let lists = plan.workspace.projects.iter().map(|project| &project.dependencies);
            lists.map(|list| list.iter().map(|edge| (edge.to.index(), edge.kind.word())).collect()).collect()
        }
        Kind::Tasks => {
            let of_task = |id: TaskId| {
                let mut seen = rustc_hash::FxHashSet::default();
                let waits = plan[id].depends_on.iter().map(|edge| (edge.task.index(), "prerequisite"));
                let companions = plan[id].companions.iter().map(|task| (task.index(), "companion"));
                waits.chain(companions).filter(|(to, _)| *to < plan.tasks.len() && seen.insert(*to)).collect()
            };
            plan.ids().map(of_task).collect()
        }
    }
}

/// The nodes that no edge leads to, and one of each circle that those do not reach.
fn sources(followed: &[Vec<usize>]) -> Vec<usize> {
    let mut is_target = vec![false; followed.len()];
    followed.iter().flatten().for_each(|node| is_target[*node] = true);
    let mut starts: Vec<_> = (0..followed.len()).filter(|node| !is_target[*node]).collect();
    while let Some(missed) = reach(followed, &starts, None).iter().position(|reached| !reached) {
        starts.push(missed);
    }
    starts
}

fn reach(followed: &[Vec<usize>], starts: &[usize], depth: Option<usize>) -> Vec<bool> {
    let mut reached = vec![false; followed.len()];
    let mut pending: VecDeque<_> = starts.iter().map(|start| (*start, 0)).collect();
    while let Some((node, distance)) = pending.pop_front() {
        if !std::mem::replace(&mut reached[node], true) && depth != Some(distance) {
            pending.extend(followed[node].iter().map(|next| (*next, distance + 1)));
        }
    }
    reached
}

/// The nodes that are `kept`, and the edges among them.
fn part<'a>(plan: &'a Plan, kind: Kind, edges: &Edges, kept: &[bool]) -> Diagram<'a> {
    let nodes: Vec<_> = (0..kept.len()).filter(|index| kept[*index]).map(|index| node(plan, kind, index)).collect();
    let mut links = Vec::new();
    for (from, source) in nodes.iter().enumerate() {
        for (index, kind) in &edges[source.index] {
            if let Ok(to) = nodes.binary_search_by_key(index, |node| node.index) {
                links.push(Link { from: source.id, to: nodes[to].id, kind, ends: [from, to] });
            }
        }
    }
    Diagram { kind, nodes, edges: links, last_run: None, starts: Vec::new(), reverse: false }
}

fn project_of(plan: &Plan, kind: Kind, index: usize) -> ProjectId {
    if kind == Kind::Tasks { plan.tasks[index].project } else { ProjectId::new(index) }
}

fn node(plan: &Plan, kind: Kind, index: usize) -> Node<'_> {
    let project = &plan.workspace[project_of(plan, kind, index)];
    Node {
        id: if kind == Kind::Tasks { &plan.tasks[index].id } else { &project.name },
        project: &project.name,
        root: project.root.to_string(),
        project_type: project.meta.project_type.as_deref(),
        layer: project.meta.layer.as_deref(),
        tags: &project.meta.tags,
        index,
    }
}
