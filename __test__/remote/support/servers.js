// Runs once before the tests: starts the servers on loopback, and makes the certificates of the proxy.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

import { REMOTES, need, startRemote } from "../../../scripts/servers/remote.mjs";
import { installedFromNpm } from "../../../scripts/servers/server.mjs";

/** An authority, and a certificate and key from it for each end of a connection. */
function certificates(cwd) {
  need("openssl", "openssl", "version");
  const make = (name, ...more) => {
    const args = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name}`.split(" ");
    execFileSync("openssl", [...args, "-keyout", `${name}.key`, "-out", `${name}.pem`, ...more], { cwd, stdio: "pipe" });
    return { cert: readFileSync(join(cwd, `${name}.pem`), "utf8"), key: readFileSync(join(cwd, `${name}.key`), "utf8") };
  };
  const leaf = ["-CA", "ca.pem", "-CAkey", "ca.key", "-addext", "basicConstraints=critical,CA:FALSE"];
  return { ca: make("ca").cert, server: make("server", ...leaf, "-addext", "subjectAltName=IP:127.0.0.1"), client: make("client", ...leaf) };
}

export default async function setup({ provide }) {
  const scratch = mkdtempSync(join(tmpdir(), "vis-servers-"));
  provide("certificates", certificates(scratch));
  provide("hashes", installedFromNpm("hash-wasm", ["hash-wasm@4.12.0"]));
  // With this set, to anything, it keeps signatures and serves no artifact that lacks one.
  const signed = ["signed", REMOTES["turborepo-remote-cache"], { TURBO_REMOTE_CACHE_SIGNATURE_KEY: "on" }];
  const rows = [...Object.entries(REMOTES), signed];
  const servers = await Promise.all(rows.map(([, remote, env]) => startRemote(remote, mkdtempSync(join(scratch, "data-")), env)));
  provide("servers", Object.fromEntries(rows.map(([name], index) => [name, servers[index].url])));
  return async () => {
    await Promise.all(servers.map((server) => server.stop()));
    rmSync(scratch, { recursive: true, force: true, maxRetries: 3 });
  };
}
