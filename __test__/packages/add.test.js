// `vis add` and `vis remove`.

import { describe, expect, test } from "vitest";

import { ALL, CATALOGS, repo } from "./repo.js";

describe.each(ALL)("%s", (manager) => {
  test("add and remove change one project, and what it can import", () => {
    const it = repo(manager, { projects: { web: {}, api: {} } });
    it.ok("add", "plain", { cwd: "packages/web" });
    it.ok("add", "-D", "-E", "other", "-w");
    expect([it.manifest("web").dependencies, it.manifest().devDependencies]).toEqual([{ plain: "^2.0.0" }, { other: "1.2.0" }]);
    expect([it.manifest("api").dependencies, it.version("web", "plain")]).toEqual([undefined, "2.0.0"]);

    const before = it.snapshot();
    expect(it.vis("add", "never-published", "--to", "web").status).toBe(1);
    expect(it.snapshot()).toEqual(before);

    it.ok("remove", "plain", "--filter", "web", { env: { CI: "true" } });
    expect([it.manifest("web").dependencies, it.version("web", "plain")]).toEqual([undefined, undefined]);
    expect(it.read(it.lockfile)).not.toContain("plain");
  });

  test("--to follows the siblings, and links a package of the workspace", () => {
    const ui = { dependencies: { plain: "~1.0.0" }, files: { "index.js": "module.exports = 'linked';" } };
    const it = repo(manager, { projects: { web: {}, ui } });
    it.ok("add", "plain", "ui", "other", "--to", "web");
    const link = ["npm", "yarn-1"].includes(manager) ? "*" : "workspace:*";
    expect(it.manifest("web").dependencies).toEqual({ plain: "~1.0.0", ui: link, other: "^1.2.0" });
    expect(["plain", "ui", "other"].map((name) => it.version("web", name))).toEqual(["1.0.1", "linked", "1.2.0"]);
  });
});

test.each(Object.keys(CATALOGS))("%s: --to follows the catalog", (manager) => {
  const it = repo(manager, { ...CATALOGS[manager], projects: { web: {} } });
  it.ok("add", "plain", "other", "--to", "web");
  expect(it.manifest("web").dependencies).toEqual({ plain: "catalog:", other: "catalog:old" });
  expect([it.version("web", "plain"), it.version("web", "other")]).toEqual(["1.0.1", "1.0.0"]);
});

test("remove --recursive keeps each file's layout", () => {
  const text = (more) => `{\r\n\t"name": "web",\r\n\t"devDependencies": {\r\n\t\t"plain": "1.0.0"${more}\r\n\t}\r\n}`;
  const files = { "packages/web/package.json": text(',\r\n\t\t"other": "1.0.0"') };
  const it = repo("bun", { root: { dependencies: { other: "1.0.0" } }, files });
  it.ok("rm", "other", "-r");
  expect([it.read("packages/web/package.json"), it.manifest().dependencies]).toEqual([text(""), undefined]);
});

test.each(ALL)("%s: a path starts from the current folder, and --exact beats a range", (manager) => {
  const files = { "vendor/local/package.json": { name: "local", version: "1.0.0" }, "vendor/local/index.js": "module.exports = 'local';" };
  const it = repo(manager, { projects: { web: {} }, files });
  it.ok("add", "./vendor/local", "--to", "web");
  it.ok("add", "--exact", "plain@^1.0.0", "--to", "web");
  expect(it.version("web", "local")).toBe("local");
  expect(it.manifest("web").dependencies).toEqual({ local: expect.stringMatching(/^(\w+:)?\.\.\/\.\.\/vendor\/local$/), plain: "1.1.0" });
});

test.each([
  [["add", "plain", "--to", "wep"], "did you mean `web`"],
  [["add", "web", "--to", "web"], "cannot depend on itself"],
  [["add", "--workspace", "plain"], "the workspace has no package `plain`"],
  [["add", "--", "--global"], "`--global` is not a package"],
  [["remove", "plain"], "dependencies in packages/web/package.json"],
  [["remove", "plian", "-r"], "did you mean `plain`"],
  [["install", "plain"], "`vis add` adds a package"],
])("%j is refused", (args, message) => {
  const it = repo("npm", { projects: { web: { dependencies: { plain: "1.0.0" } } } });
  const before = it.snapshot();
  const result = it.vis(...args);
  expect([result.status, result.stderr, it.snapshot()]).toEqual([2, expect.stringContaining(message), before]);
});

test("a name is never shell text", () => {
  const it = repo("bun");
  expect(it.vis("add", "plain@$(touch made);touch made").status).toBe(1);
  expect(it.exists("made")).toBe(false);
});
