// The `security` field of the config.

import type { OneOrMany } from "./target.js";

/** How grave an advisory is. `"moderate"` means `"medium"`. */
export type AdvisoryLevel = "low" | "medium" | "moderate" | "high" | "critical";

/** A finding that fails nothing. */
export interface AcceptedRisk {
  /** Why the risk is accepted. */
  reason: string;
  /** A date, such as `"2026-01-31"`. */
  acceptedAt?: string;
  /** The last day on which it holds, in UTC, or a moment. */
  expiresAt?: string;
  /** Only these. By default all. Under `installScripts` it counts as a review, and runs nothing. */
  policies?: OneOrMany<"vulnerability" | "license" | "exoticSubdeps" | "firstSeen" | "installScripts">;
  /** Only the advisories with these ids or aliases. */
  advisories?: OneOrMany<string>;
}

/** A package is named by `name`, a pattern such as `@scope/*`, or `name@range`. */
export interface SecurityConfig {
  policies?: {
    installScripts?: {
      /** Whether a package's install scripts run. Those of a package that is not listed do not. */
      allow?: Readonly<Record<string, boolean>>;
      /** Fails an install that meets scripts which `allow` does not speak of. @default false */
      strict?: boolean;
    };
    /** How many minutes ago a version must have been published, and which packages may be younger. */
    firstSeen?: { minutes?: number; exclude?: OneOrMany<string> };
    /** The mildest advisory that fails an audit. */
    vulnerability?: { failOn?: AdvisoryLevel };
    /** SPDX identifiers or patterns. A package must be usable under `allow`, and have no part in `deny`. */
    license?: { allow?: OneOrMany<string>; deny?: OneOrMany<string> };
  };
  /** Refuses dependencies of dependencies that come from git or a tarball's URL. @default false */
  blockExoticSubdeps?: boolean;
  /** Packages that may come from there all the same. */
  exoticSubdepsAllow?: OneOrMany<string>;
  /** Only an entry with a version allows install scripts. @default false */
  pinVersions?: boolean;
  /** By package. */
  acceptedRisks?: Readonly<Record<string, AcceptedRisk>>;
  audit?: {
    /** A folder of OSV files, from the workspace root, to use instead of the registry. */
    advisories?: { source?: string };
    /** Makes `vis audit` act as with `--offline`. @default false */
    offlineByDefault?: boolean;
    /** The older name of `policies.vulnerability.failOn`. */
    failOn?: AdvisoryLevel;
  };
  /** The older name of `policies.installScripts.allow`. */
  allowBuilds?: Readonly<Record<string, boolean>>;
  /** The older name of `policies.installScripts.strict`. */
  strictDepBuilds?: boolean;
  /** The older name of `policies.firstSeen.minutes`. */
  minimumReleaseAge?: number;
  /** The older name of `policies.firstSeen.exclude`. */
  minimumReleaseAgeExclude?: OneOrMany<string>;
}
