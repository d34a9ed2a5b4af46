/** Samples some pages of a table. Where it must not or cannot, it takes the server's statistics, which `ANALYZE` has left. */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Clock } from "../../../machine/run/clock.ts";
import { SORTS } from "../../../pam/declarations/builtins.ts";
import type { Cell } from "../data.ts";
import type { BoundTable } from "../driver.ts";
import { encodingOf } from "../encodings.ts";
import type { Query } from "../query.ts";
import { rowReaderOf } from "../query.ts";
import type { Sample } from "../sample.ts";
import { sampleSizeFor } from "../sample.ts";
import { quoteName } from "../sql.ts";
import type { PostgresConnection } from "./connection.ts";
import { ROW_PLACE } from "./dialect.ts";
import type { PostgresTable } from "./tables.ts";
import { ROWID } from "./tables.ts";
import { Refusal } from "./wire/link.ts";

const SAMPLED_BYTES = 2 ** 21;
const TYPICAL_ROW_BYTES = 64;
/** Sampling so many rows takes as long as a hundred small questions do, and few commits change its outcome. So it lasts a while. */
const LARGE = { rowCount: 10_000, lifetimeMs: 300_000 } as const;
/** The codes for a feature or a function that the server lacks, and for a missing privilege. */
const UNAVAILABLE = /^(0A|42)/;

/** Of the table with its partitions. A local one has grown since `ANALYZE` as its file has. A negative `n_distinct` is a share of the rows. */
const STATISTICS = `WITH parts AS (
    SELECT c.reltuples, c.relpages, c.relkind, pg_relation_size(c.oid) AS bytes FROM pg_class c
    WHERE c.relkind <> 'p' AND c.oid = ANY (ARRAY(SELECT relid::oid FROM pg_partition_tree($1::regclass)) || $1::regclass::oid))
  SELECT c.relkind IN ('r', 'p', 'm') AND NOT c.relrowsecurity, (SELECT sum(bytes) FROM parts),
    (SELECT sum(CASE WHEN reltuples <= 0 OR relpages = 0 THEN bytes / ${TYPICAL_ROW_BYTES} WHEN relkind = 'f' THEN reltuples
      ELSE reltuples * bytes / relpages / current_setting('block_size')::int END) FROM parts),
    (SELECT json_object_agg(attname, n_distinct) FROM pg_stats WHERE schemaname = s.nspname AND tablename = c.relname)
  FROM pg_class c JOIN pg_namespace s ON s.oid = c.relnamespace WHERE c.oid = $1::regclass AND c.relkind <> 'v'`;

const COUNT = { column: { ...ROWID, name: "protos_count" }, type: { sort: SORTS.int, optional: false } };

export async function sampleOf(
  connection: PostgresConnection,
  table: BoundTable,
  clock: Clock,
): Promise<Sample | undefined> {
  const { quotedName, isRemote } = table.stored as PostgresTable;
  // The files of a distributed table are on other servers, and Citus allows `TABLESAMPLE` only within one shard.
  if (!connection.isSingleServer) return undefined;
  const [statistics] = (await ifAvailable(connection.rows(STATISTICS, [quotedName], clock))) ?? [];
  if (!statistics) return undefined;
  const [hasPages, bytes, count, distinct] = statistics;
  const rowCount = Number(count);

  const maySample = hasPages === "t" && !isRemote && !connection.tracksReads;
  const share = Math.min(1, SAMPLED_BYTES / Math.max(1, Number(bytes)));
  const sample = maySample && (await ifAvailable(sampledRows(connection, table, share, rowCount, clock)));
  if (sample) return sample.rowCount < LARGE.rowCount ? sample : lasting(sample);
  if (isRemote && rowCount === 0) return undefined;
  const counts = new Map<string, number>(Object.entries(JSON.parse(distinct ?? "{}")));
  const valueCounts = table.columns.map(({ name }) => {
    const values = counts.get(name);
    return values && values < 0 ? -values * rowCount : values;
  });
  return { rowCount, rows: [], valueCounts };
}

function lasting(sample: Sample): Sample {
  const end = Date.now() + LARGE.lifetimeMs;
  return { ...sample, isOutgrown: () => Date.now() > end };
}

/** Each row also tells how many the pages have. */
async function sampledRows(
  connection: PostgresConnection,
  table: BoundTable,
  share: number,
  expectedCount: number,
  clock: Clock,
): Promise<Sample> {
  const stored = table.stored as PostgresTable;
  const pages = `${stored.quotedName} TABLESAMPLE SYSTEM (${100 * share}) REPEATABLE (0)`;
  const columns = [...new Set(table.columns)];
  const values = columns.map((column) => (column === stored.rowid ? ROW_PLACE : quoteName(column.name)));
  const list = columns.map(({ name }, at) => `${values[at]} AS ${quoteName(name)}`);
  const shuffled = `SELECT ${[...list, `count(*) OVER () AS ${COUNT.column.name}`]} FROM ${pages}
    ORDER BY md5(ROW(${values})::text) LIMIT ${sampleSizeFor(expectedCount)}`;
  const counted = {
    ...table,
    stored: { ...stored, quotedName: `(${shuffled})`, rowid: undefined },
    columns: [COUNT.column, ...table.columns],
    types: [COUNT.type, ...table.types],
    encodings: [encodingOf(COUNT.type, undefined, "a count"), ...table.encodings],
  };
  const use = { table: counted };
  const outputs = counted.columns.map((_, index) => ({ kind: "column", use, index }) as const);
  const query: Query = { selects: [{ tables: [use], conditions: [], absent: [], outputs }] };
  const read = rowReaderOf(query);
  const rows: Cell[][] = [];
  await connection.prepare(query)?.fetch([[]], (key, row) => void rows.push(read(key, row)), clock);
  return { rowCount: Number(rows[0]?.[0] ?? 0) / share, rows: rows.map((row) => row.slice(1)) };
}

/** Estimates are optional. Whatever keeps the table from being read at all is reported when a rule reads it. */
function ifAvailable<T>(result: Promise<T>): Promise<T | undefined> {
  return result.catch((error) => {
    if (error instanceof RuntimeError && error.cause instanceof Refusal && UNAVAILABLE.test(error.cause.code))
      return undefined;
    throw error;
  });
}
