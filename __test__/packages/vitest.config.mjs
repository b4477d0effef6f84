// The tests of this folder need a registry and five package managers, so `npm run test:packages` runs them apart.

import { defineConfig } from "vitest/config";

import base from "../../vitest.config.mjs";

export default defineConfig({
  test: {
    ...base.test,
    include: ["__test__/packages/*.test.js"],
    exclude: [],
    globalSetup: ["__test__/packages/registry.js"],
  },
});
