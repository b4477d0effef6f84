// `npm run test:remote`: the tests in `__test__/remote`, whose setup installs and starts the servers. Vitest gets any arguments.

import { join } from "node:path";

import { ensureAddon, ensurePackages } from "./checkout.mjs";
import { ROOT, fail, tool } from "./commands.mjs";

if (process.platform !== "linux") fail("these tests need Linux, as BuildBox does");
ensurePackages();
ensureAddon("debug");
ensurePackages(join(ROOT, "examples/typescript"));
tool("vitest", "vitest", ["run", "--config=__test__/remote/vitest.config.mjs", ...process.argv.slice(2)]);
