// TLS, tokens and signatures, and that no secret shows anywhere.

import { createHmac } from "node:crypto";
import { describe, expect, inject, test } from "vitest";

import { tree } from "../support/builds.js";
import { BUILD, PROTOCOLS, SERVERS, TOKEN, counts, executor, repository } from "./support/checkouts.js";
import { proxy } from "./support/proxy.js";

const { ca, server: serverPair, client } = inject("certificates");
const root = { "ca.pem": ca, "client.pem": client.cert, "client.key": client.key };
const SECRET = "the secret that signs the entries";

describe.each(PROTOCOLS)("$name", ({ name, url, lookUp, store, denied }) => {
  const guarded = (tls) => proxy(url, ({ headers }) => (headers.authorization === `Bearer ${TOKEN}` ? undefined : denied("who?")), tls);

  test("TLS and a bearer token", async () => {
    const [checkout, server] = [repository({ root }), await guarded(serverPair)];
    const run = (more, env) => checkout({ remoteCache: { url: server.url, tokenEnv: "OURS", ...more } }).run("build", { env: { OURS: TOKEN, ...env } });
    expect((await run({})).warnings).toEqual([expect.stringMatching(/certificate.*`tls.ca`/)]);
    expect(server.calls).toEqual([]);
    expect((await run({ tls: { ca: "ca.pem" } }, { OURS: "another token" })).warnings).toEqual([expect.stringContaining("check the token")]);
    expect((await run({ tls: { ca: "ca.pem" } })).remote.uploaded).toBe(1);
    expect((await run({}, { NODE_EXTRA_CA_CERTS: checkout({}).path("ca.pem") })).remote.downloaded).toBe(1);
  });

  test("a PEM file may be as Windows saves it, and one that holds nothing is named", async () => {
    const files = { "marked.pem": `\uFEFF${ca}`, "wide.pem": Buffer.from(`\uFEFF${ca.replaceAll("\n", "\r\n")}`, "utf16le"), "empty.pem": "" };
    const [checkout, server] = [repository({ root: files }), await guarded(serverPair)];
    const run = async (ca) => (await checkout({ remoteCache: { url: server.url, token: TOKEN, tls: { ca } } }).run("build")).warnings;
    expect(await Promise.all(Object.keys(files).map(run))).toEqual([[], [], [expect.stringContaining("empty.pem is not in PEM")]]);
  });

  test("a client's certificate", async () => {
    const [checkout, server] = [repository({ root }), await guarded({ ...serverPair, ca, requestCert: true })];
    const run = (tls) => checkout({ remoteCache: { url: server.url, token: TOKEN, tls } }).run("build");
    expect((await run({ ca: "ca.pem" })).warnings).toHaveLength(1);
    expect((await run({ ca: "ca.pem", cert: "client.pem", key: "client.key" })).remote.uploaded).toBe(1);
  });

  test("the token is in no output, no file of the cache and no upload, even if the server repeats it", async () => {
    const server = await proxy(url, (call) => (call.name === store ? denied(`bad ${call.headers.authorization}`) : undefined));
    const remoteCache = { url: server.url, token: TOKEN, allowInsecureBearer: true, signing: { secret: SECRET } };
    const ws = repository({ build: { inputs: ["src/**", { env: "TURBO_TOKEN" }] } })({ remoteCache });
    const run = await ws.run("build", "--summarize");
    expect(run.warnings).toEqual([expect.stringContaining("bad Bearer [hidden]")]);
    const others = [["cache", "doctor"], ["cache", "doctor", "--json"], ["cache", "why", "app:build"], ["run", "build", "--dry-run", "--json"]];
    const texts = await Promise.all(others.map(async (args) => (await ws.start(...args).done).text));
    const sent = server.calls.map((call) => call.url + call.body.toString("latin1"));
    const all = [run.text, ...texts, ...sent, ...Object.values(tree(ws.path(".vis")))].join();
    expect([all.includes(TOKEN), all.includes(SECRET)]).toEqual([false, false]);
  });

  test("the token is no part of a key", async () => {
    const [checkout, server] = [repository(), await proxy(url, (call) => void (call.headers.authorization = `Bearer ${TOKEN}`))];
    const run = (token) => checkout({ remoteCache: { url: server.url, token, allowInsecureBearer: true } }).run("build");
    expect([counts(await run("the first token")), counts(await run("the second token"))]).toEqual([{ succeeded: 1 }, { cached: 1 }]);
  });

  test("a log that holds the token is not uploaded", async () => {
    const ws = repository({ build: { command: `${BUILD} && env` } })({ remoteCache: { url, token: TOKEN, allowInsecureBearer: true } });
    const run = await ws.run("build");
    expect([run.remote.uploaded, run.warnings]).toEqual([0, [expect.stringContaining("printed a credential")]]);
  });

  test("a signed entry is taken only with the same secret", async () => {
    const checkout = repository();
    const run = (signing, mode, env) => checkout({ remoteCache: { url: name === "http" ? SERVERS.signed : url, signing, mode } }).run("build", { env });
    await run({ secret: SECRET });
    expect(counts(await run({}, "read", { TURBO_REMOTE_CACHE_SIGNATURE_KEY: SECRET }))).toEqual({ cached: 1 });
    const other = await run({ secret: `not ${SECRET}` }, "read");
    expect([counts(other), other.warnings]).toEqual([{ succeeded: 1 }, [expect.stringContaining("signature is wrong")]]);
  });

  test("an entry without a signature is refused, unless `verifyOnDownload` is off", async () => {
    const checkout = repository();
    const run = (signing) => checkout({ remoteCache: { url, signing, mode: signing && "read" } }).run("build");
    await run(undefined);
    expect((await run({ secret: SECRET })).warnings).toEqual([expect.stringContaining("not signed")]);
    expect(counts(await run({ secret: SECRET, verifyOnDownload: false }))).toEqual({ cached: 1 });
  });

  test("without the secret, a cache that must be signed is not asked", async () => {
    const server = await proxy(url);
    const run = await repository()({ remoteCache: { url: server.url, signing: {} } }).run("build");
    expect([run.warnings, server.named(lookUp)]).toEqual([[expect.stringContaining("there is no secret")], []]);
  });
});

test("the signature is Turborepo's", async () => {
  const server = await proxy(SERVERS.signed);
  await repository()({ remoteCache: { url: server.url, teamId: "team_1", signing: { secret: SECRET } } }).run("build");
  const [{ url, body, headers }] = server.named("PUT");
  const mac = createHmac("sha256", SECRET);
  for (const field of ["artifact-signature:v2", /\w{64}/.exec(url)[0], "team_1", body]) mac.update(new BigUint64Array([BigInt(field.length)])).update(field);
  expect(headers["x-artifact-tag"]).toBe(mac.digest("base64"));
});

test("a token does not go over plain gRPC unless that is allowed", async () => {
  const server = await proxy(SERVERS.BuildBox);
  const run = await repository()({ remoteCache: { url: server.url, bearerToken: TOKEN } }).run("build");
  expect([run.warnings, server.calls]).toEqual([[expect.stringContaining("allowInsecureBearer")], []]);
});

test("a download follows a redirect, and the token does not", async () => {
  const { url } = PROTOCOLS[0];
  const [checkout, seen] = [repository(), []];
  const storage = await proxy(url, ({ headers }) => {
    seen.push(headers.authorization);
    headers.authorization = `Bearer ${TOKEN}`;
  });
  const server = await proxy(url, (call) => (call.name === "GET" ? { status: 307, headers: { location: storage.url + call.url } } : undefined));
  for (const status of ["succeeded", "cached"]) expect(counts(await checkout({ remoteCache: { url: server.url } }).run("build"))).toEqual({ [status]: 1 });
  expect(seen).toEqual([undefined, undefined]);
});

test.each([{ signing: { secret: "hunter22" } }, { headers: { "x-api-key": "hunter22" }, timeout: "long" }])("an error in %j does not quote its secret", (remoteCache) => {
  const run = repository()({}).write({ "vis.config.ts": `export default ${JSON.stringify({ taskRunner: { remoteCache } })};` }).vis("run", "build");
  expect([run.stderr.includes("vis.config.ts:1"), run.text.includes("hunter22")]).toEqual([true, false]);
});

test("a password in a URL is refused, and not shown", () => {
  const run = repository()({ remoteCache: { url: PROTOCOLS[0].url.replace("//", "//me:hunter22@") } }).vis("run", "build");
  expect([run.status === 0, run.text.includes("hunter22")]).toEqual([false, false]);
  expect(run.stderr).toContain("cannot hold credentials");
});

test("an executor at the cache's address gets the cache's token and certificates, and no action holds a secret of vis", async () => {
  const server = await proxy(SERVERS.BuildBox, undefined, serverPair);
  const remoteCache = { url: server.url, tokenEnv: "TURBO_TOKEN", tls: { ca: "ca.pem" } };
  const ws = repository({ root, build: { inputs: ["src/**", { env: "TURBO_*" }] } })({ remoteCache, remoteExecution: executor(server.url) });
  expect((await ws.run("build", "--remote", { env: { TURBO_REMOTE_CACHE_SIGNATURE_KEY: SECRET } })).remote.executed).toBe(1);
  expect(server.named("Execute")[0].headers.authorization).toBe(`Bearer ${TOKEN}`);
  expect(["TURBO_TEAM", TOKEN, SECRET].map((text) => server.calls.some((call) => call.body.includes(text)))).toEqual([true, false, false]);
});
