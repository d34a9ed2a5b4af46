/** One connection to SQLite, with its locks and its transaction. */
import type Sqlite from "better-sqlite3";
import { RuntimeError } from "../../../machine/errors.ts";
import type { Clock } from "../../../machine/run/clock.ts";
import type { Eventually } from "../../../machine/run/host.ts";
import { after } from "../../../machine/run/host.ts";
import { pause } from "../../../machine/run/task.ts";
import { sleep } from "../../../machine/system.ts";
import type { Connection, Lookup, StoredTable } from "../driver.ts";
import { LOCK_WAIT_SECONDS } from "../driver.ts";
import type { Query } from "../query.ts";
import { readingSelects } from "../recursion.ts";
import type { SqliteDatabase } from "./database.ts";
import { hasSlowJoin } from "./dialect.ts";
import { explainSqliteError, isLocked } from "./errors.ts";
import { Handle } from "./handle.ts";
import { lookupOf } from "./lookup.ts";
import type { OwnFiles } from "./own-files.ts";
import { SQLITE_TRANSIENTS } from "./recursion.ts";
import { Versions } from "./versions.ts";

export class SqliteConnection implements Connection {
  readonly databases: SqliteDatabase[] = [];
  readonly prices = { request: 0.5, key: 1, value: 0.3, valueInBulk: 0.14, search: 0.4, row: 0.06, grouping: 0.3 };
  readonly transients = SQLITE_TRANSIENTS;
  /** Each write visits all savepoints, so deeper nesting makes a long transaction quadratic. */
  readonly mostSavepoints = 4000;
  handle: Handle;
  private readonly versions: Versions;
  private state: "idle" | "reading" | "writing" = "idle";
  private encoding: unknown;
  /** Of each file, when it was first read. */
  private journalModes: unknown[] | undefined;

  /** The owner of a borrowed connection had a transaction open at the latest start, so ours is a savepoint in it. */
  private isNested = false;

  /** Without `files` the connection is borrowed: it keeps its settings, and stays open. */
  constructor(
    db: Sqlite.Database,
    readonly files?: OwnFiles,
  ) {
    this.handle = Handle.of(db);
    this.versions = new Versions(!files);
  }

  get schemaVersion(): number {
    return this.versions.schema;
  }

  /** See `Versions.epoch`. */
  get epoch(): number {
    return this.versions.epoch;
  }

  get isWriting(): boolean {
    return this.state === "writing";
  }

  get isUtf8(): boolean {
    this.encoding ??= this.explaining("read", () => this.handle.value("PRAGMA encoding"));
    return this.encoding === "UTF-8";
  }

  /** Whether a change to the file of this number would be noticed. The owner of a borrowed connection may attach others. */
  watches(file: number): boolean {
    return this.files !== undefined || file === 0;
  }

  /** Turns SQLite's errors into the language's. `action` follows "cannot". */
  explaining<Result>(action: string, work: () => Result): Result {
    try {
      return work();
    } catch (error) {
      throw this.explained(action, error);
    }
  }

  explained(action: string, error: unknown): unknown {
    return explainSqliteError(error, `${action} ${this.label}`);
  }

  prepare(query: Query): Lookup | undefined {
    if (readingSelects(query).some(hasSlowJoin)) return undefined;
    return this.explaining("read", () => lookupOf(query, this));
  }

  snapshot(clock: Clock): Eventually<number> {
    if (this.state === "idle") return after(this.startInTurn("reading", clock), () => this.versions.data);
    this.requireTransaction();
    this.explaining("read", () => this.versions.noteOwnersWrites(this.handle));
    return this.versions.data;
  }

  release(): void {
    if (this.state === "reading") this.rollback();
  }

  begin(clock: Clock): Eventually<void> {
    this.release();
    this.versions.epoch++;
    return this.startInTurn("writing", clock);
  }

  commit(clock: Clock): void {
    this.requireTransaction();
    this.waitingForLocks("commit to", clock, true, () => this.handle.run(this.isNested ? "RELEASE protos" : "COMMIT"));
    this.becomeIdle();
  }

  rollback(): void {
    const { state, handle } = this;
    if (state === "writing") this.versions.noteChange();
    this.becomeIdle();
    try {
      if (state === "idle" || !handle.db.inTransaction) return;
      // A read ends by a commit, which keeps whatever the owner of the connection has written meanwhile.
      if (!this.isNested) handle.run(state === "reading" ? "COMMIT" : "ROLLBACK");
      else if (state === "writing") handle.execute("ROLLBACK TO protos; RELEASE protos");
    } catch {
      // The journal stays, and whoever opens the file next finishes the rollback.
    }
  }

  savepoint(depth: number): void {
    this.marking(`SAVEPOINT protos${depth}`);
  }

  rollbackTo(depth: number): void {
    this.writing(() => this.handle.execute(`ROLLBACK TO protos${depth}; RELEASE protos${depth}`), false);
  }

  releaseSavepoint(depth: number): void {
    this.marking(`RELEASE protos${depth}`);
  }

  hasChanged(table: StoredTable, since: number): boolean {
    return this.versions.hasChanged(table, since);
  }

  /** Runs a write, and raises the versions. `isContained` is as in `Writer`: without it, any table may change, and not only `table`. */
  writing<Result>(work: () => Result, isContained = true, table?: StoredTable): Result {
    const { versions, handle } = this;
    this.requireTransaction();
    versions.noteChange(isContained ? table : undefined);
    if (!isContained) versions.epoch++;
    return this.explaining("write to", () => {
      versions.noteOwnersWrites(handle);
      const result = work();
      versions.noteOwnWrites(handle);
      return result;
    });
  }

  /** Runs the work as one step. If it raises an error it changes nothing, even if a trigger or a conflict clause says FAIL. */
  atomically<Result>(work: () => Result): Result {
    const { handle } = this;
    handle.run("SAVEPOINT protos_step");
    try {
      return work();
    } catch (error) {
      if (handle.db.inTransaction) handle.run("ROLLBACK TO protos_step");
      throw error;
    } finally {
      if (handle.db.inTransaction) handle.run("RELEASE protos_step");
    }
  }

  close(): void {
    if (this.files) this.handle.db.close();
  }

  /** Runs a statement of the transaction that changes no data. */
  private marking(sql: string): void {
    this.requireTransaction();
    this.explaining("write to", () => this.handle.execute(sql));
  }

  private get label(): string {
    return this.databases.map(({ label }) => label).join(" or ");
  }

  /** Programs that borrow one connection take turns, for each would see and commit what the other has written. */
  private startInTurn(state: "reading" | "writing", clock: Clock, deadline?: number): Eventually<void> {
    const { holder } = this.handle;
    if (!holder || (state === "reading" && !holder.isWriting)) return this.start(state, clock);
    const end = deadline ?? Date.now() + 1000 * LOCK_WAIT_SECONDS;
    if (!clock.mayWait || Date.now() > end)
      throw new RuntimeError("transaction", `another program is in the middle of a transaction on ${this.label}`);
    return clock.race(pause()).then(() => this.startInTurn(state, clock, end));
  }

  /** A write starts with `BEGIN IMMEDIATE`: upgrading a read fails at once, without waiting, if another process is writing. */
  private start(state: "reading" | "writing", clock: Clock): void {
    this.followReplacedFiles();
    const { handle } = this;
    if (!handle.db.open) throw new RuntimeError("database", `cannot read ${this.label}: the connection is closed`);
    this.isNested = handle.db.inTransaction;
    const mayBlock = state === "writing" || clock.isLimited || !this.readsFreely();
    this.waitingForLocks(state === "reading" ? "read" : "write to", clock, mayBlock, () => {
      if (!this.isNested) handle.run(state === "reading" ? "BEGIN" : "BEGIN IMMEDIATE");
      this.versions.refresh(handle, this.databases, this.isNested);
      if (this.isNested && state === "writing") handle.run("SAVEPOINT protos");
      this.journalModes ??= this.databases.map(({ schema }) => handle.value(`PRAGMA ${schema}.journal_mode`));
    });
    this.state = state;
    handle.holder ??= this;
  }

  /** In memory and in WAL mode a writer does not keep readers waiting. */
  private readsFreely(): boolean {
    const { journalModes: modes, handle, databases } = this;
    return (
      modes?.length === databases.length && modes.every((mode, at) => mode === "wal" || (at === 0 && handle.db.memory))
    );
  }

  private followReplacedFiles(): void {
    const { files } = this;
    if (!files?.areReplaced) return;
    const db = this.explaining("open", () => files.connect());
    this.handle.db.close();
    this.handle = Handle.of(db);
    this.encoding = undefined;
    this.versions.forget();
  }

  private becomeIdle(): void {
    this.state = "idle";
    if (this.handle.holder === this) this.handle.holder = undefined;
  }

  /**
   * Retries while the database is locked. SQLite's own busy handler backs off, so a busy writer would starve this one, and it
   * ignores the time limit of the run. A `COMMIT` that finds a reader leaves the transaction open, so it too can be tried again.
   */
  private waitingForLocks(action: string, clock: Clock, mayBlock: boolean, work: () => void): void {
    const { handle } = this;
    const deadline = Date.now() + LOCK_WAIT_SECONDS * 1000;
    const wasOpen = handle.db.inTransaction;
    this.explaining(action, () => {
      const busyTimeout = mayBlock ? this.stopBusyHandler() : undefined;
      try {
        for (;;) {
          try {
            return work();
          } catch (error) {
            if (!wasOpen && handle.db.inTransaction) handle.run("ROLLBACK");
            if (!isLocked(error) || Date.now() >= deadline) throw error;
            clock.check();
            sleep(Math.random());
          }
        }
      } finally {
        if (mayBlock) handle.execute(`PRAGMA busy_timeout = ${busyTimeout}`);
      }
    });
  }

  /** Gives the time-out to put back. Both take longer than a small question does. */
  private stopBusyHandler(): unknown {
    const { handle } = this;
    const busyTimeout = this.files ? LOCK_WAIT_SECONDS * 1000 : handle.prepare("PRAGMA busy_timeout").pluck().get();
    handle.execute("PRAGMA busy_timeout = 0");
    return busyTimeout;
  }

  /** After some errors, such as a full disk, SQLite has rolled back by itself. */
  private requireTransaction(): void {
    if (this.state === "writing" && !this.handle.db.inTransaction)
      throw new RuntimeError("transaction", "an earlier error has ended this transaction");
  }
}
