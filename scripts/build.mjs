// `npm run build` and `npm run build:debug`. Any other argument goes to `napi build`.

import { buildAddon } from "./checkout.mjs";

const args = process.argv.slice(2);
buildAddon(args.includes("--debug") ? "debug" : "release", args);
