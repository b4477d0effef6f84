// `npm run bench:scale`: vis against itself, as the monorepo changes in size, format and shape.
// Name sections to run only those: growth dialects lockfile shapes

import { randomBytes } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";

import { inScratch, median, race, table, time } from "./measure.mjs";
import { create, layered, write } from "./monorepo.mjs";
import { TOOLS, VIS, environment } from "./tools.mjs";

/**
 * @typedef {import("./measure.mjs").Entrant} Entrant
 * @typedef {import("./monorepo.mjs").Package} Package
 */

/**
 * vis, in a new monorepo that has the config of `tool`.
 * @param {string} root
 * @param {Package[]} packages
 * @param {import("./tools.mjs").Tool} tool
 * @returns {Entrant}
 */
function entrant(root, packages, tool = TOOLS.vis, sources = 20) {
  create(root, packages, tool.config(packages), { sources, install: false });
  return { root, packages, command: VIS, env: environment(root), build: TOOLS.vis.build, plan: TOOLS.vis.plan };
}

/**
 * The peak memory of one run, in MB.
 * @param {Entrant} of
 */
function memory(of, args = of.build) {
  const [preload, report] = [join(of.root, ".vis/peak.cjs"), join(of.root, ".vis/peak")];
  const line = `require("node:fs").writeFileSync(${JSON.stringify(report)}, String(process.resourceUsage().maxRSS))`;
  write(of.root, { ".vis/peak.cjs": `process.on("exit", () => ${line});` });
  time({ ...of, command: [process.execPath, "--require", preload, ...VIS.slice(1)] }, args);
  return Number(readFileSync(report, "utf8")) / 1024;
}

const ratio = (/** @type {number[]} */ [base = NaN, ...others]) => `${(Math.max(...others) / base).toFixed(2)}×`;
const rows = (/** @type {Record<string, number[]>} */ results) =>
  Object.entries(results).map(([name, values]) => [name, ...values, ratio(values)]);

/**
 * A pnpm lockfile of about 5 MB, in which each project uses ten packages.
 * @param {Package[]} packages
 */
function pnpmLockfile(packages) {
  const count = 19_000;
  const uses = (/** @type {number} */ first, /** @type {number} */ length) => Array.from({ length }, (_, at) => `lib-${(first + at) % count}`);
  const importer = (/** @type {Package} */ { folder }, /** @type {number} */ index) =>
    `  ${folder}:\n    dependencies:\n${uses(index * 19, 10).map((name) => `      ${name}:\n        specifier: ^1.0.0\n        version: 1.0.0\n`).join("")}`;
  const names = uses(0, count);
  const resolved = names.map((name) => `  ${name}@1.0.0:\n    resolution: {integrity: sha512-${randomBytes(64).toString("base64")}}\n`);
  const snapshots = names.map((name, index) => `  ${name}@1.0.0:\n    dependencies:\n${uses(index + 1, 2).map((next) => `      ${next}: 1.0.0\n`).join("")}`);
  const sections = { importers: ["  .: {}\n", ...packages.map(importer)], packages: resolved, snapshots };
  return `lockfileVersion: '9.0'\n${Object.entries(sections).map(([name, entries]) => `\n${name}:\n\n${entries.join("\n")}`).join("")}`;
}

/** @type {Record<string, (scratch: string) => void>} */
const SECTIONS = {
  growth(scratch) {
    const entrants = [1000, 10_000].map((count) => entrant(join(scratch, `${count}`), layered(count)));
    const peak = (/** @type {Entrant} */ of) => Math.max(memory(of), memory(of, of.plan), memory(of, [...of.build, "--force"]));
    const times = race(entrants, 5);
    const one = entrants.map((of) => median(Array.from({ length: 5 }, () => time(of, ["run", "p0:build"]))));
    table(["ms", "1,000 projects", "10,000", "Growth"], rows({ ...times, "one project, cached": one, "peak memory, MB": entrants.map(peak) }));
  },

  dialects(scratch) {
    const tools = [TOOLS.vis, TOOLS.moon, TOOLS.turbo, TOOLS.nx];
    const entrants = tools.map((tool) => entrant(join(scratch, tool.title), layered(1000), tool));
    table(["vis, in ms, on the files of", ...tools.map((tool) => tool.title), "Slowest"], rows(race(entrants, 9)));
  },

  lockfile(scratch) {
    const lockfile = pnpmLockfile(layered(1000));
    const entrants = ["without", "with"].map((name) => entrant(join(scratch, name), layered(1000)));
    write(join(scratch, "with"), { "pnpm-lock.yaml": lockfile });
    const { noop = [], edit = [] } = race(entrants, 21);
    table(["ms", "No lockfile", `${(lockfile.length / 1e6).toFixed(1)} MB pnpm lockfile`, "Ratio"], rows({ noop, edit }));
  },

  shapes(scratch) {
    const chain = entrant(join(scratch, "chain"), layered(5000, 5000, 1), TOOLS.vis, 4);
    const dense = entrant(join(scratch, "dense"), layered(1000, 10, 400));
    const edges = dense.packages.flatMap((pkg) => pkg.needs).length.toLocaleString("en");
    const results = race([chain, dense], 3);
    const lines = Object.entries({ ...results, "peak memory, MB": [memory(chain), memory(dense)] });
    table(["ms", "A chain 5,000 deep", `1,000 projects, ${edges} edges`], lines.map(([name, values]) => [name, ...values]));

    const large = entrant(join(scratch, "large"), layered(1), TOOLS.vis, 1);
    write(large.root, { "build.sh": "mkdir -p dist && head -c 1073741824 /dev/zero > dist/large.bin\n" });
    const step = (/** @type {string} */ name) => {
      const began = performance.now();
      const peak = memory(large);
      return [name, performance.now() - began, peak];
    };
    const steps = [step("run and store"), step("first noop"), step("later noops")];
    rmSync(join(large.root, "packages/p0/dist"), { recursive: true });
    table(["One output of 1 GB", "ms", "Peak memory, MB"], [...steps, step("restore")]);
  },
};

for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)) {
  const section = SECTIONS[name];
  if (!section) throw new Error(`the sections are ${Object.keys(SECTIONS).join(", ")}`);
  inScratch(section);
}
