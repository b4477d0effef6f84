// The lines of a receipt.
import { type Currency, format } from "@example/money";

export interface Item {
  name: string;
  price: number;
  count: number;
}

export function receipt(items: Item[], currency: Currency): string[] {
  const total = items.reduce((sum, { price, count }) => sum + price * count, 0);
  const lines = items.map(({ name, price, count }) => `${count} × ${name}: ${format(price * count, currency)}`);
  return [...lines, `Total: ${format(total, currency)}`];
}
