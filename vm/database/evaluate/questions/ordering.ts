/** Meets the demand for `ordered`. Ties are broken by all columns, so that successive pages never overlap. */

import { windowBound } from "../../../library/solutions/ordering.ts";
import type { Task } from "../../../machine/run/task.ts";
import { Misfit } from "../../drivers/data.ts";
import type { Ordering, SortColumn } from "../../plan/predicates.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Budget } from "../storage/budget.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { isMisfit, NONE_ID } from "../storage/dictionary.ts";
import type { RowList } from "../storage/relation.ts";
import { Relation } from "../storage/relation.ts";
import { isJoinable } from "./aggregates.ts";
import { fetchPages } from "./pages.ts";

/** While the first rows are being picked, this many more are gathered before those that are too late are dropped. */
const SPARE_ROWS = 256;

export function* meetOrdering(evaluation: Evaluation, demand: Demand, { of, fixed, keys: sortKeys }: Ordering): Task {
  const { extent } = demand;
  const { dictionary, budget } = evaluation;
  const columns = [...Array(fixed).keys()];
  const asked = demand.openKeys();
  const joinable = asked.filter((ids) => isJoinable(ids.slice(0, fixed), columns, of));
  const keys = distinctKeys(joinable, fixed, budget);
  const longest = joinable.reduce((most, ids) => Math.max(most, reachOf(ids.slice(fixed), dictionary)), 1);
  const rows =
    (yield* fetchPages(evaluation, demand, { of, key: columns, keyCount: keys.length }, keys, sortKeys, longest)) ??
    (yield* evaluation.rowsFor(of, columns, keys));
  const isUnsorted = (row: number): boolean => misfitKeyOf(rows, row, sortKeys) !== undefined;
  const compare = comparisonOf(rows, sortKeys, dictionary);

  for (const ids of joinable) {
    const window = ids.slice(fixed);
    const { offset, end } = windowOf(window, dictionary);
    const all = rows.rowsWith(columns, ids);
    const first = firstOf(all, end, compare, isUnsorted, () => budget.clock.check());
    for (const row of first.length < end ? all : []) {
      const misfit = misfitKeyOf(rows, row, sortKeys);
      if (misfit !== undefined) (dictionary.cellOf(misfit) as Misfit).raise();
    }
    for (const row of first.slice(offset)) extent.rows.add([...rows.row(row), ...window]);
  }
}

/** The places of the wanted rows, from the ids of the limit and the offset. */
export function windowOf(ids: readonly Id[], dictionary: Dictionary): { offset: number; end: number } {
  const [limit = Number.POSITIVE_INFINITY, offset = 0] = ids.map((id, at) => {
    const cell = dictionary.cellOf(id);
    if (cell instanceof Misfit) cell.raise();
    return cell === null ? undefined : windowBound(cell as bigint, at === 0 ? "limit" : "offset");
  });
  return { offset, end: offset + limit };
}

/** A row with a misfit as a key has no place in the order. It counts as last, and is an error if the window reaches it. */
export function misfitKeyOf(rows: RowList, row: number, sortKeys: readonly SortColumn[]): Id | undefined {
  for (const { column } of sortKeys) if (isMisfit(rows.cell(row, column))) return rows.cell(row, column);
  return undefined;
}

function distinctKeys(asked: readonly Id[][], width: number, budget: Budget): Id[][] {
  const keys = Relation.of(width, budget.temporary());
  return asked.map((ids) => ids.slice(0, width)).filter((ids) => keys.add(ids));
}

/** How many rows a limit and an offset reach. It is infinite without a limit, and for what is no small number. */
function reachOf([limit, offset]: readonly Id[], dictionary: Dictionary): number {
  const end = dictionary.numberOf(limit) + (offset === NONE_ID ? 0 : dictionary.numberOf(offset));
  return Number.isNaN(end) ? Number.POSITIVE_INFINITY : end;
}

/** The first `count` rows in the order. A small count takes linear time. */
export function firstOf(
  rows: Iterable<number>,
  count: number,
  compare: (a: number, b: number) => number,
  isLeftOut: (row: number) => boolean,
  check: () => void,
): number[] {
  const kept: number[] = [];
  let last: number | undefined;
  const prune = (): void => {
    check();
    kept.sort(compare);
    kept.length = Math.min(kept.length, count);
    last = kept[count - 1];
  };
  for (const row of count > 0 ? rows : []) {
    if (isLeftOut(row) || (last !== undefined && compare(row, last) > 0)) continue;
    if (kept.push(row) >= 2 * count + SPARE_ROWS) prune();
  }
  prune();
  return kept;
}

export function comparisonOf(
  rows: RowList,
  sortKeys: readonly SortColumn[],
  dictionary: Dictionary,
): (a: number, b: number) => number {
  const tieBreaks = [...Array(rows.width).keys()].map((column): SortColumn => ({ column, isDescending: false }));
  const keys = [...sortKeys, ...tieBreaks].map(({ column, isDescending, constants }) => {
    const ranks = constants && new Map(constants.map((name, rank) => [dictionary.idOf(name), rank]));
    // `none` has no rank, and comes first.
    const order = ranks ? (a: Id, b: Id): number => (ranks.get(a) ?? -1) - (ranks.get(b) ?? -1) : dictionary.compare;
    return { column, sign: isDescending ? -1 : 1, order };
  });
  const { data, width } = rows;
  return (a, b) => {
    for (const { column, sign, order } of keys) {
      const [x, y] = [data[a * width + column], data[b * width + column]];
      const difference = x === y ? 0 : order(x, y);
      if (difference !== 0) return sign * difference;
    }
    return 0;
  };
}
