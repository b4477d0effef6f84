// Random workspaces and random changes to them, with what a clean build of each would make.

import { execFileSync } from "node:child_process";
import { chmodSync, cpSync, linkSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

import { tree } from "./builds.js";
import { configFile, workspace } from "./workspace.js";

/** A linear congruential generator, so that a seed gives the same steps everywhere. */
export function random(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  const below = (limit) => Math.floor((((state = (Math.imul(state, 1664525) + 1013904223) | 0) >>> 0) / 2 ** 32) * limit);
  return { below, pick: (items) => items[below(items.length)] };
}

// Few names and texts, so that earlier states come back and are hits.
const NAMES = ["a", "b", "d", "d/a", "d/e/f", "(g)/[id] é"];
const TEXTS = ["1", "2", "three"];
const OUTPUTS = [["dist"], ["dist/**"], ["{projectRoot}/dist/**/*"]];
const INPUTS = [["src"], ["src/**/*"], ["{projectRoot}/**/*"]];

/** The outputs show all that the key must cover: files, modes, links and what they lead to, variables, dependencies. */
function command({ needs, clean, word }, projects) {
  const from = (need) => (projects[need].builds ? `cp -RP ../${need}/dist/src dist/${need}; cat ../${need}/dist/through` : `cat ../${need}/src/a`);
  return [
    clean ? "mkdir -p dist" : "rm -rf dist; mkdir dist",
    "cp -RP src dist",
    `{ cat src/a src/b; echo ${word} "\${MODEL_MODE-unset}" $OWN; ${needs.map((need) => `${from(need)};`).join(" ")} } > dist/through 2> /dev/null`,
    ": > dist/chunk-$(cksum < dist/through | cut -c1-3)",
  ].join("; ");
}

export function model({ below, pick }) {
  const projects = {};
  for (let index = 0, count = 2 + below(3); index < count; index++) {
    const needs = Object.keys(projects).filter(() => below(2) === 0);
    projects[`p${index}`] = { needs, builds: index > 0 || below(2) === 0, clean: below(2) === 0, word: "x", own: "1", shape: below(9) };
  }
  const [names, builders] = [Object.keys(projects), Object.keys(projects).filter((name) => projects[name].builds)];
  const ws = workspace({ "package.json": { workspaces: ["packages/*"] }, ".gitignore": "dist\n", "shared/a": "1" });
  const configure = (name) => {
    const { needs, builds, clean, own, shape } = projects[name];
    const inputs = [...INPUTS[shape % 3], "env://MODEL_MODE"];
    const build = { command: command(projects[name], projects), dependsOn: ["^build"], inputs, outputs: OUTPUTS[Math.floor(shape / 3)], env: { OWN: own }, options: { clean } };
    ws.write({ [`packages/${name}/package.json`]: { name, dependencies: Object.fromEntries(needs.map((need) => [need, "*"])) } });
    if (builds) ws.write({ [`packages/${name}/vis.task.ts`]: configFile({ tasks: { build } }) });
  };
  for (const name of names) ws.write({ [`packages/${name}/src/.keep`]: "", [`packages/${name}/src/a`]: "1" });
  names.forEach(configure);
  ws.commit().git("branch", "other");
  let [branch, mode] = ["main", undefined];
  const committed = { other: structuredClone(projects) };

  const remove = (path) => rmSync(path, { recursive: true, force: true });
  /** Makes room for something at `name` below `folder`, whatever is in the way. */
  const vacate = (folder, name) => {
    let path = folder;
    for (const part of name.split("/")) {
      if (!lstatSync(path, { throwIfNoEntry: false })?.isDirectory()) [remove, mkdirSync].forEach((act) => act(path));
      path = join(path, part);
    }
    remove(path);
    return path;
  };
  const entries = (folder) =>
    readdirSync(folder, { withFileTypes: true })
      .filter(({ name }) => name !== ".keep")
      .sort((a, b) => (a.name < b.name ? -1 : 1))
      .flatMap((entry) => [join(folder, entry.name), ...(entry.isDirectory() ? entries(join(folder, entry.name)) : [])]);
  const src = () => ws.path(`packages/${pick(names)}/src`);
  const withOne = (paths, act) => paths.length > 0 && act(pick(paths));
  const files = (folder) => entries(folder).filter((path) => lstatSync(path).isFile());
  const flipMode = (path) => chmodSync(path, lstatSync(path).mode ^ 0o111);
  const rewrite = (path) => {
    writeFileSync(path, pick(TEXTS));
    utimesSync(path, 1e9, 1e9);
  };

  const steps = {
    create: () => writeFileSync(vacate(src(), pick(NAMES)), pick(TEXTS)),
    edit: () => withOne([...files(src()), ws.path("shared/a")], rewrite),
    delete: () => withOne(entries(src()), remove),
    folder: () => mkdirSync(vacate(src(), pick(NAMES))),
    chmod: () => withOne(files(src()), flipMode),
    link: () => symlinkSync(pick(["a", "b", "none", ".", "../../../shared/a", "../../../shared"]), vacate(src(), pick(NAMES))),
    rename: () =>
      withOne(entries(src()), (path) => {
        renameSync(path, ws.path("moving"));
        renameSync(ws.path("moving"), vacate(src(), pick(NAMES)));
      }),
    branch() {
      ws.commit();
      committed[branch] = structuredClone(projects);
      branch = branch === "main" ? "other" : "main";
      ws.git("checkout", "--quiet", branch);
      Object.assign(projects, committed[branch]);
    },
    env: () => (mode = pick([undefined, "", "ci"])),
    config() {
      const name = pick(builders);
      Object.assign(projects[name], pick([{ word: pick(["x", "y"]) }, { own: pick(["1", "2"]) }, { clean: below(2) === 0 }, { shape: below(9) }]));
      configure(name);
    },
    damage() {
      const dist = ws.path(`packages/${pick(builders)}/dist`);
      const swap = (make) => withOne([dist, ...entries(dist)], (path) => make(vacate(dirname(path), path.split("/").at(-1))));
      pick([
        () => withOne(files(dist), rewrite),
        () => withOne(files(dist), flipMode),
        () => swap(() => {}),
        () => swap(mkdirSync),
        () => swap((path) => symlinkSync(ws.path("shared"), path)),
        () => swap((path) => linkSync(ws.path("package.json"), path)),
      ])();
    },
  };

  const outputs = (root) => Object.fromEntries(builders.map((name) => [name, tree(join(root, "packages", name, "dist"), { modes: true })]));
  return {
    ws,
    mode: () => mode,
    outputs: () => outputs(ws.root),
    /** Makes one change, and returns its kind. */
    step() {
      const kind = pick([...Object.keys(steps), "damage", "edit"]);
      steps[kind]();
      return kind;
    },
    /** The outputs of the same commands, run by a shell alone on a fresh copy of the sources. */
    cleanBuild() {
      const copy = ws.path("copy");
      for (const folder of ["shared", ...names.map((name) => `packages/${name}/src`)]) {
        cpSync(ws.path(folder), join(copy, folder), { recursive: true, verbatimSymlinks: true });
      }
      const lines = builders.map((name) => `cd ../${name}; OWN=${projects[name].own}; ${command(projects[name], projects)}`);
      execFileSync("sh", ["-c", lines.join("\n")], { cwd: join(copy, "packages/p0"), env: { PATH: process.env.PATH, MODEL_MODE: mode } });
      const made = outputs(copy);
      remove(copy);
      return made;
    },
  };
}
