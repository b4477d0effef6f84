"use strict";
// Runs the config files that are not plain data. The engine starts this as a process of its own, and writes one
// request a line; see src/config/script/evaluator.rs.

const { writeSync } = require("node:fs");
const { extname, join } = require("node:path");
const { createInterface } = require("node:readline");
const { createJiti } = require("jiti");

const MARK = "\u001evis ";
const OPAQUE = "\0opaque";

// These imports mean the running copy, whether or not the workspace has one installed.
const ours = ["config", "generate"].flatMap((name) =>
  ["vis-tasks", "@visulima/vis"].map((from) => [`${from}/${name}`, join(__dirname, `../${name}.js`)]),
);
const jiti = createJiti(__filename, {
  alias: { ...Object.fromEntries(ours), "vis-tasks": join(__dirname, "..") },
  fsCache: false,
});

/**
 * Keeps JSON from dropping in silence what it cannot hold.
 * @this {Record<string, unknown>}
 * @param {string} key
 * @param {unknown} value
 */
function replacer(key, value) {
  // By now a Buffer has turned itself into an object, so only its holder still shows what it is.
  if (this[key] instanceof Uint8Array) return [...this[key]];
  if (value instanceof RegExp) return value.source;
  const lost = ["function", "symbol", "bigint"].includes(typeof value) || value instanceof Map || value instanceof Set || value instanceof Promise;
  return lost || (typeof value === "number" && !Number.isFinite(value)) ? OPAQUE : value;
}

/**
 * @param {{ file: string, source: string, call: [method: string, argument: unknown] | null, limit: number }} request
 * @returns {Promise<object>} The reply.
 */
async function evaluate({ file, source, call, limit }) {
  /** @type {any} */
  const module = await jiti.evalModule(source, { filename: file, ext: extname(file), async: true, forceTranspile: true });
  // jiti's wrapper answers `__esModule` with true for CommonJS too, so only an own property tells.
  const isEsm = Object.hasOwn(Object(module), "__esModule") || module?.[Symbol.toStringTag] === "Module";
  if (isEsm && !Object.hasOwn(module, "default")) throw new Error("it has no default export");
  const exported = await (isEsm || Object.hasOwn(Object(module), "default") ? module.default : module);
  const value = typeof exported === "function" ? await exported() : exported;
  let size = 0;
  // A value that holds another twice, and so on, would fill the memory long before its text could be measured.
  const json = JSON.stringify(call ? await value[call[0]](call[1]) : value, function (key, inner) {
    size += 2 + (Array.isArray(this) ? 0 : key.length) + (typeof inner === "string" ? inner.length : 0);
    return size > limit ? undefined : replacer.call(this, key, inner);
  });
  return size > limit ? { tooLarge: {} } : { json: json ?? "null" };
}

/**
 * @param {unknown} error
 * @param {string} file
 */
function describe(error, file) {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  const line = /^(\d+)/.exec(stack.split(`${file}:`)[1] ?? "")?.[1];
  const message = String(error instanceof Error ? error.message : error).split("\nRequire stack:")[0];
  return { message, line: line === undefined ? null : Number(line) };
}

/** @param {object} reply */
function send(reply) {
  const bytes = Buffer.from(`\n${MARK}${JSON.stringify(reply)}\n`);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(1, bytes, written);
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EAGAIN") throw error;
    }
  }
}

// What a config prints goes to stderr, so that it cannot land in the middle of a reply.
Object.defineProperty(process, "stdout", { value: process.stderr });

createInterface({ input: process.stdin })
  .on("line", (line) => {
    const request = JSON.parse(line);
    // With only the pipe left to wait on, Node would wait for ever on a promise that never settles.
    process.stdin.unref();
    evaluate(request)
      .catch((error) => ({ thrown: describe(error, request.file) }))
      .then((reply) => {
        process.stdin.ref();
        send(reply);
      });
  })
  .on("close", () => process.exit());
