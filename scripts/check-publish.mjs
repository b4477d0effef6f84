// `npm run check:publish`: publishes a release of the built addon to a registry on loopback, lints its packages, and
// installs and uses it with each package manager, with no Rust on the PATH.

import assert from "node:assert/strict";
import { appendFileSync, copyFileSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, delimiter, join } from "node:path";

import { addonPath, ensureAddon, ensurePackages } from "./checkout.mjs";
import { ROOT, capture, npm, run } from "./commands.mjs";
import { use, writeWorkspace } from "./first-use.mjs";
import { PLATFORMS, addonName, publish, stage } from "./release.mjs";
import { MANAGERS, managerEnv, startRegistry } from "./servers/packages.mjs";
import { installedFromNpm } from "./servers/server.mjs";

/**
 * How each manager adds the package, links two projects, and starts a program. Yarn 4 is on Plug'n'Play, its default.
 * @type {Record<keyof typeof MANAGERS, { add: string[], link: string, vis: string[], node?: string[], files?: Record<string, string> }>}
 */
const WAYS = {
  npm: { add: ["install", "--save-dev"], link: "*", vis: ["exec", "--no", "--offline", "--", "vis"] },
  pnpm: { add: ["add", "-Dw"], link: "workspace:*", vis: ["vis"], files: { "pnpm-workspace.yaml": "packages: [packages/*]\n" } },
  "yarn-1": { add: ["add", "-DW"], link: "*", vis: ["--silent", "vis"] },
  // Yarn holds back what was published a moment ago.
  "yarn-4": { add: ["add", "-D"], link: "workspace:*", vis: ["vis"], node: ["node"], files: { ".yarnrc.yml": "npmMinimalAgeGate: 0\n" } },
  bun: { add: ["add", "-d"], link: "workspace:*", vis: ["run", "--silent", "vis"] },
};

ensurePackages();
ensureAddon("debug");
const linters = join(installedFromNpm("linters", ["publint@0.3.25", "@arethetypeswrong/cli@0.18.5"]), "node_modules/.bin");
const scratch = mkdtempSync(join(tmpdir(), "vis-publish-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

/** @param {string} name */
function folder(name) {
  mkdirSync(join(scratch, name));
  return join(scratch, name);
}

// The other platforms get a file that cannot load, so a manager that picks the wrong package fails.
const addons = folder("addons");
PLATFORMS.forEach((platform) => writeFileSync(join(addons, addonName(platform)), "for another platform"));
copyFileSync(addonPath(), join(addons, basename(addonPath())));
const packages = stage(addons, folder("packages"));
const main = String(packages.at(-1));
packages.forEach((path) => run(join(linters, "publint"), ["run", path, "--strict", "--pack", "npm"]));
run(join(linters, "attw"), ["--pack", main, "--format", "table-flipped"]);

const registry = await startRegistry(folder("registry"));
const node = folder("node");
symlinkSync(process.execPath, join(node, "node"));

/**
 * @param {keyof typeof MANAGERS} manager
 * @param {string} home
 */
function withoutRust(manager, home) {
  const env = { ...process.env, CI: undefined, ...managerEnv(manager, registry.url, home) };
  const hasRust = (/** @type {string} */ path) => ["cargo", "rustc"].some((name) => existsSync(join(path, name)));
  const paths = /** @type {NodeJS.ProcessEnv} */ (env).PATH?.split(delimiter).filter((path) => !hasRust(path)) ?? [];
  return { ...env, PATH: [...paths, node].join(delimiter) };
}

const home = folder("publisher");
const publisher = withoutRust("npm", home);
appendFileSync(join(home, ".npmrc"), `${registry.url.replace("http:", "")}:_authToken=${registry.token}\n`);
const { dependencies } = JSON.parse(readFileSync(join(main, "package.json"), "utf8"));
for (const name of Object.keys(dependencies)) {
  const flags = ["--ignore-scripts", "--provenance=false", `--registry=${registry.url}`, "--loglevel=error"];
  npm(["publish", join(ROOT, "node_modules", name), ...flags], { cwd: scratch, env: publisher });
}
publish(packages, publisher);

for (const manager of /** @type {(keyof typeof MANAGERS)[]} */ (Object.keys(WAYS))) {
  const { add, link, vis, node: start, files } = WAYS[manager];
  const cwd = folder(manager);
  const options = { cwd, env: withoutRust(manager, folder(`${manager}-home`)) };
  const drive = (/** @type {string[]} */ args) => capture(MANAGERS[manager].program, args, options);
  writeWorkspace(cwd, link, files);
  drive([...add, "vis-tasks"]);
  assert.equal(existsSync(join(cwd, ".pnp.cjs")), manager === "yarn-4");
  use(cwd, {
    vis: (...args) => drive([...vis, ...args]),
    node: (...args) => (start ? drive([...start, ...args]) : capture("node", args, options)),
  });
  console.log(`Installed from the registry with ${manager}: the command and the API work.`);
}
await registry.stop();
