// The `secrets` field of the config.

import type { OneOrMany } from "./target.js";

export type Confidence = "low" | "medium" | "high";

export interface SecretsConfig {
  /** The file of accepted findings, from the workspace root. @default ".secrets-baseline.json" */
  baseline?: string;
  /** Hides even a value's public prefix, such as `ghp_`. The rest is always masked. @default false */
  redact?: boolean;
  config?: {
    /** A file of rules in gitleaks's TOML form, from the workspace root. */
    path?: string;
    /** Rules in the same form, as an object. They lie above those of `path`. */
    inline?: SecretRules;
    /** `false` leaves out the rules that come with vis. @default true */
    extendBundled?: boolean;
    /** Groups of rules that are off unless named. */
    presets?: OneOrMany<"weak-passwords" | "password-manager" | "exposed-files">;
    /** Leaves out rules that are less sure than this. @default "low" */
    minConfidence?: Confidence;
  };
  /** Each entry is a rule's id, or `tag:NAME`. */
  rules?: {
    /** Rules to run besides the usual ones. */
    enable?: OneOrMany<string>;
    /** The only rules to run. */
    include?: OneOrMany<string>;
    /** Rules not to run. */
    exclude?: OneOrMany<string>;
  };
  walk?: {
    /** Skips the untracked files that git ignores. @default true */
    gitignore?: boolean;
    /** Also scans untracked files and folders whose names start with a dot. @default false */
    includeHidden?: boolean;
    /** In bytes, or as in "2MB". A larger file is skipped with a warning. @default "10MB" */
    maxFileSize?: number | string;
    /** Files not to scan, written as in .gitignore. */
    excludePatterns?: OneOrMany<string>;
    /** Files that hold more such patterns. */
    excludeFromFiles?: OneOrMany<string>;
  };
}

/** A gitleaks config. */
export interface SecretRules {
  title?: string;
  extend?: { useDefault?: boolean; path?: string; disabledRules?: readonly string[] };
  rules?: readonly SecretRule[];
  allowlist?: SecretAllowlist;
  allowlists?: readonly SecretAllowlist[];
}

export interface SecretRule {
  /** With the id of an earlier rule, this one changes that one. */
  id: string;
  description?: string;
  regex?: string;
  /** The group that is the value. By default, the first that matched. */
  secretGroup?: number;
  /** The value must have more bits of entropy for each character than this. */
  entropy?: number;
  /** A regex that the file's path must match. With no `regex`, the file itself is the finding. */
  path?: string;
  /** The rule runs only on files that hold one of these, in any case. */
  keywords?: readonly string[];
  tags?: readonly string[];
  /** @default "high" */
  confidence?: Confidence;
  skipReport?: boolean;
  allowlist?: SecretAllowlist;
  allowlists?: readonly SecretAllowlist[];
}

export interface SecretAllowlist {
  description?: string;
  /** Whether one of the lists must match, or all that are set. @default "OR" */
  condition?: "OR" | "AND";
  commits?: readonly string[];
  paths?: readonly string[];
  regexes?: readonly string[];
  /** What `regexes` are matched against. @default "secret" */
  regexTarget?: "secret" | "match" | "line";
  stopwords?: readonly string[];
  /** Outside a rule: the only rules that it applies to. */
  targetRules?: readonly string[];
}
