/**
 * What a transaction has done to the tables, tuple by tuple where that is known.
 *
 * The first change to a tuple tells how it was at the start, even if that change is taken back. A goal of one tuple knows
 * whether it has changed it. For the others the table is read, since several rows may hold one tuple. With the rows
 * (1, a), (2, a) and (2, b), setting each `a` to `b` finds (1, a) and (2, a) present, and (1, b) absent.
 */
import type { Task } from "../../../machine/run/task.ts";
import { wait } from "../../../machine/run/task.ts";
import { kindOf } from "../../../pam/rules/rules.ts";
import { isInsertion, isOfOneTuple } from "../../../pam/update-goals.ts";
import type { Cell, Datum } from "../../drivers/data.ts";
import { identityOf, isStorable } from "../../drivers/data.ts";
import type { BoundTable, Change, Database } from "../../drivers/driver.ts";
import type { Update } from "../operations.ts";
import { tupleOf } from "../operations.ts";

/** The tuples that have changed at some time, by whether they were there at the start. */
export interface Touched {
  readonly absent: (readonly Datum[])[];
  readonly present: (readonly Datum[])[];
}

class TableChanges implements Touched {
  readonly absent: (readonly Datum[])[] = [];
  readonly present: (readonly Datum[])[] = [];
  /** No change has reached other rows than its own. */
  isContained = true;
  /** The lists have all tuples that have changed. */
  isComplete = true;
  private readonly seen = new Set<string>();

  note(side: keyof Touched, tuple: readonly Cell[] | undefined): void {
    // A misfit joins with nothing, so delta rules could not find its row again.
    if (!tuple?.every(isStorable)) this.isComplete = false;
    else if (!this.seen.has(identityOf(tuple))) {
      this.seen.add(identityOf(tuple));
      this[side].push(tuple);
    }
  }
}

type Perform = () => Task<Change | undefined>;

export class Changes {
  private readonly byTable = new Map<BoundTable, TableChanges>();

  /** Performs the update, and notes what it changes. */
  *record(update: Update, perform: Perform): Task<Change | undefined> {
    const { goal, target, effects } = update.operation;
    const changes = this.byTable.get(target.table) ?? new TableChanges();
    this.byTable.set(target.table, changes);
    changes.isContained &&= effects.isContained;
    if (!changes.isContained || !changes.isComplete) return yield* perform();
    if (!isOfOneTuple(goal))
      return yield* (isInsertion(goal.verb) ? recordNewRow : recordMatches)(update, perform, changes);
    const change = yield* perform();
    if (change) changes.note(isInsertion(goal.verb) ? "absent" : "present", update.given);
    return change;
  }

  affects(database: Database): boolean {
    return [...this.byTable.keys()].some((table) => table.database === database);
  }

  /** The touched tuples of a table. Nothing, if it may have changed in unknown ways: by a trigger, as a view, or through other columns. */
  of(read: BoundTable): Touched | undefined {
    const { database, stored } = read;
    const reaching = [...this.byTable].filter(
      ([table, { isContained }]) =>
        table.database === database && (!isContained || !stored.isPlainTable || table.stored.name === stored.name),
    );
    if (reaching.length === 0) return { absent: [], present: [] };
    const [[table, changes]] = reaching;
    const isKnown = changes.isContained && changes.isComplete;
    return reaching.length === 1 && isKnown && stored.isPlainTable && haveSameTuples(table, read) ? changes : undefined;
  }
}

/** Whether two relations over one table make the same data of each row. One may read cents where the other reads a real. */
function haveSameTuples(first: BoundTable, second: BoundTable): boolean {
  const describe = ({ columns, types, encodings }: BoundTable): string =>
    JSON.stringify(
      columns.map(({ name }, at) => [name, kindOf(types[at]), encodings[at].notation, encodings[at].exponent]),
    );
  return describe(first) === describe(second);
}

/** The tuple of a new row is new only if no other row holds it. */
function* recordNewRow(update: Update, perform: Perform, changes: TableChanges): Task<Change | undefined> {
  const change = yield* perform();
  const tuple = change && tupleOf(update, change);
  const rows = tuple?.every(isStorable) ? yield* wait(update.operation.target.rowsWith([...tuple.keys()], tuple)) : [];
  if (rows.length <= 1) changes.note("absent", tuple);
  return change;
}

/** After an `update`, its rows have the new values, and those of the pattern that it has not replaced. */
function* recordMatches(update: Update, perform: Perform, changes: TableChanges): Task<Change | undefined> {
  const { operation, given, assigned } = update;
  const { goal, target } = operation;
  const matched = yield* wait(target.rowsWith(goal.given, given));
  const written = [...goal.given, ...goal.targets];
  const values = [...given, ...assigned];
  const positions = [...new Set(written)];
  const outcome = positions.map((position) => values[written.lastIndexOf(position)]);
  const movesRows = goal.verb === "update" && matched.length > 0;
  const readOutcome = (): Task<Cell[][]> => wait(movesRows ? target.rowsWith(positions, outcome) : []);

  const before = new Set((yield* readOutcome()).map(identityOf));
  const change = yield* perform();
  for (const tuple of matched) changes.note("present", tuple);
  for (const tuple of yield* readOutcome()) if (!before.has(identityOf(tuple))) changes.note("absent", tuple);
  return change;
}
