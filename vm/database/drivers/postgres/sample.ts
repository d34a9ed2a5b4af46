/** Samples some pages of a table. The server's own statistics are missing until the table has been analysed. */

import type { Clock } from "../../../machine/run/clock.ts";
import type { Cell } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import type { Query } from "../query.ts";
import { rowReaderOf } from "../query.ts";
import type { Sample } from "../sample.ts";
import { sampleSizeFor } from "../sample.ts";
import { quoteName } from "../sql.ts";
import type { PostgresConnection } from "./connection.ts";
import { ROW_PLACE } from "./dialect.ts";
import type { PostgresTable } from "./tables.ts";

const SAMPLED_BYTES = 2 ** 21;
const TYPICAL_ROW_BYTES = 64;

export async function sampleOf(
  connection: PostgresConnection,
  table: BoundTable,
  clock: Clock,
): Promise<Sample | undefined> {
  const stored = table.stored as PostgresTable;
  if (!stored.isPlainTable || stored.isIndirect) return undefined;
  const number = async (sql: string, ...values: unknown[]): Promise<number> =>
    Number((await connection.rows(sql, values, clock))[0][0]);
  const bytes = await number(
    "SELECT coalesce((SELECT sum(pg_relation_size(relid)) FROM pg_partition_tree($1::regclass)), pg_relation_size($1::regclass))",
    stored.quotedName,
  );
  // In a serialisable transaction, a scan would conflict with every other writer of the table.
  if (connection.isWriting) return { rowCount: bytes / TYPICAL_ROW_BYTES, rows: [] };

  const share = Math.min(1, SAMPLED_BYTES / Math.max(1, bytes));
  const pages = `${stored.quotedName} TABLESAMPLE SYSTEM (${100 * share}) REPEATABLE (0)`;
  const rowCount = (await number(`SELECT count(*) FROM ${pages}`)) / share;
  const columns = [...new Set(table.columns)];
  const values = columns.map((column) => (column === stored.rowid ? ROW_PLACE : quoteName(column.name)));
  const list = columns.map(({ name }, at) => `${values[at]} AS ${quoteName(name)}`);
  const shuffled = `SELECT ${list} FROM ${pages} ORDER BY md5(ROW(${values})::text) LIMIT ${sampleSizeFor(rowCount)}`;
  const use = { table: { ...table, stored: { ...stored, quotedName: `(${shuffled})`, rowid: undefined } } };
  const outputs = table.columns.map((_, index) => ({ kind: "column", use, index }) as const);
  const query: Query = { selects: [{ tables: [use], conditions: [], absent: [], outputs }] };
  const [rows, read]: [Cell[][], ReturnType<typeof rowReaderOf>] = [[], rowReaderOf(query)];
  await connection.prepare(query)?.fetch([[]], (key, row) => void rows.push(read(key, row)), clock);
  return { rowCount, rows };
}
