// The `toolchain` field of the config.

export type PinnedTool = "node" | "npm" | "pnpm" | "yarn" | "bun" | "deno" | "go" | "python" | "ruby" | "rust";

export interface ToolchainConfig {
  /** The version manager to ask first. `none` uses no manager. */
  preferredManager?: "proto" | "mise" | "fnm" | "volta" | "asdf" | "nvm" | "corepack" | "none";
  /** A version or range for each tool. It beats every version file. */
  tools?: Readonly<Partial<Record<PinnedTool, string>>>;
}
