// Starts the programs that these scripts need. A program that fails ends the script.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** @typedef {import("node:child_process").SpawnSyncOptions} Options */

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

/**
 * @param {string} message
 * @returns {never}
 */
export function fail(message) {
  console.error(`error: ${message}`);
  process.exit(1);
}

/**
 * @param {string} program
 * @param {string[]} args
 * @param {Options} options
 */
export function run(program, args, options = {}) {
  const { error, status, stdout } = spawnSync(program, args, { cwd: ROOT, stdio: "inherit", ...options });
  if (error) fail(`cannot start ${program}: ${error.message}${program === "cargo" ? " (install Rust with rustup)" : ""}`);
  if (status !== 0) fail(`\`${[basename(program), ...args].join(" ")}\` failed`);
  return String(stdout ?? "");
}

/**
 * Returns what the program prints on stdout.
 * @type {typeof run}
 */
export const capture = (program, args, options = {}) =>
  run(program, args, { stdio: ["ignore", "pipe", "inherit"], maxBuffer: 256 << 20, ...options });

/**
 * @param {string[]} args
 * @param {Options} options
 */
export function npm(args, options = {}) {
  // On Windows npm is a batch file, which only a shell can start.
  if (process.platform !== "win32") return run("npm", args, options);
  return run("npm", args.map((arg) => `"${arg}"`), { ...options, shell: true });
}

/**
 * Runs the bin `name` of one of the checkout's packages.
 * @param {string} packageName
 * @param {string} name
 * @param {string[]} args
 */
export function tool(packageName, name, args) {
  const folder = join(ROOT, "node_modules", packageName);
  const { bin } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  run(process.execPath, [join(folder, bin[name] ?? bin), ...args]);
}
