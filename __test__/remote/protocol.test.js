// What the two protocols' specifications ask of a client: limits, status codes, retries and order.

import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";

import { PROTOCOLS, SERVERS, TOKEN, counts, repository } from "./support/checkouts.js";
import { proxy, silence } from "./support/proxy.js";
import { answer, decode, encode, frame, messages, status } from "./support/wire.js";

describe("Turborepo's API", () => {
  async function through(name, fault) {
    const server = await proxy(PROTOCOLS[0].url, (call) => (call.name === name ? fault(call) : undefined));
    return { server, run: await repository()({ remoteCache: { url: server.url } }).run("build") };
  }

  test("an upload has the headers of the specification", async () => {
    const [{ url, headers, body }] = (await through()).server.named("PUT");
    expect(url).toMatch(/^\/v8\/artifacts\/[0-9a-f]{64}\?slug=tests$/);
    expect(headers).toMatchObject({
      authorization: `Bearer ${TOKEN}`,
      "content-type": "application/octet-stream",
      "content-length": `${body.length}`,
      "x-artifact-duration": expect.stringMatching(/^\d+$/),
    });
  });

  test.each([[202, 1, 0], [409, 1, 0], [302, 1, 1], [400, 1, 1], [401, 1, 1], [413, 1, 1], [501, 1, 1], [429, 3, 1], [500, 3, 1]])(
    "an upload that gets %i is given %i tries and %i warnings",
    async (code, tries, warnings) => {
      const { server, run } = await through("PUT", () => ({ status: code, headers: { location: "/v8/artifacts/status" } }));
      expect([server.named("PUT").length, run.warnings.length, run.remote.uploaded]).toEqual([tries, warnings, 1 - warnings]);
    },
  );

  test("a server that asks for a pause longer than the timeout is not asked again", async () => {
    const { server, run } = await through("GET", () => ({ status: 429, headers: { "retry-after": "3600" } }));
    expect([server.calls.length, run.warnings]).toEqual([1, [expect.stringContaining("429")]]);
  });
});

describe("the Remote Execution API", () => {
  const SHA256 = 1;
  const capable = (cache, more) => answer({ 1: { 1: SHA256, 2: { 1: 1 }, ...cache }, ...more });
  const total = (numbers) => numbers.reduce((sum, number) => sum + number, 0);
  /** The content in each BatchUpdateBlobs, and in each Write. */
  const batches = (server) => server.named("BatchUpdateBlobs").map((call) => messages(call.body)[0][2].map((one) => decode(one)[2][0]));
  const written = (call) => Buffer.concat(messages(call.body).map((message) => message[10][0]));

  async function through(answers, files) {
    const server = await proxy(SERVERS.BuildGrid, (call) => answers[call.name]?.(call));
    const checkout = repository({ files });
    return { server, checkout: () => checkout({ remoteCache: { url: server.url } }) };
  }

  test("batches keep to the server's limit, and a larger file is a stream", async () => {
    const files = Object.fromEntries([4000, 4000, 4000, 4000, 4000, 25_000].map((size, at) => [`src/${at}`, randomBytes(size)]));
    const { server, checkout } = await through({ GetCapabilities: () => capable({ 4: 10_000 }) }, files);
    await checkout().run("build");
    const ws = checkout();
    expect([counts(await ws.run("build")), ws.isRight()]).toEqual([{ cached: 1 }, true]);
    const asked = server.named("BatchReadBlobs").map((call) => messages(call.body)[0][2].map((digest) => decode(digest)[2][0]));
    for (const sizes of [asked, batches(server).map((batch) => batch.map((blob) => blob.length))]) {
      expect(total(sizes.flat())).toBeGreaterThan(20_000);
      expect(Math.max(...sizes.map(total))).toBeLessThanOrEqual(10_000);
    }
    expect([server.named("Write").map((call) => written(call).length), server.named("Read").length]).toEqual([[25_000], 1]);
  });

  test("capabilities come first and the result last, and only missing blobs are sent", async () => {
    const same = randomBytes(1000);
    const { server, checkout } = await through({}, { "src/same": same });
    const ws = checkout();
    await ws.run("build");
    const order = ["GetCapabilities", "GetActionResult", "FindMissingBlobs", "BatchUpdateBlobs", "UpdateActionResult"];
    expect(server.calls.map((call) => call.name)).toEqual(order);
    await ws.write({ "packages/app/src/a.txt": randomBytes(10) }).run("build");
    expect(batches(server).map((batch) => batch.some((blob) => blob.equals(same)))).toEqual([true, false]);
  });

  test.each([
    ["has no SHA-256", { GetCapabilities: () => capable({ 1: 9 }) }, "SHA-256"],
    ["speaks only a later version", { GetCapabilities: () => capable({}, { 4: { 1: 3 }, 5: { 1: 3 } }) }, "version 2"],
    ["takes no results", { GetCapabilities: () => capable({ 2: {} }) }, "takes no results"],
    ["takes no blob that large", { GetCapabilities: () => capable({ 8: 10 }) }, "larger than 10 bytes"],
    ["fails one blob of a batch", { BatchUpdateBlobs: () => answer({ 1: { 2: { 1: 8, 2: "disk full" } } }) }, "disk full"],
  ])("a server that %s gets no result", async (_, answers, why) => {
    const { server, checkout } = await through(answers);
    const run = await checkout().run("build");
    expect([run.status, run.warnings, server.named("UpdateActionResult")]).toEqual([0, [expect.stringContaining(why)], []]);
  });

  test.each([
    ["a failure", "GetActionResult", async (call) => answer({ ...messages((await call.fetch()).body)[0], 4: 1 })],
    ["a result whose blobs are gone", "BatchReadBlobs", () => answer({ 1: { 3: { 1: 5 } } })],
  ])("%s is a plain miss", async (_, name, fault) => {
    const answers = {};
    const { checkout } = await through(answers);
    await checkout().run("build");
    answers[name] = fault;
    const run = await checkout().run("build");
    expect([counts(run), run.warnings]).toEqual([{ succeeded: 1 }, []]);
  });

  test("a RetryInfo longer than the timeout ends the tries", async () => {
    const details = encode({ 1: 8, 3: { 1: "type.googleapis.com/google.rpc.RetryInfo", 2: { 1: { 1: 3600 } } } });
    const { server, checkout } = await through({ GetActionResult: () => status(8, "quota", { "grpc-status-details-bin": details.toString("base64") }) });
    expect([(await checkout().run("build")).warnings, server.named("GetActionResult").length]).toEqual([[expect.stringContaining("quota")], 1]);
  });

  test.each([["what the server kept", 300_000], ["the start, if it kept nothing", 0]])("a broken Write goes on from %s", async (_, kept) => {
    const large = randomBytes(2 << 20);
    const writes = [
      (call) => (call.cut(), silence()),
      // BuildGrid cannot resume, so the proxy joins the two halves for it.
      (call) => {
        const body = frame({ 1: messages(call.body)[0][1], 3: 1, 10: Buffer.concat([large.subarray(0, kept), written(call)]) });
        return Object.assign(call, { sent: call.body, body }).fetch();
      },
    ];
    const { server, checkout } = await through({ Write: (call) => writes.shift()(call), QueryWriteStatus: () => (kept ? answer({ 1: kept }) : undefined) }, { "src/large": large });
    expect((await checkout().run("build")).warnings).toEqual([]);
    const [first, second] = server.named("Write").map((call) => messages(call.sent ?? call.body)[0]);
    expect([second[1][0].equals(first[1][0]), second[2]?.[0] ?? 0]).toEqual([kept > 0, kept]);
    expect(counts(await checkout().run("build"))).toEqual({ cached: 1 });
  });

  test("a broken Read goes on from where it ended", async () => {
    const faults = [
      async (call) => {
        const whole = await call.fetch();
        return { ...answer({ 10: messages(whole.body)[0][10][0].subarray(0, 1000) }), trailers: status(14).trailers };
      },
    ];
    const { server, checkout } = await through({ Read: (call) => faults.pop()?.(call) }, { "src/large": randomBytes(2 << 20) });
    await checkout().run("build");
    const ws = checkout();
    expect([counts(await ws.run("build")), ws.isRight()]).toEqual([{ cached: 1 }, true]);
    expect(server.named("Read").map((call) => messages(call.body)[0][2]?.[0])).toEqual([undefined, 1000]);
  });
});
