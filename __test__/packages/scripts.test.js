// Whose install scripts run. Each script writes to a log, so an empty log proves that none did.

import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";

import { ALL, logs, repo } from "./repo.js";

const allowing = (allow, more) => ({ security: { policies: { installScripts: { allow, ...more } } } });
const needs = (...names) => ({ web: { dependencies: Object.fromEntries(names.map((name) => [name, "1.0.0"])) } });

describe.each(ALL)("%s", (manager) => {
  test("a script does not run until its package is allowed, and then runs once", () => {
    // The managers' own lists would let these run.
    const root = { trustedDependencies: ["sneaky"], pnpm: { onlyBuiltDependencies: ["sneaky"] }, dependenciesMeta: { sneaky: { built: true } } };
    const it = repo(manager, { root, projects: needs("addon") });
    const { stderr } = it.ok("install");
    expect(it.ran()).toEqual([]);
    expect(stderr).toContain("the install scripts of `addon@1.0.0`, `native@1.0.0`, `sneaky@1.0.0` did not run");

    it.configure(allowing({ addon: true, native: true, sneaky: false }));
    expect(it.ok("install").stderr).not.toContain("did not run");
    expect(it.ran()).toEqual(["native", "addon:preinstall", "bin:1.0.0"]);

    it.ok("install");
    expect(it.ran()).toEqual([]);
  });

  test("add obeys allowBuilds, and strict refuses a script that nobody has reviewed", () => {
    const it = repo(manager, { config: { security: { allowBuilds: { native: true }, strictDepBuilds: true } }, projects: { web: {} } });
    it.ok("add", "native", "--to", "web");
    expect(it.ran()).toEqual(["native"]);

    const before = it.snapshot();
    const result = it.vis("add", "sneaky", "--to", "web");
    expect([result.status, result.stderr]).toEqual([1, expect.stringContaining("error[installScripts]")]);
    // Yarn 1 has wiped what the allowed script built.
    expect([it.ran(), it.snapshot(), it.version("web", "sneaky")]).toEqual([manager === "yarn-1" ? ["native"] : [], before, undefined]);
  });

  test("what a script builds survives a refused add, and stays out of the manager's cache", () => {
    const it = repo(manager, { config: allowing({ patcher: true }, { strict: true }), projects: needs("patcher") });
    const doctor = () => it.vis("doctor", "--only", "install").stdout;
    it.ok("install", "--ignore-scripts");
    expect(doctor()).toContain("has not run the allowed install scripts of `patcher@1.0.0`");
    it.ok("install");
    expect(it.vis("add", "sneaky", "--to", "web").status).toBe(1);
    expect([it.version("web", "patcher"), doctor()]).toEqual(["1.0.0+built", expect.stringContaining("0 errors, 0 warnings")]);

    it.commit().git("clean", "-fdxq");
    it.ok("install", "--ignore-scripts");
    expect(it.version("web", "patcher")).toBe("1.0.0");
  });

  test("the workspace's own scripts run, each after those of its dependencies", () => {
    const own = (name) => ({ scripts: { postinstall: logs(name) } });
    const range = ["npm", "yarn-1"].includes(manager) ? "*" : "workspace:*";
    const it = repo(manager, { root: own("root"), projects: { app: { ...own("app"), dependencies: { ui: range } }, ui: own("ui") } });
    it.ok("install");
    expect(it.ran()).toEqual(["ui", "app", "root"]);
  });

  test("a package cannot take the name of an allowed one", () => {
    const it = repo(manager, { config: allowing({ native: true }), projects: needs("native", "impostor", "smuggler") });
    // pnpm refuses a tarball of another name by itself.
    it.vis("install");
    expect(it.ran().filter((line) => line !== "native")).toEqual([]);
    expect(it.exists(it.lockfile) || manager === "pnpm").toBe(true);
  });
});

test.each(["node-modules", "pnpm"])("Yarn 4's linker %s", (linker) => {
  const files = { ".yarnrc.yml": `nodeLinker: ${linker}\n` };
  const it = repo("yarn-4", { config: allowing({ addon: true, native: true }), projects: needs("addon"), files });
  it.ok("install");
  expect(it.ran()).toEqual(["native", "addon:preinstall", "bin:1.0.0"]);
});

test("Yarn 4 is not left to run a script in a partial install", () => {
  const it = repo("yarn-4", { root: { dependenciesMeta: { sneaky: { built: true } } }, projects: needs("sneaky") });
  const result = it.vis("install", "--prod");
  expect([result.status, result.stderr, it.ran()]).toEqual([2, expect.stringContaining("Yarn would run the scripts of `sneaky`"), []]);
});

test.each(["npm", "pnpm", "yarn-1", "bun"])("%s runs no script of a dependency from git", (manager) => {
  const source = repo("npm", { root: { name: "from-git", version: "1.0.0", workspaces: undefined, scripts: { prepare: logs("prepare"), postinstall: logs("postinstall") } } });
  source.write({ "index.js": "module.exports = 'git';" }).commit();
  const it = repo(manager, { projects: { web: { dependencies: { "from-git": `git+file://${source.root}` } } } });
  expect(it.ok("install").stderr).toContain("`from-git@1.0.0` did not run");
  expect([it.version("web", "from-git"), it.ran()]).toEqual(["git", []]);
});

test("an alias counts as the package that it names, and not as the one that it replaces", () => {
  const it = repo("npm", { config: allowing({ native: true }), projects: { web: { dependencies: { mine: "npm:native@1.0.0", native: "npm:sneaky@1.0.0" } } } });
  it.ok("install");
  expect(it.ran()).toEqual(["native"]);

  const renamed = repo("yarn-1", { config: allowing({ native: true }), projects: needs("renames", "native") });
  expect(renamed.ok("install").stderr).toContain("cannot be allowed");
  expect(renamed.ran()).not.toContain("impostor");
});

test("--run-scripts runs all that is not denied, --ignore-scripts nothing, and --force again", () => {
  const it = repo("bun", { config: allowing({ addon: false, native: true }), root: { scripts: { postinstall: logs("root") } }, projects: needs("addon") });
  const ran = (...flags) => it.ok("install", ...flags) && it.ran();
  expect(ran("--ignore-scripts")).toEqual([]);
  expect(ran("--run-scripts")).toEqual(["native", "sneaky", "root"]);
  expect(ran("--force")).toEqual(["native", "root"]);
  it.write({ ".npmrc": "ignore-scripts=true\n" });
  expect(ran()).toEqual([]);
});

test("with pinVersions, only the named version is allowed", () => {
  const allowBuilds = { "native@1.0.0": true, "sneaky@0.1.0": true, addon: true };
  const it = repo("bun", { config: { security: { pinVersions: true, allowBuilds } }, projects: needs("addon") });
  it.ok("install");
  expect(it.ran()).toEqual(["native"]);
});

test("a binding.gyp is an install script", () => {
  const it = repo("bun", { projects: needs("gyp") });
  it.home.write({ "bin/node-gyp": `#!/bin/sh\n${logs("node-gyp:$1")}\n` });
  chmodSync(it.home.path("bin/node-gyp"), 0o755);
  expect(it.ok("install").stderr).toContain("`gyp@1.0.0` did not run");
  it.configure(allowing({ gyp: true }));
  it.ok("install");
  expect(it.ran()).toEqual(["node-gyp:rebuild"]);
});

test("a script that fails fails the install, unless its package is optional", () => {
  const it = repo("bun", { config: allowing({ crashes: true }), projects: needs("crashes") });
  const result = it.vis("install");
  expect([result.status, result.stderr]).toEqual([1, expect.stringContaining("`crashes@1.0.0` failed with exit code 7")]);
  it.write({ "packages/web/package.json": { name: "web", optionalDependencies: { crashes: "1.0.0" } } });
  expect(it.ok("install").stderr).toContain("the package is optional");
});
