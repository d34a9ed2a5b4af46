/**
 * Fetches only the first solutions from the database, where that is cheaper than fetching all.
 *
 * A statement drops no duplicates, and sorts a misfit anywhere. So of the first n rows, too few may count. It then runs again
 * without the misfits and with a higher limit, a few times at most. Whatever remains in doubt
 * is left to the evaluation in memory.
 */

import type { Task } from "../../../machine/run/task.ts";
import type { Cell } from "../../drivers/data.ts";
import type { RowVisitor } from "../../drivers/driver.ts";
import { COSTS } from "../../plan/costs/profile.ts";
import type { Statement } from "../../plan/planner.ts";
import type { SortColumn } from "../../plan/predicates.ts";
import {
  boundedPageStatements,
  costOfPages,
  extremeStatements,
  firstLimit,
  pageStatements,
} from "../../plan/questions/pages.ts";
import type { Asking } from "../../plan/questions/prices.ts";
import { costOfLoading, solutionCount } from "../../plan/questions/prices.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Id } from "../storage/dictionary.ts";
import { isMisfit, NONE_ID } from "../storage/dictionary.ts";
import { Relation } from "../storage/relation.ts";
import { fetchAll } from "./statements.ts";

const LIMIT_GROWTH = 8;
/** A longer page is left to the joins, which hold their rows more tightly. */
const MOST_ROWS = 100_000;

type Key = readonly Id[];
type Row = readonly Id[];

interface Fetched {
  readonly key: Key;
  /** Each once. */
  readonly rows: readonly Row[];
  /** The statement has ended before its limit. */
  readonly isAll: boolean;
}

/** Rows of the solutions, among which are the first `count` for each key. Nothing, if all solutions have to be read. */
export function* fetchPages(
  evaluation: Evaluation,
  demand: Demand,
  asking: Asking,
  keys: readonly Key[],
  sortKeys: readonly SortColumn[],
  count: number,
): Task<Relation | undefined> {
  const { planner } = evaluation;
  const plain = count < MOST_ROWS ? pageStatements(planner, asking, sortKeys, false) : undefined;
  if (!plain) return undefined;
  const bounded = boundedPageStatements(planner, asking, sortKeys);
  const priced = bounded ? [bounded.rough, bounded.rough] : plain;
  if (!isWorthwhile(evaluation, demand, asking, priced, count)) return undefined;
  const pages = new Pages(evaluation, demand, asking, sortKeys, count);
  const open = bounded ? yield* pages.fetchWithinBounds(bounded.rough, bounded.exact, keys) : keys;
  for (const select of plain.keys()) if (!(yield* pages.fetchFrom(select, open))) return undefined;
  return pages.candidates;
}

class Pages {
  readonly candidates: Relation;
  private readonly firstLimit: number;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly demand: Demand,
    private readonly asking: Asking,
    private readonly sortKeys: readonly SortColumn[],
    private readonly count: number,
  ) {
    this.candidates = Relation.of(asking.of.needed.length, evaluation.budget.temporary());
    this.firstLimit = firstLimit(evaluation.planner, asking.of, count);
  }

  /** Takes the first rows of one select of the union. Gives false if memory has to decide. */
  *fetchFrom(select: number, keys: readonly Key[]): Task<boolean> {
    for (let round = 0, open = keys; open.length > 0; round++) {
      const omitsMisfits = round > 0;
      const limit = this.firstLimit * LIMIT_GROWTH ** round;
      if (round > 0 && limit * open.length > MOST_ROWS) return false;
      const statement = pageStatements(this.evaluation.planner, this.asking, this.sortKeys, omitsMisfits)?.[select];
      const pages = statement && (yield* this.fetch(statement, open, limit));
      if (!statement || !pages) return false;
      const short: Key[] = [];
      for (const { key, rows, isAll } of pages) {
        if (!isAll && this.hasMisfitInTies(statement, rows)) return false;
        if (this.isFull(rows) || (isAll && !omitsMisfits)) this.keep(rows);
        // The window reaches the rows that have been left out, if there are any.
        else if (isAll) return false;
        else short.push(key);
      }
      open = short;
    }
    return true;
  }

  /** See `boundedPageStatements`. Gives the keys for which that has not been enough. */
  *fetchWithinBounds(rough: Statement, exact: Statement, keys: readonly Key[]): Task<readonly Key[]> {
    const { compare } = this.evaluation.dictionary;
    const [{ column, isDescending }] = this.sortKeys;
    const open = new Set(keys);
    const bounds = new Map<Key, Id>();
    for (const { key, rows, isAll } of (yield* this.fetch(rough, keys, this.firstLimit)) ?? []) {
      const times = rows.map((row) => row[column]).sort(compare);
      // `none` and misfits sort first.
      if (!isAll && times[0] !== NONE_ID && !isMisfit(times[0]))
        bounds.set(key, times[isDescending ? 0 : times.length - 1]);
      if (isAll && open.delete(key)) this.keep(rows);
    }
    for (const { key, rows } of (yield* this.fetch(exact, [...bounds.keys()], this.firstLimit, bounds)) ?? [])
      if (this.isFull(rows) && !this.hasMisfitInTies(exact, rows) && open.delete(key)) this.keep(rows);
    return [...open];
  }

  private *fetch(
    statement: Statement,
    keys: readonly Key[],
    limit: number,
    bounds?: ReadonlyMap<Key, Id>,
  ): Task<Fetched[] | undefined> {
    const { dictionary } = this.evaluation;
    const more = (key: Key): Id[] => [dictionary.ofInteger(limit), ...(bounds ? [bounds.get(key) as Id] : [])];
    const found = yield* fetchRows(
      this.evaluation,
      this.demand,
      statement,
      keys.map((key) => [...key, ...more(key)]),
    );
    return found?.map((rows, at) => ({ key: keys[at], rows: distinct(rows), isAll: rows.length < limit }));
  }

  private keep(rows: readonly Row[]): void {
    for (const row of rows) this.candidates.add(row);
  }

  private hasPlace(row: Row): boolean {
    return !this.sortKeys.some(({ column }) => isMisfit(row[column]));
  }

  private isFull(rows: readonly Row[]): boolean {
    return rows.filter((row) => this.hasPlace(row)).length >= this.count;
  }

  /** The database breaks the ties among misfits in its own way. */
  private hasMisfitInTies({ query: { selects, page } }: Statement, rows: readonly Row[]): boolean {
    const sorted = page?.order.map(({ column }) => selects[0].outputs.indexOf(column)) ?? [];
    return rows.some((row) => this.hasPlace(row) && sorted.some((column) => isMisfit(row[column])));
  }
}

/** Rows of the solutions, among which is the best for each key, or one with a misfit. Nothing, if all have to be read. */
export function* fetchExtremes(
  evaluation: Evaluation,
  demand: Demand,
  asking: Asking,
  keys: readonly Key[],
  best: SortColumn,
): Task<Relation | undefined> {
  const statements = extremeStatements(evaluation.planner, asking, best);
  if (!statements || !isWorthwhile(evaluation, demand, asking, statements, 1)) return undefined;
  const candidates = Relation.of(asking.of.needed.length, evaluation.budget.temporary());
  for (const statement of statements) {
    const rows = (yield* fetchRows(evaluation, demand, statement, keys))?.flat();
    // A value that is compared is no solution if it is a misfit, and then the next best one counts.
    if (!rows || (asking.of.extreme && rows.some((row) => isMisfit(row[best.column])))) return undefined;
    for (const row of rows) candidates.add(row);
  }
  return candidates;
}

/** Loading is paid once for many pages, so what earlier ones have cost counts against it, as in ski rental. */
function isWorthwhile(
  evaluation: Evaluation,
  demand: Demand,
  asking: Asking,
  statements: readonly Statement[],
  count: number,
): boolean {
  const { planner, budget } = evaluation;
  const { of, keyCount } = asking;
  const fetching = costOfPages(planner, asking, statements, count);
  const isLoaded = evaluation.extentOf(of).isWhole;
  const loading = isLoaded ? 0 : costOfLoading(planner, asking, budget.unusedBytes);
  const picking = keyCount * (of.extreme ? 1 : solutionCount(planner, asking)) * COSTS.probe;
  const { estimates } = planner;
  if (estimates.weigh(Math.max(0, loading - demand.spent) + picking) <= estimates.weigh(fetching)) return false;
  demand.spent += fetching;
  return true;
}

function distinct(rows: readonly Row[]): Row[] {
  return [...new Map(rows.map((row) => [row.join(), row])).values()];
}

/** The rows for each list of parameters. */
function* fetchRows(
  evaluation: Evaluation,
  demand: Demand,
  statement: Statement,
  keys: readonly Key[],
): Task<Row[][] | undefined> {
  const { dictionary } = evaluation;
  const found = new Map<readonly Cell[], Row[]>(keys.map((ids) => [ids.map((id) => dictionary.cellOf(id)), []]));
  const visit: RowVisitor = (key, row) => {
    found.get(key)?.push(statement.read(key, row).map((cell) => dictionary.idOf(cell)));
  };
  const isDone = keys.length === 0 || (yield* fetchAll(evaluation, demand, statement, [...found.keys()], visit));
  return isDone ? [...found.values()] : undefined;
}
