// A server's word is not taken: no entry writes outside its task's outputs, or unpacks past the limit.

import { symlinkSync } from "node:fs";
import { describe, expect, test } from "vitest";

import { tree } from "../support/builds.js";
import { workspace } from "../support/workspace.js";
import { BUILD, PROTOCOLS, SERVERS, counts, executor, repository } from "./support/checkouts.js";
import { forge, storedEntry, zstd } from "./support/forge.js";
import { proxy } from "./support/proxy.js";
import { answer, blobs, digest, encode } from "./support/wire.js";

const DIST = "packages/app/dist";

/** The answers by which each protocol serves `entry`. */
const SERVE = {
  http: (entry) => ({ GET: { body: zstd(entry) } }),
  reapi: (entry) => ({ GetActionResult: answer({ 2: { 1: "part-00000", 2: digest(entry) } }), BatchReadBlobs: blobs(entry) }),
};

/** Runs a build that `answers(outside)` misleads, and checks that nothing changed but its outputs. */
async function misled(ws, server, answers, ...flags) {
  const outside = workspace();
  const rest = () => Object.entries(tree(ws.root)).filter(([path]) => !path.startsWith(".vis/") && !path.startsWith(`${DIST}/`));
  const [before, table] = [rest(), await answers(outside.root)];
  server.fault = ({ name }) => table[name];
  const run = await ws.run("build", ...flags);
  expect([rest(), tree(outside.root)]).toEqual([before, {}]);
  return run;
}

const climb = (outside) => `../../../../${outside.split("/").at(-1)}`;

describe.each(PROTOCOLS)("an entry through $name", ({ name, url }) => {
  async function served(items, prepare) {
    const [checkout, server] = [repository(), await proxy(url)];
    const [honest, ws] = [checkout({}), checkout({ remoteCache: { url: server.url, mode: "read" } })];
    await honest.run("build");
    const model = storedEntry(honest);
    const answers = async (outside) => SERVE[name](await forge(model, items(outside)));
    return { ws, run: await (prepare ?? misled)(ws, server, answers) };
  }

  test("that is forged and harmless is restored, so the others fail by their paths alone", async () => {
    const { ws, run } = await served(() => [[`${DIST}/forged`, "x"], [`${DIST}/link`, { link: "forged" }]]);
    expect([counts(run), tree(ws.path(DIST))]).toEqual([{ cached: 1 }, { forged: "x", link: "-> forged" }]);
  });

  test.each([
    ["a path that climbs", (outside) => [[`${DIST}/${climb(outside)}/x`, "x"]], "no plain path"],
    ["an absolute path", (outside) => [[`${outside}/x`, "x"]], "no plain path"],
    ["a source file", () => [["packages/app/src/a.txt", "x"]], "no output of the task"],
    ["a neighbour of the outputs", () => [[`${DIST}2/x`, "x"]], "no output of the task"],
    ["a git hook", () => [[`${DIST}/.git/hooks/pre-commit`, "x"]], "no plain path"],
    ["a path without end", () => [[`${DIST}/${"a/".repeat(200_000)}x`, "x"]], "cannot use"],
    ["an absolute link", (outside) => [[`${DIST}/l`, { link: outside }]], "link out of the workspace"],
    ["a link that climbs", (outside) => [[`${DIST}/l`, { link: climb(outside) }]], "link out of the workspace"],
    ["a link that climbs from another", () => [[`${DIST}/a`, { link: "../../.." }], [`${DIST}/b`, { link: "a/.." }]], "link out of the workspace"],
    ["a file below its own link", () => [[`${DIST}/l`, { link: "../src" }], [`${DIST}/l/a.txt`, "x"]], "lies in a file or a link"],
    ["a link and a file of one name", () => [[`${DIST}/l`, { link: "../src/a.txt" }], [`${DIST}/l`, "x"]], "out of order"],
  ])("with %s is refused", async (_, items, why) => {
    const { ws, run } = await served(items);
    expect([counts(run), run.warnings, ws.isRight()]).toEqual([{ succeeded: 1 }, [expect.stringContaining(why)], true]);
  });

  test("is not written through a link that lies in its way", async () => {
    const { ws, run } = await served(() => [[`${DIST}/l/a.txt`, "x"]], (ws, server, answers) => {
      ws.write({ [`${DIST}/l`]: "" }).remove(`${DIST}/l`);
      symlinkSync("../src", ws.path(`${DIST}/l`));
      return misled(ws, server, answers);
    });
    expect([counts(run), tree(ws.path(DIST))]).toEqual([{ cached: 1 }, { "l/a.txt": "x" }]);
  });

  test("of another task is refused", async () => {
    const [other, server] = [repository()({}), await proxy(url)];
    await other.run("build");
    const ws = repository()({ remoteCache: { url: server.url, mode: "read" } });
    const run = await misled(ws, server, () => SERVE[name](storedEntry(other)));
    expect([run.warnings, ws.isRight()]).toEqual([[expect.stringContaining("damaged")], true]);
  });

  test("of 100 GB is refused at `maxEntrySize`", async () => {
    const server = await proxy(url);
    const ws = repository()({ remoteCache: { url: server.url, mode: "read", maxEntrySize: 5_000_000 } });
    const huge = { 2: { 1: "part-00000", 2: { ...digest(""), 2: 100e9 } } };
    const run = await misled(ws, server, () => ({ GET: { body: zstd(Buffer.alloc(0), 800_000) }, GetActionResult: answer(huge) }));
    expect([run.warnings, ws.isRight()]).toEqual([[expect.stringContaining("larger than 5000000 bytes")], true]);
    expect(Object.keys(tree(ws.path(".vis"))).filter((path) => path.includes(".partial"))).toEqual([]);
  });

  test("that others would refuse is not uploaded", async () => {
    const linked = repository({ build: { command: `${BUILD} && ln -s /usr dist/l` } })({ remoteCache: { url } });
    const large = repository()({ remoteCache: { url, maxEntrySize: 100 } });
    for (const [ws, why] of [[linked, "link out of the workspace"], [large, "larger than 100 bytes"]]) {
      const run = await ws.run("build");
      expect([run.status, run.remote.uploaded, run.warnings]).toEqual([0, 0, [expect.stringContaining(why)]]);
    }
  });
});

describe("an executor's result", () => {
  const file = (path, size = 1) => ({ 1: path, 2: { ...digest("x"), 2: size } });
  const folder = (root) => ({ result: { 3: { 1: `workspace/${DIST}`, 3: digest(encode({ 1: root })) } }, tree: encode({ 1: root }) });

  async function executed(make) {
    const server = await proxy(SERVERS.BuildBox);
    const ws = repository()({ remoteExecution: executor(server.url) });
    const answers = (outside) => {
      const { result, tree = "" } = make(outside);
      const done = { 1: "operation", 3: 1, 5: { 1: "type.googleapis.com/build.bazel.remote.execution.v2.ExecuteResponse", 2: { 1: result } } };
      return { Execute: answer(done), BatchReadBlobs: blobs("x", tree) };
    };
    return { ws, run: await misled(ws, server, answers, "--remote") };
  }

  test("gives only what the task's outputs match", async () => {
    const { ws, run } = await executed(() => ({ result: { 2: [file(`workspace/${DIST}/x`), file("workspace/packages/app/src/a.txt")] } }));
    expect([run.remote.executed, tree(ws.path(DIST))]).toEqual([1, { x: "x" }]);
  });

  test.each([
    ["a path that climbs", (outside) => ({ result: { 2: file(`workspace/${DIST}/${climb(outside)}/x`) } }), "leads out"],
    ["an absolute path", (outside) => ({ result: { 2: file(`${outside}/x`) } }), "no output"],
    ["a name that climbs", () => folder({ 1: file("../src/a.txt") }), "leads out"],
    ["a link out of the workspace", (outside) => folder({ 3: { 1: "l", 2: outside } }), "leads out"],
    ["100 GB", () => folder({ 1: file("x", 100e9) }), "larger than"],
  ])("with %s is refused, and the task runs here", async (_, make, why) => {
    const { ws, run } = await executed(make);
    expect([run.remote.executed, run.warnings, ws.isRight()]).toEqual([0, [expect.stringContaining(why)], true]);
  });
});
