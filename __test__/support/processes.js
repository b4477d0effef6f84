// For tests of running: tasks that wait for each other through files, and a look at what is still alive.

import { spawnSync } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { onTestFinished, vi } from "vitest";

import { monorepo } from "./workspace.js";

/** Calls `check` until it no longer throws. The limit is there to end a hang, not to judge speed. */
export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });

/** A shell line that waits until `file` is there. */
export const awaits = (file) => `until [ -e ${file} ]; do sleep 0.02; done`;

/** A zombie counts as ended: in a container nobody may ever reap it. */
export const isAlive = (pid) => /^[^Z]/.test(spawnSync("ps", ["-o", "stat=", "-p", `${pid}`], { encoding: "utf8" }).stdout.trim());

/** A workspace whose one project `app` has `tasks`. `own`, `has`, `touch` and `pid` take files of that project. */
export function project(tasks, { config, files } = {}) {
  const ws = monorepo({ config, projects: { app: { tasks, files } } });
  return Object.assign(ws, {
    own: (file) => ws.read(`packages/app/${file}`),
    has: (file) => ws.exists(`packages/app/${file}`),
    touch: (file) => ws.write({ [`packages/app/${file}`]: "" }),
    /** Waits for a task to write a process id to `file`. That process does not outlive the test. */
    async pid(file = "pid") {
      const pid = await eventually(() => Number(/^\d+\n/.exec(ws.own(file))[0]));
      onTestFinished(() => void (isAlive(pid) && process.kill(pid, "SIGKILL")));
      return pid;
    },
  });
}

/** The tasks in the result of `vis run --json`, by their names. */
export const results = (run) => Object.fromEntries(run.json().tasks.map((task) => [task.id.replace("app:", ""), task]));

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}
