import { expect, test } from "vitest";

import { format } from "./index.js";

test("each currency has its own decimals", () => {
  expect([format(1250, "EUR"), format(1250, "JPY")]).toEqual(["€12.50", "¥1250"]);
});
