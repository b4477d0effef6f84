// The packages of a release: one for each platform's addon, and vis-tasks, which names them as optional dependencies.
// They are put together in a folder of their own, so that a checkout never asks a registry for an unpublished version.

import { spawnSync } from "node:child_process";
import { copyFileSync, cpSync, existsSync, mkdirSync, readFileSync, readdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

import { ROOT, fail, npm } from "./commands.mjs";

/** @param {string} folder */
const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

export const PLATFORMS = readdirSync(join(ROOT, "npm"));

/** @param {string} platform */
export const addonName = (platform) => `vis.${platform}.node`;

/**
 * @param {string} folder
 * @param {object} manifest
 */
function finish(folder, manifest) {
  copyFileSync(join(ROOT, "LICENSE"), join(folder, "LICENSE"));
  writeFileSync(join(folder, "package.json"), `${JSON.stringify(manifest, null, 2)}\n`);
  return folder;
}

/**
 * Writes the packages below `to`, and returns their folders in the order of publishing: vis-tasks comes last.
 * @param {string} addons The folder that holds an addon for each of `platforms`.
 * @param {string} to
 * @param {string[]} platforms
 */
export function stage(addons, to, platforms = PLATFORMS) {
  const { scripts: _scripts, devDependencies: _tools, jest: _jest, napi: _napi, ...manifest } = manifestIn(ROOT);
  const missing = platforms.map(addonName).filter((name) => !existsSync(join(addons, name)));
  if (missing.length > 0) fail(`${addons} lacks ${missing.join(", ")}`);

  const folders = platforms.map((platform) => {
    const folder = join(to, platform);
    cpSync(join(ROOT, "npm", platform), folder, { recursive: true });
    copyFileSync(join(addons, addonName(platform)), join(folder, addonName(platform)));
    return finish(folder, { ...manifestIn(folder), version: manifest.version });
  });

  const main = join(to, manifest.name);
  const files = /** @type {string[]} */ (manifest.files).filter((pattern) => !pattern.endsWith(".node"));
  // npm applies the patterns again when it packs, so a pattern's whole folder may be copied.
  for (const path of [...files.map((pattern) => (pattern.includes("*") ? dirname(pattern) : pattern)), "README.md"]) {
    mkdirSync(main, { recursive: true });
    cpSync(join(ROOT, path), join(main, path), { recursive: true });
  }
  const optionalDependencies = Object.fromEntries(folders.map((folder) => [manifestIn(folder).name, manifest.version]));
  return [...folders, finish(main, { ...manifest, files, optionalDependencies })];
}

/**
 * Publishes each folder to npm's registry, unless its version is there. A release that broke off can thus be run again.
 * @param {string[]} folders
 * @param {NodeJS.ProcessEnv} env
 */
export function publish(folders, env = process.env) {
  for (const cwd of folders) {
    const { name, version } = manifestIn(cwd);
    const { stdout } = spawnSync("npm", ["view", `${name}@${version}`, "version"], { cwd, env, encoding: "utf8" });
    if (stdout?.trim() === version) {
      console.log(`${name}@${version} is published already`);
    } else {
      const tag = version.includes("-") ? "next" : "latest";
      npm(["publish", "--access=public", `--tag=${tag}`, "--loglevel=warn"], { cwd, env });
    }
  }
}
