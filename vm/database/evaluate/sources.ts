/** Meets the demands for what rules take from elsewhere: `EXEC SQL`, and procedures of the machine. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Task } from "../../machine/run/task.ts";
import { wait } from "../../machine/run/task.ts";
import type { Cell, Datum } from "../drivers/data.ts";
import { Misfit } from "../drivers/data.ts";
import type { RowVisitor } from "../drivers/driver.ts";
import type { Definition } from "../plan/predicates.ts";
import { isBetween } from "../plan/procedures.ts";
import type { Evaluation } from "./evaluation.ts";
import type { Demand } from "./extent.ts";
import { batchOf, KEYS_PER_FETCH } from "./fetcher.ts";
import { Fault, testOf, within64Bits } from "./joins/operations.ts";
import type { Dictionary, Id } from "./storage/dictionary.ts";

const CALLS_BETWEEN_CHECKS = 1024;

/** Passes on the ids of each row of `EXEC SQL` that is an answer, after those of its parameters. */
export function embeddedVisitor(
  into: (Definition & { kind: "sql" })["into"],
  dictionary: Dictionary,
  take: (ids: Id[]) => void,
): RowVisitor {
  return (key, row) => {
    const cells = into.map((read, column) => read(row[column]));
    if (!cells.includes(undefined)) take([...key, ...(cells as Cell[])].map((cell) => dictionary.idOf(cell)));
  };
}

export function* meetEmbedded(
  evaluation: Evaluation,
  demand: Demand,
  { lookup, into }: Definition & { kind: "sql" },
): Task {
  const { dictionary, budget } = evaluation;
  const { predicate, rows } = demand.extent;
  if (demand.key.length < predicate.neededColumns.length)
    throw new RuntimeError("instantiation", `${predicate.name} needs a value for each parameter`);
  evaluation.explainer?.embedded(predicate, lookup());
  if (!lookup().isStable) evaluation.noteVolatile(predicate);
  const visit = embeddedVisitor(into, dictionary, (ids) => rows.add(ids));
  for (let first = demand.done; first < demand.keys.count; first += KEYS_PER_FETCH)
    yield* wait(
      lookup().fetch(batchOf(demand, first, first + KEYS_PER_FETCH, lookup(), dictionary), visit, budget.clock),
    );
}

/** The error of a function. It is raised as it arose, with its own message, cause and place. */
class CallFault extends Fault {
  constructor(
    private readonly error: RuntimeError,
    callee: string,
  ) {
    super(`${error.message}, in a call of \`${callee}\` by a rule`, error.kind);
  }

  override raise(): never {
    // A built-in has no place of its own, so the message names it.
    if (this.error.nestedTrace.length === 0) super.raise();
    throw this.error;
  }
}

/** As with an operation, a misfit among the inputs becomes each output, and so does an error, as a `Fault`. */
export function* meetProcedure(
  evaluation: Evaluation,
  demand: Demand,
  { procedure, hasOutputs }: Definition & { kind: "procedure" },
): Task {
  const { dictionary, budget } = evaluation;
  const { extent, keys, done } = demand;
  const { predicate, rows } = extent;
  const throughout = (cell: Cell): Cell[][] => [Array(rows.width - keys.width).fill(cell)];
  if (!procedure.isPure) evaluation.noteVolatile(predicate);
  if (isBetween(procedure) && keys.width === rows.width) return testRanges(demand, dictionary);
  for (let key = done; key < keys.count; key++) {
    const ids = keys.row(key);
    const inputs = ids.map((id) => dictionary.cellOf(id));
    const misfit = inputs.find((cell) => cell instanceof Misfit);
    let solutions: Cell[][] = misfit && hasOutputs ? throughout(misfit) : [];
    try {
      const pending = misfit ? undefined : procedure.solve(budget.machine, inputs as Datum[]);
      const found = pending instanceof Promise ? ((yield pending) as Datum[][]) : pending;
      if (found)
        solutions = found.map((outputs) =>
          hasOutputs ? outputs.map((each) => within64Bits(each, predicate.name)) : [null],
        );
    } catch (error) {
      if (!dependsOnRows(error)) throw error;
      solutions = throughout(new CallFault(error, predicate.name));
    }
    for (const outputs of solutions) rows.add([...ids, ...outputs.map((cell) => dictionary.idOf(cell))]);
    if (key % CALLS_BETWEEN_CHECKS === 0) budget.clock.check();
  }
}

/** `between`, asked by all its arguments. */
function testRanges(demand: Demand, dictionary: Dictionary): void {
  const isAtMost = testOf("=<", dictionary);
  for (const [low, high, value] of demand.openKeys())
    if (isAtMost(low, value) && isAtMost(value, high)) demand.extent.rows.add([low, high, value]);
}

/** Whether it is an error that other rows, or another plan, might not raise. */
export function dependsOnRows(error: unknown): error is RuntimeError {
  return error instanceof RuntimeError && ["arithmetic", "type", "totality", "user", "foreign"].includes(error.kind);
}
