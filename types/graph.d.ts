// The graph of projects or tasks. src/diagram makes it.

export interface Graph {
  kind: "projects" | "tasks";
  nodes: GraphNode[];
  edges: GraphEdge[];
  /** For a graph of tasks, once a run has been recorded. */
  lastRun: LastRun | null;
}

/** A project, or a task. All but `id` describe the project. */
export interface GraphNode {
  id: string;
  project: string;
  /** From the workspace root. */
  root: string;
  projectType: string | null;
  layer: string | null;
  tags: string[];
}

/** `from` depends on `to`. The last two kinds are those between tasks. */
export interface GraphEdge {
  from: string;
  to: string;
  kind: "production" | "development" | "peer" | "implicit" | "task" | "prerequisite" | "companion";
}

export interface LastRun {
  /** Milliseconds since 1970. */
  endedAt: number;
  durationMs: number;
  tasks: { id: string; status: "succeeded" | "cached" | "failed" | "skipped"; durationMs: number }[];
  /** The chain of tasks that took longest in sum, prerequisites first. */
  criticalPath: string[];
}

export type GraphFormat = "tree" | "dot" | "mermaid" | "json" | "html";
