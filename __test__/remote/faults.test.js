// Whatever goes wrong with a cache, the run gives one warning and the right outputs.

import { randomBytes } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";

import { eventually, freePort } from "../support/processes.js";
import { PROTOCOLS, TURBO, counts, repository } from "./support/checkouts.js";
import { proxy, silence } from "./support/proxy.js";

const names = ["a", "b", "c"];
const files = { "src/noise": randomBytes(20_000) };
const LATE = /did not answer in time/;
/** Only a test that waits for the timeout has a short one, so that a busy machine fails no other. */
const settingsFor = (warning) => (warning === LATE ? { timeout: 1500 } : {});

async function built(ws) {
  const run = await ws.run("build");
  return { status: run.status, tasks: counts(run), warnings: run.warnings, isRight: ws.isRight() };
}

const locally = (warning) => ({ status: 0, tasks: { succeeded: 3 }, warnings: [expect.stringMatching(warning)], isRight: true });

const altered = (change) => async (call) => {
  const answer = await call.fetch();
  return { ...answer, ...change(answer.body) };
};
const flipped = (body) => ({ body: body.map((byte, at) => (at === body.length >> 1 ? ~byte : byte)) });

describe.each(PROTOCOLS)("$name", ({ url, lookUp, download, store, denied, busy }) => {
  /** A checkout whose results the server has, behind a proxy that gives each call of `name` to `fault`. */
  async function behind(name, fault, { warm = true, settings } = {}) {
    const checkout = repository({ names, files });
    if (warm) await checkout({ remoteCache: { url } }).run("build");
    const server = await proxy(url, (call) => (name === undefined || call.name === name ? fault(call) : undefined));
    return Object.assign(checkout({ remoteCache: { url: server.url, ...settings } }), { server, checkout });
  }

  test("a server that is down", async () => {
    const nowhere = url.replace(/\d+$/, await freePort());
    const ws = repository({ names })({ remoteCache: { url: nowhere } });
    expect(await built(ws)).toEqual(locally(/left out of this run.*refused/i));
  });

  test.each([
    ["never answers", undefined, silence, LATE],
    ["refuses everything", undefined, () => denied("no entry"), /no entry.*check the token/],
    ["is always busy", undefined, busy, /left out of this run/],
    ["drops each connection", undefined, (call) => (call.cut(), silence()), /left out of this run/],
    ["answers with a web page", undefined, () => ({ headers: { "content-type": "text/html" }, body: "<h1>Sign in</h1>" }), /remote cache/],
    ["stalls in a download", download, altered(() => ({ half: "stall" })), LATE],
    ["drips a download", download, altered(() => ({ half: "drip" })), LATE],
    ["cuts each download", download, altered(() => ({ half: "cut" })), /left out of this run/],
    ["flips a byte of each download", download, altered(flipped), /cannot use: it (is damaged|cannot be unpacked)/],
    ["ends each download early", download, altered((body) => ({ body: body.subarray(0, 5000) })), /remote cache/],
  ])("a server that %s", async (_, name, fault, warning) => {
    const ws = await behind(name, fault, { warm: name !== undefined, settings: settingsFor(warning) });
    expect(await built(ws)).toEqual(locally(warning));
  });

  test.each([
    ["refuses", () => denied("read only"), /no more uploads.*read only/],
    ["cuts", (call) => (call.cut(), silence()), /remote cache/],
    ["never answers", silence, LATE],
  ])("a server that %s uploads", async (_, fault, warning) => {
    const ws = await behind(store, fault, { warm: false, settings: settingsFor(warning) });
    expect(await built(ws)).toEqual(locally(warning));
  });

  test.each([
    ["is busy", busy],
    ["cuts a download", altered(() => ({ half: "cut" }))],
  ])("a server that %s once is tried again, with no warning", async (_, fault) => {
    const faults = [fault];
    const ws = await behind(download, (call) => faults.pop()?.(call));
    const run = await ws.run("build");
    expect([faults, counts(run), run.warnings, ws.isRight()]).toEqual([[], { cached: 3 }, [], true]);
  });

  test("a damaged entry is not kept, and does not cost the others", async () => {
    const faults = [altered(flipped)];
    const ws = await behind(download, (call) => faults.pop()?.(call));
    expect([counts(await ws.run("build")), ws.isRight()]).toEqual([{ cached: 2, succeeded: 1 }, true]);
    expect(ws.vis("cache", "verify").status).toBe(0);
  });

  test("a server that is always just in time is given up", async () => {
    const chain = Array.from({ length: 30 }, (_, at) => [`t${at}`, { command: "true", cache: true, dependsOn: at ? [`t${at - 1}`] : [] }]);
    const server = await proxy(url, ({ name }) => (name === lookUp ? sleep(2200) : undefined));
    const ws = repository({ tasks: Object.fromEntries(chain) })({ remoteCache: { url: server.url, mode: "read", timeout: 3000 } });
    const run = await ws.run("t29");
    expect([counts(run), run.warnings]).toEqual([{ succeeded: 30 }, [expect.stringMatching(/too slow|in time/)]]);
    expect(server.named(lookUp).length).toBeLessThanOrEqual(3);
  });

  test.each([
    ["a look-up", lookUp, ""],
    ["an upload", store, "Waiting for 3 uploads to the remote cache"],
  ])("Ctrl-C does not wait for %s", async (_, name, notice) => {
    const ws = await behind(name, silence, { warm: false, settings: { timeout: 3_600_000 } });
    const vis = ws.start("run", "build", { env: TURBO });
    await eventually(() => expect(ws.server.named(name)).toHaveLength(3));
    await vis.until(notice);
    vis.kill("SIGINT");
    const { status, signal } = await vis.done;
    expect(signal ?? status).toBeOneOf(["SIGINT", 130]);
  });
});
