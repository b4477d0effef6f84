// Writes schemas/ from the built addon. A test fails while the committed files differ.

import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

const bin = fileURLToPath(new URL("../bin/vis.js", import.meta.url));
for (const name of ["config", "project"]) {
  writeFileSync(new URL(`../schemas/${name}.json`, import.meta.url), execFileSync(process.execPath, [bin, "schema", name]));
}
