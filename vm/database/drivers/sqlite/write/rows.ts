/** Whole rows of a plain table, with the rowid and every stored column, so that one can be stored again as it was. */
import type { Cell } from "../../data.ts";
import type { BoundTable } from "../../driver.ts";
import { quoteName } from "../../sql.ts";
import { cellReaderOf } from "../../writing.ts";
import type { SqliteDatabase, SqliteTable } from "../database.ts";
import { packed, unpack, unpacked } from "../exact-values.ts";

/** The rowid, if the table has one that can be named, and then the stored columns. `Insertion` may leave those out. */
export type Row = readonly unknown[];

const asItIs = <T>(value: T): T => value;

/** The columns of these projections of a table, for each row of `source`, which follows FROM and takes the values. */
export function readCells(
  database: SqliteDatabase,
  shown: readonly BoundTable[],
  source: string,
  values: readonly unknown[],
): Cell[][] {
  const { isUtf8 } = database.connection;
  const names = shown.flatMap(({ columns }) => columns.map(({ name }) => quoteName(name)));
  const rows = database.rows(`SELECT ${isUtf8 ? names.map(packed) : names} FROM ${source}`, ...values);
  return (isUtf8 ? rows.map((row) => row.map(unpack)) : rows).map(cellReaderOf(shown));
}

export class Rows {
  /** A name for the rowid that no column hides. */
  readonly rowid: string | undefined;
  /** What a SELECT or a RETURNING lists to get a row. */
  readonly list: string;
  /** Takes the values of a row. */
  readonly insertion: string;
  readonly width: number;
  /** The positions in a row of the columns of its primary key and its unique indexes. */
  readonly keys: readonly number[];
  /** The column that is another name for the rowid. */
  readonly rowidColumn: string | undefined;
  /** The positions in a row of what tells it from all others: the rowid, or else the primary key. */
  private readonly identity: readonly number[];
  /** Takes the values at those positions. */
  private readonly isIdentified: string;
  private readonly search: string;
  private readonly deletion: string;

  constructor(
    private readonly database: SqliteDatabase,
    table: SqliteTable,
    private readonly quotedName: string,
  ) {
    const isHidden = (name: string): boolean => table.columns.some((column) => column.name.toLowerCase() === name);
    this.rowid = table.hasRowid ? ["rowid", "_rowid_", "oid"].find((name) => !isHidden(name)) : undefined;
    const columns = [...(this.rowid ? [this.rowid] : []), ...table.storedColumns.map(quoteName)];
    const [asPacked, asUnpacked] = database.connection.isUtf8 ? [packed, unpacked] : [asItIs, asItIs];
    const parameters = (count: number): string => {
      const names = Array.from({ length: count }, (_, position) => `v${position}`);
      return `SELECT ${names.map(asUnpacked)} FROM (SELECT ${names.map((name) => `? ${name}`)})`;
    };
    this.width = columns.length;
    this.list = columns.map(asPacked).join();
    this.insertion = `INSERT INTO ${quotedName} (${columns}) ${parameters(columns.length)}`;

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
    this.identity = this.rowid ? [0] : key.map((name) => columns.indexOf(name));
    const hasKey = key.length > 0 ? `(${key}) = (${parameters(key.length)})` : "0";
    this.isIdentified = this.rowid ? `${this.rowid} = ?` : hasKey;
    this.search = `SELECT ${this.list} FROM ${quotedName} WHERE ${this.isIdentified}`;
    this.deletion = `DELETE FROM ${quotedName} WHERE ${this.isIdentified}`;
  }

  at(rowid: unknown): Row | undefined {
    return this.database.connection.handle.rows(this.search, rowid)[0];
  }

  where(condition: string, values: readonly unknown[]): Row[] {
    return this.database.connection.handle.rows(
      `SELECT ${this.list} FROM ${this.quotedName} WHERE ${condition}`,
      ...values,
    );
  }

  /** Gives the number of rows. */
  deleteAt(rowids: readonly unknown[]): number {
    for (const rowid of rowids) this.database.connection.handle.run(this.deletion, rowid);
    return rowids.length;
  }

  /** What the table holds in the row now, after any triggers. */
  cellsOf(row: Row, shown: readonly BoundTable[]): Cell[] | undefined {
    const values = this.identity.map((position) => row[position]);
    return readCells(this.database, shown, `${this.quotedName} WHERE ${this.isIdentified}`, values)[0];
  }
}
