// What a remote cache shares and what it does not, and where its settings come from.

import { randomBytes, randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";

import { tree } from "../support/builds.js";
import { eventually } from "../support/processes.js";
import { api, monorepo, workspace } from "../support/workspace.js";
import { BUILD, PROTOCOLS, SERVERS, THREE, TOKEN, TURBO, counts, repository, runnable } from "./support/checkouts.js";
import { proxy } from "./support/proxy.js";

test.each(THREE)("%s carries large and empty files, modes, links, empty folders and the log", async (server) => {
  const command = `${BUILD} && chmod 750 dist/a.txt && ln -s a.txt dist/link && mkdir dist/hollow && echo careful >&2`;
  const checkout = repository({ build: { command }, files: { "src/large": randomBytes(5 << 20), "src/empty": "" } });
  const [first, second] = [0, 1].map(() => checkout({ remoteCache: { url: SERVERS[server] } }));
  await first.run("build");
  const run = await second.run("build");
  expect([counts(run), run.warnings]).toEqual([{ cached: 1 }, []]);
  expect(run.stderr).toMatch(/built[^]*careful/);
  const [made, restored] = [first, second].map((ws) => JSON.stringify(tree(ws.path("packages/app/dist"), { modes: true })));
  expect(restored === made).toBe(true);
});

describe.each(PROTOCOLS)("$name", ({ url, lookUp, store }) => {
  test("`read` uploads nothing, `write` downloads nothing, and the flag beats the config", async () => {
    const checkout = repository();
    const run = async (mode, ...flags) => (await checkout({ remoteCache: { url, mode } }).run("build", ...flags)).remote;
    expect(await run("read")).toMatchObject({ downloaded: 0, uploaded: 0 });
    expect(await run("write")).toMatchObject({ downloaded: 0, uploaded: 1 });
    expect(await run("write")).toMatchObject({ downloaded: 0, uploaded: 1 });
    expect(await run("write", "--cache-mode=read")).toMatchObject({ downloaded: 1, uploaded: 0 });
  });

  test("a local hit, `--no-cache` and a task that opts out make no call", async () => {
    const server = await proxy(url);
    const ws = repository({ tasks: { own: { command: "true", cache: true, options: { remoteCache: false } } } })({ remoteCache: { url: server.url } });
    await ws.run("build");
    expect(server.calls.splice(0).length).toBeGreaterThan(0);
    for (const args of [["build"], ["build", "--no-cache"], ["own"]]) expect((await ws.run(...args)).status).toBe(0);
    expect(server.calls).toEqual([]);
  });

  test("a failure is not uploaded, even one that is allowed", async () => {
    const server = await proxy(url);
    const checkout = repository({ build: { command: `${BUILD} && exit 3`, options: { allowFailure: true } } });
    for (const _ of [0, 1]) expect(counts(await checkout({ remoteCache: { url: server.url } }).run("build"))).toEqual({ failed: 1 });
    expect([server.named(lookUp).length, server.named(store).length]).toEqual([2, 0]);
  });

  test("look-ups overlap, uploads do not hold up tasks, and all are done by the exit", async () => {
    const names = ["a", "b", "c", "d"];
    const checkout = repository({ names });
    // No answer comes until every task has made that call, though there is one slot.
    const allMade = (name) => eventually(() => expect(server.named(name)).toHaveLength(names.length));
    const server = await proxy(url, async ({ name }) => void ([lookUp, store].includes(name) && (await allMade(name))));
    const run = await checkout({ remoteCache: { url: server.url } }).run("build", "--parallel=1");
    expect([run.remote.uploaded, run.warnings]).toEqual([4, []]);
    expect(counts(await checkout({ remoteCache: { url } }).run("build"))).toEqual({ cached: 4 });
  });
});

test("processes keep to `--parallel`, though more tasks are under way", async () => {
  const command = `mkdir ../../busy && sleep 0.1 && rmdir ../../busy && ${BUILD}`;
  const ws = repository({ names: ["a", "b", "c", "d"], build: { command } })({ remoteCache: { url: PROTOCOLS[0].url } });
  expect(counts(await ws.run("build", "--parallel=1"))).toEqual({ succeeded: 4 });
});

test("a server may be named by its host's name", async () => {
  const ws = repository({ names: ["a", "b"] })({ remoteCache: { url: PROTOCOLS[0].url.replace("127.0.0.1", "localhost") } });
  expect((await ws.run("build")).remote.uploaded).toBe(2);
});

test("a result that may hold leftovers stays on its machine", async () => {
  const ws = repository({ files: { "src/b.txt": "b" } })({ remoteCache: { url: PROTOCOLS[0].url } });
  expect((await ws.run("build")).remote.uploaded).toBe(1);
  ws.remove("packages/app/src/b.txt");
  expect((await ws.run("build")).remote.uploaded).toBe(0);
});

test("the terminal and the API say what was moved", async () => {
  const checkout = repository();
  const remoteCache = { url: SERVERS.BuildGrid };
  expect(checkout({ remoteCache }).vis("run", "build").text).toContain("Remote: 1 uploaded");
  const summary = await api.runTasks({ root: checkout({ remoteCache }).root, targets: ["build"], cacheMode: "read" });
  expect(summary.remote).toEqual({ downloaded: 1, uploaded: 0, executed: 0 });
});

describe("settings", () => {
  test("TURBO_API, TURBO_TOKEN and TURBO_TEAM are enough, and teams are apart", async () => {
    const checkout = repository();
    const run = async (more) => (await checkout({}).run("build", { env: { TURBO_API: PROTOCOLS[0].url, ...more } })).remote;
    expect(await run({ TURBO_REMOTE_CACHE_READ_ONLY: "1" })).toMatchObject({ uploaded: 0 });
    expect(await run({})).toMatchObject({ uploaded: 1 });
    expect(await run({})).toMatchObject({ downloaded: 1 });
    expect(await run({ TURBO_TEAM: "others" })).toMatchObject({ downloaded: 0 });
  });

  test("TURBO_TOKEN goes to no other server than TURBO_API's", async () => {
    const server = await proxy(PROTOCOLS[0].url);
    await repository()({ remoteCache: { url: server.url } }).run("build", { env: { TURBO_API: PROTOCOLS[0].url } });
    expect(server.calls.map((call) => call.headers.authorization)).toEqual([undefined]);
  });

  test("turbo.json names the server and the team", async () => {
    const server = await proxy(PROTOCOLS[0].url);
    const turbo = { remoteCache: { apiUrl: server.url, teamId: "team_1" }, tasks: { build: { outputs: ["dist/**"] } } };
    const app = { scripts: { build: BUILD }, files: { "src/a.txt": randomUUID() } };
    const run = () => runnable(monorepo({ projects: { app }, files: { "turbo.json": turbo } })).run("build", { env: { TURBO_TEAM: "" } });
    expect([counts(await run()), counts(await run())]).toEqual([{ succeeded: 1 }, { cached: 1 }]);
    expect(server.calls[0].url).toMatch(/^\/v8\/artifacts\/[0-9a-f]{64}\?teamId=team_1$/);
  });

  test("a moon workspace's `remote` is honoured", async () => {
    const server = await proxy(SERVERS.BuildGrid);
    const remote = { host: server.url, auth: { token: "OUR_TOKEN", headers: { "x-org": "ours" } }, cache: { instanceName: "", localReadOnly: true } };
    const build = { script: BUILD, inputs: ["src/*"], outputs: ["dist"] };
    const files = {
      ".moon/workspace.yml": { projects: ["app"], remote },
      "app/moon.yml": { tasks: { build, own: { command: "echo own", options: { cache: "local" } } } },
      "app/src/a.txt": randomUUID(),
    };
    const run = async (env) => (await runnable(workspace(files)).run("app:build", "app:own", { env: { OUR_TOKEN: TOKEN, ...env } })).remote;
    expect(await run({})).toMatchObject({ downloaded: 0, uploaded: 0 });
    expect(await run({ CI: "1" })).toMatchObject({ downloaded: 0, uploaded: 1 });
    expect(await run({})).toMatchObject({ downloaded: 1 });
    expect(server.calls[0].headers).toMatchObject({ authorization: `Bearer ${TOKEN}`, "x-org": "ours" });
  });

  test.each([
    [{ url: SERVERS.BuildBox, teamId: "team_1" }, [], "no effect on the `reapi` backend: `teamId`"],
    [{ url: `${SERVERS.BuildBox}/main` }, [], "give the instance as `instanceName`"],
    [{ url: SERVERS.BuildBox }, ["--cache-backend=http"], "is no URL for the `http` backend"],
    [{}, ["--cache-mode=read"], "there is no remote cache"],
    [{ enabled: false }, ["--cache-mode=read"], "remove `enabled: false`"],
  ])("%j with %j is a warning", async (remoteCache, flags, text) => {
    const run = await repository()({ remoteCache }).run("build", ...flags);
    expect([run.status, run.warnings]).toEqual([0, [expect.stringContaining(text)]]);
  });
});

test("a run that sent no token says so, and why", async () => {
  const run = await repository()({ remoteCache: { url: PROTOCOLS[0].url, tokenEnv: "UNSET" } }).run("build", { env: { TURBO_TOKEN: "another" } });
  expect(run.warnings).toEqual([expect.stringMatching(/may want a token.*variable that should hold it is not set/)]);
});

test("Turborepo's flag for a read-only cache leads to `--cache-mode`", () => {
  expect(repository()({}).vis("run", "build", "--remote-cache-read-only").stderr).toContain("`--cache-mode read`");
});

describe("vis cache doctor", () => {
  const doctor = (taskRunner, ...args) => repository()(taskRunner).start("cache", "doctor", ...args, { env: TURBO }).done;

  test.each(THREE)("finds nothing wrong with %s", async (server) => {
    const run = await doctor({}, "--json", `--url=${SERVERS[server]}`);
    expect([run.status, run.json().checks.map((check) => check.name)]).toEqual([0, ["settings", "server", "write", "read"]]);
  });

  test.each([
    [{ TURBO_CACHE: "local:rw" }, /✓ settings .*no downloads, no uploads, because of TURBO_CACHE/],
    [{ TURBO_CACHE: "bogus" }, /✗ settings +TURBO_CACHE is malformed/],
    [{ TURBO_API: SERVERS.signed }, /with no token \(TURBO_TOKEN is for the server of TURBO_API\)/],
  ])("says what %j does", async (env, pattern) => {
    const run = await repository()({ remoteCache: { url: PROTOCOLS[0].url } }).start("cache", "doctor", { env: { ...TURBO, ...env } }).done;
    expect(run.stdout).toMatch(pattern);
  });

  test.each([
    ["a wrong path that it may only read", { remoteCache: { url: `${PROTOCOLS[0].url}/api`, mode: "read" } }, /✗ read +it answers 404 to all/],
    ["TLS to a plain server", { remoteCache: { url: PROTOCOLS[0].url.replace("http:", "https:") } }, /may speak no TLS/],
    ["no server", {}, /✗ settings +no remote cache is named/],
    ["a wrong token", { remoteCache: { url: PROTOCOLS[0].url, token: "not-the-right-one" } }, /✗ .*401[^]*check the token/],
    ["a wrong path", { remoteCache: { url: `${PROTOCOLS[0].url}/v8` } }, /✗ write .*404[^]*vis adds \/v8\/artifacts/],
    ["a wrong instance", { remoteCache: { url: SERVERS.BuildGrid, instanceName: "other" } }, /✗ server[^]*check `instanceName`/],
    ["the wrong protocol", { remoteCache: { url: PROTOCOLS[0].url, backend: "reapi" } }, /✗ server/],
    ["a server that wants signatures", { remoteCache: { url: SERVERS.signed } }, /✗ read[^]*only signed entries/],
    ["a cache as the executor", { remoteExecution: { url: SERVERS.BuildGrid } }, /✗ executor .*executes no actions/],
  ])("names %s", async (_, taskRunner, pattern) => {
    const run = await doctor(taskRunner);
    expect([run.status, run.stdout]).toEqual([1, expect.stringMatching(pattern)]);
  });
});
