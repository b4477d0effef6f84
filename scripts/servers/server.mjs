// What every server of the tests shares: where it is installed, a free port on loopback, its start and its end.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { basename, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

import { ROOT, npm } from "../commands.mjs";

export const HOST = "127.0.0.1";
/** Git ignores it. `VIS_TEST_SERVERS` lets several checkouts share one. */
export const INSTALLED = process.env.VIS_TEST_SERVERS ?? join(ROOT, ".servers");

const START_LIMIT_MS = 120_000;
const STOP_LIMIT_MS = 5000;

/**
 * The folder of `name`, which `install` fills unless it already holds this `version`.
 * @param {string} name
 * @param {string} version
 * @param {(folder: string) => void} install
 */
export function installed(name, version, install) {
  const folder = join(INSTALLED, name);
  const stamp = join(folder, ".installed");
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === version) return folder;
  console.error(`Installing ${version} in ${folder}`);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  install(folder);
  writeFileSync(stamp, version);
  return folder;
}

/**
 * The folder of `name`, with `packages` in its node_modules.
 * @param {string} name
 * @param {string[]} packages Each with its exact version.
 * @param {{ scripts?: boolean }} options `scripts` lets their install scripts run.
 */
export const installedFromNpm = (name, packages, { scripts = false } = {}) =>
  installed(name, packages.join(" "), (folder) => {
    writeFileSync(join(folder, "package.json"), '{ "private": true }\n');
    const flags = [`--ignore-scripts=${!scripts}`, "--no-audit", "--no-fund", "--loglevel=error"];
    npm(["install", ...flags, ...packages], { cwd: folder, stdio: ["ignore", 2, 2] });
  });

/** A port of loopback on which nothing listens. */
export async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = /** @type {import("node:net").AddressInfo} */ (server.address());
  await once(server.close(), "close");
  return port;
}

/** @param {number} port */
function answers(port) {
  const socket = connect(port, HOST);
  return once(socket, "connect").then(() => true, () => false).finally(() => socket.destroy());
}

/**
 * Starts a server, and waits until `port` takes connections. It ends with `stop()`, or else with this process.
 * @param {string} program
 * @param {string[]} args
 * @param {{ port: number, cwd?: string, env?: NodeJS.ProcessEnv }} options `env` is added to this process's own.
 * @returns {Promise<{ port: number, stop: () => Promise<void> }>}
 */
export async function startServer(program, args, { port, cwd = ROOT, env }) {
  const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, stdio: ["ignore", "pipe", "pipe"] });
  const state = { printed: "", ended: false };
  const keep = (/** @type {unknown} */ text) => (state.printed = `${state.printed}${text}`.slice(-4000));
  child.stdout.on("data", keep);
  child.stderr.on("data", keep);
  const ended = once(child, "exit").catch(keep).finally(() => (state.ended = true));
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);

  async function stop() {
    const timer = setTimeout(kill, STOP_LIMIT_MS);
    child.kill("SIGTERM");
    await ended;
    clearTimeout(timer);
    process.off("exit", kill);
  }

  const deadline = Date.now() + START_LIMIT_MS;
  while (!(await answers(port))) {
    if (state.ended || Date.now() > deadline) {
      await stop();
      throw new Error(`${[basename(program), ...args].join(" ")} did not come up on port ${port}:\n${state.printed}`);
    }
    await sleep(50);
  }
  return { port, stop };
}
