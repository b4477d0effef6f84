// `npm run test:packages`: the tests that need a registry and the package managers, which it installs once.
// Arguments go to Vitest.

import { ensureAddon, ensurePackages } from "./checkout.mjs";
import { tool } from "./commands.mjs";

ensurePackages();
ensureAddon("debug");
tool("vitest", "vitest", ["run", "--config", "__test__/packages/vitest.config.mjs", ...process.argv.slice(2)]);
