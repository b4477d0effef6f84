// `vis outdated` and `vis update`.

import { chmodSync } from "node:fs";
import { describe, expect, test } from "vitest";

import { HOST, freePort } from "../../scripts/servers/server.mjs";
import { ALL, CATALOGS, WEEK, registry, repo } from "./repo.js";

const offered = (it, ...args) =>
  it.ok("outdated", "--json", ...args).json().outdated.map((row) => `${row.packageName} ${row.targetRange}`);

describe.each(ALL)("%s", (manager) => {
  test("update raises every manifest, and --rollback undoes it", () => {
    const it = repo(manager, { projects: { web: { dependencies: { plain: "~1.0.0" } }, api: { devDependencies: { plain: "^1.0.0" } } } });
    it.ok("install");
    const before = it.snapshot();
    expect(it.ok("outdated", "--json").json().outdated).toMatchObject([
      { project: "api", block: "devDependencies", currentVersion: expect.stringMatching(/^1\./), targetVersion: "2.0.0", updateType: "major" },
      { project: "web", file: "packages/web/package.json", line: 4, currentVersion: "1.0.1", targetRange: "~2.0.0" },
    ]);
    it.ok("update", "--dry-run");
    expect(it.snapshot()).toEqual(before);

    expect(it.ok("update", "--json").json()).toMatchObject({ ok: true, changed: expect.arrayContaining([it.lockfile]) });
    expect([it.manifest("web").dependencies.plain, it.manifest("api").devDependencies.plain]).toEqual(["~2.0.0", "^2.0.0"]);
    expect([it.version("web", "plain"), it.version("api", "plain"), offered(it)]).toEqual(["2.0.0", "2.0.0", []]);

    it.ok("update", "--rollback");
    expect([it.snapshot(), it.version("web", "plain")]).toEqual([before, "1.0.1"]);
  });

  test("update locks its target though the range has a newer version, and a failed one puts every file back", () => {
    const it = repo(manager, { projects: { web: { dependencies: { plain: "^1.0.0", breaks: "^1.0.0" } } } });
    it.ok("update", "--target", "patch");
    expect([it.manifest("web").dependencies.plain, it.version("web", "plain")]).toEqual(["^1.0.1", "1.0.1"]);
    it.ok("install", "--frozen-lockfile");

    const before = it.snapshot();
    const result = it.vis("update");
    expect([result.status, result.stderr]).toEqual([1, expect.stringContaining("Put back ")]);
    expect([it.snapshot(), it.version("web", "plain")]).toEqual([before, "1.0.1"]);
  });

  test("what an override holds is not offered, unless the override moves too", () => {
    const block = { npm: "overrides", bun: "overrides" }[manager] ?? "resolutions";
    const it = repo(manager, { root: { [block]: { other: "1.0.0" } }, projects: { web: { dependencies: { other: "^1.0.0" } } } });
    it.ok("install");
    const before = it.snapshot();
    expect(it.ok("update").stdout).toContain("Held by an override: other@1.0.0.");
    const named = it.vis("update", "other");
    expect([named.status, named.stderr, it.snapshot()]).toEqual([2, expect.stringContaining("an override holds `other` at `1.0.0`"), before]);

    it.configure({ update: { depFields: ["dependencies", block] } });
    const { stderr } = it.ok("update", "other");
    expect([it.version("web", "other"), stderr]).toEqual(["1.2.0", expect.not.stringContaining("has not taken")]);
  });

  test("outdated uses the manager's credentials", () => {
    const it = repo(manager, { projects: { web: { dependencies: { "@private/secret": "^1.0.0" } } } });
    const refused = it.vis("outdated", "--json");
    expect([refused.status, refused.json().failed[0].error.message]).toEqual([1, expect.stringContaining("refused")]);
    const [file, line] = manager === "yarn-4" ? [".yarnrc.yml", "npmAuthToken: ${TOKEN}"] : [".npmrc", `${registry.url.slice(5)}:_authToken=\${TOKEN}`];
    it.home.write({ [file]: `${it.home.read(file)}${line}\n` });
    expect(offered(it, { env: { TOKEN: registry.token } })).toEqual(["@private/secret ^1.1.0"]);
  });
});

test.each(Object.keys(CATALOGS))("%s: update raises the catalogs", (manager) => {
  const dependencies = { plain: "catalog:", other: "catalog:old" };
  const it = repo(manager, { ...CATALOGS[manager], projects: { web: { dependencies } } });
  it.ok("install");
  const [file, before] = [{ pnpm: "pnpm-workspace.yaml", bun: "package.json" }[manager] ?? ".yarnrc.yml", it.snapshot()];
  it.ok("update", "--target", "minor", "--include-locked");
  expect(it.read(file)).toBe(before[file].replace("~1.0.0", "~1.1.0").replace(/(other"?: "?)1.0.0/, "$11.2.0"));
  expect([it.manifest("web").dependencies, it.version("web", "plain"), it.version("web", "other")]).toEqual([dependencies, "1.1.0", "1.2.0"]);
});

test("a target that an override for some versions keeps out is told", () => {
  const it = repo("pnpm", { root: { pnpm: { overrides: { "web>other": "1.0.0" } } }, projects: { web: { dependencies: { other: "^1.0.0" } } } });
  it.ok("install");
  expect(it.ok("update").stderr).toContain("pnpm-lock.yaml has not taken `other@1.2.0`");
});

test.each([["npm", 0], ["pnpm", 1]])("%s: a variable in the workspace's credentials is used as the manager would", (manager, status) => {
  const files = { ".npmrc": `${registry.url.slice(5)}:_authToken=\${TOKEN}\n` };
  const it = repo(manager, { files, projects: { web: { dependencies: { "@private/secret": "^1.0.0" } } } });
  const env = { TOKEN: registry.token };
  const result = it.vis("outdated", { env });
  expect([result.status, it.vis("install", { env }).status, result.stderr.includes("move it to ~/.npmrc")]).toEqual([status, status, status === 1]);
});

describe("what is offered", () => {
  const projects = {
    web: { dependencies: { plain: "^1.0.0", other: "1.0.0", ui: "^1.0.0" }, peerDependencies: { breaks: "^1.0.0" } },
    ui: { devDependencies: { fresh: "~1.0.0", retired: "^1.0.0" } },
  };
  const [fresh, plain, retired] = ["fresh ~1.2.0", "plain ^2.0.0", "retired ^1.1.0"];

  test.each([
    [{}, [], [fresh, plain, retired]],
    [{ target: "patch" }, [], ["plain ^1.0.1"]],
    [{ target: "patch" }, ["--latest", "--prod"], [plain]],
    [{ packageMode: { "/^pl/": "minor", "r*": "patch" } }, [], [fresh, "plain ^1.1.0"]],
    [{ include: ["p*", "fresh"], exclude: "fresh" }, [], [plain]],
    [{ ignore: ["plain"] }, ["--exclude", "fresh"], [retired]],
    [{ exclude: ["other"] }, ["other"], ["other 1.2.0"]],
    [{}, ["plain@1.1"], ["plain ^1.1.0"]],
    [{ includeLocked: true }, ["--filter", "web"], ["other 1.2.0", plain]],
    [{ depFields: ["overrides"] }, ["--peer"], ["breaks ^2.0.0", "relicensed ^2.0.0"]],
    [{ releaseChannel: "any" }, ["plain"], ["plain ^3.0.0-beta.1"]],
    [{ releaseChannel: "same" }, ["plain"], [plain]],
    [{ minimumReleaseAge: WEEK }, ["--dev"], ["fresh ~1.1.0", retired]],
    [{ minimumReleaseAge: WEEK, minimumReleaseAgeExclude: "fresh" }, ["--dev"], [fresh, retired]],
  ])("%j with %j", (update, flags, expected) => {
    const it = repo("npm", { config: { update }, root: { overrides: { relicensed: "^1.0.0" } }, projects });
    expect(offered(it, ...flags)).toEqual(expected);
  });

  test("as a table and as lines", () => {
    const it = repo("npm", { config: { update: { minimumReleaseAge: WEEK } }, projects });
    const result = it.vis("outdated", "--exit-code");
    expect([result.status, result.stdout]).toEqual([1, `\
package   locked   from     to       step    in
fresh     -        ~1.0.0   ~1.1.0   minor   ui (dev)
plain     -        ^1.0.0   ^2.0.0   major   web
retired   -        ^1.0.0   ^1.1.0   minor   ui (dev)

Too young: fresh@1.2.0.
Exact, and not checked without \`--include-locked\`: other.
3 of 3 packages can be updated.
`]);
    expect(it.ok("outdated", "plain", "--format", "minimal").stdout).toBe("plain\t1.0.0\t2.0.0\tpackages/web/package.json\n");
  });

  test.each([
    ["plain@9", "no version to update to that meets `plain@9`"],
    ["plain@next", "only `vis add` takes a tag"],
  ])("%s is refused", (name, message) => {
    expect(repo("npm", { projects }).vis("update", name)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  test("a registry that is down is not a clean result", async () => {
    const result = repo("npm", { projects }).vis("outdated", { env: { npm_config_registry: `http://${HOST}:${await freePort()}/` } });
    expect([result.status, result.text]).toEqual([1, expect.stringContaining("3 could not be checked")]);
  });
});

describe("no edit is lost", () => {
  const projects = { web: { dependencies: { hangs: "^0.9.0" } } };

  test("--no-install writes the manifest alone, and a rollback keeps a later edit", () => {
    const it = repo("npm", { projects });
    it.ok("update", "--no-install");
    expect([it.manifest("web").dependencies.hangs, it.exists(it.lockfile)]).toEqual(["^1.0.0", false]);
    it.write({ "packages/web/package.json": { ...it.manifest("web"), description: "mine" } });
    expect([it.vis("update", "--rollback").status, it.manifest("web").description]).toEqual([2, "mine"]);
  });

  test("a signal during a script puts the files back, and a second vis has to wait", async () => {
    const it = repo("bun", { config: { security: { allowBuilds: { hangs: true } } }, projects });
    it.ok("install");
    const [before, child] = [it.snapshot(), it.start("update")];
    await child.until("hanging");
    expect(it.vis("install").stderr).toContain("another vis is installing");
    child.kill("SIGTERM");
    expect([(await child.done).status, it.snapshot()]).toEqual([143, before]);
  });

  test.each([false, true])("an update that is killed in a script can be rolled back (after another install: %s)", (installs) => {
    const it = repo("bun", { config: { security: { allowBuilds: { kills: true } } }, projects: { web: { dependencies: { kills: "^0.9.0" } } } });
    it.ok("install");
    const before = it.snapshot();
    expect(it.vis("update").signal).toBe("SIGKILL");
    if (installs) it.ok("install", "--ignore-scripts");
    it.ok("update", "--rollback");
    expect([it.snapshot(), it.version("web", "kills")]).toEqual([before, "0.9.0"]);
  });

  test("after a kill, the next install says so, and --rollback repairs", () => {
    const it = repo("npm", { projects });
    const before = it.snapshot();
    it.home.write({ "killer/npm": '#!/bin/sh\nkill -9 "$PPID"\n' });
    chmodSync(it.home.path("killer/npm"), 0o755);
    expect(it.vis("update", { env: { PATH: it.home.path("killer") } }).signal).toBe("SIGKILL");
    expect(it.vis("install").stderr).toContain("vis was killed during an install");
    it.ok("update", "--rollback", "--no-install");
    expect(it.snapshot()).toEqual(before);
  });
});
