// The TypeScript example, shared through each server and compiled on BuildBox.

import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";

import { tree } from "../support/builds.js";
import { PACKAGE, workspace } from "../support/workspace.js";
import { SERVERS, THREE, counts, executor, runnable } from "./support/checkouts.js";

const OUTPUTS = ["packages/money/dist", "packages/money/src/generated", "packages/receipt/dist", "apps/shop/dist"];
const outputs = (ws) => Object.fromEntries(OUTPUTS.map((folder) => [folder, tree(ws.path(folder), { modes: true })]));

/** Without its packages, a checkout could not compile if it tried. */
function checkout(taskRunner, { installed }) {
  const [ws, example] = [workspace(), join(PACKAGE, "examples/typescript")];
  const filter = (path) => {
    const name = path.slice(example.length + 1);
    return !OUTPUTS.includes(name) && name !== ".vis" && (installed || name !== "node_modules");
  };
  cpSync(example, ws.root, { recursive: true, verbatimSymlinks: true, filter });
  const config = ws.read("vis.config.ts").replace("defineConfig({", `$&\n  taskRunner: ${JSON.stringify(taskRunner)},`);
  return runnable(ws.write({ "vis.config.ts": config }));
}

test.each(THREE)("a second checkout gets all of it from %s", async (server) => {
  const remoteCache = { url: SERVERS[server] };
  const [first, second] = [true, false].map((installed) => checkout({ remoteCache }, { installed }));
  const built = await first.run("build");
  expect([counts(built), built.remote.uploaded, built.warnings]).toEqual([{ succeeded: 4 }, 4, []]);

  const restored = await second.run("build");
  expect([counts(restored), restored.remote.downloaded, restored.warnings]).toEqual([{ cached: 4 }, 4, []]);
  expect(outputs(second)).toEqual(outputs(first));
  expect(second.exists("apps/shop/dist/index.html")).toBe(true);
});

test("it compiles and passes its tests on BuildBox, with the outputs of a local build", async () => {
  const [here, there] = [0, 1].map(() => checkout({ remoteExecution: executor() }, { installed: true }));
  expect((await here.run("build")).status).toBe(0);

  const run = await there.run("build", "test", "--remote");
  expect([counts(run), run.remote.executed, run.warnings], run.stderr).toEqual([{ succeeded: 6 }, 6, []]);
  expect(outputs(there)).toEqual(outputs(here));
  expect(there.exists("apps/shop/dist/index.html")).toBe(true);
});
