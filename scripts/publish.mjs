// `node scripts/publish.mjs ADDONS`: publishes a release, from a folder that holds every platform's addon.

import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

import { ROOT, fail } from "./commands.mjs";
import { publish, stage } from "./release.mjs";

const addons = process.argv[2] ?? fail("name the folder that holds the addons");
const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
if (!readFileSync(join(ROOT, "Cargo.toml"), "utf8").includes(`\nversion = "${version}"`)) {
  fail(`package.json has the version ${version}, and Cargo.toml another`);
}

const scratch = mkdtempSync(join(tmpdir(), "vis-release-"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));
publish(stage(resolve(addons), scratch));
