/**
 * What each update goal does to a table. A goal with only some arguments works on the projection of the table on those:
 * `delete doc{id = 1}` deletes the tuple (1) from a relation that maps only the column `id`.
 */
import { RuntimeError } from "../../machine/errors.ts";
import type { Eventually } from "../../machine/run/host.ts";
import { after } from "../../machine/run/host.ts";
import type { UpdateGoal } from "../../pam/update-goals.ts";
import { isInsertion, isOfOneTuple } from "../../pam/update-goals.ts";
import type { Cell, Datum } from "../drivers/data.ts";
import { identityOf } from "../drivers/data.ts";
import type { BoundTable, Change, Effects, Writer } from "../drivers/driver.ts";

/** A goal, prepared for its table. */
export interface Operation {
  readonly goal: UpdateGoal;
  readonly target: UpdatableTable;
  readonly effects: Effects;
  /** `earlier` and `keepsUndo` are as in `Writer`. */
  perform(update: Update, earlier: Change | undefined, keepsUndo: boolean): Eventually<Change | undefined>;
}

/** One call of a goal. */
export interface Update {
  readonly operation: Operation;
  /** The values of the goal's given arguments. */
  readonly given: readonly Datum[];
  /** The values after `set`. */
  readonly assigned: readonly Datum[];
}

export class UpdatableTable {
  /** By the positions of their columns. */
  private readonly writers = new Map<string, Writer>();
  private readonly operations = new Map<UpdateGoal, Operation>();

  constructor(readonly table: BoundTable) {}

  operationFor(goal: UpdateGoal): Operation {
    const operation = this.operations.get(goal) ?? { goal, target: this, ...this.prepare(goal) };
    this.operations.set(goal, operation);
    return operation;
  }

  /** The tuple of each row that has these values at these positions. */
  rowsWith(positions: readonly number[], values: readonly Datum[]): Eventually<Cell[][]> {
    return this.writerOf(positions).rowsWith(values, this.table);
  }

  private prepare(goal: UpdateGoal): Pick<Operation, "effects" | "perform"> {
    const writer = this.writerOf(goal.given);
    if (goal.verb === "update") {
      const updater = writer.updater(this.projection(goal.targets));
      return { effects: updater, perform: ({ given, assigned }) => updater.update(given, assigned) };
    }
    const { isContained, isRepeatable } = writer;
    // A pattern may match any number of rows, and a savepoint keeps them out of our memory.
    const effects = isOfOneTuple(goal) ? writer : { isContained, isRepeatable, isReversible: false };
    if (!isInsertion(goal.verb))
      return { effects, perform: ({ given }, _, keepsUndo) => writer.delete(given, keepsUndo && effects.isReversible) };
    if (isOfOneTuple(goal)) return { effects, perform: ({ given }, earlier) => writer.insert(given, earlier) };
    const produced = this.projection(goal.targets);
    const leftOut = this.projection(leftOutBy(goal));
    return {
      effects,
      perform: ({ given }, earlier) =>
        after(writer.add(given, { produced, leftOut }, earlier), (change) => {
          if (earlier) requireSameValues(produced, earlier, change);
          return change;
        }),
    };
  }

  private writerOf(positions: readonly number[]): Writer {
    const key = positions.join();
    const writer = this.writers.get(key) ?? this.table.database.writer(this.projection(positions));
    this.writers.set(key, writer);
    return writer;
  }

  private projection(positions: readonly number[]): BoundTable {
    const { table } = this;
    return {
      ...table,
      columns: positions.map((at) => table.columns[at]),
      types: positions.map((at) => table.types[at]),
      encodings: positions.map((at) => table.encodings[at]),
    };
  }
}

/** The tuple that an insertion has added, or that a deletion of one tuple has removed, if it is known. */
export function tupleOf({ operation: { goal }, given }: Update, change: Change): readonly Cell[] | undefined {
  if (isOfOneTuple(goal)) return given;
  if (!change.filled) return undefined;
  const positions = [...goal.given, ...goal.targets, ...leftOutBy(goal)];
  const cells = [...given, ...change.filled];
  return goal.names.map((_, position) => cells[positions.indexOf(position)]);
}

function leftOutBy({ names, given, targets }: UpdateGoal): number[] {
  return [...names.keys()].filter((position) => !given.includes(position) && !targets.includes(position));
}

/** The program holds what the first insert has produced. */
function requireSameValues({ stored, columns }: BoundTable, first: Change, repeated: Change): void {
  const identityAt = ({ filled }: Change, at: number): string => identityOf([filled?.[at] ?? null]);
  const changed = columns.find((_, at) => identityAt(first, at) !== identityAt(repeated, at));
  if (!changed) return;
  const problem = `its column ${changed.name} would get another value than the program has seen`;
  throw new RuntimeError("transaction", `backtracking cannot keep a new row of table ${stored.name}: ${problem}`);
}
