// Checkouts of one repository at several paths, each with a local cache of its own, and the servers that they share.

import { randomUUID } from "node:crypto";
import { inject } from "vitest";

import { TOKEN, WORKER_PATH } from "../../../scripts/servers/remote.mjs";
import { tree } from "../../support/builds.js";
import { monorepo, statuses } from "../../support/workspace.js";
import { status } from "./wire.js";

export { TOKEN };
export const SERVERS = inject("servers");
export const THREE = ["turborepo-remote-cache", "BuildBox", "BuildGrid"];
export const TURBO = { TURBO_TOKEN: TOKEN, TURBO_TEAM: "tests" };

/** What a test must know of each protocol: the calls that look up, download and store an entry, and two refusals. */
export const PROTOCOLS = [
  {
    name: "http",
    url: SERVERS["turborepo-remote-cache"],
    lookUp: "GET",
    download: "GET",
    store: "PUT",
    denied: (message) => ({ status: 403, body: JSON.stringify({ error: { message } }) }),
    busy: () => ({ status: 503 }),
  },
  {
    name: "reapi",
    url: SERVERS.BuildBox,
    lookUp: "GetActionResult",
    download: "BatchReadBlobs",
    store: "UpdateActionResult",
    denied: (message) => status(7, message),
    busy: () => status(14),
  },
];

export const executor = (url = SERVERS.BuildBox, more = {}) => ({ url, env: { PATH: WORKER_PATH }, ...more });

/** `run(...)` is `vis run --json`, and leaves this process free to be the proxy. */
export const runnable = (ws) =>
  Object.assign(ws, {
    async run(...args) {
      const { env } = typeof args.at(-1) === "object" ? args.pop() : {};
      const result = await ws.start("run", "--json", ...args, { env: { ...TURBO, ...env } }).done;
      if (result.stdout === "") throw new Error(result.stderr);
      const warnings = result.stderr.split("\n").filter((line) => line.startsWith("warning:"));
      return { ...result, warnings, statuses: statuses(result), remote: result.json().remote };
    },
  });

export const BUILD = "mkdir -p dist && cp src/* dist && echo built";

/**
 * Returns a way to make checkouts, given their `taskRunner`. Each project's `build` copies `src` to `dist`, and no
 * server has seen its source before. `isRight()` is whether all that was done.
 */
export function repository({ names = ["app"], build, tasks, files, root } = {}) {
  const source = randomUUID();
  const project = (name) => ({
    tasks: { build: { command: BUILD, cache: true, outputs: ["dist"], ...build }, ...tasks },
    files: { "src/a.txt": `${name} ${source}`, ...files },
  });
  return (taskRunner) => {
    const projects = Object.fromEntries(names.map((name) => [name, project(name)]));
    const ws = monorepo({ config: { taskRunner }, projects, files: { ".gitignore": "dist\nnode_modules\n", ...root } });
    const all = (folder) => JSON.stringify(names.map((name) => tree(ws.path(`packages/${name}/${folder}`))));
    return Object.assign(runnable(ws), { isRight: () => all("dist") === all("src") });
  };
}

/** How many tasks of a run had each status. */
export function counts(run) {
  const found = {};
  for (const word of Object.values(run.statuses)) found[word] = (found[word] ?? 0) + 1;
  return found;
}
