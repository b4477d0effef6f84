"use strict";
// Loads the addon: the one built in this folder if there is one, else this platform's package.
// Every start of vis pays for this file, so all that explains a failure is in missing-addon.js.

const { existsSync } = require("node:fs");

const platform = `${process.platform}-${process.arch}`;

// Asking which libc is in use costs more than loading the addon. The wrong one just fails to load.
const candidates =
  process.platform === "linux"
    ? [`${platform}-gnu`, `${platform}-musl`]
    : [process.platform === "win32" ? `${platform}-msvc` : platform];

function load() {
  const failures = [];
  for (const name of candidates) {
    const built = `${__dirname}/../vis.${name}.node`;
    try {
      return require(existsSync(built) ? built : `vis-tasks-${name}`);
    } catch (error) {
      failures.push(/** @type {NodeJS.ErrnoException} */ (error));
    }
  }
  throw require("./missing-addon.js").explain(candidates, failures);
}

module.exports = load();
