// Release age, licences and the sources of subdependencies, as an install holds packages to them.

import { describe, expect, test } from "vitest";

import { osv } from "../support/advisories.js";
import { ALL, WEEK, logs, repo } from "./repo.js";

const firstSeen = (exclude) => ({ security: { policies: { firstSeen: { minutes: WEEK, exclude } } } });
const NO_GPL = { security: { policies: { license: { deny: ["GPL-3.0"] } } } };

describe.each(ALL)("%s", (manager) => {
  test("young versions are passed over, also deep down, and refused where there is no other", () => {
    const it = repo(manager, { config: firstSeen(["@own/*"]), projects: { web: { dependencies: { "needs-fresh": "1.0.0", "@own/fresh": "^1.0.0" } } } });
    it.ok("install");
    expect(it.version("web", "@own/fresh")).toBe("1.2.0");
    expect(it.read(it.lockfile)).toMatch(/[^/]fresh@(npm:)?1\.1\.0|fresh-1\.1\.0\.tgz/);

    it.ok("add", "fresh", "--to", "web");
    expect([it.manifest("web").dependencies.fresh, it.version("web", "fresh")]).toEqual(["^1.1.0", "1.1.0"]);

    const before = it.snapshot();
    expect(it.vis("add", "newborn", "--to", "web")).toMatchObject({ status: 1, stderr: expect.stringContaining("firstSeen.exclude") });
    expect([it.snapshot(), it.version("web", "newborn")]).toEqual([before, undefined]);
  });

  test("a denied licence or a tarball deep down is refused before any script runs", () => {
    const config = { security: { ...NO_GPL.security, blockExoticSubdeps: true, allowBuilds: { native: true } } };
    const it = repo(manager, { config, projects: { web: { dependencies: { plain: "1.0.0" } } } });
    it.ok("install");
    const before = it.snapshot();
    const { status, stderr } = it.vis("add", "needs-gpl", "needs-tarball", "native", "--to", "web");
    expect(stderr).toContain("`relicensed@2.0.0` has the licence `GPL-3.0-only`, which is denied (web → needs-gpl@1.0.0 → ");
    expect(stderr).toMatch(/`other.*` comes from a tarball/);
    expect([status, it.ran(), it.snapshot(), it.version("web", "needs-gpl")]).toEqual([1, [], before, undefined]);
  });
});

test("an exception for one version does not let in another", () => {
  const it = repo("bun", { config: firstSeen(["newborn@0.1.0"]) });
  const result = it.vis("add", "newborn");
  expect([result.status, result.stderr]).toEqual([1, expect.stringContaining("`newborn@1.0.0` is 2 days old, and must be 7 days")]);
  it.configure({ security: { minimumReleaseAge: WEEK, acceptedRisks: { "newborn@1.0.0": { reason: "a fix" } } } });
  it.ok("add", "newborn");
  // What is locked has been let in.
  it.configure(firstSeen([]));
  it.ok("install");
});

test("a longer age of the manager's own is not lowered", () => {
  const files = { ".npmrc": "min-release-age=7\n" };
  const it = repo("npm", { config: { security: { minimumReleaseAge: 60 } }, projects: { web: { dependencies: { fresh: "^1.0.0" } } }, files });
  expect(it.ok("outdated", "--json").json()).toMatchObject({ outdated: [{ targetVersion: "1.1.0" }], tooYoung: [{ version: "1.2.0" }] });
  it.ok("install");
  expect(it.version("web", "fresh")).toBe("1.1.0");
});

test("update obeys the policy's age and licences", () => {
  const config = { security: { ...NO_GPL.security, minimumReleaseAge: WEEK } };
  const it = repo("pnpm", { config, projects: { web: { dependencies: { fresh: "~1.0.0", relicensed: "^1.0.0" } } } });
  expect(it.vis("update", "--json").json()).toMatchObject({ ok: false, changed: [], findings: [{ rule: "license" }] });
  it.ok("update", "fresh");
  expect([it.version("web", "fresh"), it.version("web", "relicensed")]).toEqual(["1.1.0", "1.0.0"]);
});

test("an old breach fails an install, and does not stand in the way of a change", () => {
  const root = { dependencies: { relicensed: "2.0.0" }, scripts: { postinstall: logs("root") } };
  const it = repo("bun", { root });
  it.ok("install", "--ignore-scripts");
  it.configure(NO_GPL);
  const frozen = it.vis("install", "--frozen-lockfile");
  expect([frozen.status, frozen.stderr, it.ran()]).toEqual([1, expect.stringMatching(/error\[license\] +bun.lock:\d+/), []]);
  expect(it.ok("add", "plain").stderr).toContain("warning[license]");
  it.ok("remove", "relicensed");
  it.ok("install");
});

test("the licence of what is not installed comes from the registry", () => {
  const it = repo("pnpm", { config: NO_GPL, root: { dependencies: { "needs-gpl": "1.0.0" } } });
  const result = it.vis("install", "--lockfile-only");
  expect([result.status, result.stderr, it.exists(it.lockfile)]).toEqual([1, expect.stringContaining("error[license]"), false]);
});

test("a registry that has no advisories costs an install one warning", () => {
  const it = repo("npm", { config: { security: { policies: { vulnerability: { failOn: "high" } } } } });
  expect(it.ok("add", "plain").stderr).toContain("not all checked for advisories");
});

test("an advisory that reaches failOn keeps a new version out, and one that cannot be looked up is told", () => {
  const policies = { vulnerability: { failOn: "high" } };
  const security = { policies, allowBuilds: { native: true }, audit: { advisories: { source: "osv" } } };
  const it = repo("bun", { config: { security }, files: { "osv/a.json": osv("T-1", "native") } });
  it.ok("add", "plain");
  const [before, refused] = [it.snapshot(), it.vis("add", "native")];
  expect([refused.status, refused.stderr, it.ran(), it.snapshot()]).toEqual([1, expect.stringMatching(/error\[vulnerability\][^]*T-1/), [], before]);

  it.configure({ security: { ...security, acceptedRisks: { native: { reason: "not reached" } } } });
  it.ok("add", "native");
  it.configure({ security });
  it.ok("install");

  it.configure({ security: { policies, audit: { offlineByDefault: true } } });
  expect(it.ok("add", "other").stderr).toContain("not all checked for advisories");
});
