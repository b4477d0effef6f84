// `vis run --remote` on BuildBox, where a task finds itself in /workspace.

import { execFileSync } from "node:child_process";
import { randomUUID } from "node:crypto";
import { chmodSync, mkdirSync, symlinkSync } from "node:fs";
import { dirname } from "node:path";
import { describe, expect, test } from "vitest";

import { tree } from "../support/builds.js";
import { eventually, freePort } from "../support/processes.js";
import { monorepo } from "../support/workspace.js";
import { BUILD, SERVERS, counts, executor, repository, runnable } from "./support/checkouts.js";
import { proxy, silence } from "./support/proxy.js";
import { answer, frame, messages, status } from "./support/wire.js";

const remoteExecution = executor();
const WHERE = "mkdir -p dist && pwd > dist/where";

async function behind(fault, options, more) {
  const server = await proxy(SERVERS.BuildBox, fault);
  const checkout = repository(options);
  return { server, checkout: () => checkout({ remoteExecution: executor(server.url, more) }) };
}

test("outputs and both logs come back, and the result is then a local hit", async () => {
  const command = `${WHERE} && chmod +x dist/where && ln -s where dist/link && mkdir dist/hollow && touch stray && echo out && echo err >&2`;
  const ws = repository({ build: { command } })({ remoteExecution });
  const run = await ws.start("run", "build", "--remote").done;
  expect([run.status, run.stdout, run.stderr]).toEqual([0, expect.stringMatching(/out\n[^]*Remote: 1 executed/), expect.stringContaining("err\n")]);
  expect(tree(ws.path("packages/app/dist"), { modes: true })).toEqual({
    where: expect.stringMatching(/^7.. \/workspace\/packages\/app\n$/),
    link: "-> where",
    hollow: expect.stringMatching(/\/$/),
  });
  expect([ws.exists("packages/app/stray"), counts(await ws.run("build"))]).toEqual([false, { cached: 1 }]);
});

test("an action has its inputs, its prerequisites' outputs and its declared variables, and no others", async () => {
  const show = `mkdir -p out && ls . dist > out/files && echo "$OWN|$DECLARED|$AMBIENT" > out/env`;
  const tasks = { show: { command: show, cache: true, dependsOn: ["build"], inputs: ["wanted", { env: "DECLARED" }], outputs: ["out"], env: { OWN: "it's $5" } } };
  const ws = repository({ build: { inputs: ["src/**"] }, tasks, files: { wanted: "", unwanted: "" } })({ remoteExecution });
  await ws.run("show", "--remote", { env: { DECLARED: "a b", AMBIENT: "no" } });
  expect(ws.read("packages/app/out/env")).toMatch(/^it's .*\|a b\|\n$/);
  expect(ws.read("packages/app/out/files").split(/\s+/).join(" ")).toBe(".: dist out package.json src wanted dist: a.txt ");
});

test("a script runs between its `pre` and `post`, with the caller's arguments", async () => {
  const scripts = { prebuild: "mkdir dist", build: "echo $npm_lifecycle_event > dist/log; echo >> dist/log", postbuild: "pwd >> dist/log" };
  const app = { scripts, description: randomUUID(), tasks: { build: { cache: true, outputs: ["dist"] } } };
  const ws = runnable(monorepo({ config: { taskRunner: { remoteExecution } }, projects: { app } }));
  await ws.run("build", "--remote", "--", "a $b");
  expect(ws.read("packages/app/dist/log")).toBe("build\na $b\n/workspace/packages/app\n");
});

test("node_modules works with its links, and is uploaded once", async () => {
  const mark = randomUUID();
  const store = "node_modules/.pnpm/tool@1/node_modules/tool";
  const root = { [`${store}/cli.js`]: `#!/usr/bin/env node\nconsole.log("${mark}", require("a/package.json").name);\n` };
  const { server, checkout } = await behind(undefined, { names: ["a", "b", "c"], build: { command: "mkdir dist && tool > dist/out" }, root });
  for (const flags of [[], ["--force"]]) {
    const ws = checkout();
    chmodSync(ws.path(`${store}/cli.js`), 0o755);
    const links = { "node_modules/tool": ".pnpm/tool@1/node_modules/tool", "node_modules/.bin/tool": "../tool/cli.js", "node_modules/a": ws.path("packages/a") };
    for (const [path, target] of Object.entries(links)) {
      mkdirSync(dirname(ws.path(path)), { recursive: true });
      symlinkSync(target, ws.path(path));
    }
    expect([(await ws.run("build", "--remote", ...flags)).remote.executed, ws.read("packages/c/dist/out")]).toEqual([3, `${mark} a\n`]);
  }
  expect(server.calls.filter((call) => call.body.includes(mark))).toHaveLength(1);
});

test.each([
  ["opts out", { options: { remoteExecution: false } }],
  ["is not cached", { cache: false }],
  ["is interactive", { options: { interactive: true } }],
  ["is persistent", { options: { persistent: true } }],
])("a task that %s stays here", async (_, build) => {
  const { server, checkout } = await behind(undefined, { build: { command: WHERE, ...build } });
  const ws = checkout();
  await ws.run("build", "--remote");
  expect([ws.read("packages/app/dist/where"), server.calls]).toEqual([`${ws.path("packages/app")}\n`, []]);
});

test("the executor's cache serves a success, and never a failure", async () => {
  for (const [code, executions] of [[0, 1], [7, 2]]) {
    const { server, checkout } = await behind(undefined, { build: { command: `echo said; exit ${code}`, outputs: [] } });
    for (const _ of [0, 1]) {
      const run = await checkout().run("build", "--remote");
      expect([run.json().tasks[0].exitCode, run.stderr]).toEqual([code, expect.stringContaining("said")]);
    }
    // The third field of an ExecuteRequest is `skip_cache_lookup`.
    expect(server.named("Execute").map((call) => messages(call.body)[0][3])).toEqual(Array(executions).fill([1]));
  }
});

test("`--remote` without an executor is an error", () => {
  const run = repository()({}).vis("run", "build", "--remote");
  expect([run.status, run.stderr]).toEqual([2, expect.stringContaining("taskRunner.remoteExecution.url")]);
});

describe("a task that does not end", () => {
  /** A command that would take minutes, and whether the worker is running it. */
  function endless() {
    const command = `sleep 200.${process.hrtime.bigint()}`;
    return [command, () => execFileSync("ps", ["-eo", "args"], { encoding: "utf8" }).split("\n").includes(command)];
  }

  test("is cancelled on the worker by Ctrl-C", async () => {
    const [command, isRunning] = endless();
    const { server, checkout } = await behind(undefined, { build: { command } });
    const vis = checkout().start("run", "build", "--remote");
    await eventually(() => expect(isRunning()).toBe(true));
    vis.kill("SIGINT");
    expect((await vis.done).text).toContain("Stopped");
    expect([server.named("Execute").length, server.named("CancelOperation").length]).toEqual([1, 1]);
    await eventually(() => expect(isRunning()).toBe(false));
  });

  test("fails at its timeout", async () => {
    const [command, isRunning] = endless();
    const run = await repository({ build: { command, options: { timeout: 1000 } } })({ remoteExecution }).run("build", "--remote");
    expect([run.remote.executed, run.json().tasks[0]]).toMatchObject([1, { status: "failed", reason: expect.stringMatching(/time/) }]);
    await eventually(() => expect(isRunning()).toBe(false));
  });
});

describe("faults", () => {
  const names = ["a", "b", "c"];
  const onExecute = (fault) => (call) => (call.name === "Execute" ? fault(call) : undefined);

  test("an executor that is down leaves the tasks to this machine", async () => {
    const ws = repository({ names })({ remoteExecution: executor(`grpc://127.0.0.1:${await freePort()}`) });
    expect([(await ws.run("build", "--remote")).warnings, ws.isRight()]).toEqual([[expect.stringContaining("tasks run here")], true]);
  });

  test.each([
    ["refuses", onExecute(() => status(7, "not you"))],
    ["never answers", onExecute(silence)],
    ["cuts each execution", onExecute((call) => (call.cut(), silence()))],
    ["loses its worker", onExecute(() => answer({ 1: "name", 3: 1, 5: { 2: { 3: { 1: 13, 2: "worker lost" } } } }))],
  ])("so does one that %s", async (_, fault) => {
    const ws = (await behind(fault, { names }, { timeout: 1500 })).checkout();
    const run = await ws.run("build", "--remote");
    expect([run.remote.executed, run.warnings, ws.isRight()]).toEqual([0, [expect.stringContaining("tasks run here")], true]);
  });

  test("a stream that breaks is followed again, and the action runs once", async () => {
    let last;
    const { server, checkout } = await behind(async (call) => {
      if (call.name === "WaitExecution") return answer(last);
      if (call.name !== "Execute") return undefined;
      last = messages((await call.fetch()).body).at(-1);
      return { ...status(14), body: frame({ 1: last[1] }) };
    });
    const ws = checkout();
    const run = await ws.run("build", "--remote");
    expect([run.remote.executed, run.warnings, ws.isRight(), server.named("Execute").length]).toEqual([1, [], true, 1]);
  });

  test.each([
    ["has forgotten the operation", () => ({ ...status(14), body: frame({ 1: "forgotten" }) })],
    ["has dropped an input", () => status(9, "missing")],
  ])("an executor that %s gets the action again", async (_, fault) => {
    const faults = [fault];
    const { server, checkout } = await behind((call) => (call.name === "WaitExecution" ? status(5) : onExecute(() => faults.pop()?.())(call)));
    const ws = checkout();
    const run = await ws.run("build", "--remote");
    expect([run.remote.executed, run.warnings, ws.isRight(), server.named("Execute").length]).toEqual([1, [], true, 2]);
  });

  test("a task may be silent for longer than the timeout", async () => {
    const ws = repository({ build: { command: `sleep 4 && ${BUILD}` } })({ remoteExecution: executor(undefined, { timeout: 2500 }) });
    const run = await ws.run("build", "--remote");
    expect([run.remote.executed, run.warnings]).toEqual([1, []]);
  });
});
