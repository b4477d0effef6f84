// Workspaces with templates, for the tests of `vis generate`.

import { readdirSync } from "node:fs";
import { join, relative } from "node:path";

import { workspace } from "./workspace.js";

/** A workspace whose template `t` is the folder of `files`. JSON is YAML, so `config` may be an object. */
export function withTemplate(config, files, more = {}) {
  const own = Object.entries({ "template.yml": config, ...files }).map(([path, content]) => [`.vis/templates/t/${path}`, content]);
  return workspace({ "package.json": {}, ...Object.fromEntries(own), ...more });
}

/** The text of each file below `folder`, by its path from there. */
export function filesIn(ws, folder = "out") {
  const entries = readdirSync(ws.path(folder), { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => relative(ws.path(folder), join(entry.parentPath, entry.name)).replaceAll("\\", "/"));
  return Object.fromEntries(paths.map((path) => [path, ws.read(`${folder}/${path}`)]));
}

/** Generates `t` into `out`. */
export const generate = (ws, ...args) => ws.vis("generate", "t", "--to", "out", ...args);

export const NAMED = { variables: { name: { type: "string", default: "my button" } } };
