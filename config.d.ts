// The types of `vis-tasks/config`.

import type { TaskConfig, VisConfig } from "./types/workspace.js";

export type * from "./types/deps.js";
export type * from "./types/detector.js";
export type * from "./types/packages.js";
export type * from "./types/remote.js";
export type * from "./types/secrets.js";
export type * from "./types/security.js";
export type * from "./types/staged.js";
export type * from "./types/target.js";
export type * from "./types/toolchain.js";
export type * from "./types/workspace.js";

/** Gives types to the default export of `vis.config.ts`, or of a file that it extends. Returns its argument. */
export function defineConfig(config: VisConfig): VisConfig;

/** Gives types to the default export of a project's `vis.task.ts`. Returns its argument. */
export function defineTaskConfig(config: TaskConfig): TaskConfig;
