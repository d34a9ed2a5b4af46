/** Samples a table by random rowids, which takes a few milliseconds whatever its size. */

import type { BoundTable } from "../driver.ts";
import type { Sample } from "../sample.ts";
import { samplePositions, sampleSizeFor } from "../sample.ts";
import { quoteName } from "../sql.ts";
import type { SqliteDatabase } from "./database.ts";

/** If a smaller share of the rowids is in use, or there are none, the table is counted and its first rows are sampled. */
const LEAST_DENSITY = 0.05;
const MOST_SCANNED = 200_000;
const MOST_COUNTED = 1_000_000;
/** A table counts as outgrown once it has twice the rowids, and this many more. */
const LEAST_GROWTH = 8;

export function sampleOf(database: SqliteDatabase, { stored, columns, encodings }: BoundTable): Sample | undefined {
  if (!stored.isPlainTable) return undefined;
  const table = `${database.schema}.${quoteName(stored.name)}`;
  const number = (sql: string): number => Number(database.rows<[unknown]>(sql)[0][0] ?? 0);
  const rowsWhere = (rest: string, value: unknown): Sample["rows"] =>
    database
      .rows(`SELECT ${columns.map(({ name }) => quoteName(name))} FROM ${table} ${rest}`, value)
      .map((row) => row.map((cell, column) => encodings[column].read(cell)));

  const rowid = stored.rowid && quoteName(stored.rowid.name);
  if (rowid) {
    const last = (): number => number(`SELECT max(${rowid}) FROM ${table}`);
    const first = number(`SELECT min(${rowid}) FROM ${table}`);
    const span = last() - first + 1;
    const isOutgrown = (): boolean => last() - first > 2 * span + LEAST_GROWTH;
    // Where rowids have gaps, a second try takes as many more as the first has missed.
    for (let size = sampleSizeFor(span), tries = 0; tries < 2; tries++) {
      const rowids = samplePositions(span, size).map((position) => first + position);
      const rows = rowsWhere(`WHERE ${rowid} IN (SELECT value FROM json_each(?))`, JSON.stringify(rowids));
      const density = rows.length / rowids.length;
      if (2 * rows.length > sampleSizeFor(span * density) || rowids.length === span)
        return { rowCount: span * density, rows, isOutgrown };
      if (density < LEAST_DENSITY) break;
      size = sampleSizeFor(span * density) / density;
    }
  }
  const rowCount = number(`SELECT count(*) FROM (SELECT 1 FROM ${table} LIMIT ${MOST_COUNTED})`);
  const size = sampleSizeFor(rowCount);
  const oneIn = Math.ceil(Math.min(rowCount, MOST_SCANNED) / size);
  return { rowCount, rows: rowsWhere(`WHERE random() % ${Math.max(1, oneIn)} = 0 LIMIT ?`, BigInt(size)) };
}
