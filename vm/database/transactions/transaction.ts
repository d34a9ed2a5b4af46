/** A running `trans`. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { JOURNAL_LENGTH } from "../../machine/memory/layout.ts";
import type { Moment } from "../../machine/memory/moments.ts";
import { currentMoment } from "../../machine/memory/moments.ts";
import type { Task } from "../../machine/run/task.ts";
import { wait } from "../../machine/run/task.ts";
import type { Change, Connection, Database } from "../drivers/driver.ts";
import type { Changes } from "./integrity/changes.ts";
import { Journal } from "./journal.ts";
import type { Update } from "./operations.ts";

export class Transaction {
  private journal: Journal | undefined;
  private readonly written = new Set<Database>();
  private readonly connections = new Set<Connection>();
  private readonly start: Moment;
  /** The error that has stopped backtracking half way. A `try` may have caught it, but nothing can be committed. */
  private failure: RuntimeError | undefined;

  constructor(
    readonly machine: Machine,
    readonly changes: Changes | undefined,
  ) {
    this.start = currentMoment(machine);
    machine.store.setCounter(JOURNAL_LENGTH, 1);
  }

  /** Takes the right to write before anything is read, so that no other writer comes between. */
  *join(connection: Connection): Task {
    if (this.connections.has(connection)) return;
    try {
      yield* wait(connection.begin(this.machine.clock));
    } catch (error) {
      yield* wait(connection.rollback());
      throw error;
    }
    this.connections.add(connection);
  }

  /** Undoing is lazy. Backtracking only lowers the machine's count of updates, and `catchUp` makes the databases follow. */
  get isBehind(): boolean {
    return this.failure !== undefined || (this.journal !== undefined && this.journal.length > this.lengthInMachine());
  }

  *catchUp(): Task {
    if (this.failure)
      throw new RuntimeError("transaction", `an earlier error has ended this transaction: ${this.failure.message}`);
    try {
      if (this.journal && this.isBehind) yield* this.journal.shortenTo(this.lengthInMachine());
    } catch (error) {
      if (error instanceof RuntimeError) this.failure = error;
      throw error;
    }
  }

  noteRead(): void {
    this.journal?.noteRead();
  }

  *update(update: Update): Task<Change | undefined> {
    const { database } = update.operation.target.table;
    if (!this.written.has(database)) {
      const other = [...this.written].find(
        (earlier) =>
          earlier.connection !== database.connection || !earlier.sharesCommits() || !database.sharesCommits(),
      );
      if (other) {
        const reason =
          "only SQLite files that are not in WAL mode can commit together, and only if they have the same text encoding";
        throw new RuntimeError(
          "transaction",
          `this transaction has written to ${other.label}, so it cannot write to ${database.label}: ${reason}`,
        );
      }
      yield* this.join(database.connection);
      this.written.add(database);
    }
    this.journal ??= new Journal(database.connection, this.machine, this.start, this.changes);
    yield* this.catchUp();
    const change = yield* this.journal.apply(update);
    this.machine.store.setCounter(JOURNAL_LENGTH, 1 + this.journal.length);
    return change;
  }

  /** The connection that has written commits last, so that nothing is stored if another fails to commit. */
  *commit(): Task {
    yield* this.catchUp();
    const writing = this.journal?.connection;
    for (const connection of this.connections)
      if (connection !== writing) yield* wait(connection.commit(this.machine.clock));
    yield* wait(writing?.commit(this.machine.clock));
  }

  *rollback(): Task {
    for (const connection of this.connections) yield* wait(connection.rollback());
  }

  /** The machine's counter is one more than the length, so that zero can mean that no transaction is running. */
  private lengthInMachine(): number {
    return this.machine.store.counter(JOURNAL_LENGTH) - 1;
  }
}
