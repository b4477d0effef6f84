// `npm run generate`: writes the schemas and the references from the built addon. A test fails while they differ.

import { writeFileSync } from "node:fs";
import { join } from "node:path";

import { ROOT } from "./commands.mjs";
import { generatedFiles } from "./reference.mjs";

for (const [path, text] of Object.entries(generatedFiles())) writeFileSync(join(ROOT, path), text);
