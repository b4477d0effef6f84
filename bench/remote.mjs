// `npm run bench:remote`: vis and Turborepo restore one monorepo from the same turborepo-remote-cache. docs/remote.md has the method.
// Options: --projects 1000 --runs 5

import { appendFileSync, existsSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";

import { REMOTES, TOKEN, startRemote } from "../scripts/servers/remote.mjs";
import { inScratch, median, table, timeChecked } from "./measure.mjs";
import { create, layered } from "./monorepo.mjs";
import { JOBS, TOOLS, prepare } from "./tools.mjs";

/** @typedef {import("./measure.mjs").Entrant} Entrant */

const { values } = parseArgs({ options: { projects: { type: "string", default: "1000" }, runs: { type: "string", default: "5" } } });
const [packages, runs] = [layered(Number(values.projects)), Number(values.runs)];
/** @type {[string, import("./tools.mjs").Tool][]} */
const tools = [["vis", TOOLS.vis], ["turbo", TOOLS.turbo]];

/** A build that runs leaves this in its root, so a restore can be told from a build. */
const TRACE = "executed";

/**
 * Times a build as a new CI machine has it: with no outputs, and nothing that either tool keeps.
 * @param {Entrant} entrant
 */
function restore(entrant) {
  const paths = [".vis", ".turbo", TRACE, ...packages.flatMap(({ folder }) => [`${folder}/dist`, `${folder}/.turbo`])];
  for (const path of paths) rmSync(join(entrant.root, path), { recursive: true, force: true });
  const took = timeChecked(entrant, entrant.build);
  if (existsSync(join(entrant.root, TRACE))) throw new Error(`${entrant.root} ran a task that the server should have had`);
  return took;
}

const data = mkdtempSync(join(tmpdir(), "vis-bench-server-"));
const server = await startRemote(REMOTES["turborepo-remote-cache"], data);
try {
  inScratch((scratch) => {
    const entrants = tools.map(([name, tool]) => {
      const root = join(scratch, name);
      create(root, packages, tool.config(packages));
      appendFileSync(join(root, "build.sh"), `: > ../../${TRACE}\n`);
      const { command, env } = prepare(name, tool, root);
      return { root, packages, ...tool, command, env: { ...env, TURBO_API: server.url, TURBO_TOKEN: TOKEN, TURBO_TEAM: name } };
    });
    const cold = entrants.map((entrant) => timeChecked(entrant, entrant.build));
    for (const [name] of tools) {
      const stored = readdirSync(join(data, name)).length;
      if (stored !== packages.length) throw new Error(`the server has ${stored} artifacts from ${name}`);
    }
    const rounds = Array.from({ length: runs }, () => entrants.map(restore));
    const warm = entrants.map((_, index) => median(rounds.map((round) => round[index] ?? NaN)));
    const row = (/** @type {string} */ name, /** @type {number[]} */ [ours = NaN, theirs = NaN]) => [name, ours, theirs, `${(theirs / ours).toFixed(1)}×`];
    console.log(`${packages.length} projects, ${JOBS} jobs, in ms. Lead: Turborepo's time over vis's.\n`);
    table(["Scenario", "vis", "Turborepo", "Lead"], [row(`Restore from the server (median of ${runs})`, warm), row("Build and upload (once)", cold)]);
  });
} finally {
  await server.stop();
  rmSync(data, { recursive: true, force: true });
}
