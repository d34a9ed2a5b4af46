/**
 * Fetches only the first solutions from the database, where that is cheaper than fetching all.
 *
 * A statement drops no duplicates, and sorts a misfit anywhere. So of the first n rows, too few may count. It then runs again
 * without the misfits and with a higher limit. That ends, since the limit outgrows the rows. Whatever remains in doubt
 * is left to the evaluation in memory.
 */

import type { Task } from "../../../machine/run/task.ts";
import type { Datum } from "../../drivers/data.ts";
import type { RowVisitor } from "../../drivers/driver.ts";
import { COSTS } from "../../plan/costs/profile.ts";
import type { Statement } from "../../plan/planner.ts";
import type { SortColumn } from "../../plan/predicates.ts";
import { costOfPages, extremeStatements, firstLimit, pageStatements } from "../../plan/questions/pages.ts";
import type { Asking } from "../../plan/questions/prices.ts";
import { costOfLoading, solutionCount } from "../../plan/questions/prices.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Id } from "../storage/dictionary.ts";
import { isMisfit } from "../storage/dictionary.ts";
import { Relation } from "../storage/relation.ts";
import { fetchAll } from "./statements.ts";

const LIMIT_GROWTH = 8;
/** No page is that long, and a limit stays an exact number. */
const MOST_ROWS = 2 ** 31;

type Key = readonly Id[];

/** Rows of the solutions, among which are the first `count` for each key. Nothing, if all solutions have to be read. */
export function* fetchPages(
  evaluation: Evaluation,
  demand: Demand,
  asking: Asking,
  keys: readonly Key[],
  sortKeys: readonly SortColumn[],
  count: number,
): Task<Relation | undefined> {
  const { planner, budget } = evaluation;
  const { of, key } = asking;
  const first = count < MOST_ROWS ? pageStatements(planner, asking, sortKeys, false) : undefined;
  if (!first || !isWorthwhile(evaluation, demand, asking, first, count)) return undefined;
  const candidates = Relation.of(of.needed.length, budget.temporary());
  for (const select of first.keys()) {
    let open = keys;
    for (let round = 0; open.length > 0; round++) {
      const statement = pageStatements(planner, asking, sortKeys, round > 0)?.[select];
      const limit = firstLimit(planner, of, count) * LIMIT_GROWTH ** round;
      const page = statement && (yield* fetchRows(evaluation, demand, statement, open, [BigInt(limit)]));
      if (!statement || !page) return undefined;
      const { rows, counts } = page;
      const sorted = sortedColumnsOf(statement);
      const short: Key[] = [];
      for (const [at, ids] of open.entries()) {
        const found = [...rows.rowsWith(key, ids)].map((row) => rows.row(row));
        const placed = found.filter((row) => !sortKeys.some(({ column }) => isMisfit(row[column])));
        const hasAll = counts[at] < limit;
        // The database orders the misfits among the ties in its own way.
        if (!hasAll && placed.some((row) => sorted.some((column) => isMisfit(row[column])))) return undefined;
        if (placed.length >= count || (hasAll && round === 0)) for (const row of found) candidates.add(row);
        // The window reaches the rows that have been left out, if there are any.
        else if (hasAll) return undefined;
        else short.push(ids);
      }
      open = short;
    }
  }
  return candidates;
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
    const rows = (yield* fetchRows(evaluation, demand, statement, keys, []))?.rows;
    if (!rows) return undefined;
    for (let row = 0; row < rows.count; row++) {
      // A value that is compared is no solution if it is a misfit, and then the next best one counts.
      if (asking.of.extreme && isMisfit(rows.cell(row, best.column))) return undefined;
      candidates.add(rows.row(row));
    }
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

function sortedColumnsOf({ query: { selects, page } }: Statement): number[] {
  return page?.order.map(({ column }) => selects[0].outputs.indexOf(column)) ?? [];
}

/** The different rows, and how many have come for each key. */
function* fetchRows(
  evaluation: Evaluation,
  demand: Demand,
  statement: Statement,
  keys: readonly Key[],
  more: readonly Datum[],
): Task<{ rows: Relation; counts: number[] } | undefined> {
  const { dictionary, budget } = evaluation;
  const rows = Relation.of(statement.query.selects[0].outputs.length, budget.temporary());
  const data = keys.map((ids) => [...ids.map((id) => dictionary.cellOf(id)), ...more]);
  const counts = new Map<unknown, number>(data.map((cells) => [cells, 0]));
  const visit: RowVisitor = (key, row) => {
    counts.set(key, (counts.get(key) as number) + 1);
    rows.add(statement.read(key, row).map((cell) => dictionary.idOf(cell)));
  };
  const isDone = yield* fetchAll(evaluation, demand, statement, data, visit);
  return isDone ? { rows, counts: [...counts.values()] } : undefined;
}
