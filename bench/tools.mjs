// The task runners, a row each: its pinned packages, the same monorepo in its own config, and its commands.

import { execFileSync } from "node:child_process";
import { existsSync, symlinkSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

import { BUILD, SCRIPTS, write } from "./monorepo.mjs";

/**
 * @typedef {import("./monorepo.mjs").Package} Package
 * @typedef {import("./monorepo.mjs").Files} Files
 * @typedef {object} Tool
 * @property {string} title
 * @property {{ packages: string[], bin: string, linked?: string }} [peer] `linked` must be in the monorepo's node_modules.
 * @property {(packages: Package[]) => Files} config
 * @property {string[]} build
 * @property {string[]} plan
 * @property {(root: string) => string} [path] Makes a folder to put first on the PATH.
 * @property {string[]} [stop] Ends a daemon.
 */

export const JOBS = availableParallelism();
export const VIS = [process.execPath, fileURLToPath(new URL("../bin/vis.js", import.meta.url))];

/**
 * @param {Package[]} packages
 * @param {string} file
 * @param {(pkg: Package) => string | object} content
 * @returns {Files}
 */
const inEach = (packages, file, content) =>
  Object.fromEntries(packages.map((pkg) => [`${pkg.folder}/${file}`, content(pkg)]));

const module = (/** @type {object} */ value) => `export default ${JSON.stringify(value, null, 2)};\n`;
const build = { dependsOn: ["^build"], inputs: ["src/**/*"], outputs: ["dist/**"] };

/** @satisfies {Record<string, Tool>} */
export const TOOLS = {
  vis: {
    title: "vis",
    config: () => ({ "vis.config.ts": module({ tasks: { build, test: { dependsOn: ["build"], cache: true } } }) }),
    build: ["run", "build", `--parallel=${JOBS}`],
    plan: ["run", "build", "--dry-run", "--json"],
  },
  turbo: {
    title: "Turborepo",
    peer: { packages: ["turbo@2.11.14"], bin: "turbo" },
    config: () => ({ "turbo.json": { tasks: { build, test: { dependsOn: ["build"] }, lint: {}, typecheck: {} } } }),
    build: ["run", "build", `--concurrency=${JOBS}`],
    plan: ["run", "build", "--dry=json"],
    // Turborepo starts npm for each task. In its favour, it gets one that takes no time.
    path(root) {
      const folder = join(root, "node_modules/.quick");
      write(folder, { ".keep": "" });
      writeFileSync(join(folder, "npm"), `#!/bin/sh\nif [ "$1" = run ]; then exec ${BUILD}; fi\necho 11.0.0\n`, { mode: 0o755 });
      return folder;
    },
  },
  nx: {
    title: "Nx",
    peer: { packages: ["nx@24.1.1"], bin: "nx", linked: "nx" },
    config(packages) {
      const inputs = ["{projectRoot}/src/**/*", "^default"];
      const targetDefaults = {
        build: { dependsOn: ["^build"], inputs, outputs: ["{projectRoot}/dist"], cache: true },
        test: { dependsOn: ["build"], cache: true },
      };
      // A command, unlike a script, does not start the package manager.
      const project = (/** @type {Package} */ pkg) => ({ targets: { build: { command: BUILD, options: { cwd: pkg.folder } } } });
      return { "nx.json": { analytics: false, targetDefaults }, ...inEach(packages, "project.json", project) };
    },
    build: ["run-many", "-t", "build", `--parallel=${JOBS}`],
    plan: ["run-many", "-t", "build", "--graph=stdout"],
    stop: ["daemon", "--stop"],
  },
  vite: {
    title: "Vite Task",
    peer: { packages: ["vite-plus@1.10.0", "node@22.23.3"], bin: "vp", linked: "vite-plus" },
    // It has no inheritance, and a task may not have a script's name.
    config(packages) {
      const cache = { input: build.inputs, output: build.outputs };
      const compile = { command: BUILD, dependsOn: [{ task: "compile", from: "dependencies" }], cache };
      const own = inEach(packages, "vite.config.ts", () => module({ run: { tasks: { compile } } }));
      return { "vite.config.ts": module({ run: { cache: true } }), ...own };
    },
    build: ["run", "-r", `--concurrency-limit=${JOBS}`, "compile"],
    plan: ["run", "-r", "--dry-run", "--json", "compile"],
    path: () => join(home("vite"), "node_modules/.bin"),
  },
  moon: {
    title: "moon",
    peer: { packages: ["@moonrepo/cli@2.5.5"], bin: "moon" },
    config(packages) {
      const tasks = {
        ...Object.fromEntries(Object.entries(SCRIPTS).map(([name, command]) => [name, { command }])),
        build: { command: BUILD, deps: ["^:build"], inputs: build.inputs, outputs: ["dist"] },
        test: { command: SCRIPTS.test, deps: ["~:build"] },
      };
      return {
        ".moon/workspace.yml": { projects: ["packages/*"], telemetry: false },
        ".moon/tasks/all.yml": { tasks },
        ...inEach(packages, "moon.yml", (pkg) => `language: typescript\ndependsOn: [${pkg.needs.join(", ")}]\n`),
      };
    },
    build: ["run", ":build", `--concurrency=${JOBS}`],
    plan: ["task-graph", "--json"],
  },
};

const home = (/** @type {string} */ name) => join(tmpdir(), "vis-bench-peers", name);

/**
 * The environment of a run in `root`: no telemetry, no update checks, Nx's daemon on, and each cache inside `root`.
 * @param {string} root
 * @returns {NodeJS.ProcessEnv}
 */
export function environment(root) {
  const off = ["DO_NOT_TRACK", "PROTO_OFFLINE", "MOON_TOOLCHAIN_FORCE_GLOBALS", "VP_NO_UPDATE_CHECK"];
  off.push("TURBO_TELEMETRY_DISABLED", "TURBO_NO_UPDATE_NOTIFIER");
  return {
    ...process.env,
    ...Object.fromEntries(off.map((name) => [name, "1"])),
    CI: undefined,
    // Loading extra certificates triples the start of Node.js, and few machines have them.
    NODE_EXTRA_CA_CERTS: undefined,
    VIS_CACHE_DIRECTORY: undefined,
    MOON_TELEMETRY: "false",
    NX_NO_CLOUD: "true",
    NX_TUI: "false",
    NX_DAEMON: "true",
    NX_CACHE_DIRECTORY: join(root, ".nx/cache"),
  };
}

/**
 * Installs the tool if need be, and readies the monorepo at `root` for it.
 * @param {string} name
 * @param {Tool} tool
 * @param {string} root
 */
export function prepare(name, { peer, path }, root) {
  const env = environment(root);
  if (!peer) return { command: VIS, env };
  const bin = join(home(name), "node_modules/.bin", peer.bin);
  if (!existsSync(bin)) {
    write(home(name), { "package.json": { private: true } });
    execFileSync("npm", ["install", "--no-audit", "--no-fund", ...peer.packages], { cwd: home(name), stdio: "ignore" });
  }
  if (peer.linked) symlinkSync(join(home(name), "node_modules", peer.linked), join(root, "node_modules", peer.linked));
  if (path) env.PATH = `${path(root)}${delimiter}${env.PATH}`;
  return { command: [bin], env };
}
