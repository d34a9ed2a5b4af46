/**
 * The updates of a running transaction, so that backtracking can take them back.
 *
 * Most are undone by a statement that does the opposite. Where that is not exact, the journal returns to a savepoint and
 * repeats what came after it. Nested savepoints are slow, so they grow sparse as they grow many. `dbassert` and
 * `dbretract` are undone with the rest and then repeated, so the data is as if the undone updates had never been made.
 */

import type { UpdateKind } from "../pam/operators.ts";
import type { Datum } from "./data.ts";
import type { Connection, Undo, Writer } from "./driver.ts";
import type { Changes } from "./integrity/changes.ts";
import type { Task } from "./task.ts";
import { wait } from "./task.ts";

export interface Update {
  readonly kind: UpdateKind;
  readonly writer: Writer;
  readonly tuple: readonly Datum[];
}

interface Entry extends Update {
  readonly undo: Undo | undefined;
  /** The number of updates up to and including this one that backtracking undoes. */
  readonly length: number;
}

const DENSE_SAVEPOINTS = 16;

const isPermanent = ({ kind }: Update): boolean => kind === "dbassert" || kind === "dbretract";

export class Journal {
  private readonly entries: Entry[] = [];
  /** For each savepoint, the entry that it stands before. */
  private readonly savepoints: number[] = [];
  private hasJustUndone = false;

  /** `changes` is given if a constraint will ask for them. */
  constructor(
    readonly connection: Connection,
    private readonly changes: Changes | undefined,
  ) {}

  get length(): number {
    return this.entries.at(-1)?.length ?? 0;
  }

  *apply(update: Update): Task {
    const { kind, writer, tuple } = update;
    const { entries, savepoints } = this;
    const length = this.length + (isPermanent(update) ? 0 : 1);
    const gap = entries.length - (savepoints.at(-1) ?? Number.NEGATIVE_INFINITY);
    const isDue = gap > 0 && (this.hasJustUndone || gap > Math.max(0, savepoints.length - DENSE_SAVEPOINTS) ** 2);
    if (length > 0 && !writer.isReversible && isDue) {
      yield* wait(this.connection.savepoint(savepoints.length));
      savepoints.push(entries.length);
      this.hasJustUndone = false;
    }
    const isInsert = kind === "insert" || kind === "dbassert";
    const undo = yield* wait(isInsert ? writer.insert(tuple) : writer.delete(tuple));
    this.changes?.record(writer, tuple, isInsert, undo !== undefined);
    if (length > 0) entries.push({ kind, writer, tuple, undo, length });
  }

  /** Leaves the first `length` updates that backtracking undoes, and all others. */
  *shortenTo(length: number): Task {
    const { entries, savepoints } = this;
    let first = entries.length;
    while (first > 0 && entries[first - 1].length > length) first--;
    const repeated = entries.slice(first).filter(isPermanent);

    let inexact = first;
    while (inexact < entries.length && entries[inexact].writer.isReversible) inexact++;
    const depth =
      inexact < entries.length
        ? savepoints.findLastIndex((entry) => entry <= inexact)
        : savepoints.findIndex((entry) => entry > first);
    if (depth >= 0) {
      yield* wait(this.connection.rollbackTo(depth));
      const [restored] = savepoints.splice(depth);

      const lost = entries.splice(restored).slice(0, Math.max(0, first - restored));
      for (const update of lost) yield* this.apply(update);
    }
    while (entries.length > first) yield* wait(entries.pop()?.undo?.());
    for (const update of repeated) yield* this.apply(update);
    this.hasJustUndone = true;
  }
}
