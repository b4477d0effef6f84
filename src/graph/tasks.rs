//! The graph of one run: the tasks asked for, and all that they wait for.

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::error::{Code, Error, Result};
use crate::resolve::{Plan, TaskId, TaskView};

pub type NodeId = NodeIndex<u32>;

pub struct TaskNode {
    pub task: TaskId,
    /// Asked for, and not merely waited for.
    pub requested: bool,
    /// Arguments that this run adds to the task's own.
    pub args: Vec<String>,
}

/// An edge leads from a task to a prerequisite. Nodes are numbered so that prerequisites come first.
pub struct TaskGraph(DiGraph<TaskNode, ()>);

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    New,
    Open,
    Done(NodeId),
}

impl TaskGraph {
    /// The graph of `requested`, which receive `args`. Only a circle among these tasks is an error.
    pub fn new(plan: &Plan, requested: &[TaskId], args: &[String]) -> Result<Self> {
        let mut graph = DiGraph::new();
        let mut visits = vec![Visit::New; plan.tasks.len()];
        // Each open task, with how many of its prerequisites were entered. A chain may be too deep to recurse on.
        let mut path: Vec<(TaskId, usize)> = Vec::new();
        for (root, is_requested) in plan.entry_points(requested) {
            path.extend((visits[root.index()] == Visit::New).then_some((root, 0)));
            while let Some((task, entered)) = path.last_mut() {
                let task = *task;
                visits[task.index()] = Visit::Open;
                if let Some(edge) = plan[task].depends_on.get(*entered) {
                    *entered += 1;
                    match visits[edge.task.index()] {
                        Visit::New => path.push((edge.task, 0)),
                        Visit::Open => return Err(circle(plan, &path, edge.task)),
                        Visit::Done(_) => {}
                    }
                    continue;
                }
                let node = graph.add_node(TaskNode { task, requested: false, args: Vec::new() });
                // petgraph lists a node's newest edge first.
                for edge in plan[task].depends_on.iter().rev() {
                    if let Visit::Done(prerequisite) = visits[edge.task.index()] {
                        graph.add_edge(node, prerequisite, ());
                    }
                }
                visits[task.index()] = Visit::Done(node);
                path.pop();
            }
            if is_requested && let Visit::Done(node) = visits[root.index()] {
                graph[node].requested = true;
                graph[node].args = args.to_vec();
            }
        }
        let mut graph = Self(graph);
        if !args.is_empty() {
            graph.forward(plan, args);
        }
        Ok(graph)
    }

    /// Hands `args` on along the edges that ask for them.
    fn forward(&mut self, plan: &Plan, args: &[String]) {
        for node in self.nodes().rev() {
            let edges = plan[self[node].task].depends_on.iter().zip(self.prerequisites(node));
            let takers = edges.filter(|(edge, _)| edge.forward_args && !self[node].args.is_empty());
            for taker in takers.map(|(_, taker)| taker).collect::<Vec<_>>() {
                self.0[taker].args = args.to_vec();
            }
        }
    }

    pub fn len(&self) -> usize {
        self.0.node_count()
    }

    /// Prerequisites first.
    pub fn nodes(&self) -> impl DoubleEndedIterator<Item = NodeId> + use<> {
        self.0.node_indices()
    }

    /// In merged order.
    pub fn prerequisites(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.0.neighbors_directed(node, Direction::Outgoing)
    }

    pub fn dependents(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        self.0.neighbors_directed(node, Direction::Incoming)
    }

    /// The tasks as JSON shows them, prerequisites first.
    pub fn views<'a>(&'a self, plan: &'a Plan) -> Vec<TaskView<'a>> {
        self.0.node_weights().map(|node| TaskView { plan, task: &plan[node.task], extra_args: &node.args }).collect()
    }
}

impl std::ops::Index<NodeId> for TaskGraph {
    type Output = TaskNode;

    fn index(&self, node: NodeId) -> &TaskNode {
        &self.0[node]
    }
}

fn circle(plan: &Plan, path: &[(TaskId, usize)], again: TaskId) -> Error {
    let tasks = path.iter().map(|(task, _)| *task).skip_while(|task| *task != again).chain([again]);
    let ids: Vec<_> = tasks.map(|task| plan[task].id.as_str()).collect();
    let message = format!("tasks wait for each other: {}", ids.join(" → "));
    let error = match path.last() {
        Some((task, entered)) => plan[*task].depends_on[entered - 1].origin.error(Code::TaskCycle, message),
        None => Error::new(Code::TaskCycle, message),
    };
    error.help("remove one of these prerequisites, or the dependency between the projects that makes it")
}
