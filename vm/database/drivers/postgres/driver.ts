/** A database on a PostgreSQL server. */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Clock } from "../../../machine/run/clock.ts";
import type { EmbeddedQuery, ValueType } from "../../../pam/rules/rules.ts";
import type { Datum } from "../data.ts";
import type {
  BoundTable,
  Database,
  DatabaseTarget,
  Driver,
  Lookup,
  MappedColumn,
  NewColumn,
  StoredTable,
  Writer,
} from "../driver.ts";
import { withEncodings } from "../embedded-values.ts";
import type { Encoding } from "../encodings.ts";
import { encodingOf } from "../encodings.ts";
import type { Inspector } from "../inspector.ts";
import { sqlInspector } from "../inspector.ts";
import type { Sample } from "../sample.ts";
import { columnDefinitions, quoteName, typeNameFor } from "../sql.ts";
import { Catalog } from "./catalog.ts";
import { PostgresConnection } from "./connection.ts";
import { PostgresDialect } from "./dialect.ts";
import { EmbeddedLookup } from "./embedded.ts";
import { postgresEncodingOf } from "./encodings.ts";
import { Parameters } from "./parameters.ts";
import { sampleOf } from "./sample.ts";
import type { PostgresTable } from "./tables.ts";
import { POSTGRES_TYPES } from "./types.ts";
import { Link } from "./wire/link.ts";
import { PostgresWriter } from "./writer.ts";

const ROWS_PER_INSERT = 10_000;
/** The server would cut a longer name, and say nothing. */
const LONGEST_NAME_BYTES = 63;

export class PostgresDriver implements Driver {
  identify(location: string): string {
    return location;
  }

  async open({ location, label }: DatabaseTarget): Promise<Database> {
    const refuse = (reason: string): never => {
      throw new RuntimeError("database", `cannot open ${label}: ${reason}`);
    };
    if (!/^postgres(ql)?:/.test(location)) refuse("the only kind of URL is postgres://");
    const library = await import("pg").catch(() =>
      refuse("PostgreSQL needs the package pg; install it with `npm install pg`"),
    );
    return new PostgresDatabase(new PostgresConnection(() => new Link(library.default, location), label), label);
  }
}

class PostgresDatabase implements Database {
  constructor(
    readonly connection: PostgresConnection,
    readonly label: string,
  ) {}

  tableNames(): Promise<string[]> {
    return this.connection.inTransaction("reading", () => new Catalog(this.connection).tableNames());
  }

  table(name: string, wanted?: readonly string[], clock?: Clock): Promise<PostgresTable | undefined> {
    return this.connection.inTransaction(
      "reading",
      () => new Catalog(this.connection, clock).table(name, wanted),
      clock,
    );
  }

  encodingOf(column: MappedColumn): Encoding | undefined {
    return postgresEncodingOf(column, this.connection);
  }

  sample(table: BoundTable, clock: Clock): Promise<Sample | undefined> {
    return sampleOf(this.connection, table, clock);
  }

  async survey(name: string): Promise<StoredTable> {
    const table = await this.table(name);
    if (!table) throw new RuntimeError("database", `${this.label} has no table ${name}`);
    return {
      ...table,
      columns: table.columns.map((column) => ({
        ...column,
        holds: column.holds ?? (column.isWhole ? "integer" : "real"),
      })),
    };
  }

  inspector(): Inspector {
    const { connection } = this;
    return sqlInspector(new PostgresDialect(new Parameters([]), connection.spelling), (sql) =>
      connection.inTransaction("reading", async () => (await connection.rows(sql, []))[0]?.[0] ?? undefined),
    );
  }

  create(name: string, columns: readonly NewColumn[], rows: readonly (readonly Datum[])[] = []): Promise<void> {
    const { connection } = this;
    return connection.inTransaction("writing", () =>
      connection.step(async () => {
        const created = await new Catalog(connection).newName(name);
        this.requireShortName(created.name);
        await this.fill(created.quotedName, columns, rows);
      }),
    );
  }

  /** The server refuses to drop a table on which a view or a foreign key depends. */
  async replace(table: StoredTable, columns: readonly NewColumn[], rows: readonly (readonly Datum[])[]): Promise<void> {
    const { name, quotedName, isPlainTable } = table as PostgresTable;
    if (!isPlainTable)
      throw new RuntimeError("database", `cannot replace ${name} in ${this.label}: it is no plain table`);
    await this.connection.step(async () => {
      await this.connection.run(`replace ${name} in`, { text: `DROP TABLE ${quotedName}` });
      await this.fill(quotedName, columns, rows);
    });
  }

  embed(query: EmbeddedQuery, description: string, types: readonly ValueType[]): Lookup {
    const lookup = new EmbeddedLookup(this.connection, query, description, types);
    return withEncodings(lookup, query, description, types, "words");
  }

  writer(table: BoundTable): Writer {
    return new PostgresWriter(this.connection, table);
  }

  sharesCommits(): boolean {
    return false;
  }

  /** An entry of an index has a limited size, so the index covers the first column alone. */
  private async fill(table: string, columns: readonly NewColumn[], rows: readonly (readonly Datum[])[]): Promise<void> {
    for (const { name } of columns) this.requireShortName(name);
    const write = (text: string, values?: unknown[]): Promise<unknown> =>
      this.connection.run("write to", { text, values });
    // Without that setting, NULL in an array would be read as a text.
    await write(`SET LOCAL array_nulls = on; CREATE TABLE ${table} (${columnDefinitions(columns, POSTGRES_TYPES)})`);
    const arrays = columns.map((column, at) => `$${at + 1}::${typeNameFor(column, POSTGRES_TYPES)}[]`);
    const encodings = columns.map(({ name, type, reading }) => encodingOf(type, reading, `column ${name}`));
    for (let first = 0; first < rows.length; first += ROWS_PER_INSERT) {
      const values = encodings.map((encoding, at) =>
        rows.slice(first, first + ROWS_PER_INSERT).map((row) => encoding.write(row[at])),
      );
      await write(`INSERT INTO ${table} SELECT * FROM unnest(${arrays})`, values);
    }
    await write(`CREATE INDEX ON ${table} (${quoteName(columns[0].name)})`);
  }

  private requireShortName(name: string): void {
    if (Buffer.byteLength(name) <= LONGEST_NAME_BYTES) return;
    throw new RuntimeError(
      "database",
      `the name ${name} is longer than the ${LONGEST_NAME_BYTES} bytes that ${this.label} allows`,
    );
  }
}
