/** What the planner believes of a predicate. Costs are in microseconds, roughly. */

import type { Partials } from "../predicates.ts";

export interface Profile {
  /** How many rows it has. If it has needed columns, that is for one value of those. */
  readonly rows: number;
  /** For each column, how many different values it has. */
  readonly distinct: readonly number[];
  /** How many rows share their values in these columns with a given row, that row included. */
  fanOut(key: readonly number[]): number;
  /** The cost of finding the rows for one key. */
  costPerKey(key: readonly number[]): number;
  /** The cost of finding all rows. It is infinite if a call has to bind something. */
  readonly costOfAll: number;
  /** How many rows a database would look at for each that it yields, if it joins without dropping duplicates on the way. */
  readonly effort: number;
}

/** The steps of a join in memory. */
export const COSTS = { probe: 0.03, binding: 0.01, newRow: 0.06, indexedRow: 0.12, call: 1 } as const;

/** Roughly what a row takes in memory with its indexes, for each column. */
export const BYTES_PER_VALUE = 24;

export function costOfKeys(profile: Profile, key: readonly number[], keyCount: number): number {
  if (key.length === 0) return profile.costOfAll;
  return Math.min(profile.costOfAll, keyCount * profile.costPerKey(key));
}

/** So many different days are assumed among many timestamps. */
export const TYPICAL_DAYS = 1000;

/** At most how many partial totals there are for one value of the `key` columns. */
export function partialCount({ distinct }: Profile, { carried, days }: Partials, key: readonly number[]): number {
  const open = carried.filter((column) => !key.includes(column));
  return product(
    open.map((column) => Math.min(distinct[column], days.includes(column) ? TYPICAL_DAYS : distinct[column])),
  );
}

export const product = (factors: readonly number[]): number => factors.reduce((a, b) => a * b, 1);

export const sum = (terms: readonly number[]): number => terms.reduce((a, b) => a + b, 0);

/**
 * How many rows match a key whose values are drawn from `domains` of these sizes. The smaller of two domains is taken
 * to lie within the larger (Selinger and others, "Access Path Selection in a Relational Database Management System", 1979).
 */
export function expectedMatches(profile: Profile, key: readonly number[], domains: readonly number[]): number {
  if (key.length === 0) return profile.rows;
  const distinct = key.map((column) => profile.distinct[column]);
  const fanOut = profile.fanOut(key);
  const eachIsThere = product(distinct.map((count, at) => Math.min(1, count / domains[at])));
  const occurTogether = Math.min(1, profile.rows / (fanOut * product(distinct)));
  // The values of a key often come from one row, and are then far from independent. The root is a middle way.
  return fanOut * eachIsThere * (key.length > 1 ? Math.sqrt(occurTogether) : 1);
}
