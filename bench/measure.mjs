// Timing whole processes, in the scenarios that every benchmark shares.

import { spawnSync } from "node:child_process";
import { appendFileSync, mkdtempSync, readFileSync, realpathSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/**
 * One tool in one monorepo.
 * @typedef {object} Entrant
 * @property {string} root
 * @property {import("./monorepo.mjs").Package[]} packages
 * @property {string[]} command
 * @property {NodeJS.ProcessEnv} env
 * @property {string[]} build
 * @property {string[]} plan
 */

const leaf = (/** @type {Entrant} */ { root, packages }) => join(root, packages.at(-1)?.folder ?? "");

/** What happens before each timed run. `cold` is the first build, and so is timed once. */
const SCENARIOS = {
  noop() {},
  edit: (/** @type {Entrant} */ entrant) => appendFileSync(join(leaf(entrant), "src/m0.ts"), `// ${performance.now()}\n`),
  plan() {},
  restore(/** @type {Entrant} */ { root, packages }) {
    for (const { folder } of packages) rmSync(join(root, folder, "dist"), { recursive: true });
  },
};

/**
 * Milliseconds from the start of the process to its end, with its output read through a pipe.
 * @param {Pick<Entrant, "root" | "command" | "env">} entrant
 * @param {string[]} args
 */
export function time({ root, command: [program = "", ...rest], env }, args) {
  const began = performance.now();
  const result = spawnSync(program, [...rest, ...args], { cwd: root, env, maxBuffer: 1 << 30 });
  const took = performance.now() - began;
  if (result.status !== 0) throw new Error(`${program} ${args.join(" ")} failed:\n${result.error ?? String(result.stderr).slice(-2000)}`);
  return took;
}

/**
 * A time counts only if the outputs are right.
 * @param {Entrant} entrant
 * @param {string[]} args
 */
export function timeChecked(entrant, args) {
  const took = time(entrant, args);
  for (const { folder } of entrant.packages) statSync(join(entrant.root, folder, "dist/bundle.js"));
  const read = (/** @type {string} */ file) => readFileSync(join(leaf(entrant), file), "utf8");
  if (read("src/m0.ts") !== read("dist/entry.js")) throw new Error(`${entrant.root} has a stale output`);
  return took;
}

const pause = (/** @type {number} */ ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

export const median = (/** @type {number[]} */ values) => values.toSorted((a, b) => a - b)[values.length >> 1] ?? NaN;

/**
 * The median time of each entrant in each scenario. Entrants take turns, so that a slow moment falls on all.
 * @param {Entrant[]} entrants
 * @param {number} runs
 * @param {number} rest Milliseconds before each run, in which a daemon can finish what the last turn gave it to do.
 * @returns {Record<string, number[]>}
 */
export function race(entrants, runs, rest = 0) {
  const cold = entrants.map((entrant) => timeChecked(entrant, entrant.build));
  for (const entrant of entrants) time(entrant, entrant.build);
  const warm = Object.entries(SCENARIOS).map(([scenario, before]) => {
    const once = (/** @type {Entrant} */ entrant) => {
      before(entrant);
      pause(rest);
      return timeChecked(entrant, scenario === "plan" ? entrant.plan : entrant.build);
    };
    const rounds = Array.from({ length: runs }, () => entrants.map(once));
    return [scenario, entrants.map((_, index) => median(rounds.map((round) => round[index] ?? NaN)))];
  });
  return { ...Object.fromEntries(warm), cold };
}

/**
 * Gives `work` a folder, and removes it afterwards.
 * @template T
 * @param {(folder: string) => T} work
 */
export function inScratch(work) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "vis-bench-")));
  try {
    return work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}

/**
 * Prints a Markdown table.
 * @param {string[]} head
 * @param {(string | number)[][]} rows
 */
export function table(head, rows) {
  const cell = (/** @type {string | number} */ value) => (typeof value === "number" ? Math.round(value).toLocaleString("en") : value);
  const lines = [head, head.map((_, column) => (column === 0 ? "---" : "--:")), ...rows.map((row) => row.map(cell))];
  console.log(`${lines.map((line) => `| ${line.join(" | ")} |`).join("\n")}\n`);
}
