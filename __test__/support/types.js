// The real `tsc`, in a project that has the package installed.

import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { PACKAGE, workspace } from "./workspace.js";

/** What `tsc` prints for `files`, a line for each error. */
export function typeErrors(files) {
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", types: [] };
  const ws = workspace({ "tsconfig.json": { compilerOptions }, ...files });
  mkdirSync(ws.path("node_modules"));
  symlinkSync(PACKAGE, ws.path("node_modules/vis-tasks"), "junction");
  const { text } = ws.node(join(PACKAGE, "node_modules/typescript/bin/tsc"), "--pretty", "false");
  return text.split("\n").filter((line) => /^\S/.test(line));
}
