/** Reads some columns of some rows without loss. Packing costs a buffer for each text, so it is the second attempt. */
import type { SqliteConnection } from "../connection.ts";
import { mayBeBroken, packed, unpack } from "../exact-values.ts";

export class Selection {
  private readonly plain: string;
  private readonly exact: string;

  /** `columns` are quoted, and `source` follows FROM. */
  constructor(
    private readonly connection: SqliteConnection,
    columns: readonly string[],
    source: string,
  ) {
    this.plain = `SELECT ${columns} FROM ${source}`;
    this.exact = `SELECT ${columns.map(packed)} FROM ${source}`;
  }

  rows(values: readonly unknown[]): unknown[][] {
    const { connection } = this;
    const rows = connection.handle.rows(this.plain, ...values);
    if (!connection.isUtf8 || !rows.some((row) => row.some(mayBeBroken))) return rows;
    return connection.handle.rows(this.exact, ...values).map((row) => row.map(unpack));
  }
}
