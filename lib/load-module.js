"use strict";
// Loads a config that is code, TypeScript or not.

const { extname, join } = require("node:path");
const { createJiti } = require("jiti");

// These imports mean the running copy, whether or not the workspace has one installed.
const ours = ["config", "generate"].flatMap((name) =>
  ["vis-tasks", "@visulima/vis"].map((from) => [`${from}/${name}`, join(__dirname, `../${name}.js`)]),
);
const jiti = createJiti(__filename, {
  alias: { ...Object.fromEntries(ours), "vis-tasks": join(__dirname, "..") },
  fsCache: false,
});

/**
 * Code without any export counts as CommonJS, whose exports start as `{}`. Only its text tells that from an empty
 * config that is meant.
 * @param {unknown} exports
 * @param {string} source
 */
function exportsNothing(exports, source) {
  if (typeof exports !== "object" || exports === null || exports instanceof Promise || Object.keys(exports).length > 0) return false;
  const code = source.replace(/^\s*(\/\/.*|\/\*[^]*?\*\/)/gm, "");
  return code.trim() !== "" && !/\bmodule\.exports\b|\bexport\s*=/.test(code);
}

/**
 * @param {string} file
 * @param {string} source Its text.
 * @returns {Promise<any>} The default export, or what that returns if it is a function.
 */
async function loadModule(file, source) {
  /** @type {any} */
  const module = await jiti.evalModule(source, { filename: file, ext: extname(file), async: true, forceTranspile: true });
  // jiti's wrapper answers `__esModule` with true for CommonJS too, so only an own property tells.
  const isEsm = Object.hasOwn(Object(module), "__esModule") || module?.[Symbol.toStringTag] === "Module";
  if (isEsm ? !Object.hasOwn(module, "default") : exportsNothing(module, source)) {
    throw new Error("it has no default export; write `export default` before its value");
  }
  const exported = await (isEsm || Object.hasOwn(Object(module), "default") ? module.default : module);
  return typeof exported === "function" ? await exported() : exported;
}

module.exports = { loadModule };
