/** Finds the rows of a table that have a tuple. Without an index, a transaction that asks often gets one in memory. */
import type { Datum } from "../../data.ts";
import { identityOf } from "../../data.ts";
import type { BoundTable } from "../../driver.ts";
import type { Column } from "../../query.ts";
import { conjunction, quoteName } from "../../sql.ts";
import type { SqliteDatabase } from "../database.ts";
import { SqliteDialect } from "../dialect.ts";
import { scansOf } from "../effects.ts";
import { mayBeBroken } from "../exact-values.ts";

/** Without an index, this many changes read the table each. After that its tuples are kept in memory. */
const MOST_SCANS = 16;

/** For each table, the `Matching` through which it has last been changed. The index of any other is out of date. */
const lastUsed = new WeakMap<SqliteDatabase, Map<string, Matching>>();

/** The rowids of each tuple, by its identity. Whoever changes the table keeps this up to date. */
export type RowidIndex = Map<string, unknown[]>;

export class Matching {
  readonly tableName: string;
  /** Holds for the rows of a tuple. Its parameters are what `bind` gives. */
  readonly condition: string;
  readonly parameterCount: number;
  private readonly dialect = new SqliteDialect(true);
  private readonly search: string;
  private readonly isIndexed: boolean;
  private scans = 0;
  private kept: { epoch: number; index: RowidIndex } | undefined;

  constructor(
    private readonly database: SqliteDatabase,
    readonly table: BoundTable,
  ) {
    const { dialect } = this;
    const conditions = table.columns.flatMap(({ name }, index) => {
      const column: Column = { kind: "column", use: { table }, index };
      const parameter = { kind: "parameter", index } as const;
      const sides = [
        { operand: column, sql: () => quoteName(name) },
        { operand: parameter, sql: () => dialect.value(parameter) },
      ];
      return [...dialect.condition("=", sides), ...dialect.fits(column, quoteName(name))];
    });
    this.tableName = dialect.table(table);
    this.condition = conditions.length > 0 ? conjunction(conditions) : "1";
    this.parameterCount = dialect.values.length;
    this.search = `SELECT 1 FROM ${this.tableName} WHERE ${this.condition} LIMIT 1`;
    this.isIndexed = scansOf(database.connection.handle, this.search, this.parameterCount).length === 0;
  }

  bind(tuple: readonly Datum[]): Datum[] {
    return this.dialect.bind(tuple);
  }

  holds(tuple: readonly Datum[]): boolean {
    return this.database.connection.handle.value(this.search, ...this.bind(tuple)) !== undefined;
  }

  /** A NUMERIC column turns "007" into 7, and an INTEGER PRIMARY KEY turns NULL into a new number. */
  convertibleIn(tuple: readonly Datum[]): Datum[] {
    const { columns, encodings } = this.table;
    const isFreeText = (at: number): boolean => !columns[at].holds && encodings[at].notation === "verbatim";
    return tuple.filter((datum, at) =>
      datum === null ? !columns[at].mayBeNull : typeof datum === "string" && isFreeText(at),
    );
  }

  /** To be called before a change that keeps no index up to date. */
  dropIndexes(): void {
    lastUsed.get(this.database)?.delete(this.table.stored.name);
  }

  /** To be called before each other change. `rowid` is given if changes touch no other rows than their own. */
  indexFor(tuple: readonly Datum[], rowid: string | undefined): RowidIndex | undefined {
    const { database, table } = this;
    const { epoch } = database.connection;
    const users = lastUsed.get(database) ?? new Map<string, Matching>();
    if (this.kept && (users.get(table.stored.name) !== this || this.kept.epoch !== epoch)) {
      this.scans = 0;
      this.kept = undefined;
    }
    lastUsed.set(database, users.set(table.stored.name, this));
    if (this.isIndexed || !rowid || tuple.some(mayBeBroken)) return undefined;
    if (!this.kept && ++this.scans > MOST_SCANS) this.kept = { epoch, index: this.readIndex(rowid) };
    return this.kept?.index;
  }

  private readIndex(rowid: string): RowidIndex {
    const readers = this.table.encodings.map(({ read }) => read);
    const columns = this.table.columns.map(({ name }) => quoteName(name));
    const rows = this.database.connection.handle.statement(`SELECT ${[...columns, rowid]} FROM ${this.tableName}`);
    const index: RowidIndex = new Map();
    for (const row of rows.iterate()) {
      const identity = identityOf(readers.map((read, column) => read(row[column])));
      const rowids = index.get(identity) ?? [];
      rowids.push(row[readers.length]);
      index.set(identity, rowids);
    }
    return index;
  }
}
