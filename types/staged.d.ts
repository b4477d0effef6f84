// The `staged` field of the config.

/** Makes whole commands from the matching files. vis appends nothing to them, and quotes nothing in them. */
export type StagedFunction = (files: string[]) => string | readonly string[] | Promise<string | readonly string[]>;

export interface StagedCommand {
  /** A shell line. The matching files are appended. */
  command: string;
  /** Runs once in each package that owns some of the files, with paths from there. It beats `cwd`. */
  perPackage?: boolean;
  /** The folder to run in, from the workspace root. Paths are absolute. */
  cwd?: string;
}

export interface StagedTask {
  title: string;
  /** Does the work itself. It fails by throwing. */
  task: (files: string[]) => unknown;
}

export type StagedStep = string | StagedCommand | StagedTask | StagedFunction;

/** Steps by pattern. Patterns run in parallel, and the steps of one in turn. An empty list switches a pattern off. */
export type StagedConfig = Readonly<Record<string, StagedStep | readonly StagedStep[]>> | StagedFunction;
