/** Inserts and deletes tuples of one table, and undoes that by the opposite statement where that is provably exact. */

import type { Cell, Datum } from "../../data.ts";
import { identityOf } from "../../data.ts";
import type { BoundTable, Change, FilledColumns, Updater, Writer } from "../../driver.ts";
import { encoded, requireProduced } from "../../writing.ts";
import type { SqliteConnection } from "../connection.ts";
import type { SqliteDatabase, SqliteTable } from "../database.ts";
import { effectsOf, hasConflictClause } from "../effects.ts";
import { ignored } from "../errors.ts";
import { Insertion, insertionOf } from "./insertion.ts";
import type { RowidIndex } from "./matching.ts";
import { Matching } from "./matching.ts";
import type { Row } from "./rows.ts";
import { Rows, readCells } from "./rows.ts";
import type { Selection } from "./selection.ts";
import { SqliteUpdater } from "./updater.ts";

export function writerFor(database: SqliteDatabase, table: BoundTable): Writer {
  return table.stored.isPlainTable ? new TableWriter(database, table) : new ViewWriter(database, table);
}

/** What tables and views have in common. */
abstract class SqliteWriter {
  protected readonly connection: SqliteConnection;
  protected readonly matching: Matching;
  protected readonly deletion: string;

  constructor(
    private readonly database: SqliteDatabase,
    protected readonly table: BoundTable,
  ) {
    this.connection = database.connection;
    this.matching = new Matching(database, table);
    this.deletion = `DELETE FROM ${this.matching.tableName} WHERE ${this.matching.condition}`;
  }

  updater(assigned: BoundTable): Updater {
    return this.connection.explaining("write to", () => new SqliteUpdater(this.database, this.matching, assigned));
  }

  rowsWith(tuple: readonly Datum[], shown: BoundTable): Cell[][] {
    const { tableName, condition } = this.matching;
    return readCells(this.connection, [shown], `${tableName} WHERE ${condition}`, this.matching.bind(tuple));
  }

  protected requireGone(tuple: readonly Datum[]): void {
    if (this.matching.holds(tuple)) throw ignored(this.table, "delete", tuple);
  }
}

/** A view or a virtual table. Nothing is known of the rows behind it. */
class ViewWriter extends SqliteWriter implements Writer {
  readonly isContained = false;
  readonly isReversible = false;
  readonly isRepeatable = false;

  insert(tuple: readonly Datum[]): Change | undefined {
    return this.changing(() => (this.matching.holds(tuple) ? undefined : this.store(tuple)));
  }

  add(tuple: readonly Datum[], { produced }: FilledColumns): Change {
    requireProduced(produced, undefined);
    return this.changing(() => this.store(tuple));
  }

  delete(tuple: readonly Datum[]): Change | undefined {
    return this.changing(() => {
      if (!this.matching.holds(tuple)) return undefined;
      this.connection.handle.run(this.deletion, ...this.matching.bind(tuple));
      this.requireGone(tuple);
      return {};
    });
  }

  private store(tuple: readonly Datum[]): Change {
    this.connection.handle.run(insertionOf(this.table, this.matching), ...encoded(this.table, tuple));
    return {};
  }

  private changing<Result>(work: () => Result): Result {
    return this.connection.writing(() => this.connection.atomically(work), false);
  }
}

class TableWriter extends SqliteWriter implements Writer {
  readonly isContained: boolean;
  readonly isReversible: boolean;
  readonly isRepeatable: boolean;
  private readonly rows: Rows;
  /** Reads the whole rows of a tuple. */
  private readonly search: Selection;
  /** Made at the first insert, for a relation that maps a generated column allows none. */
  private insertion: Insertion | undefined;

  constructor(database: SqliteDatabase, table: BoundTable) {
    super(database, table);
    const stored = table.stored as SqliteTable;
    this.rows = new Rows(database, stored, this.matching.tableName);
    this.search = this.rows.where(this.matching.condition);
    const effects = [
      effectsOf(this.connection.handle, this.rows.insertion, this.rows.width),
      effectsOf(this.connection.handle, this.deletion, this.matching.parameterCount),
    ];
    this.isRepeatable = effects.every(({ isDeterministic }) => isDeterministic);
    this.isContained = !effects.some(({ runsSubprograms }) => runsSubprograms) && !hasConflictClause(stored);
    // A deleted row that broke a foreign key or a CHECK could not be stored again. AUTOINCREMENT would not count back.
    const isUnconditional =
      !effects.some(({ checksForeignKeys }) => checksForeignKeys) && !/\b(CHECK|AUTOINCREMENT)\b/i.test(stored.sql);
    const knowsWholeRows =
      this.connection.isUtf8 &&
      stored.storedColumns.length === stored.columns.length &&
      (this.rows.rowid !== undefined || !stored.hasRowid);
    this.isReversible = this.isContained && isUnconditional && knowsWholeRows;
  }

  insert(tuple: readonly Datum[], earlier?: Change): Change | undefined {
    return this.changing(tuple, (index) => {
      if (index ? index.has(identityOf(tuple)) : this.matching.holds(tuple)) return undefined;
      const row = this.store(tuple, earlier);
      index?.set(identityOf(tuple), [row?.[0]]);
      if (!this.isReversible || !row) return { row };
      return { row, undo: () => this.changing(tuple, (later) => void this.remove(tuple, later, [row[0]])) };
    });
  }

  add(tuple: readonly Datum[], { produced, leftOut }: FilledColumns, earlier?: Change): Change {
    const { connection } = this;
    const add = (): Change => {
      const row = this.store(tuple, earlier);
      if (!row) throw ignored(this.table, "insert", tuple);
      const filled = this.rows.cellsOf(row, [produced, leftOut]);
      requireProduced(produced, filled);
      return { row, filled };
    };
    this.matching.dropIndexes();
    return connection.writing(() => connection.atomically(add), this.isContained, this.table.stored);
  }

  delete(tuple: readonly Datum[], keepsUndo: boolean): Change | undefined {
    return this.changing(tuple, (index) => {
      const rowids = index && (index.get(identityOf(tuple)) ?? []);
      const rows = keepsUndo && this.isReversible ? this.wholeRows(tuple, rowids) : undefined;
      const remove = (): number => this.remove(tuple, index, rowids);
      const isOneStep = this.isContained && (rowids?.length ?? 0) <= 1;
      if ((isOneStep ? remove() : this.connection.atomically(remove)) === 0) return undefined;
      return rows ? { undo: () => this.restore(tuple, rows) } : {};
    });
  }

  private changing<Result>(tuple: readonly Datum[], work: (index: RowidIndex | undefined) => Result): Result {
    const rowid = this.isContained ? this.rows.rowid : undefined;
    return this.connection.writing(
      () => work(this.matching.indexFor(tuple, rowid)),
      this.isContained,
      this.table.stored,
    );
  }

  private store(tuple: readonly Datum[], earlier: Change | undefined): Row | undefined {
    this.insertion ??= new Insertion(this.connection, this.table, this.matching, this.rows);
    return this.insertion.store(tuple, earlier?.row as Row | undefined);
  }

  /** `rowids` are those of the tuple, if they are known. */
  private wholeRows(tuple: readonly Datum[], rowids: readonly unknown[] | undefined): Row[] {
    const { rows, matching } = this;
    return rowids ? rowids.map((rowid) => rows.at(rowid) as Row) : this.search.rows(matching.bind(tuple));
  }

  /** Gives the number of rows. `rowids` are those of the tuple, if they are known. */
  private remove(
    tuple: readonly Datum[],
    index: RowidIndex | undefined,
    rowids: readonly unknown[] | undefined,
  ): number {
    const { rows } = this;
    const count =
      rows.rowid && rowids
        ? rows.deleteAt(rowids)
        : this.connection.handle.run(this.deletion, ...this.matching.bind(tuple)).changes;
    index?.delete(identityOf(tuple));
    if (!this.isContained) this.requireGone(tuple);
    return count;
  }

  private restore(tuple: readonly Datum[], rows: readonly Row[]): void {
    this.changing(tuple, (index) => {
      for (const row of rows) this.connection.handle.run(this.rows.insertion, ...this.rows.parametersOf(row));
      index?.set(
        identityOf(tuple),
        rows.map(([rowid]) => rowid),
      );
    });
  }
}
