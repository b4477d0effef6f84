// `npm run check:install`: installs vis as a user would, from `npm pack` and from a git URL, in folders outside the
// checkout, and uses it there. The git URL holds the last commit. `--debug` packs a debug addon, which is quicker.

import assert from "node:assert/strict";
import { mkdirSync, mkdtempSync, readFileSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

import { ROOT, capture, npm } from "./commands.mjs";

const build = "node -e \"require('fs').writeFileSync('out.txt', process.env.npm_package_name)\"";
const printIds = "resolveTasks().then((tasks) => console.log(tasks.map((task) => task.id).join()));";

const WORKSPACE = {
  "package.json": JSON.stringify({ private: true, workspaces: ["packages/*"] }),
  // The call of `join` sends this config through jiti, which the package must bring along.
  "vis.config.ts": `import { defineConfig } from "vis-tasks/config";
export default defineConfig({ tasks: { build: { dependsOn: ["^build"], outputs: [["out", "txt"].join(".")] } } });`,
  "packages/app/package.json": JSON.stringify({ name: "app", scripts: { build }, dependencies: { lib: "file:../lib" } }),
  "packages/lib/package.json": JSON.stringify({ name: "lib", version: "1.0.0", scripts: { build } }),
  "api.mjs": `import { resolveTasks } from "vis-tasks";\n${printIds}`,
  "api.cjs": `const { resolveTasks } = require("vis-tasks");\n${printIds}`,
};

const scratch = mkdtempSync(join(tmpdir(), "vis-install-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

// npm builds a git dependency in a clone of its own. With our target folder, the crates that we use compile once.
process.env.CARGO_TARGET_DIR ??= join(ROOT, "target");
if (process.argv.includes("--debug")) process.env.VIS_PACK_PROFILE = "debug";

/**
 * @param {string} label
 * @param {string} source
 */
function check(label, source) {
  const cwd = join(scratch, label);
  for (const [file, text] of Object.entries(WORKSPACE)) {
    mkdirSync(dirname(join(cwd, file)), { recursive: true });
    writeFileSync(join(cwd, file), text);
  }
  npm(["install", "--save-dev", "--no-audit", "--no-fund", "--loglevel=error", source], { cwd });

  const statuses = () => {
    // `npm exec` is npx. `--no` keeps it from fetching the unrelated package `vis` if our bin were missing.
    const args = ["exec", "--no", "--offline", "--", "vis", "run", "build", "--json"];
    /** @type {import("../index.js").RunSummary} */
    const { tasks } = JSON.parse(npm(args, { cwd, stdio: ["ignore", "pipe", "inherit"] }));
    return tasks.map((task) => `${task.id} ${task.status}`);
  };
  assert.deepEqual(statuses(), ["lib:build succeeded", "app:build succeeded"]);
  rmSync(join(cwd, "packages/app/out.txt"));
  assert.deepEqual(statuses(), ["lib:build cached", "app:build cached"]);
  assert.equal(readFileSync(join(cwd, "packages/app/out.txt"), "utf8"), "app");
  for (const file of ["api.mjs", "api.cjs"]) {
    assert.equal(capture(process.execPath, [file], { cwd }).trim(), "lib:build,app:build");
  }
  npm(["exec", "--no", "--offline", "--", "vis", "graph", "--output", "graph.html"], { cwd });
  assert.match(readFileSync(join(cwd, "graph.html"), "utf8"), /Cytoscape[^]*class Canvas/);
  console.log(`Installed from ${label}: npx vis run build and resolveTasks() work.`);
}

npm(["pack", "--loglevel=error", "--pack-destination", scratch]);
check("pack", join(scratch, String(readdirSync(scratch)[0])));
check("git", `git+${pathToFileURL(ROOT)}#${capture("git", ["rev-parse", "HEAD"]).trim()}`);
