// Integrity constraints, CSV files and PostgreSQL.
import fs from "node:fs";
import Database from "better-sqlite3";
import { POSTGRES, psql } from "./datasets.mjs";
import { compileFolder } from "./questions.mjs";
import { comparisons, showNumber, showTime, table } from "./report.mjs";
import { built, protos, scaled } from "./systems.mjs";
import { netTimes, outputOf } from "./timing.mjs";

const COMMITS = 2000;
const CSV_ROWS = 1_000_000;
const NODES = 1000;

export function compareData(options) {
  compileFolder("data");
  return { integrity: timeCommits(options), sources: comparisons([compareCsv(options), comparePostgres(options)]) };
}

function job(module, engine, target, goal, expected) {
  return {
    command: protos(module, engine, "--db", `d=${target}`, "-q", goal),
    expected,
    empty: protos(module, engine, "-q", "succeed"),
  };
}

function timeCommits({ engine, repeats, scale }) {
  const commits = scaled(COMMITS, scale);
  const sizes = [1e4, 1e6].map((size) => scaled(size, scale));
  const jobs = sizes.map((size) => job("hiring", engine, writeStaff(size), `come_and_go(${commits / 2})`, "yes"));
  const rows = netTimes(jobs, repeats).map((time, at) => [`${showNumber(sizes[at])} rows`, showTime(time / commits)]);
  return table(["Table", "One commit"], rows);
}

function compareCsv({ engine, repeats, scale }) {
  const rows = scaled(CSV_ROWS, scale);
  const folder = writeCsv(rows);
  const shell = (...lines) => ["sqlite3", ":memory:", ...lines];
  const imported = {
    command: shell(`.import --csv "${folder}/sales.csv" t`, "SELECT count(*) FROM t"),
    expected: `${rows}`,
    empty: shell("SELECT 1"),
    mayFail: true,
  };
  const times = netTimes([job("sales", engine, folder, "rows(N)", `N = ${rows}`), imported], repeats);
  return [`Read ${showNumber(rows)} rows of CSV`, "`.import` of `sqlite3`", ...times];
}

function comparePostgres({ engine, repeats, scale }) {
  const nodes = scaled(NODES, scale);
  const labels = [`A closure of ${showNumber(nodes ** 2)} pairs on PostgreSQL`, "Its own `WITH RECURSIVE`"];
  if (!POSTGRES) return labels;
  outputOf(
    psql(`DROP TABLE IF EXISTS link; CREATE TABLE link AS SELECT n AS a, (n * step + 1) % ${nodes} AS b FROM generate_series(0, ${nodes - 1}) n, (VALUES (1), (7)) s(step);
    CREATE INDEX ON link (a); ANALYZE link`),
  );
  const recursive =
    "WITH RECURSIVE p(a, b) AS (SELECT a, b FROM link UNION SELECT p.a, l.b FROM p JOIN link l ON l.a = p.b) SELECT count(*) FROM p";
  const byServer = { command: psql(recursive), expected: `${nodes ** 2}`, empty: psql("SELECT 1") };
  return [...labels, ...netTimes([job("paths", engine, POSTGRES, "pairs(N)", `N = ${nodes ** 2}`), byServer], repeats)];
}

function writeStaff(size) {
  const file = built(`staff-${size}.db`);
  fs.rmSync(file, { force: true });
  const database = new Database(file);
  database.exec(`PRAGMA journal_mode = WAL; CREATE TABLE team (id INTEGER PRIMARY KEY); CREATE TABLE person (id INTEGER, team INTEGER);
    INSERT INTO person WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${size}) SELECT i, i / 10 FROM n;
    INSERT INTO team SELECT DISTINCT team FROM person; CREATE INDEX by_id ON person (id); CREATE INDEX by_team ON person (team)`);
  database.close();
  return file;
}

function writeCsv(count) {
  const rows = Array.from({ length: count }, (_, id) => `${id},customer ${id % 5000},${(id % 9973) / 100}\n`);
  fs.mkdirSync(built("sheets"), { recursive: true });
  fs.writeFileSync(built("sheets/sales.csv"), `id,customer,amount\n${rows.join("")}`);
  return built("sheets");
}
