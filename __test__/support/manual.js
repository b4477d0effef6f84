// The manual's pages and code blocks, and the workspace that its examples speak of.

import { chmodSync, readFileSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";

import { PACKAGE, monorepo, scripts } from "./workspace.js";

const docs = readdirSync(join(PACKAGE, "docs")).filter((name) => name.endsWith(".md"));

/** The text of each page, by its path. */
export const PAGES = Object.fromEntries(
  ["README.md", "CONTRIBUTING.md", ...docs.map((name) => `docs/${name}`)].map((page) => [page, readFileSync(join(PACKAGE, page), "utf8")]),
);

/** Every fenced block in `language`. `at` is its page and line. */
export const blocks = (language) =>
  Object.entries(PAGES).flatMap(([page, text]) =>
    [...text.matchAll(/^```(\w*)\n([^]*?)^```$/gm)]
      .filter((match) => match[1] === language)
      .map((match) => ({ page, at: `${page}:${text.slice(0, match.index).split("\n").length}`, code: match[2] })),
  );

export const CONFIG = `export default {
  tasks: {
    build: {
      dependsOn: ["^build"],
      outputs: ["lib"],
    },
    test: { dependsOn: ["build"], cache: true },
  },
  scopedTasks: [
    { match: { tags: ["frontend"] }, tasks: { build: { command: "vite build", outputs: ["dist"] } } },
    { match: { projectType: "library" }, tasks: { build: { inputs: ["src"] } } },
  ],
};
`;

const OVERLAY = `export default {
  tasks: {
    build: {
      dependsOn: ["@inherit", "api:codegen"],
      args: ["--mode", "production"],
    },
  },
};
`;

/** Stand-ins for the tools that the examples name. */
const TOOLS = { vite: "mkdir -p dist; echo > dist/index.html; echo bundled 14 modules", tsc: "mkdir -p lib; echo > lib/index.js" };

/** A committed workspace with the projects `web`, `ui` and `api`, and vis installed. */
export function site(files = {}) {
  const source = { "src/index.ts": "export {};\n" };
  const ws = monorepo({
    config: CONFIG,
    projects: {
      api: { scripts: scripts("codegen") },
      ui: { scripts: { build: "tsc", ...scripts("test", "lint") }, project: { projectType: "library" }, files: source },
      web: { needs: ["ui"], scripts: scripts("test", "lint", "dev"), project: { tags: ["frontend"], projectType: "application" }, files: source },
    },
    files: {
      ".gitignore": "node_modules\ndist\nlib\n",
      "packages/web/vis.task.ts": OVERLAY,
      ...Object.fromEntries(Object.entries(TOOLS).map(([name, line]) => [`node_modules/.bin/${name}`, `#!/bin/sh\n${line}\n`])),
      ...files,
    },
  });
  Object.keys(TOOLS).forEach((name) => chmodSync(ws.path(`node_modules/.bin/${name}`), 0o755));
  symlinkSync(PACKAGE, ws.path("node_modules/vis-tasks"));
  ws.commit().git("update-ref", "refs/remotes/origin/main", "HEAD");
  return ws;
}
