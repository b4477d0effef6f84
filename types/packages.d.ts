// The `install` and `update` fields of the config.

import type { OneOrMany } from "./target.js";

export interface InstallConfig {
  /** `--installer` and `VIS_INSTALLER` beat it. @default "auto", the one that `packageManager` or the lockfile names */
  backend?: "auto" | "npm" | "pnpm" | "yarn" | "bun";
  /** Whether Corepack starts the package manager. @default "auto", only if it is pinned and the PATH lacks it */
  corepack?: "auto" | boolean;
}

/** The largest step that an update may take. */
export type UpdateTarget = "latest" | "minor" | "patch";

/** Packages are named outright, by a pattern such as `@types/*`, or by a `/regular expression/`. */
export interface UpdateConfig {
  /** @default "latest" */
  target?: UpdateTarget;
  /** A target for some packages. A plain name beats a pattern, and a later pattern an earlier one. */
  packageMode?: Readonly<Record<string, UpdateTarget>>;
  /** Only these packages. */
  include?: OneOrMany<string>;
  /** Not these packages. */
  exclude?: OneOrMany<string>;
  /** More packages to leave out. */
  ignore?: OneOrMany<string>;
  /** Whether exact versions move too. @default false */
  includeLocked?: boolean;
  /** @default ["dependencies", "devDependencies", "optionalDependencies"] */
  depFields?: OneOrMany<
    "dependencies" | "devDependencies" | "optionalDependencies" | "peerDependencies" | "overrides" | "resolutions" | "pnpm.overrides"
  >;
  /** How many minutes ago a version must have been published. The age in `security` holds as well. */
  minimumReleaseAge?: number;
  /** Packages that may be younger: names, patterns or `name@range`. */
  minimumReleaseAgeExclude?: OneOrMany<string>;
  /** Which prereleases count: none, those with the label of the present one, or all. @default "stable" */
  releaseChannel?: "stable" | "same" | "any";
  /** The same as the channel `any`. */
  prerelease?: boolean;
  /** @default 8 */
  maxConcurrentRequests?: number;
  /** Whether an update installs. @default true */
  install?: boolean;
  /** @default "table" */
  format?: "table" | "json" | "minimal";
}
