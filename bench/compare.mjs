// `npm run bench`: vis beside its peers on one monorepo, and the floor under them all. docs/performance.md has the method.
// Options: --projects 1000 --runs 5 --tools vis,turbo,nx,vite[,moon] --chart FILE

import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";

import { chart } from "./chart.mjs";
import { inScratch, median, race, table, time } from "./measure.mjs";
import { BUILD, create, layered } from "./monorepo.mjs";
import { JOBS, TOOLS, prepare } from "./tools.mjs";

const { values } = parseArgs({
  options: {
    projects: { type: "string", default: "1000" },
    runs: { type: "string", default: "5" },
    tools: { type: "string", default: "vis,turbo,nx,vite" },
    chart: { type: "string" },
  },
});
const [packages, runs] = [layered(Number(values.projects)), Number(values.runs)];
/** @type {[string, import("./tools.mjs").Tool][]} */
const tools = Object.entries(TOOLS).filter(([name]) => name === "vis" || values.tools.split(",").includes(name));
if (tools.length < 2) throw new Error(`--tools takes ${Object.keys(TOOLS).join(", ")}, and needs a peer`);

/**
 * What no runner can go below.
 * @param {import("./measure.mjs").Entrant} entrant
 */
function floors({ root, env }) {
  const shell = (/** @type {string} */ line) => () => time({ root, env, command: ["sh", "-c", line] }, []);
  const commands = shell(`ls -d packages/* | xargs -P ${JOBS} -n 25 sh -c 'for p; do cd $p && ${BUILD}; cd ../..; done' -`);
  const fromNothing = () => {
    shell("rm -rf packages/*/dist")();
    return commands();
  };
  /** @type {[string, () => number][]} */
  const rows = [
    ["Node.js starts and runs nothing", () => time({ root, env, command: [process.execPath] }, ["--eval", ""])],
    ["`find` lists and stats the packages, on one thread", shell("find packages -size +1G")],
    [`The build commands alone, ${JOBS} at a time and in no order`, fromNothing],
  ];
  table(["Floor", "ms"], rows.map(([name, measure]) => [name, median(Array.from({ length: runs }, measure))]));
}

inScratch((scratch) => {
  const entrants = tools.map(([name, tool]) => {
    const root = join(scratch, name);
    create(root, packages, tool.config(packages));
    return { root, packages, ...tool, ...prepare(name, tool, root) };
  });
  try {
    const results = race(entrants, runs, 250);
    const titles = entrants.map((entrant) => entrant.title);
    console.log(`${packages.length} projects, ${JOBS} jobs. Medians of ${runs}, in ms. Lead: the fastest peer's time over vis's.\n`);
    const lead = (/** @type {number[]} */ [ours = NaN, ...theirs]) => `${(Math.min(...theirs) / ours).toFixed(1)}×`;
    table(["Scenario", ...titles, "Lead"], Object.entries(results).map(([name, times]) => [`\`${name}\``, ...times, lead(times)]));
    if (values.chart) writeFileSync(values.chart, chart(titles, results));
  } finally {
    for (const { stop, command: [program = ""], root, env } of entrants) if (stop) spawnSync(program, stop, { cwd: root, env });
  }
  if (entrants[0]) floors(entrants[0]);
});
