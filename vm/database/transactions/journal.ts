/**
 * The undo log of a running transaction, so that backtracking can take its updates back.
 *
 * A change is undone by a compensating statement where its writer can prove that exact, and otherwise by a savepoint.
 * `dbassert` and `dbretract` are permanent: they are undone with the rest and then redone, so the data is as if the undone
 * updates had never been made. Backtracking over all of
 *
 *     insert p(1), dbassert p(2), delete p(3)
 *
 * restores p(3), deletes p(2) and p(1), and then inserts p(2) again. If the program may have seen a row, the redone insert
 * stores that very row, generated keys included.
 */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Moment } from "../../machine/memory/moments.ts";
import { currentMoment, mayReturnBetween } from "../../machine/memory/moments.ts";
import type { Task } from "../../machine/run/task.ts";
import { wait } from "../../machine/run/task.ts";
import { isInsertion, isPermanent } from "../../pam/update-goals.ts";
import { identityOf } from "../drivers/data.ts";
import type { Change, Connection } from "../drivers/driver.ts";
import type { Changes } from "./integrity/changes.ts";
import type { UpdatableTable, Update } from "./operations.ts";
import { tupleOf } from "./operations.ts";
import type { Savepoint } from "./savepoints.ts";
import { Savepoints } from "./savepoints.ts";

interface Entry extends Update {
  readonly change: Change | undefined;
  /** The number of updates up to and including this one that backtracking undoes. */
  readonly length: number;
  /** When the latest of those updates was made. */
  readonly moment: Moment;
  /** The moment of the latest entry up to here that only a savepoint can undo. */
  readonly lastIrreversible: Moment;
  /** The journal's count of reads when the row was first stored. After a further read, the program may know the row. */
  readonly reads: number;
}

const survives = ({ operation }: Update): boolean => isPermanent(operation.goal.verb);

/** The permanent entries. A `dbassert` that found its tuple there takes over the row of the insert that had stored it. */
function survivorsOf(entries: readonly Entry[]): Entry[] {
  const isIdle = ({ operation, change }: Entry): boolean => operation.goal.verb === "dbassert" && !change;
  if (!entries.some(isIdle)) return entries.filter(survives);
  const lastChanges = new Map<UpdatableTable, Map<string, Entry>>();
  return entries.flatMap((entry) => {
    const { target } = entry.operation;
    const byTuple = lastChanges.get(target) ?? new Map<string, Entry>();
    lastChanges.set(target, byTuple);
    const changed = entry.change && tupleOf(entry, entry.change);
    if (changed) byTuple.set(identityOf(changed), entry);
    const source = isIdle(entry) ? byTuple.get(identityOf(entry.given)) : undefined;
    if (source && isInsertion(source.operation.goal.verb))
      return { ...entry, change: source.change, reads: source.reads };
    return survives(entry) ? entry : [];
  });
}

export class Journal {
  private readonly entries: Entry[] = [];
  private readonly savepoints: Savepoints;
  private reads = 0;

  /** `changes` is given if a constraint will ask for them. */
  constructor(
    readonly connection: Connection,
    private readonly machine: Machine,
    private readonly start: Moment,
    private readonly changes: Changes | undefined,
  ) {
    this.savepoints = new Savepoints(connection);
  }

  get length(): number {
    return this.entries.at(-1)?.length ?? 0;
  }

  /** The program is about to read, and may see what the database has generated. */
  noteRead(): void {
    this.reads++;
  }

  apply(update: Update): Task<Change | undefined> {
    return this.make(update, undefined);
  }

  /** Leaves the first `length` updates that backtracking undoes, and all others. An error leaves the data undefined. */
  *shortenTo(length: number): Task {
    const { entries, savepoints } = this;
    const first = entries.findLastIndex((entry) => entry.length <= length) + 1;
    const permanent = survivorsOf(entries.slice(first));

    let irreversible = first;
    while (irreversible < entries.length && entries[irreversible].operation.effects.isReversible) irreversible++;
    const savepoint = irreversible < entries.length ? savepoints.before(irreversible) : savepoints.after(first);
    if (savepoint) yield* this.returnTo(savepoint, first);
    while (entries.length > first) yield* wait(entries.pop()?.change?.undo?.());
    for (const entry of permanent) yield* this.make(entry, this.mayHaveBeenSeen(entry) ? entry : undefined);
  }

  private mayHaveBeenSeen({ reads }: Entry): boolean {
    return reads < this.reads;
  }

  /** If the savepoint is older than the entry `first`, the entries between are made again. */
  private *returnTo(savepoint: Savepoint, first: number): Task {
    const lost = this.entries.slice(savepoint.position, first);
    const inexact = lost.find((entry) => !entry.operation.effects.isRepeatable && this.mayHaveBeenSeen(entry));
    if (inexact) {
      const updates = `updates of table ${inexact.operation.target.table.stored.name}, whose triggers might not do the same again`;
      const limit = `${this.connection.mostSavepoints} choice points have been left between them`;
      throw new RuntimeError("transaction", `cannot backtrack this far among the ${updates}: more than ${limit}`);
    }
    yield* this.savepoints.rollbackTo(savepoint);
    this.entries.length = savepoint.position;
    if (lost.length > 0) this.savepoints.mergeLessOften();
    for (const entry of lost) yield* this.make(entry, entry);
  }

  /** Performs an update and logs it. `earlier` is its old entry, if it is being redone and must store the same row. */
  private *make(update: Update, earlier: Entry | undefined): Task<Change | undefined> {
    const { operation, given, assigned } = update;
    const { isReversible, isRepeatable } = operation.effects;
    const previous = this.entries.at(-1);
    const length = this.length + (survives(update) ? 0 : 1);
    const moment = survives(update)
      ? (previous?.moment ?? this.start)
      : (earlier?.moment ?? currentMoment(this.machine));
    const since = previous?.lastIrreversible ?? this.start;
    if (length > 0 && !isReversible) yield* this.saveForChoices(since, moment);

    // A permanent update before all others is never undone, and needs no entry.
    const isLogged = length > 0;
    const perform = (): Task<Change | undefined> => wait(operation.perform(update, earlier?.change, isLogged));
    const change = yield* this.changes ? this.changes.record(update, perform) : perform();
    if (!isLogged) return change;
    const lastIrreversible = isReversible ? since : moment;
    const reads = earlier?.reads ?? this.reads;
    this.entries.push({ operation, given, assigned, change, length, moment, lastIrreversible, reads });
    if (!isRepeatable) this.savepoints.endRun();
    return change;
  }

  /** Sets a savepoint here if a choice point has been left between the two moments. */
  private *saveForChoices(since: Moment, until: Moment): Task {
    const { machine, savepoints } = this;
    const position = this.entries.length;
    // A savepoint may stand at this position already, left by an update that has raised an error.
    yield* savepoints.dropUnless(
      (savepoint) => savepoint.position < position && mayReturnBetween(machine, savepoint.since, savepoint.until),
    );
    if (!savepoints.newest || mayReturnBetween(machine, since, until))
      yield* savepoints.push({ position, since, until });
  }
}
