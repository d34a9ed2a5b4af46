/** Runs a query of SQLite: one that the planner has written, or `EXEC SQL`. */
import type { Clock } from "../../../machine/run/clock.ts";
import type { Datum } from "../data.ts";
import type { Lookup, RowVisitor } from "../driver.ts";
import { readsInOrder } from "../pages.ts";
import type { Query, Select } from "../query.ts";
import { sortsStrings, subqueriesOf } from "../query.ts";
import { isTransient } from "../recursion.ts";
import { quoteName, SqlWriter } from "../sql.ts";
import type { RowsOf } from "./columns.ts";
import { columnReaderOf } from "./columns.ts";
import type { SqliteConnection } from "./connection.ts";
import { SqliteDialect } from "./dialect.ts";
import { effectsOf, scansOf } from "./effects.ts";
import { isOverflow, isSqliteError } from "./errors.ts";
import { mayBeBroken, packed, unpack } from "./exact-values.ts";
import type { Statement } from "./handle.ts";
import { namesTransient, SqliteRecursionWriter } from "./recursion.ts";
import { isQuery, parseSql, writeSql } from "./sql-tree.ts";
import { withTicks } from "./ticks.ts";
import { abbreviated } from "./values/notations.ts";

const ROWS_BETWEEN_CHECKS = 4096;

interface Source {
  readonly text: string;
  readonly parameterCount: number;
  /** The values of the parameters for a key. */
  bind(key: readonly Datum[]): readonly Datum[];
  readonly scans: readonly string[];
  readonly readsInOrder?: boolean;
  /** It only follows an index of one table, so it ends soon and has few rows as a rule. */
  readonly isShort: boolean;
  /** Statements that read what it reads. They are judged in its place, since our own date functions never read the clock. */
  readonly reads?: readonly string[];
}

/** Nothing if it needs our SQL functions, and those cannot be defined now. */
export function lookupOf(query: Query, connection: SqliteConnection): Lookup | undefined {
  if (sortsStrings(query) && !connection.isUtf8) return undefined;
  const dialect = new SqliteDialect(connection.isUtf8);
  const writer = query.recursion ? new SqliteRecursionWriter(dialect, query.recursion) : new SqlWriter(dialect);
  const text = writer.statement(query);
  if (dialect.usesFunctions && !connection.handle.defineFunctions()) return undefined;
  const parameterCount = dialect.values.length;
  const scans = scansOf(connection.handle, text, parameterCount).flatMap((name) => {
    const table = writer.tables.get(name);
    return (table ? isTransient(table) : query.recursion && namesTransient(name)) ? [] : (table?.stored.name ?? name);
  });
  const isShort = scans.length === 0 && query.selects.every(joinsNothing);
  const reads = [...new Set(writer.tables.values())]
    .filter((table) => !isTransient(table))
    .map((table) => `SELECT ${table.columns.map(({ name }) => quoteName(name))} FROM ${dialect.table(table)}`);
  const traits = {
    scans,
    readsInOrder: query.page && readsInOrder(writer, query.selects[0], query.page),
    isShort,
    reads,
  };
  const rowsOf: RowsOf = (sql, { values, bind }) =>
    new SqliteLookup(connection, { text: sql, parameterCount: values.length, bind, ...traits });
  const lookup: Lookup = rowsOf(text, dialect);
  lookup.inColumns = () => columnReaderOf(query, lookup, connection, rowsOf);
  return lookup;
}

function joinsNothing(select: Select): boolean {
  const { tables } = select;
  return (
    tables.length <= 1 &&
    tables.every(({ table }) => table.stored.isPlainTable) &&
    subqueriesOf(select).every(joinsNothing)
  );
}

export class SqliteLookup implements Lookup {
  readonly scans: readonly string[];
  readonly readsInOrder: boolean | undefined;
  readonly isStable: boolean;
  readonly isOverflow = isOverflow;
  /** It can stand inside another statement, which a PRAGMA cannot. */
  private readonly isQuery: boolean;
  /** It has met text that may not be UTF-8, and from then on reads values as exact-values.ts packs them. */
  private isPacked = false;
  private plain: Statement;
  private ticking: Statement | undefined;

  constructor(
    private readonly connection: SqliteConnection,
    private readonly source: Source,
  ) {
    this.scans = source.scans;
    this.readsInOrder = source.readsInOrder;
    this.isQuery = isQuery(parseSql(source.text));
    this.plain = this.prepare(source.text);
    const effects = source.reads?.map((sql) => effectsOf(connection.handle, sql, 0)) ?? [
      effectsOf(connection.handle, source.text, source.parameterCount),
    ];
    this.isStable =
      this.isQuery &&
      effects.every(({ isDeterministic, files }) => isDeterministic && files.every((file) => connection.watches(file)));
  }

  get text(): string {
    return abbreviated(this.source.text);
  }

  /** No iterator outlives this, for it would make every write fail. */
  fetch(keys: readonly (readonly Datum[])[], visit: RowVisitor, clock: Clock, restart?: () => void): void {
    const { connection } = this;
    connection.handle.clock = clock;
    try {
      if (this.run(keys, visit, clock)) return;
      restart?.();
      this.isPacked = true;
      this.plain = this.prepare(this.source.text);
      this.ticking = undefined;
      this.run(keys, visit, clock);
    } catch (error) {
      throw connection.explained("read", error);
    }
  }

  /** Stops and gives false at text that has to be read as bytes. */
  private run(keys: readonly (readonly Datum[])[], visit: RowVisitor, clock: Clock): boolean {
    const { isShort, bind } = this.source;
    const statement = clock.isLimited && !isShort ? this.withTicks() : this.plain;
    const checksText = this.isQuery && this.connection.isUtf8;
    let count = 0;
    for (const key of keys) {
      const values = bind(key);
      for (const found of isShort ? allRows(statement, values) : statement.iterate(...values)) {
        const row = Array.isArray(found) ? found : [found];
        if (this.isPacked) visit(key, row.map(unpack));
        else if (checksText && row.some(mayBeBroken)) return false;
        else visit(key, row);
        if (++count % ROWS_BETWEEN_CHECKS === 0) clock.check();
      }
      if (++count % ROWS_BETWEEN_CHECKS === 0) clock.check();
    }
    return true;
  }

  private withTicks(): Statement {
    const { handle } = this.connection;
    if (!this.isQuery || !handle.defineFunctions()) return this.plain;
    try {
      this.ticking ??= this.prepare(withTicks(this.source.text, handle));
    } catch (error) {
      // The ticks may take it past one of SQLite's limits. It then stops between rows.
      if (!isSqliteError(error)) throw error;
      this.ticking = this.plain;
    }
    return this.ticking;
  }

  /** A single column is plucked, which is much faster than an array for each row. */
  private prepare(text: string): Statement {
    const statement = this.connection.handle.prepare(this.isPacked ? this.packing(text) : text);
    return statement.columns().length === 1 ? statement.pluck() : statement.raw();
  }

  private packing(text: string): string {
    const columns = this.plain.columns().map((_, index) => `c${index}`);
    return `WITH protos_rows(${columns}) AS MATERIALIZED (${writeSql(parseSql(text))}) SELECT ${columns.map(packed)} FROM protos_rows`;
  }
}

/** Most keys have one value, and passing it alone is quicker than spreading an array. */
function allRows(statement: Statement, values: readonly Datum[]): unknown[] {
  return values.length === 1 ? statement.all(values[0]) : statement.all(...values);
}
