import { expect, test } from "vitest";

import { receipt } from "./index.js";

test("the last line is the total", () => {
  expect(receipt([{ name: "Tea", price: 250, count: 2 }], "USD")).toEqual(["2 × Tea: $5.00", "Total: $5.00"]);
});
