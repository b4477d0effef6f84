"use strict";
// Says why the addon did not load, and what to do about it.

const { existsSync } = require("node:fs");
const { dirname, join } = require("node:path");

const PREBUILT = /^(linux|darwin|win32)-(x64|arm64)(-|$)/;

/** @param {string[]} candidates */
function remedy(candidates) {
  const folder = dirname(__dirname);
  if (existsSync(join(folder, "Cargo.toml"))) return `run \`npm run build\` in ${folder}; it needs Rust`;
  if (!candidates.some((name) => PREBUILT.test(name))) {
    return "there is no prebuilt one for this platform: install vis-tasks from its git repository, which needs Rust";
  }
  const packages = candidates.map((name) => `vis-tasks-${name}`).join(" or ");
  return (
    `it comes in the optional dependency ${packages}: ` +
    "delete node_modules and install again on this machine, without --omit=optional or --no-optional"
  );
}

/**
 * @param {string[]} candidates The platform names that were tried.
 * @param {NodeJS.ErrnoException[]} failures Why each did not load.
 */
exports.explain = (candidates, failures) => {
  const platform = `${process.platform}-${process.arch}`;
  const cause = failures.find((failure) => failure.code !== "MODULE_NOT_FOUND");
  const problem = cause
    ? `the native addon of vis does not load on this ${platform} machine: ${cause.message.split("\n")[0]}`
    : `the native addon of vis for ${platform} is missing`;
  const hint = remedy(candidates);
  const error = new Error(`${problem} (${hint})`, cause && { cause });
  return Object.assign(error, { name: "VisAddonError", code: "vis::addon", hint });
};
