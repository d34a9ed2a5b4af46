/**
 * One connection to a server, with its transaction. A lost connection is made again at the start of the next transaction.
 *
 * On PostgreSQL any error spoils the whole transaction, but a `try` may want to go on with it. So the savepoint `step`
 * always stands after the last change, and an error returns to it. That costs a read nothing.
 *
 * A small question takes one round trip: its statement is sent with the start of the transaction, and nobody waits for the end.
 */

import type { ErrorKind } from "../../../machine/errors.ts";
import { RuntimeError } from "../../../machine/errors.ts";
import { Clock } from "../../../machine/run/clock.ts";
import { codeOf, reasonFor } from "../../../machine/system.ts";
import type { Connection, Lookup } from "../driver.ts";
import { LOCK_WAIT_SECONDS } from "../driver.ts";
import type { Query } from "../query.ts";
import type { Transients } from "../recursion.ts";
import { lookupOf } from "./lookup.ts";
import { POSTGRES_TRANSIENTS } from "./recursion.ts";
import { SchemaWatch } from "./schema-watch.ts";
import { FORMAT_SETTINGS, Spelling } from "./spelling.ts";
import type { Link, Result, Row, Statement } from "./wire/link.ts";
import { Refusal } from "./wire/link.ts";
import type { Read } from "./wire/reads.ts";
import { EarlyRead, statementsOf } from "./wire/reads.ts";

const LEVELS = { reading: "REPEATABLE READ READ ONLY", writing: "SERIALIZABLE" } as const;
/** By the first two characters of an SQLSTATE: integrity constraint violation, and transaction rollback. */
const KINDS_BY_CLASS: Readonly<Record<string, ErrorKind>> = { "23": "constraint", "40": "transaction" };
const NEXT_STEP = "SAVEPOINT step";
const UNDO_STEP = "ROLLBACK TO SAVEPOINT step";
const ROLLBACK_SECONDS = 5;

/** With this a server notices that the process has been killed, as by Ctrl-C. Older ones, and those on Windows, lack it. */
const WATCH_CLIENT = "SET LOCAL client_connection_check_interval = 250";

/**
 * A text that is the same in two transactions only if they see the same data: it holds their MVCC snapshot. It is NULL, for
 * unknown, on a standby, which does not list running transactions. The start time tells apart the servers behind a pooler.
 */
const STATE_OF_DATA = `CASE WHEN NOT pg_is_in_recovery()
  THEN concat_ws(' ', txid_current_snapshot(), pg_postmaster_start_time(), current_user, current_setting('lc_monetary')) END`;

const ABOUT_SERVER = `SELECT version(), current_setting('server_version_num'), current_setting('server_encoding'), pg_backend_pid(),
  EXISTS (SELECT 1 FROM pg_extension WHERE extname = 'citus')`;
/** PostgreSQL 12 has brought `NOT MATERIALIZED` and `plan_cache_mode`. */
const LEAST_VERSION_FOR_RECURSION = 120_000;

export class PostgresConnection implements Connection {
  readonly prices = { request: 300, key: 2, value: 0.5, valueInBulk: 0.5, search: 1, row: 0.1, grouping: 0.1 };
  readonly readsAhead = true;
  /** Each savepoint that has written takes an entry of the lock table, which all connections share: 6,400 by default. */
  readonly mostSavepoints = 2000;
  readonly schema = new SchemaWatch();
  /** The server's encoding is UTF-8, so the order of bytes is that of code points. */
  isUtf8 = false;
  /** It is PostgreSQL itself, without Citus. */
  isSingleServer = false;
  hasCitus = false;
  /** For the settings that the running transaction has. */
  spelling = new Spelling([]);
  private link: Link | undefined;
  private state: "idle" | keyof typeof LEVELS = "idle";
  private isClosed = false;
  /** The clock of the run that is writing. */
  private clock: Clock | undefined;
  /** A serialisation failure or a deadlock ends the transaction, even if the program catches the error. */
  private conflict: RuntimeError | undefined;
  private version = 0;
  private stateOfData: string | null = null;
  /** The data had changed when the last transaction began, so it probably will have again. */
  private dataHasChanged = false;
  private canWatchClient = false;
  private serverVersion = 0;
  /** What the next transaction is likely to read first. */
  private expected: Read | undefined;
  private early: EarlyRead | undefined;

  constructor(
    private readonly newLink: () => Link,
    readonly label: string,
  ) {}

  get schemaVersion(): number {
    return this.schema.version;
  }

  /** Citus cannot run a recursion across shards. */
  get transients(): Transients | undefined {
    const isSuited = this.isSingleServer && this.isUtf8 && this.serverVersion >= LEAST_VERSION_FOR_RECURSION;
    return isSuited ? POSTGRES_TRANSIENTS : undefined;
  }

  /** A transaction that writes is serialisable. */
  get tracksReads(): boolean {
    return this.state === "writing";
  }

  /** Runs a statement in the transaction. `action` follows "cannot". An error takes back the step that it is a part of. */
  async run(action: string, work: Statement | Statement[], clock = this.clock): Promise<Result> {
    try {
      return await this.openLink().execute(work, clock);
    } catch (error) {
      const explained = this.explained(action, error);
      if (error instanceof Refusal && explained.kind === "transaction") this.conflict = explained;
      await this.takeBack(UNDO_STEP);
      throw explained;
    }
  }

  async rows(text: string, values: readonly unknown[] = [], clock?: Clock): Promise<Row[]> {
    const rows: Row[] = [];
    await this.run("read", { text, values, visit: (row) => rows.push(row) }, clock);
    return rows;
  }

  async read(read: Read, visit: (row: Row) => void, clock: Clock): Promise<void> {
    const { early } = this;
    if (!early?.answers(read)) await this.run("read", statementsOf(read, visit), clock);
    else {
      this.early = undefined;
      early.replay(visit);
    }
  }

  expect(read: Read): void {
    if (this.state === "idle") this.expected = read;
  }

  /** For work that may be asked for outside a transaction. It then gets one of its own. */
  async inTransaction<T>(state: keyof typeof LEVELS, work: () => Promise<T>, clock?: Clock): Promise<T> {
    if (this.state !== "idle") return work();
    try {
      await this.start(state, clock);
      const result = await work();
      if (state === "writing") await this.commit(clock);
      return result;
    } finally {
      await this.rollback();
    }
  }

  /** The statements of the work change all or nothing. */
  async step<T>(work: () => Promise<T>): Promise<T> {
    if (this.state !== "writing") throw this.explained("write to", new Error("its transaction has ended"));
    this.version++;
    const result = await work().catch(async (error) => {
      await this.takeBack(UNDO_STEP);
      throw error;
    });
    await this.control(`RELEASE SAVEPOINT step; ${NEXT_STEP}`);
    return result;
  }

  /** The work can write nothing, and what it sets is forgotten. */
  async withoutEffects<T>(work: () => Promise<T>, clock?: Clock): Promise<T> {
    if (this.state === "writing") await this.rows("SET LOCAL transaction_read_only = on", [], clock);
    try {
      return await work();
    } finally {
      await this.takeBack(UNDO_STEP);
    }
  }

  prepare(query: Query): Lookup | undefined {
    return lookupOf(query, this);
  }

  async snapshot(clock: Clock): Promise<number> {
    if (this.state === "idle") await this.start("reading", clock);
    return this.version;
  }

  release(): Promise<void> | undefined {
    const { link } = this;
    if (this.state !== "reading") return undefined;
    if (!link?.isOpen || link.isBusy || !link.post("ROLLBACK")) return this.rollback();
    this.leave();
    return undefined;
  }

  async begin(clock: Clock): Promise<void> {
    await this.release();
    await this.start("writing", clock);
  }

  async commit(clock?: Clock): Promise<void> {
    if (this.conflict) throw new RuntimeError("transaction", this.conflict.message);
    clock?.check();
    let link: Link | undefined;
    try {
      link = this.openLink();
      const { command } = await link.execute({ text: "COMMIT", isFinal: true }, clock);
      if (command !== "COMMIT")
        throw new Error("the server has rolled the transaction back, and nothing was committed");
    } catch (error) {
      const explained = this.explained("commit to", error);
      if (!link || link.isOpen || error instanceof Refusal) throw explained;
      throw new RuntimeError(explained.kind, `${explained.message}; the server may or may not have committed`);
    }
    this.leave();
  }

  async rollback(): Promise<void> {
    if (this.state === "writing") this.version++;
    if (this.link?.isBusy) await this.disconnect();
    else await this.takeBack("ROLLBACK");
    this.leave();
  }

  savepoint(depth: number): Promise<void> {
    return this.control(`RELEASE SAVEPOINT step; SAVEPOINT s${depth}; ${NEXT_STEP}`);
  }

  rollbackTo(depth: number): Promise<void> {
    this.version++;
    return this.control(`ROLLBACK TO SAVEPOINT s${depth}; RELEASE SAVEPOINT s${depth}; ${NEXT_STEP}`);
  }

  releaseSavepoint(depth: number): Promise<void> {
    return this.control(`RELEASE SAVEPOINT s${depth}; ${NEXT_STEP}`);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.disconnect();
  }

  private openLink(): Link {
    if (this.link?.isOpen && this.state !== "idle") return this.link;
    throw new Error("the connection has been lost, and nothing was committed");
  }

  /** Runs statements on savepoints. After a failure it is unknown which savepoints exist, so the connection is dropped. */
  private async control(text: string): Promise<void> {
    await this.run("write to", { text }).catch(async (error) => {
      await this.disconnect();
      throw error;
    });
  }

  /** Runs a rollback, and never raises an error. If it fails, the connection is dropped, so that nothing can be committed. */
  private async takeBack(text: string): Promise<void> {
    if (this.state === "idle" || !this.link?.isOpen) return;
    const timeLimit = new Clock(ROLLBACK_SECONDS);
    timeLimit.resume();
    await this.link.execute({ text }, timeLimit).catch(() => this.disconnect());
  }

  private leave(): void {
    this.state = "idle";
    this.clock = undefined;
    this.conflict = undefined;
    this.early = undefined;
  }

  private async start(state: keyof typeof LEVELS, clock: Clock | undefined): Promise<void> {
    const early = this.expected && state === "reading" ? new EarlyRead(this.expected) : undefined;
    this.expected = undefined;
    if (!this.link?.isOpen) await this.connect(clock);
    this.state = state;
    this.clock = state === "writing" ? clock : undefined;
    const checksAtOnce = this.dataHasChanged && !this.schema.isEmpty;
    const rows: Row[] = [];
    const statements = [
      `BEGIN ISOLATION LEVEL ${LEVELS[state]}`,
      `SET LOCAL lock_timeout = '${LOCK_WAIT_SECONDS}s'`,
      ...(this.canWatchClient ? [WATCH_CLIENT] : []),
      `SELECT ${this.isSingleServer ? STATE_OF_DATA : "NULL"}, ${FORMAT_SETTINGS}`,
      ...(checksAtOnce ? [this.schema.query] : []),
      NEXT_STEP,
    ].map((text): Statement => ({ text, visit: (row) => rows.push(row) }));
    try {
      await this.run("read", [...statements, ...(early?.statements ?? [])], clock).catch((error: Error) => {
        // Only if the savepoint was made is the link still open, and the error is then that of the early read.
        if (!early || !this.link?.isOpen || !(error.cause instanceof Refusal)) throw error;
        early.error = error;
      });
      const [[stateOfData, ...settings], ...marks] = rows;
      if (!this.spelling.isFor(settings as string[])) this.spelling = new Spelling(settings as string[]);
      this.dataHasChanged = stateOfData === null || stateOfData !== this.stateOfData;
      const { schemaVersion } = this;
      if (this.dataHasChanged && !this.schema.isEmpty) {
        const visit = (row: Row): number => marks.push(row);
        if (!checksAtOnce) await this.run("read", [{ text: this.schema.query, visit }], clock);
        this.schema.compare(marks);
      }
      if (schemaVersion === this.schemaVersion) this.early = early;
      else this.link?.forgetStatements();
      if (this.dataHasChanged) this.version++;
      this.stateOfData = stateOfData;
    } catch (error) {
      await this.rollback();
      throw error;
    }
  }

  private async connect(clock: Clock | undefined): Promise<void> {
    // It may be another server now, or one that has been restored.
    this.stateOfData = null;
    this.schema.distrust();
    try {
      if (this.isClosed) throw closing();
      const link = this.newLink();
      this.link = link;
      await link.connect(clock);
      const visit = ([version, number, encoding, backend, citus]: Row): void => {
        this.serverVersion = Number(number);
        link.noteBackend(Number(backend));
        this.isUtf8 = encoding === "UTF8";
        this.hasCitus = citus === "t";
        this.isSingleServer = /^PostgreSQL [\d.]+\w* /.test(version ?? "") && !this.hasCitus;
      };
      await link.execute({ text: ABOUT_SERVER, visit }, clock);
      this.canWatchClient = await link.execute({ text: `${WATCH_CLIENT}; SELECT 1` }, clock).then(
        () => true,
        (error) => (error instanceof Refusal ? false : Promise.reject(error)),
      );
    } catch (error) {
      await this.disconnect();
      throw this.explained("open", error);
    }
  }

  private async disconnect(): Promise<void> {
    const { link } = this;
    this.link = undefined;
    await link?.close(closing());
  }

  private explained(action: string, error: unknown): RuntimeError {
    if (error instanceof RuntimeError) return error;
    const code = codeOf(error) ?? "";
    const kind = KINDS_BY_CLASS[code.slice(0, 2)] ?? "database";
    const reason =
      code === "ECONNREFUSED"
        ? "no server answers there"
        : /password must be a string/.test(reasonFor(error))
          ? "it needs a password"
          : reasonFor(error);
    return new RuntimeError(
      kind,
      `cannot ${action} ${this.label}: ${reason}${kind === "transaction" ? "; nothing was committed, so try again" : ""}`,
      error instanceof Refusal ? error : undefined,
    );
  }
}

const closing = (): RuntimeError => new RuntimeError("aborted", "the program has been closed");
