// npm's `prepare` step: builds the addon for `npm pack`, and for an install from git or from a folder.

import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";

import { buildAddon } from "./checkout.mjs";
import { ROOT } from "./commands.mjs";

const { npm_command: command = "", npm_config_local_prefix: prefix, VIS_PACK_PROFILE: profile } = process.env;

// npm also runs this step when a checkout installs its own tools, which must not cost a release build.
const isOwnInstall =
  !["pack", "publish", "link", "run", "run-script"].includes(command) &&
  prefix !== undefined &&
  realpathSync(prefix) === ROOT &&
  existsSync(join(ROOT, ".git"));

if (!isOwnInstall) buildAddon(profile === "debug" ? "debug" : "release");
