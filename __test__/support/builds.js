// For tests of the cache: a workspace with one cached task, and a way to see what a run did and left.

import { execFileSync, spawnSync } from "node:child_process";
import { lstatSync, mkdirSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { onTestFinished } from "vitest";

import { api, monorepo } from "./workspace.js";

export const COPY = "rm -rf dist && mkdir dist && cp src/a.txt dist/out.txt";

/**
 * A workspace whose project `app` has `src/a.txt`, and a `build` that makes `dist`, which git ignores.
 * `sh(line)` runs in the project's folder, and `build()` resolves to that task's status.
 */
export function app(build = {}, { tasks, files, config, root, projects, ...manifest } = {}) {
  const ws = monorepo({
    config,
    projects: {
      ...projects,
      app: {
        ...manifest,
        tasks: { build: { command: COPY, cache: true, outputs: ["dist"], ...build }, ...tasks },
        files: { "src/a.txt": "one", ...files },
      },
    },
    files: { ".gitignore": "dist\n", ...root },
  });
  return Object.assign(ws, {
    warnings: [],
    sh: (line) => execFileSync("sh", ["-ec", line], { cwd: ws.path("packages/app"), encoding: "utf8" }),
    dist: () => tree(ws.path("packages/app/dist")),
    async build({ task = "app:build", ...options } = {}) {
      const onWarning = (warning) => ws.warnings.push(warning.message);
      const summary = await api.runTasks({ root: ws.root, targets: [task], onWarning, ...options });
      return summary.tasks.find(({ id }) => id === task).status;
    },
  });
}

/** All that is below `folder`, by path: a file's text, `-> target` for a link, `/` for an empty folder. */
export function tree(folder, { modes = false } = {}) {
  const found = {};
  // Latin-1 keeps every byte of a name that is not UTF-8.
  const visit = (path) => {
    const absolute = Buffer.concat([Buffer.from(`${folder}/`), Buffer.from(path, "latin1")]);
    const stat = lstatSync(absolute, { throwIfNoEntry: false });
    const mode = modes && stat ? `${(stat.mode & 0o777).toString(8)} ` : "";
    if (stat?.isSymbolicLink()) found[path] = `-> ${readlinkSync(absolute, "latin1")}`;
    else if (stat?.isFile()) found[path] = mode + readFileSync(absolute, "latin1");
    else if (stat?.isDirectory()) {
      const names = readdirSync(absolute, "latin1").sort();
      if (path !== "" && (modes || names.length === 0)) found[path] = `${mode}/`;
      for (const name of names) visit(path === "" ? name : `${path}/${name}`);
    } else if (stat) found[path] = "special";
  };
  visit("");
  return found;
}

/** Mounts a tmpfs until the test ends, and returns a way to change its options. `undefined` if that is not allowed. */
export function mountTmpfs(folder, options) {
  mkdirSync(folder, { recursive: true });
  if (spawnSync("mount", ["-t", "tmpfs", "-o", options, "tmpfs", folder]).status !== 0) return undefined;
  onTestFinished(() => void execFileSync("umount", ["--lazy", folder]));
  return (more) => execFileSync("mount", ["-o", `remount,${more}`, folder]);
}
