// The generated monorepo: packages in layers, each built by the same small shell script.

import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/**
 * @typedef {{ name: string, folder: string, needs: string[] }} Package
 * @typedef {Record<string, string | object>} Files Anything but text is written as JSON.
 */

export const BUILD = "sh ../../build.sh";
export const SCRIPTS = { build: BUILD, test: "echo test", lint: "echo lint", typecheck: "echo typecheck" };

/**
 * @param {string} root
 * @param {Files} files
 */
export function write(root, files) {
  for (const [file, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), typeof content === "string" ? content : JSON.stringify(content, null, 2));
  }
}

/**
 * `count` packages in `layers` layers. Each needs from one to `most` packages of the layer below, the same every time.
 * @param {number} count
 * @returns {Package[]}
 */
export function layered(count, layers = 10, most = 3) {
  const width = Math.ceil(count / layers);
  let state = 1;
  const random = (/** @type {number} */ limit) => (state = (state * 48_271) % 2_147_483_647) % limit;
  return Array.from({ length: count }, (_, index) => {
    const below = (Math.floor(index / width) - 1) * width;
    const needs = Array.from({ length: below < 0 ? 0 : 1 + random(most) }, () => `p${below + random(width)}`);
    return { name: `p${index}`, folder: `packages/p${index}`, needs: [...new Set(needs)] };
  });
}

/**
 * Writes the packages and `config` to `root`, links them with npm and commits them.
 * @param {string} root
 * @param {Package[]} packages
 * @param {Files} config
 * @param {{ sources?: number, install?: boolean }} options
 */
export function create(root, packages, config, { sources = 20, install = true } = {}) {
  write(root, {
    "package.json": { name: "monorepo", private: true, packageManager: "npm@11.0.0", workspaces: ["packages/*"] },
    ".gitignore": ["node_modules", "dist", ".vis", ".turbo", ".nx", ".moon/cache", ""].join("\n"),
    "build.sh": "mkdir -p dist && cat src/*.ts > dist/bundle.js && cp src/m0.ts dist/entry.js && echo done\n",
  });
  for (const { name, folder, needs } of packages) {
    const dependencies = Object.fromEntries(needs.map((need) => [need, "*"]));
    const source = (/** @type {number} */ number) => `export const ${name}_${number} = ${number};\n`.repeat(80);
    const files = Array.from({ length: sources }, (_, number) => [`src/m${number}.ts`, source(number)]);
    const manifest = { name, version: "1.0.0", scripts: SCRIPTS, dependencies };
    write(join(root, folder), { "package.json": manifest, ...Object.fromEntries(files) });
  }
  write(root, config);
  if (!install) return;
  const quietly = { cwd: root, stdio: /** @type {const} */ ("ignore") };
  execFileSync("npm", ["install", "--offline", "--no-audit", "--no-fund"], quietly);
  const git = ["-c", "user.name=bench", "-c", "user.email=bench@example.com", "-c", "gc.auto=0"];
  for (const args of [["init"], ["add", "."], ["commit", "--message=monorepo"]]) {
    execFileSync("git", [...git, ...args], quietly);
  }
}
