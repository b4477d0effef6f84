// The CODEOWNERS file: its settings, and the result of writing it.

import type { OneOrMany } from "./target.js";

export type CodeownersProvider = "github" | "gitlab" | "bitbucket" | "bitbucket-legacy" | "other";

/** A project's `owners` in any dialect, CODEOWNERS files in the tree, or the `maintainers` of package.json. */
export type CodeownersSource = "project-json" | "nested-codeowners" | "package-json-maintainers";

export interface CodeownersConfig {
  /** Whose syntax to write. @default "github" */
  provider?: CodeownersProvider;
  /** Patterns from the workspace root, and their owners. They stand first, so a project's own rules win. */
  globalPaths?: Readonly<Record<string, OneOrMany<string>>>;
  /** Projects stand in the order of their folders, or of their names. @default "file-source" */
  orderBy?: "file-source" | "project-id";
  /** For each project, with `gitlab` and `bitbucket-legacy`. */
  requiredApprovals?: number;
  /** Where owners come from. @default ["project-json"] */
  sources?: OneOrMany<CodeownersSource>;
  /** The files of the source `nested-codeowners`. By default, each one called CODEOWNERS. */
  nestedIncludes?: OneOrMany<string>;
  /** Puts the rules between markers even in a new file. @default false */
  preserveBlock?: boolean;
  /** The comments around the managed block. */
  blockMarker?: { begin?: string; end?: string };
  /** The command that the file's header tells people to run. @default "vis sync codeowners" */
  regenerationCommand?: string;
}

export interface CodeownersResult {
  /** False when `check` finds the file out of date. */
  ok: boolean;
  /** From the workspace root. */
  file: string;
  /** Whether the file differed from `content` before the call. */
  changed: boolean;
  /** How many rules vis made. */
  rules: number;
  /** The whole file as it should be. */
  content: string;
}
