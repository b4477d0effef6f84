// `vis install` and `vis ci`.

import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";

import { ALL, WEEK, logs, repo } from "./repo.js";

const CI = { env: { CI: "true" } };

describe.each(ALL)("%s", (manager) => {
  test("install writes the lockfile, and in CI keeps to it", () => {
    const it = repo(manager, { projects: { web: { dependencies: { plain: "^1.0.0" } } } });
    it.ok("install", CI);
    expect(it.version("web", "plain")).toBe("1.1.0");

    it.write({ "packages/web/package.json": { ...it.manifest("web"), dependencies: { plain: "^2.0.0" } } });
    const before = it.snapshot();
    expect(it.vis("install", CI).status).toBe(1);
    expect(it.snapshot()).toEqual(before);

    it.ok("install", "--no-frozen-lockfile", CI);
    expect(it.version("web", "plain")).toBe("2.0.0");
  });

  test("ci installs from the lockfile, and runs what is affected", () => {
    const project = (name) => ({ dependencies: { plain: "1.0.0" }, scripts: { build: logs(`${name}:$(node -p "require('plain')")`) } });
    const it = repo(manager, { root: { resolutions: { plain: "1.0.0" } }, projects: { web: project("web"), api: project("api") } });
    it.ok("install");
    it.commit().git("clean", "-fdxq");
    it.write({ "packages/web/index.js": "" });
    const result = it.ok("ci", "build", "--base", "main", "--json");
    expect(result.json().tasks.map((task) => task.id)).toEqual(["web:build"]);
    expect(it.ran()).toEqual(["web:1.0.0"]);

    it.write({ "packages/api/package.json": { ...it.manifest("api"), dependencies: { other: "1.0.0" } } });
    const stale = it.vis("ci", "build", "--base", "main", "--json");
    expect([stale.status, stale.json().ok, it.ran()]).toEqual([1, false, []]);
  });

  test("--prod and --filter install a part, or say that they cannot", () => {
    const it = repo(manager, {
      root: { scripts: { prepare: logs("prepare") } },
      projects: {
        web: { dependencies: { plain: "1.0.0" }, devDependencies: { other: "1.0.0" } },
        api: { dependencies: { retired: "1.0.0" } },
      },
    });
    const { stderr } = it.ok("install", "--prod", "--filter", "web");
    expect([it.version("web", "plain"), it.version("web", "other"), it.ran()]).toEqual(["1.0.0", undefined, []]);
    expect(it.version("api", "retired")).toBe(manager === "yarn-1" ? "1.0.0" : undefined);
    expect(stderr.includes("`--filter` has no effect with Yarn 1")).toBe(manager === "yarn-1");
  });

  test("a partial install after a whole one leaves the lockfile as it is", () => {
    const web = { dependencies: { plain: "1.0.0" }, devDependencies: { other: "1.0.0" }, optionalDependencies: { retired: "1.0.0" } };
    const it = repo(manager, { projects: { web } });
    it.ok("install");
    const before = it.snapshot();
    for (const args of [["--no-optional"], [{ env: { NODE_ENV: "production" } }], ["--prod", "--frozen-lockfile"], ["--prod"]]) {
      it.ok("install", ...args);
      expect(it.snapshot()).toEqual(before);
    }
    expect([it.version("web", "plain"), it.version("web", "other")]).toEqual(["1.0.0", manager === "bun" ? "1.0.0" : undefined]);
  });

  test("doctor finds a lockfile that a frozen install refuses", () => {
    const lists = (dependencies) => ({ "packages/web/package.json": { name: "web", version: "1.0.0", dependencies } });
    const it = repo(manager, { files: lists({ plain: "^1.0.0", other: "1.0.0", same: "npm:retired@1.0.0" }) });
    const passes = () => [it.ok("doctor", "--only", "install").stdout.includes("has what the manifests list"), it.vis("install", CI).status === 0];
    it.ok("install");
    expect(passes()).toEqual([true, true]);
    for (const changed of [{ plain: "^1.0.0" }, { plain: "^1.1.0", other: "1.0.0" }]) {
      it.write(lists({ ...changed, same: "npm:retired@1.0.0" }));
      const [doctor, install] = passes();
      expect(doctor).toBe(install);
    }
  });

  test("--lockfile-only installs nothing, and --offline takes the cache", () => {
    const it = repo(manager, { projects: { web: { dependencies: { plain: "1.0.0" } } } });
    const result = it.vis("install", "--lockfile-only");
    expect([result.status, it.exists(it.lockfile)]).toEqual(manager === "yarn-1" ? [2, false] : [0, true]);
    expect(it.version("web", "plain")).toBeUndefined();
    it.ok("install", "--prefer-offline");
    it.write({ "packages/web/node_modules/stray/index.js": "" });
    it.ok("install", "--ci", "--offline");
    expect([it.version("web", "plain"), it.exists("packages/web/node_modules/stray")]).toEqual(["1.0.0", false]);
  });
});

describe("the choice of manager", () => {
  const web = { projects: { web: { dependencies: { plain: "1.0.0" } } } };
  const UNSET = { env: { VIS_INSTALLER: undefined } };

  test("is the flag, then the variable, then the config, then the workspace's files", () => {
    const it = repo("pnpm", web);
    const chosen = (...args) => /^\$ (\w+)/m.exec(it.ok("install", "--lockfile-only", ...args).stderr)[1];
    expect(chosen(UNSET)).toBe("pnpm");
    it.configure({ install: { backend: "npm" } });
    expect([chosen(UNSET), chosen(), chosen("--installer", "npm")]).toEqual(["npm", "pnpm", "npm"]);
  });

  test("refuses one that is missing, and the wrong Yarn", () => {
    const missing = repo("npm", web).vis("install", "--installer", "bun", { env: { PATH: "/nowhere" } });
    expect([missing.status, missing.stderr]).toEqual([2, expect.stringContaining("`bun` is not on the PATH")]);
    const wrong = repo("yarn-1", { ...web, files: { ".yarnrc.yml": "" } }).vis("install");
    expect([wrong.status, wrong.stderr]).toEqual([2, expect.stringContaining("Yarn 2 or later, and the `yarn` on the PATH is 1.22")]);
  });

  test("goes through Corepack when the config says so", () => {
    const it = repo("pnpm", { ...web, config: { install: { corepack: true } } });
    // The real one would download the manager.
    it.home.write({ "bin/corepack": `#!/bin/sh\n${logs("corepack:$1:$2")}\nexec "$@"\n` });
    chmodSync(it.home.path("bin/corepack"), 0o755);
    it.ok("install");
    expect([it.ran(), it.version("web", "plain")]).toEqual([["corepack:pnpm:install"], "1.0.0"]);
  });

  test("warns of what has no effect", () => {
    const it = repo("npm", { config: { install: { backend: "aube" }, update: { security: true } } });
    const { stderr } = it.ok("outdated");
    expect(stderr).toMatch(/`aube` has no effect/);
    expect(stderr).toMatch(/`security`.* no effect/);
  });
});

test("a config that comes from a package is installed first, with no scripts", () => {
  const it = repo("npm", { root: { devDependencies: { "shared-config": "1.0.0", native: "1.0.0", sneaky: "1.0.0" } } });
  it.ok("install", "--lockfile-only");
  it.configure({ extends: "shared-config" });
  it.ok("install");
  expect(it.ran()).toEqual(["native"]);
});

test.each(["npm", "pnpm"])("%s: a config from a package that is not locked yet has its say on every version", (manager) => {
  const config = { extends: "shared-config", security: { minimumReleaseAge: WEEK } };
  const root = { devDependencies: { "shared-config": "1.0.0", native: "1.0.0", sneaky: "1.0.0" } };
  const it = repo(manager, { config, root, projects: { web: { dependencies: { fresh: "^1.0.0" } } } });
  it.ok("install");
  expect([it.ran(), it.version("web", "fresh")]).toEqual([["native"], "1.1.0"]);
});

test("ci stops at a wrong toolchain or a missing lockfile, before it installs", () => {
  const it = repo("npm", { projects: { web: { scripts: { build: logs("build"), lint: logs("lint") } } } });
  it.commit();
  it.write({ ".nvmrc": "8.0.0\n" });
  const wrong = it.vis("ci", "build,lint");
  expect([wrong.status, wrong.stderr]).toEqual([1, expect.stringContaining("error[toolchain]")]);
  const unlocked = it.vis("ci", "build,lint", "--skip-toolchain");
  expect([unlocked.status, unlocked.stderr]).toEqual([2, expect.stringContaining("needs package-lock.json")]);
  it.ok("ci", "build,lint", "--skip-toolchain", "--no-install");
  expect([it.ran().toSorted(), it.exists("node_modules")]).toEqual([["build", "lint"], false]);
});
