// Turns currencies.csv into a typed table.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";

const [, ...rows] = readFileSync("currencies.csv", "utf8").trim().split(/\r?\n/);
const entries = rows.map((row) => row.split(",")).map(([code, symbol, decimals]) => [code, { symbol, decimals: Number(decimals) }]);

mkdirSync("src/generated", { recursive: true });
writeFileSync("src/generated/currencies.ts", `export const currencies = ${JSON.stringify(Object.fromEntries(entries))};\n`);
console.log(`wrote ${entries.length} currencies`);
