#!/usr/bin/env node
"use strict";
// The whole command line is in the addon, which writes to the descriptors itself.

try {
  process.exit(require("../lib/addon.js").cli(process.argv.slice(2), process.execPath, `${__dirname}/..`, process.versions.node));
} catch (error) {
  console.error(error instanceof Error ? error.message : error);
  process.exit(2);
}
