/** Decimals as scaled integers: with two decimals, 19.99 is 1999. */

import { MOST_DECIMALS } from "../../pam/rules/rules.ts";

const POWERS_OF_TEN = Array.from({ length: MOST_DECIMALS + 1 }, (_, exponent) => 10n ** BigInt(exponent));

export const unitOf = (exponent: number): bigint => POWERS_OF_TEN[exponent];

/** A real tells decimals apart for certain only below this, which is at 15 digits. */
export const REAL_DIGITS_LIMIT = 1e15;

/** It is a regular expression of PostgreSQL too. */
export const DECIMAL = /^[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+)$/;

/** Nothing, if the stored value is no decimal or has more decimals. A real counts if it is the nearest to a decimal. */
export function scaledOf(stored: unknown, decimals: number): bigint | undefined {
  if (typeof stored === "bigint") return stored * unitOf(decimals);
  if (typeof stored === "number") {
    const unit = 10 ** decimals;
    const scaled = Math.round(stored * unit);
    return Math.abs(scaled) < REAL_DIGITS_LIMIT && scaled / unit === stored ? BigInt(scaled) : undefined;
  }
  if (typeof stored !== "string" || !DECIMAL.test(stored)) return undefined;
  const [whole, fraction = ""] = stored.split(".");
  if (/[1-9]/.test(fraction.slice(decimals))) return undefined;
  const digits = `0${whole.replace(/^[+-]/, "")}${fraction.slice(0, decimals).padEnd(decimals, "0")}`;
  return whole.startsWith("-") ? -BigInt(digits) : BigInt(digits);
}

/** With all its decimals, as in `50.00`. */
export function formatDecimal(scaled: bigint, decimals: number): string {
  const digits = String(scaled < 0n ? -scaled : scaled).padStart(decimals + 1, "0");
  const fraction = decimals === 0 ? "" : `.${digits.slice(-decimals)}`;
  return `${scaled < 0n ? "-" : ""}${digits.slice(0, digits.length - decimals)}${fraction}`;
}
