// Integrity constraints, CSV files and PostgreSQL.
import fs from "node:fs";
import Database from "better-sqlite3";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { built, fromHere, protos, protosc } from "./systems.mjs";
import { netTimes, outputOf } from "./timing.mjs";

const COMMITS = 2000;
const CSV_ROWS = 1_000_000;
const NODES = 1000;

function compare(name, [own, peer], target) {
  if (!own || !peer) printRow(name, [showTime(own), showTime(peer)]);
  else
    printRow(
      name,
      [showTime(own), showTime(peer), showRatio(own / peer)],
      showTarget(`at most ${target}`, own / peer <= target),
    );
}

export function compareData({ engine, repeats }) {
  outputOf(protosc(fromHere("data"), "-o", built("")));
  const job = (module, target, goal, expected) => ({
    command: protos(module, engine, "--db", `d=${target}`, "-q", goal),
    expected,
    empty: protos(module, engine, "-q", "succeed"),
  });
  console.log(`\nOther data. Median of ${repeats} whole processes, less that of a run that does nothing.\n`);
  printRow("", ["PROTOS-L", "against", "times as long"]);
  const commits = [1e6, 1e4].map((size) => job("hiring", writeStaff(size), `come_and_go(${COMMITS / 2})`, "yes"));
  compare("commit 1M : 10k", netTimes(commits, repeats), 2);

  const folder = writeCsv();
  const shell = (...lines) => ["sqlite3", ":memory:", ...lines];
  const imported = {
    command: shell(`.import --csv "${folder}/sales.csv" t`, "SELECT count(*) FROM t"),
    expected: `${CSV_ROWS}`,
    empty: shell("SELECT 1"),
    mayFail: true,
  };
  compare("CSV : .import", netTimes([job("sales", folder, "rows(N)", `N = ${CSV_ROWS}`), imported], repeats), 3);

  const url = process.env.PROTOS_TEST_POSTGRES;
  if (!url) return printRow("PostgreSQL", ["missing"]);
  const psql = (sql) => ["psql", "-XAtq", url, "-c", sql];
  outputOf(
    psql(`DROP TABLE IF EXISTS link; CREATE TABLE link AS SELECT n AS a, (n * step + 1) % ${NODES} AS b FROM generate_series(0, ${NODES - 1}) n, (VALUES (1), (7)) s(step);
    CREATE INDEX ON link (a); ANALYZE link`),
  );
  const recursive =
    "WITH RECURSIVE p(a, b) AS (SELECT a, b FROM link UNION SELECT p.a, l.b FROM p JOIN link l ON l.a = p.b) SELECT count(*) FROM p";
  const byServer = { command: psql(recursive), expected: `${NODES ** 2}`, empty: psql("SELECT 1") };
  compare("PostgreSQL", netTimes([job("paths", url, "pairs(N)", `N = ${NODES ** 2}`), byServer], repeats), 1);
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

function writeCsv() {
  const rows = Array.from({ length: CSV_ROWS }, (_, id) => `${id},customer ${id % 5000},${(id % 9973) / 100}\n`);
  fs.mkdirSync(built("sheets"), { recursive: true });
  fs.writeFileSync(built("sheets/sales.csv"), `id,customer,amount\n${rows.join("")}`);
  return built("sheets");
}
