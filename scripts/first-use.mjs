// A small workspace, and what must work in it however vis was installed.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

const build = "node -e \"require('fs').writeFileSync('out.txt', process.env.npm_package_name)\"";
const printIds = "resolveTasks().then((tasks) => console.log(tasks.map((task) => task.id).join()));";

/**
 * @param {string} folder
 * @param {string} link How `app` names `lib`, so that the package manager links the two.
 * @param {Record<string, string>} more
 */
export function writeWorkspace(folder, link, more = {}) {
  const files = {
    "package.json": JSON.stringify({ name: "root", private: true, workspaces: ["packages/*"] }),
    // The call of `join` sends this config through jiti, which the package must bring along.
    "vis.config.ts": `import { defineConfig } from "vis-tasks/config";
export default defineConfig({ tasks: { build: { dependsOn: ["^build"], outputs: [["out", "txt"].join(".")] } } });`,
    "packages/app/package.json": JSON.stringify({ name: "app", version: "1.0.0", scripts: { build }, dependencies: { lib: link } }),
    "packages/lib/package.json": JSON.stringify({ name: "lib", version: "1.0.0", scripts: { build } }),
    "api.mjs": `import { resolveTasks } from "vis-tasks";\n${printIds}`,
    "api.cjs": `const { resolveTasks } = require("vis-tasks");\n${printIds}`,
    ...more,
  };
  for (const [file, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
}

/**
 * Builds, restores, calls the API and draws the graph. `vis` and `node` start that program there, and return its stdout.
 * @param {string} folder
 * @param {Record<"vis" | "node", (...args: string[]) => string>} programs
 */
export function use(folder, { vis, node }) {
  const statuses = () => {
    /** @type {import("../index.js").RunSummary} */
    const { tasks } = JSON.parse(vis("run", "build", "--json"));
    return tasks.map((task) => `${task.id} ${task.status}`);
  };
  assert.deepEqual(statuses(), ["lib:build succeeded", "app:build succeeded"]);
  rmSync(join(folder, "packages/app/out.txt"));
  assert.deepEqual(statuses(), ["lib:build cached", "app:build cached"]);
  assert.equal(readFileSync(join(folder, "packages/app/out.txt"), "utf8"), "app");
  for (const file of ["api.mjs", "api.cjs"]) assert.equal(node(file).trim(), "lib:build,app:build");
  vis("graph", "--output", "graph.html");
  assert.match(readFileSync(join(folder, "graph.html"), "utf8"), /Cytoscape[^]*class Canvas/);
}
