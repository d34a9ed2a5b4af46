/** What the hash tables of this folder share. All use open addressing with linear probing, in a power of two of slots. */

import type { Budget } from "./budget.ts";

export const NOT_FOUND = -1;
export const FIRST_SLOTS = 8;

/** 2^32 divided by the golden ratio, and rounded to a prime, for multiplicative hashing. */
const HASH_MULTIPLIER = 0x9e3779b1;
/** Rehashing is costly, so a table grows fourfold up to this many slots, and only then twofold. */
const LARGE_TABLE = 2 ** 18;
/** A table that is cleared keeps its size, unless it has this many slots for each that was in use. */
const MOST_SLACK = 64;

/** Takes one more value into a hash. */
export function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, HASH_MULTIPLIER);
  return product ^ (product >>> 15);
}

/** The hash of `count` values from `start` on. */
export function hashOf(values: ArrayLike<number>, start: number, count: number): number {
  let hash = 0;
  for (let at = start; at < start + count; at++) hash = mix(hash, values[at]);
  return hash;
}

export const largerSize = (slots: number): number => (slots < LARGE_TABLE ? 4 : 2) * slots;

/** The table with all its slots free. A slot has `stride` elements, and `used` slots were in use. */
export function emptied(table: Int32Array, stride: number, used: number, budget: Budget): Int32Array {
  const isKept = table.length <= stride * Math.min(LARGE_TABLE, MOST_SLACK * Math.max(used, 1));
  return isKept ? table.fill(0) : budget.resized(table, stride * FIRST_SLOTS);
}
