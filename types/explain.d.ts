// The calls that only look at a workspace. src/explain writes their results.
// Where a value would come from the caller's environment or from an env file, these results hold `$NAME`.

import type { VisWarning } from "./error.js";
import type { ResolvedTask } from "./task.js";

export interface InspectOptions {
  /** Any folder in the workspace. @default process.cwd() */
  root?: string | undefined;
  /** Gets each warning, which is otherwise dropped. */
  onWarning?: ((warning: VisWarning) => void) | undefined;
}

/** Where something is written. */
export interface Citation {
  /** From the workspace root. Empty for what is built in. */
  file: string;
  /** Counts from 1. `null` where the value is built in, or was computed. */
  line: number | null;
}

export interface TaskOptions extends InspectOptions {
  /** `project:name`. A bare name is that of the project that holds `root`, or of the only project that has it. */
  task: string;
  /** The Nx configuration to show the task in. */
  configuration?: string | undefined;
}

/** One task once its layers are merged. */
export function getTask(options: TaskOptions): Promise<ResolvedTask>;

/** Where each part of a task comes from. For a task that does not exist, it rejects with the reasons why not. */
export function explainTask(options: TaskOptions): Promise<Explanation>;

export interface Explanation {
  task: ResolvedTask;
  /** Lowest first. `condition` is what made the layer apply to this project. */
  layers: ({ name: string; condition: string | null } & Citation)[];
  /** By field. The kept entries of a field stand in the order of the resolved task. */
  entries: ExplanationEntry[];
  /** Blocks for this task that did not apply. */
  skipped: ({ reason: string } & Citation)[];
  /** The tasks that wait for this one directly. */
  neededBy: string[];
}

export interface ExplanationEntry extends Citation {
  /** Its path in the task, such as `inputs` or `options.retryCount`; or `with`, `passThroughEnv` or `globalInputs`. */
  field: string;
  /** As the resolved task has it. A variable is `NAME=value`, and an option that is no text is JSON. */
  value: string;
  state: "kept" | "overridden";
  /** Why an overridden value is not in the task. `empty` survived the merge and came to nothing. */
  cause?: "replaced" | "ignored" | "repeated" | "empty";
  layer: string;
  /** How the value got in, or what overrode it, in words. */
  rule: string;
  /** The entries that led to the group which holds the value, outermost first. */
  via: ({ name: string } & Citation)[];
}

export interface Project<Tasks = Record<string, ResolvedTask>> {
  name: string;
  /** From the workspace root, which itself is `.`. */
  root: string;
  packageName: string | null;
  projectType: string | null;
  layer: string | null;
  stack: string | null;
  language: string | null;
  tags: string[];
  toolchains: string[];
  /** Other facts, such as `description` and `owner`. */
  details: Record<string, string>;
  /** Each `path` is from the project's folder. */
  owners: ({ path: string; owners: string[]; channel: string | null } & Citation)[];
  dependencies: ({ name: string; kind: "production" | "development" | "peer" | "implicit" | "task" } & Citation)[];
  dependents: string[];
  tasks: Tasks;
}

export interface ProjectOptions extends InspectOptions {
  /** A name, a package name or a folder. By default the project that holds `root`. */
  project?: string | undefined;
}

/** One project, with its resolved tasks by name. */
export function getProject(options?: ProjectOptions): Promise<Project>;

export interface ListOptions extends InspectOptions {
  /** Keeps only what matches, as in `tag=frontend && !dependents(name=legacy)`. */
  query?: string | undefined;
  /** What the query's `affected` compares with. By default from CI, else the default branch. */
  base?: string | undefined;
  /** A commit that the query's `affected` compares in place of the working tree. */
  head?: string | undefined;
}

/** Projects in order of their names, each with the names of its tasks. */
export function listProjects(options?: ListOptions): Promise<Project<string[]>[]>;

/** Tasks by project and name. Unlike `resolveTasks`, it adds no prerequisites. */
export function listTasks(options?: ListOptions): Promise<ResolvedTask[]>;

export interface DiffOptions extends InspectOptions {
  /** The commit to compare the working tree with. `REF...` is its merge base with `HEAD`. @default "HEAD" */
  base?: string | undefined;
}

/** Which tasks a change of config alters, and which will miss the cache. It writes nothing in the workspace. */
export function diffTasks(options?: DiffOptions): Promise<Diff>;

export interface Diff {
  base: string;
  /** The id of the commit that `base` stands for. */
  commit: string;
  /** Changes of the global inputs. */
  workspace: FieldChange[];
  /** Each task that differs or that may miss the cache. */
  tasks: TaskDiff[];
}

export interface TaskDiff {
  id: string;
  status: "added" | "removed" | "changed" | "unchanged";
  changes: FieldChange[];
  /** What becomes of a result that was stored at `base`. `maybe` misses if new input patterns match other files. */
  cache: "hit" | "maybe" | "miss" | "off";
  /** Why it may miss, where neither `changes` nor `through` says so. */
  reason: string | null;
  /** The prerequisite that hands the miss on to it. */
  through: string | null;
}

/** One value that came, went or took another's place. The citation is that of `after`. */
export interface FieldChange extends Citation {
  field: string;
  before: string | null;
  after: string | null;
}
