// Locked workspaces, OSV records, and a registry on loopback that answers the request for advisories.

import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

import { configFile, workspace } from "./workspace.js";

/** Nothing listens here, so a test that asks the registry by mistake fails and stays on this machine. */
const NO_REGISTRY = "http://127.0.0.1:9/";

/**
 * An npm workspace with its lockfile. `projects` are manifests by name, and `packages` are entries of the lockfile
 * by their path below node_modules; a version stands for an entry.
 */
export function locked({ config, projects = {}, packages = {}, files = {} }) {
  const root = { name: "root", private: true, workspaces: ["packages/*"] };
  const entries = { "": root };
  const all = { "package.json": root, ".npmrc": `registry=${NO_REGISTRY}\nproxy=false\n` };
  for (const [name, manifest] of Object.entries(projects)) {
    all[`packages/${name}/package.json`] = entries[`packages/${name}`] = { name, version: "1.0.0", ...manifest };
    entries[`node_modules/${name}`] = { resolved: `packages/${name}`, link: true };
  }
  for (const [path, entry] of Object.entries(packages)) {
    entries[`node_modules/${path}`] = typeof entry === "string" ? { version: entry } : entry;
  }
  if (config) all["vis.config.ts"] = configFile(config);
  return workspace({ ...all, "package-lock.json": { lockfileVersion: 3, packages: entries }, ...files });
}

/** A workspace that locks each of `versions` of the package `p`. */
export function versionsOfP(versions, files) {
  const dependencies = Object.fromEntries(versions.map((version, at) => [`p${at}`, `npm:p@${version}`]));
  const packages = Object.fromEntries(versions.map((version, at) => [`p${at}`, { name: "p", version }]));
  return locked({ projects: { app: { dependencies } }, packages, files });
}

/** A record in which every version of the npm package `name` is affected, unless `events` say otherwise. */
export const osv = (id, name, { events = [{ introduced: "0" }], level = "HIGH", affected, ...rest } = {}) => ({
  schema_version: "1.6.0",
  id,
  modified: "2026-01-01T00:00:00Z",
  summary: `A flaw in ${name}`,
  affected: [{ package: { ecosystem: "npm", name }, ranges: [{ type: "SEMVER", events }], ...affected }],
  database_specific: level ? { severity: level } : undefined,
  ...rest,
});

/** Points `ws` at a registry that gives `answer`, and returns the requests that it gets. */
export async function serveAdvisories(ws, answer, status = 200) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    requests.push({ method: request.method, url: request.url, authorization: request.headers.authorization, body });
    response.writeHead(status, { connection: "close" }).end(typeof answer === "string" ? answer : JSON.stringify(answer));
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close());
  const address = `//127.0.0.1:${server.address().port}/`;
  ws.write({ ".npmrc": `registry=http:${address}\nproxy=false\n${address}:_authToken=made-up\n` });
  return requests;
}

/** Options under which no setting of the caller's names another registry or a proxy. */
export const alone = (ws) => {
  const inherited = Object.keys(process.env).filter((name) => /^(npm_config_|yarn_|bun_config_)/i.test(name));
  return { env: { ...Object.fromEntries(inherited.map((name) => [name, undefined])), HOME: ws.root, no_proxy: "*" } };
};
