// Amounts of money, held in a currency's smallest unit.
import { currencies } from "./generated/currencies.js";

export type Currency = keyof typeof currencies;

export function format(amount: number, currency: Currency): string {
  const { symbol, decimals } = currencies[currency];
  return symbol + (amount / 10 ** decimals).toFixed(decimals);
}
