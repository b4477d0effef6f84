// A moon workspace for a test. JSON is YAML, so files can be given as objects.

import { workspace } from "./workspace.js";

/**
 * A workspace that pins moon `version`, with a project in `p/<name>` for each key of `projects` and a file
 * `.moon/<path>.yml` for each key of `shared`. `config` joins `.moon/workspace.yml`.
 */
export function moon(version, { projects = {}, shared = {}, config = {}, files = {} } = {}) {
  const entries = (map, path) => Object.entries(map).map(([name, content]) => [path(name), content]);
  return workspace({
    ".moon/workspace.yml": { projects: ["p/*"], versionConstraint: version && `^${version}.0.0`, ...config },
    ...Object.fromEntries(entries(shared, (name) => `.moon/${name}.yml`)),
    ...Object.fromEntries(entries(projects, (name) => `p/${name}/moon.yml`)),
    ...files,
  });
}

/** The resolved task of a project `app` that has only `task`, called `t`. `project` joins its moon.yml. */
export async function only(version, task, { project, ...rest } = {}) {
  const tasks = await moon(version, { projects: { app: { ...project, tasks: { t: task } } }, ...rest }).resolve();
  return tasks["app:t"];
}

/** A shared file whose tasks each run `command`. */
export const offers = (command, ...names) => ({ tasks: Object.fromEntries(names.map((name) => [name, { command }])) });

export async function warningsOf(ws) {
  const warnings = [];
  await ws.resolve({ onWarning: (warning) => warnings.push(warning) });
  return warnings;
}
