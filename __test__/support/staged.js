// For tests of `vis staged`: a repository with a file that is partly staged.

import { chmodSync } from "node:fs";

import { BIN, monorepo } from "./workspace.js";

/** Nine lines, of which the first and the last are far enough apart to be changed independently. */
export const text = (first, last) => [first, ..."2345678", last, ""].join("\n");

/** A formatter: it turns `ugly` into `pretty` in each file that it is given. */
export const FORMAT = "node tools/format.cjs";
/** Adds a line to `.git/calls` with its folder and its arguments. */
export const RECORD = `node -e 'fs.appendFileSync(process.env.CALLS, JSON.stringify([process.cwd(), ...process.argv.slice(1)]) + "\\n")' --`;
/** Says `ready` to `.git/ready`, and never ends. The files are left to a comment. */
export const HANG = "echo $$ > .git/ready; exec sleep 600 #";

const formatter = `const fs = require("node:fs");
for (const file of process.argv.slice(2)) fs.writeFileSync(file, fs.readFileSync(file, "latin1").replaceAll("ugly", "pretty"), "latin1");`;

/** A repository with one commit. `staged` is the field's value, or its source text. */
export function repository(staged, { files, projects } = {}) {
  const config = typeof staged === "string" ? `export default { staged: ${staged} };\n` : { staged };
  const all = { "tools/format.cjs": formatter, "a.txt": text("1", "9"), "other.md": "other\n", ...files };
  const ws = monorepo({ config, projects, files: all }).commit();
  return Object.assign(ws, {
    staged: (...flags) => ws.vis("staged", ...flags, { env: { CALLS: ws.path(".git/calls") } }),
    stage(more) {
      ws.write(more).git("--literal-pathspecs", "add", "--", ...Object.keys(more));
      return ws;
    },
    /** Stages an ugly first line of a.txt, and leaves an edit of its last line unstaged. */
    partly: () => ws.stage({ "a.txt": text("ugly", "9") }).write({ "a.txt": text("ugly", "mine") }),
    inIndex: (file) => `${ws.git("show", `:${file}`)}\n`,
    stashes: () => ws.git("stash", "list").split("\n").filter(Boolean),
    status: () => ws.git("status", "--porcelain=v2", "--untracked-files=all"),
    calls: () => ws.read(".git/calls").replaceAll(ws.root, "ROOT").trim().split("\n").map((line) => JSON.parse(line)),
    hook(flags = "") {
      ws.write({ ".git/hooks/pre-commit": `#!/bin/sh\nexec "${process.execPath}" "${BIN}" staged ${flags}\n` });
      chmodSync(ws.path(".git/hooks/pre-commit"), 0o755);
      return ws;
    },
  });
}
