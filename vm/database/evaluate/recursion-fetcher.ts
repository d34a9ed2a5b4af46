/** Meets a demand by a recursive statement. See plan/recursion/recursive-statements.ts. */

import type { Task } from "../../machine/run/task.ts";
import { wait } from "../../machine/run/task.ts";
import type { RowVisitor } from "../drivers/driver.ts";
import type { RecursiveStatement } from "../plan/recursion/recursive-statements.ts";
import type { Evaluation } from "./evaluation.ts";
import type { Demand } from "./extent.ts";
import { batchOf } from "./fetcher.ts";

const MICROSECONDS_PER_MS = 1000;
/** More than any table costs, so that no further statement is tried until the rows are dropped. */
const COST_OF_GIVING_UP = 1e15;

/** If the statement gives up, the demand stays open. The rows that it has found by then are true all the same. */
export function* fetchRecursion(evaluation: Evaluation, demand: Demand, statement: RecursiveStatement): Task {
  const { dictionary, budget, explainer } = evaluation;
  const { predicate, rows } = demand.extent;
  const { lookup, read } = statement;
  const batch = batchOf(demand, demand.done, demand.keys.count, lookup, dictionary);
  if (batch.length < demand.keys.count - demand.done) return;
  if (!lookup.isStable) evaluation.noteVolatile(predicate);

  const meter = explainer?.statement(predicate, demand.key, statement);
  const [rowsBefore, start] = [rows.count, performance.now()];
  let hasGivenUp = false;
  const visit: RowVisitor = (key, row) => {
    const cells = read(key, row);
    if (cells) rows.add(cells.map((cell) => dictionary.idOf(cell)));
    else hasGivenUp = true;
  };
  meter?.restart();
  yield* wait(lookup.fetch(batch, visit, budget.clock));
  meter?.charge(0);
  if (meter) meter.rows[0] += rows.count - rowsBefore;
  // The number of answers says little about the length of a search.
  demand.spent += hasGivenUp ? COST_OF_GIVING_UP : MICROSECONDS_PER_MS * (performance.now() - start);
  if (!hasGivenUp) demand.settle();
}
