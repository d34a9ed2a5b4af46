/** What it costs to go through the solutions of an aggregate or of `ordered`, in the database and in memory. */

import type { Prices } from "../../drivers/driver.ts";
import { BYTES_PER_VALUE, COSTS, costOfKeys, sum } from "../costs/profile.ts";
import type { Planner, Statement } from "../planner.ts";
import type { Predicate } from "../predicates.ts";
import { reachedFrom } from "../predicates.ts";

/** Reading a time or a decimal from what is stored. */
const COST_OF_CONVERSION = 0.2;

/** The solutions that are wanted. */
export interface Asking {
  readonly of: Predicate;
  readonly key: readonly number[];
  readonly keyCount: number;
}

export function pricesOf({ connection }: Predicate): Prices {
  return (connection as NonNullable<Predicate["connection"]>).prices;
}

/** For one key. */
export function solutionCount({ estimates }: Planner, { of, key }: Asking): number {
  const profile = estimates.profileOf(of);
  return key.length === 0 ? profile.rows : profile.fanOut(key);
}

/** What the database spends on finding all solutions for one key, without handing them over. */
export function costOfFinding(planner: Planner, asking: Asking, { query, lookup }: Statement): number {
  const { estimates } = planner;
  const { row, search } = pricesOf(asking.of);
  const scanned = reachedFrom(asking.of).filter(
    ({ definition }) => definition.kind === "table" && lookup.scans.includes(definition.table.stored.name),
  );
  const joined = solutionCount(planner, asking) * estimates.profileOf(asking.of).effort;
  const visited = Math.max(joined, sum(scanned.map((table) => estimates.profileOf(table).rows)));
  return visited * row + (joined * Math.max(0, query.selects[0].tables.length - 1) * search) / 2;
}

/** What it costs to bring the solutions for all keys into memory. It is infinite if they would not fit. */
export function costOfLoading(planner: Planner, asking: Asking, unusedBytes: number): number {
  const { of, key, keyCount } = asking;
  const profile = planner.estimates.profileOf(of);
  // A join in memory finds the least or the greatest value by a search.
  const rows = keyCount * (of.extreme ? 1 : solutionCount(planner, asking));
  if (rows * of.needed.length * BYTES_PER_VALUE > unusedBytes / 2) return Number.POSITIVE_INFINITY;
  const fromWholeTables = planner.costOfTables(of) + rows * profile.effort * COSTS.newRow;
  const encodings = reachedFrom(of).flatMap(({ definition }) =>
    definition.kind === "table" ? definition.table.encodings : [],
  );
  const converted = Math.min(of.needed.length, encodings.filter(({ notation }) => notation !== "verbatim").length);
  const conversions = rows * converted * COST_OF_CONVERSION;
  return pricesOf(of).request + Math.min(costOfKeys(profile, key, keyCount), fromWholeTables) + conversions;
}
