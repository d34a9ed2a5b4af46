/** One SQLite file on a connection. */

import { RuntimeError } from "../../../machine/errors.ts";
import type { EmbeddedQuery, ValueType } from "../../../pam/rules/rules.ts";
import { bindTable } from "../binding.ts";
import type { Datum } from "../data.ts";
import type {
  BoundTable,
  Database,
  Lookup,
  MappedColumn,
  NewColumn,
  StoredColumn,
  StoredIndex,
  StoredTable,
  Writer,
} from "../driver.ts";
import { withRowid } from "../driver.ts";
import { withEncodings } from "../embedded-values.ts";
import type { Encoding } from "../encodings.ts";
import type { Inspector } from "../inspector.ts";
import { sqlInspector } from "../inspector.ts";
import type { Sample } from "../sample.ts";
import type { TypeNames } from "../sql.ts";
import { columnDefinitions, quoteName } from "../sql.ts";
import type { SqliteConnection } from "./connection.ts";
import { SqliteDialect } from "./dialect.ts";
import { SqliteLookup } from "./lookup.ts";
import { sampleOf } from "./sample.ts";
import { survey } from "./survey.ts";
import { sqliteEncodingOf } from "./values/encodings.ts";
import { writerFor } from "./write/writer.ts";

export interface SqliteTable extends StoredTable {
  readonly sql: string;
  readonly hasRowid: boolean;
  /** The column that is another name for the rowid. */
  readonly rowidAlias: string | undefined;
  /** A column may compare text other than byte by byte. */
  readonly mayCollate: boolean;
  /** The columns that are not generated. */
  readonly storedColumns: readonly string[];
}

const ROWID_NAMES = ["rowid", "_rowid_", "oid"];

const SQLITE_TYPES: TypeNames = {
  integer: "INTEGER",
  real: "REAL",
  string: "TEXT",
  bool: "BOOLEAN",
  date: "DATE",
  timestamp: "DATETIME",
};

export class SqliteDatabase implements Database {
  constructor(
    readonly connection: SqliteConnection,
    readonly schema: string,
    readonly label: string,
  ) {
    connection.databases.push(this);
  }

  rows<Row extends unknown[]>(sql: string, ...values: unknown[]): Row[] {
    return this.connection.explaining("read", () => this.connection.handle.rows<Row>(sql, ...values));
  }

  tableNames(): string[] {
    return this.rows<[string]>(
      "SELECT name FROM pragma_table_list WHERE schema = ? AND type <> 'shadow' AND name NOT LIKE 'sqlite\\_%' ESCAPE '\\' ORDER BY name",
      this.schema,
    ).flat();
  }

  table(wanted: string): SqliteTable | undefined {
    const [listed] = this.rows<[string, string, bigint]>(
      "SELECT name, type, wr FROM pragma_table_list WHERE schema = ? AND name = ? COLLATE NOCASE",
      this.schema,
      wanted,
    );
    if (!listed) return undefined;
    const [name, type, withoutRowid] = listed;
    const sql = this.rows<[string]>(`SELECT sql FROM ${this.schema}.sqlite_schema WHERE name = ?`, name)[0]?.[0] ?? "";
    const found = this.rows<[string, string, bigint, bigint, string | null]>(
      'SELECT name, type, "notnull", hidden, dflt_value FROM pragma_table_xinfo(?, ?)',
      name,
      this.schema,
    );
    const hasRowid = type === "table" && !withoutRowid;
    const { indexes, rowidAlias } = this.indexesOf(name);
    const columns = found.map(([name, declaredType, notNull, , defaultSql]) => ({
      name,
      declaredType,
      holds: kindByAffinity(declaredType),
      // Any other primary key of a table with rowids can hold NULL.
      mayBeNull: !notNull && name !== rowidAlias,
      defaultSql: defaultSql ?? undefined,
    }));
    return {
      name,
      columns,
      ...withRowid({ columns, indexes }, hasRowid ? ROWID_NAMES : []),
      rowidAlias: hasRowid ? rowidAlias : undefined,
      sql,
      isPlainTable: type === "table",
      hasRowid,
      mayCollate: type !== "table" || /\bCOLLATE\b/i.test(sql),
      storedColumns: found.flatMap(([name, , , hidden]) => (hidden ? [] : name)),
    };
  }

  encodingOf(column: MappedColumn): Encoding | undefined {
    return sqliteEncodingOf(this, column);
  }

  sample(table: BoundTable): Sample | undefined {
    return sampleOf(this, table);
  }

  survey(name: string): StoredTable {
    return survey(this, this.table(name) as SqliteTable);
  }

  inspector(): Inspector {
    return sqlInspector(new SqliteDialect(this.connection.isUtf8), (sql) => this.rows<[string]>(sql)[0]?.[0]);
  }

  /** The index serves the test whether a tuple is there, and look-ups by the first columns. */
  create(name: string, columns: readonly NewColumn[], rows: readonly (readonly Datum[])[] = []): void {
    const { handle } = this.connection;
    const table = `${this.schema}.${quoteName(name)}`;
    this.connection.writing(() => {
      handle.execute(`CREATE TABLE IF NOT EXISTS ${table} (${columnDefinitions(columns, SQLITE_TYPES)})`);
      const insertion = `INSERT INTO ${table} VALUES (${columns.map(() => "?")})`;
      const encodings = rows.length > 0 ? bindTable(this, this.table(name) as SqliteTable, columns, "").encodings : [];
      for (const row of rows) handle.run(insertion, ...row.map((datum, at) => encodings[at].write(datum)));
      handle.execute(
        `CREATE INDEX IF NOT EXISTS ${this.schema}.${quoteName(`${name}_tuples`)} ON ${quoteName(name)} (${columns.map(({ name }) => quoteName(name)).join(", ")})`,
      );
    });
  }

  /** Dropping a table deletes its rows first, which would cascade to the tables that refer to it. */
  replace(
    { name, isPlainTable }: StoredTable,
    columns: readonly NewColumn[],
    rows: readonly (readonly Datum[])[],
  ): void {
    const [referring] = this.rows<[string]>(
      `SELECT t.name FROM ${this.schema}.sqlite_schema t, pragma_foreign_key_list(t.name, ?) k
        WHERE t.type = 'table' AND t.name <> ? AND k."table" = ? COLLATE NOCASE`,
      this.schema,
      name,
      name,
    ).flat();
    if (!isPlainTable || referring) {
      const cause = referring ? `a foreign key of table ${referring} refers to it` : "it is no plain table";
      throw new RuntimeError("database", `cannot replace ${name} in ${this.label}: ${cause}`);
    }
    this.connection.writing(() => this.connection.handle.execute(`DROP TABLE ${this.schema}.${quoteName(name)}`));
    this.create(name, columns, rows);
  }

  embed(query: EmbeddedQuery, description: string, types: readonly ValueType[]): Lookup {
    return withEncodings(this.embedVerbatim(query, description), query, description, types, "numbers");
  }

  private embedVerbatim({ pieces, into }: EmbeddedQuery, description: string): Lookup {
    const text = this.preferringOwnTables(pieces.join(" ? "));
    const failure = (problem: string): RuntimeError => new RuntimeError("database", `${description} fails: ${problem}`);
    const blaming = <Result>(work: () => Result): Result => {
      try {
        return work();
      } catch (error) {
        throw error instanceof RuntimeError && error.kind === "database" ? failure(error.message) : error;
      }
    };
    const statement = blaming(() => this.connection.explaining("read", () => this.connection.handle.prepare(text)));
    if (!statement.readonly || !statement.reader) throw failure("it may only read");
    const width = statement.columns().length;
    if (into.length > 0 && width !== into.length)
      throw failure(`the numbers of selected columns (${width}) and of arguments after INTO (${into.length}) differ`);
    const source = { text, parameterCount: pieces.length - 1, scans: [], isShort: false };
    const lookup = this.connection.explaining(
      "read",
      () => new SqliteLookup(this.connection, { ...source, bind: (key) => key }),
    );
    return { ...source, isStable: lookup.isStable, fetch: (...args) => blaming(() => lookup.fetch(...args)) };
  }

  writer(table: BoundTable): Writer {
    return this.connection.explaining("write to", () => writerFor(this, table));
  }

  sharesCommits(): boolean {
    return ["delete", "truncate", "persist"].includes(this.rows<[string]>(`PRAGMA ${this.schema}.journal_mode`)[0][0]);
  }

  /** An INTEGER PRIMARY KEY is the rowid, and SQLite lists no index for it. */
  private indexesOf(table: string): Pick<SqliteTable, "indexes" | "rowidAlias"> {
    const { schema } = this;
    const listed = this.rows<[string, bigint, string]>(
      'SELECT name, "unique", origin FROM pragma_index_list(?, ?) WHERE NOT partial',
      table,
      schema,
    );
    const indexes = listed.flatMap(([name, isUnique, origin]): StoredIndex[] => {
      const names = this.rows<[string | null]>("SELECT name FROM pragma_index_info(?, ?) ORDER BY seqno", name, schema);
      const columns = names.flat().filter((column) => column !== null);
      return columns.length < names.length ? [] : [{ columns, isUnique: isUnique === 1n, isPrimary: origin === "pk" }];
    });
    const key = this.rows<[string]>("SELECT name FROM pragma_table_info(?, ?) WHERE pk", table, schema).flat();
    const isRowid = key.length === 1 && !indexes.some(({ isPrimary }) => isPrimary);
    if (!isRowid) return { indexes, rowidAlias: undefined };
    return { indexes: [{ columns: key, isUnique: true, isPrimary: true }, ...indexes], rowidAlias: key[0] };
  }

  /** SQLite resolves a plain name in the order in which the files were attached. A WITH clause makes this file's tables win. */
  private preferringOwnTables(sql: string): string {
    const { databases } = this.connection;
    const earlier = new Set(
      databases
        .slice(0, databases.indexOf(this))
        .flatMap((database) => database.tableNames().map((name) => name.toLowerCase())),
    );
    const hidden = this.tableNames()
      .filter((name) => earlier.has(name.toLowerCase()))
      .map(quoteName);
    if (hidden.length === 0) return sql;
    return `WITH ${hidden.map((name) => `${name} AS NOT MATERIALIZED (SELECT * FROM ${this.schema}.${name})`).join(", ")} SELECT * FROM (${sql}\n)`;
  }
}

/** By SQLite's rules for the affinity of a column, in their order. */
function kindByAffinity(declaredType: string): StoredColumn["holds"] {
  if (/INT/i.test(declaredType)) return "integer";
  if (/CHAR|CLOB|TEXT/i.test(declaredType)) return "string";
  if (/BLOB/i.test(declaredType)) return undefined;
  return /REAL|FLOA|DOUB/i.test(declaredType) ? "real" : undefined;
}
