/** Runs a statement that does the work of an aggregate or of `ordered`. */

import type { Task } from "../../../machine/run/task.ts";
import { wait } from "../../../machine/run/task.ts";
import type { Cell, Datum } from "../../drivers/data.ts";
import { isStorable } from "../../drivers/data.ts";
import type { RowVisitor } from "../../drivers/driver.ts";
import type { Statement } from "../../plan/planner.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import { KEYS_PER_FETCH } from "../fetcher.ts";

/** Gives false if the database cannot take one of the keys, or if rows have come twice. */
export function* fetchAll(
  evaluation: Evaluation,
  { extent, key: columns }: Demand,
  statement: Statement,
  keys: readonly (readonly Cell[])[],
  visit: RowVisitor,
): Task<boolean> {
  const { lookup } = statement;
  const isAccepted = (key: readonly Cell[]): key is Datum[] => key.every(isStorable) && lookup.accepts?.(key) !== false;
  if (!keys.every(isAccepted)) return false;
  if (!lookup.isStable) evaluation.noteVolatile(extent.predicate);
  const meter = evaluation.explainer?.statement(extent.predicate, columns, statement);
  const counted: RowVisitor = (key, row) => {
    if (meter) meter.rows[0]++;
    visit(key, row);
  };
  let hasRestarted = false;
  const restart = (): void => {
    hasRestarted = true;
  };
  meter?.restart();
  for (let first = 0; first < keys.length; first += KEYS_PER_FETCH)
    yield* wait(lookup.fetch(keys.slice(first, first + KEYS_PER_FETCH), counted, evaluation.budget.clock, restart));
  meter?.charge(0);
  return !hasRestarted;
}
