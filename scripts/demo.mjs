// `npm run demo`: builds the example, deletes what that made, and builds it again from the cache.

import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

import { ensureAddon, ensurePackages } from "./checkout.mjs";
import { ROOT, capture, fail, run } from "./commands.mjs";

const EXAMPLE = join(ROOT, "examples/typescript");
const OUTPUTS = ["packages/money/dist", "packages/money/src/generated", "packages/receipt/dist", "apps/shop/dist"];
const PAGE = join(EXAMPLE, "apps/shop/dist/index.html");

const command = [join(ROOT, "bin/vis.js"), "run", "build", "test"];
const options = { cwd: EXAMPLE };
const removeOutputs = () => OUTPUTS.forEach((path) => rmSync(join(EXAMPLE, path), { recursive: true, force: true }));

ensurePackages();
ensureAddon("release");
ensurePackages(EXAMPLE);
removeOutputs();

console.log("\n$ vis run build test --force    # in examples/typescript; --force ignores earlier results\n");
run(process.execPath, [...command, "--force"], options);
const built = readFileSync(PAGE);
removeOutputs();

console.log("\n$ vis run build test --json    # again, after deleting every output\n");
/** @type {import("../index.js").RunSummary} */
const { tasks } = JSON.parse(capture(process.execPath, [...command, "--json"], options));

const missed = tasks.filter((task) => task.status !== "cached").map((task) => task.id);
if (missed.length > 0) fail(`the second build did not take these from the cache: ${missed.join(", ")}`);
const lost = OUTPUTS.filter((path) => !existsSync(join(EXAMPLE, path)));
if (lost.length > 0) fail(`the cache did not restore ${lost.join(", ")}`);
if (!readFileSync(PAGE).equals(built)) fail("the restored page differs from the built one");
console.log(`\nAll ${tasks.length} tasks came from the cache, and their outputs are back.`);
