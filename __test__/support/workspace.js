// The builder that every test starts from: a throwaway workspace, and the built package to run in it.

import { execFileSync, spawn, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";

import { cleanEnv } from "./env.js";

export const PACKAGE = fileURLToPath(new URL("../..", import.meta.url));
export const BIN = join(PACKAGE, "bin/vis.js");
export const api = createRequire(import.meta.url)(join(PACKAGE, "index.js"));

/** Splits `("run", "build", { env, cwd })` into the words and the options. */
const split = (args) => (typeof args.at(-1) === "object" ? [args.slice(0, -1), args.at(-1)] : [args, {}]);

const outcome = ({ status, signal, stdout, stderr }) => ({
  status,
  signal,
  stdout,
  stderr,
  text: stdout + stderr,
  json: () => JSON.parse(stdout),
});

/**
 * A folder holding `files`, removed when the test ends. Content that is neither text nor bytes is written as JSON.
 * The last argument of `vis`, `node` and `start` may be `{ env, cwd }`, with `cwd` relative to the root.
 */
export function workspace(files = {}) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "vis-test-")));
  onTestFinished(() => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));

  const path = (relative) => join(root, relative);
  const spawnOptions = ({ env, cwd = ".", ...rest }) => ({ cwd: path(cwd), env: { ...cleanEnv(), ...env }, ...rest });

  const self = {
    root,
    path,
    read: (file) => readFileSync(path(file), "utf8"),
    exists: (file) => existsSync(path(file)),
    remove: (file) => rmSync(path(file), { recursive: true }),

    write(more) {
      for (const [file, content] of Object.entries(more)) {
        const raw = typeof content === "string" || Buffer.isBuffer(content);
        mkdirSync(dirname(path(file)), { recursive: true });
        writeFileSync(path(file), raw ? content : `${JSON.stringify(content, null, 2)}\n`);
      }
      return self;
    },

    git(...args) {
      const settings = ["user.name=test", "user.email=test@example.com", "commit.gpgsign=false", "gc.auto=0"];
      const words = [...settings.flatMap((setting) => ["-c", setting]), ...args];
      return execFileSync("git", words, { ...spawnOptions({}), encoding: "utf8", stdio: "pipe" }).trim();
    },

    /** Commits everything, to a new repository on `main` if there is none. */
    commit(message = "change") {
      if (!self.exists(".git")) self.git("init", "--quiet", "--initial-branch=main");
      self.git("add", "--all");
      self.git("commit", "--quiet", "--allow-empty", "--message", message);
      return self;
    },

    node(...args) {
      const [words, options] = split(args);
      const limits = { timeout: 60_000, maxBuffer: 256 << 20 };
      const result = spawnSync(process.execPath, words, { encoding: "utf8", ...limits, ...spawnOptions(options) });
      if (result.error) throw result.error;
      return outcome(result);
    },

    vis: (...args) => self.node(BIN, ...args),

    /**
     * Starts vis and returns the child process, with three additions: `output()` is all that it has printed,
     * `until(pattern)` waits for that to match, and `done` resolves to what `vis()` would have returned.
     */
    start(...args) {
      const [words, options] = split(args);
      const child = spawn(process.execPath, [BIN, ...words], spawnOptions(options));
      const printed = { stdout: "", stderr: "", both: "" };
      for (const stream of ["stdout", "stderr"]) {
        child[stream]?.setEncoding("utf8").on("data", (text) => {
          printed[stream] += text;
          printed.both += text;
          child.emit("printed");
        });
      }
      const done = new Promise((resolve, reject) => {
        child.on("error", reject).on("close", (status, signal) => resolve(outcome({ status, signal, ...printed })));
      });
      const until = (pattern) =>
        new Promise((resolve, reject) => {
          const look = () => {
            if (typeof pattern === "string" ? printed.both.includes(pattern) : pattern.test(printed.both)) resolve();
          };
          child.on("printed", look);
          look();
          done.then(() => reject(new Error(`vis ended without printing ${pattern}:\n${printed.both}`)), reject);
        });
      onTestFinished(async () => {
        if (child.kill("SIGTERM")) await done;
      });
      return Object.assign(child, { done, until, output: () => printed.both });
    },

    /** What `resolveTasks()` returns, by id. */
    async resolve(options = {}) {
      const tasks = await api.resolveTasks({ root, ...options });
      return Object.fromEntries(tasks.map((task) => [task.id, task]));
    },
  };
  return self.write(files);
}

/** A config file's text: `value` as it is if it is text, else as the default export. */
export const configFile = (value) =>
  typeof value === "string" ? value : `export default ${JSON.stringify(value, null, 2)};\n`;

/**
 * An npm workspace with a project in `packages/<name>` for each key of `projects`. A project is the fields of its
 * package.json, plus `needs` (names, as dependencies), `project` (project.json), `tasks` (vis.task.ts) and `files`.
 */
export function monorepo({ config, projects = {}, files = {} } = {}) {
  const all = { "package.json": { private: true, workspaces: ["packages/*"] } };
  if (config !== undefined) all["vis.config.ts"] = configFile(config);
  for (const [name, { needs, project, tasks, files: own, ...manifest }] of Object.entries(projects)) {
    const dependencies = needs && Object.fromEntries(needs.map((need) => [need, "*"]));
    const contents = {
      "package.json": { name, dependencies, ...manifest },
      "project.json": project,
      "vis.task.ts": tasks && configFile({ tasks }),
      ...own,
    };
    for (const [file, content] of Object.entries(contents)) {
      if (content !== undefined) all[`packages/${name}/${file}`] = content;
    }
  }
  return workspace({ ...all, ...files });
}

/** package.json scripts that each print their own name. */
export const scripts = (...names) => Object.fromEntries(names.map((name) => [name, `echo ${name}`]));

/** The status of each task in the result of `vis run --json`, by id. */
export const statuses = (run) => Object.fromEntries(run.json().tasks.map((task) => [task.id, task.status]));
