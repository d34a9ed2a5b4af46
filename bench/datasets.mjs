// The data of the database benchmarks, the same each time, for SQLite, DuckDB and PostgreSQL.
// A dataset is `{ name, tables, indexes }`. Each table has its `columns` in SQL, and `rows`, a function of a `random`.
import { createHash } from "node:crypto";
import fs from "node:fs";
import Database from "better-sqlite3";
import { built, fromHere } from "./systems.mjs";
import { outputOf } from "./timing.mjs";

/** A server that the benchmarks may change, or undefined. */
export const POSTGRES = process.env.PROTOS_TEST_POSTGRES;

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/** Marsaglia's xorshift. `random(n)` is a whole number below `n`, and a `skew` above 1 favours the small ones. */
export function seededRandom(seed) {
  let state = createHash("sha256").update(seed).digest().readInt32LE();
  return (below, skew = 1) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(below * ((state >>> 0) / 2 ** 32) ** skew);
  };
}

/** A table of two integers, which together are its key. Repeated rows are dropped. */
export const pairTable = (first, second, rows) => ({
  columns: `${first} INTEGER NOT NULL, ${second} INTEGER NOT NULL, PRIMARY KEY (${first}, ${second})`,
  rows: (random) => [...new Map(rows(random).map((row) => [row.join(), row])).values()],
});

const rowsOf = (dataset, table) => dataset.tables[table].rows(seededRandom(`${dataset.name} ${table}`));

const indexStatements = ({ indexes = [] }) =>
  indexes.map((index, at) => `CREATE INDEX ${indexName(index, at)} ON ${index};`);
const indexName = (index, at) => `${index.match(/\w+/)[0]}_${at}`;

/** Writes the dataset to a new SQLite file, and gives its path. */
export function inSqlite(dataset) {
  const file = built(`${dataset.name}.db`);
  for (const suffix of ["", "-wal", "-shm"]) fs.rmSync(file + suffix, { force: true });
  const database = new Database(file);
  database.transaction(() => {
    for (const [table, { columns }] of Object.entries(dataset.tables)) {
      database.exec(`CREATE TABLE ${table} (${columns})`);
      const places = database.pragma(`table_info(${table})`).map(() => "?");
      const insert = database.prepare(`INSERT INTO ${table} VALUES (${places})`);
      for (const row of rowsOf(dataset, table)) insert.run(row);
    }
    database.exec(`${indexStatements(dataset).join("")} ANALYZE`);
  })();
  database.close();
  return file;
}

/** Writes the dataset's tables as CSV without a header, and gives the path for each table. No value needs quotes. */
function inCsv(dataset) {
  const write = (table) => {
    const file = built(`${dataset.name}.${table}.csv`);
    fs.writeFileSync(file, rowsOf(dataset, table).join("\n"));
    return [table, file];
  };
  return Object.keys(dataset.tables).map(write);
}

/** Writes the dataset to a new file of DuckDB, and gives its path. */
export function inDuckdb(dataset) {
  const file = built(`${dataset.name}.duckdb`);
  fs.rmSync(file, { force: true });
  const loading = inCsv(dataset).map(
    ([table, csv]) =>
      `CREATE TABLE ${table} (${dataset.tables[table].columns}); COPY ${table} FROM '${csv}' (HEADER false);`,
  );
  outputOf([process.execPath, fromHere("ask-duckdb.mjs"), file, loading.join("")]);
  return file;
}

/** Replaces the dataset's tables on the server, and gives its URL. */
export function inPostgres(dataset) {
  const loading = inCsv(dataset).flatMap(([table, file]) => [
    `DROP TABLE IF EXISTS ${table}; CREATE TABLE ${table} (${dataset.tables[table].columns})`,
    `\\copy ${table} FROM '${file}' CSV`,
  ]);
  outputOf(psql(...loading, ...indexStatements(dataset), `VACUUM ANALYZE ${Object.keys(dataset.tables)}`));
  return POSTGRES;
}

/** The command that runs these statements on the server, and prints their rows as CSV. */
export function psql(...statements) {
  return ["psql", "-XAtqF,", "-v", "ON_ERROR_STOP=1", POSTGRES, ...statements.flatMap((sql) => ["-c", sql])];
}
