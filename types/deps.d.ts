// The `policy` field of the config: the rules of `vis deps`.

import type { OneOrMany } from "./target.js";

interface Fixable {
  /** With `false` or `"prompt"`, `--fix` only reports. @default true */
  autofix?: boolean | "prompt";
}

interface Ignoring {
  /** Names or patterns of dependencies to leave alone. */
  ignore?: OneOrMany<string>;
}

/** With `packages` or `paths`, the ban holds only where one of them matches. */
export interface BannedDependency {
  reason?: string;
  /** What to use instead. */
  replacement?: string;
  /** Names or patterns of the workspace's packages. */
  packages?: OneOrMany<string>;
  /** Folders or patterns, from the workspace root. */
  paths?: OneOrMany<string>;
}

/** A field of package.json that holds versions. `path` is the keys that lead to it, with dots between. */
export type ExtraVersionField = { name: string; path: string } & (
  | { strategy: "versionsByName" | "name@version" | "name~version" }
  | { strategy: "string"; depName: string }
);

/** Packages that are released together. */
export interface DependencyFamily {
  /** It takes the place of a built-in family with this id. */
  id: string;
  /** What findings call it. */
  label?: string;
  members?: OneOrMany<string>;
  prefixes?: OneOrMany<string>;
}

/** Every rule is on until it is set to `false`. */
export interface PolicyConfig extends Fixable {
  /** Finds a dependency on a package of the workspace without `workspace:`. */
  workspaceProtocol?: boolean | (Fixable & Ignoring);
  /** Finds a dependency whose version differs between manifests. */
  workspaceVersions?: boolean | (Fixable & Ignoring & { resolve?: "highest" | "lowest" | "catalog" });
  /** By name or pattern: why no manifest may list it. `false` lifts a ban. */
  bannedDeps?: boolean | OneOrMany<string> | Readonly<Record<string, string | boolean | BannedDependency>>;
  /** Finds a dependency that the root lists already. */
  redefineRoot?: boolean | Ignoring;
  /** Finds `engines`, `volta`, `packageManager` or `devEngines` that differ between manifests. */
  customTypes?: boolean | (Fixable & Ignoring & { resolve?: "highest" | "lowest"; extraTypes?: OneOrMany<ExtraVersionField> });
  /** Finds an empty block of dependencies. */
  emptyDeps?: boolean | (Fixable & { ignoreBlocks?: OneOrMany<string> });
  /** Finds a root that is not private. */
  rootPrivate?: boolean | Fixable;
  /** Finds a root without `packageManager`. `--fix` writes `suggested`. */
  rootPackageManager?: boolean | (Fixable & { suggested?: string });
  /** Finds `dependencies` in a private root. */
  rootDeps?: boolean | Fixable;
  /** Finds a workspace pattern without a match. */
  deadWorkspacePatterns?: boolean | Fixable;
  /** Finds `@types/*` in the `dependencies` of a private package. */
  typesInDeps?: boolean | (Fixable & Ignoring);
  /** Finds packages that are released together, at different versions. */
  similarDeps?: boolean | { extraFamilies?: OneOrMany<DependencyFamily>; ignoreFamilies?: OneOrMany<string> };
  /** Finds a folder that a workspace pattern names, without a package.json. */
  missingPackageJson?: boolean | { ignore?: OneOrMany<string> };
}
