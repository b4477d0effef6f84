// What `--remote` leaves behind is what a run here would, and its results answer no run that they may differ from.

import { randomUUID } from "node:crypto";
import { symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";

import { tree } from "../support/builds.js";
import { freePort } from "../support/processes.js";
import { PROTOCOLS, SERVERS, counts, executor, repository } from "./support/checkouts.js";
import { proxy } from "./support/proxy.js";
import { answer } from "./support/wire.js";

const remoteExecution = executor();
const remoteCache = { url: PROTOCOLS[0].url };

describe("deletions", () => {
  const files = { "src/b.txt": "b", "src/deep/c.txt": "c", "src/deep/node_modules/d.txt": "d" };
  const codemod = (command) => ({ command, inputs: ["src/**"], outputs: ["src/**"] });

  test.each(["rm src/b.txt", "mv src/b.txt src/b.md", "rm src/deep/c.txt", "rm src/b.txt && mkdir src/b.txt && touch src/b.txt/in", "true"])("`%s` does there what it does here", async (command) => {
    const checkout = repository({ build: codemod(command), files });
    const [here, there] = [0, 1].map(() => checkout({ remoteExecution }));
    for (const ws of [here, there]) {
      symlinkSync("a.txt", ws.path("packages/app/src/link"));
      ws.commit().git("add", "--force", "packages/app/src");
    }
    await here.run("build");
    expect((await there.run("build", "--remote")).remote.executed).toBe(1);
    expect(tree(there.path("packages/app/src"))).toEqual(tree(here.path("packages/app/src")));
  });

  test("a failure that brings no outputs removes no source", async () => {
    const server = await proxy(SERVERS.BuildBox, (call) => (call.name === "Execute" ? answer({ 1: "name", 3: 1, 5: { 2: { 1: { 4: 3 } } } }) : undefined));
    const ws = repository({ build: codemod("exit 3"), files })({ remoteExecution: executor(server.url) });
    const run = await ws.run("build", "--remote");
    expect([run.remote.executed, run.json().tasks[0].exitCode, ws.exists("packages/app/src/b.txt")]).toEqual([1, 3, true]);
  });

  test("a later task does not get what was removed, though an earlier one read it", async () => {
    const tasks = {
      drop: { ...codemod("rm src/b.txt"), dependsOn: ["build"] },
      list: { command: "mkdir out && ls src > out/files", dependsOn: ["build", "drop"], outputs: ["out"] },
    };
    const ws = repository({ tasks, files: { "src/b.txt": "b" } })({ remoteExecution });
    expect([(await ws.run("list", "--remote")).remote.executed, ws.read("packages/app/out/files")]).toEqual([3, "a.txt\n"]);
  });

  test("committed outputs go there while all come back, and the task runs here once one does not", async () => {
    const build = { command: "rm -rf gen && mkdir gen && cp src/* gen", inputs: ["src/*"], outputs: ["gen"] };
    const checkout = repository({ build, files: { "src/b.txt": "b", "gen/a.txt": "old", "gen/b.txt": "b" } });
    const [whole, short] = [0, 1].map(() => checkout({ remoteExecution }).commit());
    expect(await whole.run("build", "--remote")).toMatchObject({ remote: { executed: 1 }, warnings: [] });
    short.remove("packages/app/src/b.txt");
    expect((await short.run("build", "--remote")).warnings).toEqual([expect.stringMatching(/runs here.*gen\/b\.txt/)]);
    for (const ws of [whole, short]) expect(tree(ws.path("packages/app/gen"))).toEqual(tree(ws.path("packages/app/src")));
  });
});

describe("who gets a worker's result", () => {
  const build = { command: "mkdir -p dist && (cat ../../.buildrc || echo default) > dist/out" };
  const root = { ".buildrc": "minify\n" };

  test("no plain run of another checkout does, and `--remote` there executes nothing", async () => {
    const checkout = repository({ build, root });
    const [first, second, plain] = [0, 1, 2].map(() => checkout({ remoteCache, remoteExecution }));
    expect((await first.run("build", "--remote")).remote).toEqual({ downloaded: 0, executed: 1, uploaded: 0 });
    const again = await second.run("build", "--remote");
    expect([counts(again), again.remote]).toEqual([{ cached: 1 }, { downloaded: 1, executed: 0, uploaded: 0 }]);
    await plain.run("build");
    expect([first, second, plain].map((ws) => ws.read("packages/app/dist/out"))).toEqual(["default\n", "default\n", "minify\n"]);
  });

  test("nor by way of an incremental run that leaves its files untouched", async () => {
    const ws = repository({ build: { command: `test -f dist/out || (${build.command})` }, root })({ remoteCache, remoteExecution });
    await ws.run("build", "--remote");
    const run = await ws.write({ "packages/app/src/a.txt": randomUUID() }).run("build");
    expect([counts(run), run.remote.uploaded]).toEqual([{ succeeded: 1 }, 0]);
  });

  test("`--remote` takes a plain run's result from the remote cache", async () => {
    const checkout = repository();
    await checkout({ remoteCache }).run("build");
    expect((await checkout({ remoteCache, remoteExecution }).run("build", "--remote")).remote).toMatchObject({ downloaded: 1, executed: 0 });
  });
});

describe("the executor's variables", () => {
  const build = { command: 'mkdir -p dist && echo "is $FLAVOR" > dist/out', inputs: ["src/**", { env: "FLAVOR" }] };
  const flavored = (url) => ({ remoteExecution: executor(url, { env: { ...remoteExecution.env, FLAVOR: "worker" } }) });
  const made = async (ws, ...args) => [(await ws.run("build", ...args)).statuses["app:build"], ws.read("packages/app/dist/out")];

  test("are in the key of a task that gets them", async () => {
    const ws = repository({ build })(flavored());
    expect(await made(ws, "--remote")).toEqual(["succeeded", "is worker\n"]);
    expect(await made(ws)).toEqual(["succeeded", "is \n"]);
    expect(await made(ws, "--remote")).toEqual(["cached", "is worker\n"]);
  });

  test("are not, where the task has a value of its own", async () => {
    const [ws, options] = [repository({ build })(flavored()), { env: { FLAVOR: "ours" } }];
    expect([await made(ws, "--remote", options), await made(ws, options)]).toEqual([["succeeded", "is ours\n"], ["cached", "is ours\n"]]);
  });

  test("are not, for a task that runs here after all", async () => {
    const ws = repository({ build })(flavored(`grpc://127.0.0.1:${await freePort()}`));
    expect([await made(ws, "--remote"), await made(ws)]).toEqual([["succeeded", "is \n"], ["cached", "is \n"]]);
    expect(counts(await ws.run("build", "--remote"))).toEqual({ succeeded: 1 });
  });
});

describe("the root's .env", () => {
  const command = "mkdir -p dist && (cat ../../.env || echo none) > dist/out";

  async function run({ ignored = true, inputs, globalInputs }) {
    const [text, server] = [`KEY=${randomUUID()}\n`, await proxy(SERVERS.BuildBox)];
    const root = { ".env": text, ".gitignore": ignored ? "dist\n.env\n" : "dist\n" };
    const ws = repository({ build: { command, inputs }, root })({ remoteExecution: executor(server.url), globalInputs }).commit();
    const { executed } = (await ws.run("build", "--remote")).remote;
    const sent = server.calls.some((call) => call.body.includes(text));
    return { executed, sent, plain: counts(await ws.run("build")), isRight: ws.read("packages/app/dist/out") === text };
  }

  test("stays here if git ignores it, and a result made without it serves no plain run", async () => {
    expect(await run({})).toEqual({ executed: 1, sent: false, plain: { succeeded: 1 }, isRight: true });
  });

  test.each([{ ignored: false }, { inputs: ["src/**", "{workspaceRoot}/.env"] }, { globalInputs: [".env"] }])("is sent with %j", async (options) => {
    expect(await run(options)).toEqual({ executed: 1, sent: true, plain: { cached: 1 }, isRight: true });
  });
});
