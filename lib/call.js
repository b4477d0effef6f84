"use strict";
// One call into the engine: a request goes in as JSON, and messages come back until the result does.

const { dirname } = require("node:path");

/**
 * @typedef {object} Listeners
 * @property {((warning: any) => unknown) | undefined} [onWarning]
 * @property {((event: any) => unknown) | undefined} [onEvent]
 * @property {AbortSignal | undefined} [signal]
 */

/**
 * @param {{ name: string, code: string, message: string, hint: string | null, file: string | null, line: number | null }} diagnostic
 * @returns {Error}
 */
function toError({ message, ...details }) {
  const place = details.file === null ? "" : `${details.file}${details.line === null ? "" : `:${details.line}`}: `;
  const error = new Error(`${place}${message}${details.hint === null ? "" : ` (${details.hint})`}`);
  return Object.assign(error, Object.fromEntries(Object.entries(details).filter(([, value]) => value !== null)));
}

/** @param {string} message */
const usageError = (message) =>
  toError({ name: "VisUsageError", code: "vis::usage", message, hint: null, file: null, line: null });

/**
 * Checks the options that the engine never sees as options. It checks the rest itself.
 * @param {string} name
 * @param {any} options
 */
function check(name, options) {
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw usageError(`${name}() takes an object of options`);
  }
  const { root, onWarning, onEvent, signal } = options;
  for (const [key, wanted, holds] of [
    ["root", "a path, as text", typeof root === "string"],
    ["onWarning", "a function", typeof onWarning === "function"],
    ["onEvent", "a function", typeof onEvent === "function"],
    ["signal", "an AbortSignal", typeof signal?.addEventListener === "function"],
  ]) {
    if (!holds && (options[String(key)] ?? null) !== null) throw usageError(`bad option \`${key}\`: expected ${wanted}`);
  }
}

/**
 * @param {string} name
 * @param {Listeners & { root?: string | undefined }} options
 * @returns {Promise<any>}
 */
exports.call = (name, options) =>
  new Promise((resolve, reject) => {
    check(name, options);
    const { root, onWarning, onEvent, signal, ...rest } = options;
    const request = {
      cwd: process.cwd(),
      env: { ...process.env },
      node: process.execPath,
      nodeVersion: process.versions.node,
      packageDir: dirname(__dirname),
      root,
      events: onEvent !== undefined,
      call: { [name]: rest },
    };
    /** @type {{ error: unknown } | undefined} What a listener threw. It stops the call, and is then its rejection. */
    let thrown;
    const abort = () => running?.abort();
    const fail = (/** @type {unknown} */ error) => {
      thrown ??= { error };
      abort();
    };
    const running = require("./addon.js").call(JSON.stringify(request), signal?.aborted === true, (/** @type {string} */ text) => {
      const message = JSON.parse(text);
      if ("result" in message || "error" in message) {
        signal?.removeEventListener("abort", abort);
        if (thrown) reject(thrown.error);
        else if ("error" in message) reject(toError(message.error));
        else resolve(message.result);
      } else if (!thrown) {
        try {
          const result = "warning" in message ? onWarning?.(message.warning) : onEvent?.(message.event);
          if (result !== undefined) Promise.resolve(result).catch(fail);
        } catch (error) {
          fail(error);
        }
      }
    });
    signal?.addEventListener("abort", abort);
  });
