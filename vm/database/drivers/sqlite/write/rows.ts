/** Whole rows of a plain table, with the rowid and every stored column, so that one can be stored again as it was. */
import type { Cell } from "../../data.ts";
import type { BoundTable } from "../../driver.ts";
import { quoteName } from "../../sql.ts";
import { cellReaderOf } from "../../writing.ts";
import type { SqliteConnection } from "../connection.ts";
import type { SqliteDatabase, SqliteTable } from "../database.ts";
import { pack, packed, unpack, unpacked } from "../exact-values.ts";
import { Selection } from "./selection.ts";

/** The rowid, if the table has one that can be named, and then the stored columns. `Insertion` may leave those out. */
export type Row = readonly unknown[];

/** The columns of these projections of a table, for each row of `source`, which follows FROM and takes the values. */
export function readCells(
  connection: SqliteConnection,
  shown: readonly BoundTable[],
  source: string,
  values: readonly unknown[],
): Cell[][] {
  const names = shown.flatMap(({ columns }) => columns.map(({ name }) => quoteName(name)));
  const rows = connection.explaining("read", () => new Selection(connection, names, source).rows(values));
  return rows.map(cellReaderOf(shown));
}

export class Rows {
  /** A name for the rowid that no column hides. */
  readonly rowid: string | undefined;
  /** Takes the `parametersOf` a row. */
  readonly insertion: string;
  /** What a RETURNING lists for `fromReturned`. */
  readonly returned: string;
  readonly width: number;
  /** The positions in a row of the columns of its primary key and its unique indexes. */
  readonly keys: readonly number[];
  /** The column that is another name for the rowid. */
  readonly rowidColumn: string | undefined;
  private readonly connection: SqliteConnection;
  private readonly columns: readonly string[];
  /** The positions in a row of what tells it from all others: the rowid, or else the primary key. */
  private readonly identity: readonly number[];
  /** The table with a condition that takes the `parametersOf` the values at those positions. */
  private readonly oneRow: string;
  private readonly search: Selection;
  private readonly deletion: string;

  constructor(
    database: SqliteDatabase,
    table: SqliteTable,
    private readonly quotedName: string,
  ) {
    const { connection } = database;
    this.connection = connection;
    this.rowid = table.rowid?.name;
    const columns = [...(this.rowid ? [this.rowid] : []), ...table.storedColumns.map(quoteName)];
    this.columns = columns;
    this.width = columns.length;
    this.returned = (connection.isUtf8 ? columns.map(packed) : columns).join();
    this.insertion = `INSERT INTO ${quotedName} (${columns}) ${this.selectParameters(columns.length)}`;

    const where = [table.name, database.schema];
    const indexed = database.rows<[string, string]>(
      'SELECT c.name, i.origin FROM pragma_index_list(?, ?) i, pragma_index_info(i.name, ?) c WHERE i."unique" AND c.name IS NOT NULL',
      ...where,
      database.schema,
    );
    const primary = database.rows<[string]>("SELECT name FROM pragma_table_info(?, ?) WHERE pk", ...where).flat();
    const keys = new Set([...primary, ...indexed.map(([name]) => name)].map(quoteName));
    this.keys = [...columns.keys()].filter((position) => keys.has(columns[position]));
    this.rowidColumn = indexed.some(([, origin]) => origin === "pk") ? undefined : primary[0];

    const key = primary.map(quoteName);
    const hasKey = key.length > 0 ? `(${key}) = (${this.selectParameters(key.length)})` : "0";
    this.identity = this.rowid ? [0] : key.map((name) => columns.indexOf(name));
    this.oneRow = `${quotedName} WHERE ${this.rowid ? `${this.rowid} = ?` : hasKey}`;
    this.search = new Selection(connection, columns, this.oneRow);
    this.deletion = `DELETE FROM ${this.oneRow}`;
  }

  parametersOf(row: Row): Row {
    return this.connection.isUtf8 ? row.map(pack) : row;
  }

  fromReturned(values: Row | undefined): Row | undefined {
    return this.connection.isUtf8 ? values?.map(unpack) : values;
  }

  at(rowid: unknown): Row | undefined {
    return this.search.rows([rowid])[0];
  }

  where(condition: string): Selection {
    return new Selection(this.connection, this.columns, `${this.quotedName} WHERE ${condition}`);
  }

  /** Gives the number of rows. */
  deleteAt(rowids: readonly unknown[]): number {
    for (const rowid of rowids) this.connection.handle.run(this.deletion, rowid);
    return rowids.length;
  }

  /** What the table holds in the row now, after any triggers. */
  cellsOf(row: Row, shown: readonly BoundTable[]): Cell[] | undefined {
    const values = this.parametersOf(this.identity.map((position) => row[position]));
    return readCells(this.connection, shown, this.oneRow, values)[0];
  }

  /** The inner select names each parameter, since `unpacked` uses it several times. */
  private selectParameters(count: number): string {
    const names = Array.from({ length: count }, (_, position) => `v${position}`);
    return `SELECT ${this.connection.isUtf8 ? names.map(unpacked) : names} FROM (SELECT ${names.map((name) => `? ${name}`)})`;
  }
}
