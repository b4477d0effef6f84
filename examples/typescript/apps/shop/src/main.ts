// Shows a receipt on the page.
import { receipt } from "@example/receipt";

const basket = [
  { name: "Tea", price: 250, count: 2 },
  { name: "Scone", price: 320, count: 1 },
];

document.querySelector("#receipt")?.append(receipt(basket, "EUR").join("\n"));
