// Copies a project's src/index.mjs to the given folder. `--banner NAME` puts a comment on top.

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";

const { values, positionals } = parseArgs({ options: { banner: { type: "string" } }, allowPositionals: true });
const [folder] = positionals;
const banner = values.banner ? `// ${values.banner}\n` : "";

mkdirSync(folder, { recursive: true });
writeFileSync(`${folder}/index.mjs`, banner + readFileSync("src/index.mjs", "utf8"));
console.log(`built ${process.env.MOON_PROJECT_ID}`);
