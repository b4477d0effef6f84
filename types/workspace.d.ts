// The shapes of the config files: `vis.config.ts`, `vis.task.ts` and `project.json`.

import type { CheckConfig, Constraints } from "./check.js";
import type { CodeownersConfig } from "./codeowners.js";
import type { Detector } from "./detector.js";
import type { Dependency, Input, OneOrMany, Target } from "./target.js";

/** Targets by name. */
export type Targets = Readonly<Record<string, Target>>;

/** `vis.config.ts`, and each file that it extends. */
export interface VisConfig {
  /** Configs that lie below this one: `./files` and npm packages. A later one wins, and this file wins over all. */
  extends?: OneOrMany<string>;
  /** Patterns of the projects' folders. By default, those of the package manager's workspaces. */
  projects?: OneOrMany<string>;
  /** Shapes the task of each name in every project that has one. It creates none. */
  tasks?: Targets;
  /** Tasks for some projects. A later block wins, and one that sets `command` creates the task. */
  scopedTasks?: readonly ScopedTasks[];
  /** Lists of prerequisites, for `{ group: "name" }` in `dependsOn`. They may nest. */
  taskGroups?: Readonly<Record<string, OneOrMany<Dependency>>>;
  /** Lists of inputs, for use by name in `inputs`. `default` is for tasks that list none. */
  namedInputs?: Readonly<Record<string, OneOrMany<Input>>>;
  /** Lists of patterns from a project's folder, for `@filegroup:name` in `inputs`. */
  fileGroups?: Readonly<Record<string, OneOrMany<string>>>;
  /** Gives projects the tasks of the tools that they use. In an object, unlisted detectors are on. @default false */
  inferTargets?: boolean | Readonly<Partial<Record<Detector, boolean>>>;
  generator?: {
    /** More folders of templates for `vis generate`, from the workspace root. They may be patterns. */
    templates?: OneOrMany<string>;
  };
  taskRunner?: TaskRunner;
  run?: {
    /** Shows only the output of tasks that fail. @default false */
    quietOnSuccess?: boolean;
    /** Whose markers fold each task's log in CI. @default "auto" */
    ciGrouping?: "auto" | "off" | "github" | "gitlab";
  };
  /** The branch that `vis affected` compares with. */
  defaultBase?: string;
  /** Patterns of files outside every project whose changes affect nothing. */
  affectedIgnore?: OneOrMany<string>;
  /** Fails a task whose command names a variable that is not set. @default false */
  strictEnv?: boolean;
  /** Lets the worktrees of one git repository use one cache. @default true */
  sharedWorktreeCache?: boolean;
  /** A semver range. Any other version of vis refuses to run. */
  versionConstraint?: string;
  /** Which projects may depend on which, in any dialect. */
  constraints?: Constraints;
  /** Settings of `vis check`. */
  check?: CheckConfig;
  /** Settings of `vis sync codeowners`. */
  codeowners?: CodeownersConfig;
}

export interface ScopedTasks {
  /** Which projects the block is for. Without it, all. */
  match?: Match;
  tasks?: Targets;
}

/** Conditions on a project's metadata. Every key must hold, through any one of its values. */
export interface Match {
  tags?: OneOrMany<string>;
  projectType?: OneOrMany<ProjectType>;
  layer?: OneOrMany<string>;
  stack?: OneOrMany<string>;
  language?: OneOrMany<string>;
}

export type ProjectType = "library" | "application" | "service" | "tool";

export interface TaskRunner {
  /** How many tasks run at once. `true` is the number of cores, and `false` is one. @default true */
  parallel?: number | boolean;
  /** A cap for each name that tasks give as their `concurrencyGroup`. */
  concurrencyGroups?: Readonly<Record<string, number>>;
  /** Starts nothing new after a failure. @default false */
  bail?: boolean;
  /** Inputs of every task, from the workspace root. @default ["tsconfig.base.json", ".env"] */
  globalInputs?: OneOrMany<Input>;
  /** Variables that count for every task. */
  globalEnv?: OneOrMany<string>;
  /** More variables, as in `globalEnv`. */
  envVars?: OneOrMany<string>;
  /** From the workspace root. `VIS_CACHE_DIRECTORY` beats it. @default ".vis/cache" */
  cacheDirectory?: string;
  /** Bytes, or a size such as `"500MB"`. Past it, the least recently used results go. @default "10GB" */
  maxCacheSize?: string | number;
  /** Milliseconds after which an unused result goes. */
  maxCacheAge?: number;
  /** Writes each run's summary to a file. @default false */
  summarize?: boolean;
}

/** A project's `vis.task.ts`. */
export interface TaskConfig {
  /** Lies over the `targets` of the project's `project.json`. */
  tasks?: Targets;
}

/** A project's `project.json`. */
export interface ProjectConfig {
  /** By default the name in package.json, or else the folder's. */
  name?: string;
  projectType?: ProjectType;
  layer?: string;
  stack?: string;
  language?: string;
  tags?: OneOrMany<string>;
  /** Projects that this one depends on besides those in its package.json. A leading `!` takes one away. */
  implicitDependencies?: OneOrMany<string>;
  targets?: Targets;
  /** Describes the project to people. A run does not read it. */
  sourceRoot?: string;
  /** Describes the project to people. A run does not read it. */
  project?: { title?: string; description?: string; owner?: string; channel?: string; maintainers?: readonly string[] };
  /** Who reviews which paths, for `vis sync codeowners`. */
  owners?: readonly { path: string; owners: readonly string[]; channel?: string }[];
}
