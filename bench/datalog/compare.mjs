// Rules that compute whole relations: five classics of Datalog, a star join, and a closure that outgrows its memory.
import { inDuckdb, inSqlite } from "../datasets.mjs";
import { commandVersion, packageVersion } from "../peers.mjs";
import { byDuckdb, byRules, compileFolder, timeQuestion } from "../questions.mjs";
import { buildReleased, byReleased, RELEASED } from "../released.mjs";
import {
  comparisonsWithTargets,
  showNumber,
  showPeer,
  showRatio,
  showTarget,
  showTime,
  speedUp,
  table,
} from "../report.mjs";
import { scaled } from "../systems.mjs";
import { timeWithMemory } from "../timing.mjs";
import {
  denseCitations,
  expressions,
  friendships,
  hierarchy,
  rentals,
  sparseCitations,
  statements,
} from "./datasets.mjs";

const CLOSURE = {
  module: "closure",
  target: 2,
  sql: `WITH RECURSIVE builds_on(paper, source) AS (
      FROM cites UNION SELECT b.paper, c.source FROM builds_on b JOIN cites c ON c.paper = b.source)
    SELECT count(*) FROM builds_on`,
};

/** The `target` is against the released version. SQL has no recursion that joins with itself. */
const CLASSICS = [
  { ...CLOSURE, title: "Closure of one dense graph", dataset: (scale) => denseCitations(4e6 * scale) },
  { ...CLOSURE, title: "Closure of many small graphs", dataset: (scale) => sparseCitations(2e6 * scale) },
  {
    module: "generation",
    title: "Same generation",
    target: 3,
    dataset: hierarchy,
    sql: `WITH RECURSIVE same_rank(a, b) AS (
        SELECT l.employee, r.employee FROM reports_to l JOIN reports_to r USING (manager) WHERE l.employee <> r.employee
        UNION SELECT l.employee, r.employee FROM same_rank JOIN reports_to l ON l.manager = a JOIN reports_to r ON r.manager = b)
      SELECT count(*) FROM same_rank`,
  },
  { module: "cspa", title: "Pointer analysis (CSPA)", target: 2.5, dataset: expressions },
  { module: "andersen", title: "Andersen's analysis", target: 4, dataset: statements },
  {
    module: "triangles",
    title: "Triangles",
    target: 6,
    dataset: friendships,
    sql: `SELECT count(*) FROM friends ab JOIN friends ac ON ac.low = ab.low
      JOIN friends bc ON bc.low = ab.high AND bc.high = ac.high`,
  },
];

export function compareDatalog({ engine, repeats, scale }) {
  compileFolder("datalog");
  const released = buildReleased();
  const duckdb = packageVersion("@duckdb/node-api")?.replace(/-.*/, "");
  if (!duckdb) console.log("\nDuckDB is left out: `npm install --prefix build/bench @duckdb/node-api` adds it.");

  const results = CLASSICS.map(({ module, title, target, dataset, sql }) => {
    const file = inSqlite(dataset(scale));
    const jobs = [
      byRules(module, engine, file, "size(N)"),
      released && byReleased(released, `datalog/${module}.ptl`, engine, file, "size(N)"),
      duckdb && sql && byDuckdb(inDuckdb(dataset(scale)), sql),
    ];
    const { times, answer } = timeQuestion(jobs, repeats);
    return { title, target, count: showNumber(Number(answer)), times };
  });
  const rows = results.map(({ title, target, count, times: [own, before, duck] }) => [
    title,
    count,
    showTime(own),
    showPeer(own, before),
    showTarget(own, before, target),
    showPeer(own, duck),
  ]);
  const header = [
    "Rules",
    "Results",
    "PROTOS-L",
    `Version ${RELEASED.version}`,
    "Target",
    `DuckDB ${duckdb ?? ""}`.trim(),
  ];
  return { datalog: table(header, rows), "recursion headline": headline(results[0]) };
}

function headline({ count, times: [own, , duck] }) {
  const comparison = duck ? `, which is ${showRatio(speedUp(own, duck))} the speed of DuckDB on one thread` : "";
  return `The transitive closure of a dense graph, with ${count} pairs, takes ${showTime(own)}${comparison}.`;
}

const STAR_TARGET = 1 / 1.2;
const STAR_SQL = `SELECT district, model, tariff, sum(minutes) FROM rides
  JOIN docks ON docks.id = dock JOIN bikes ON bikes.id = bike JOIN riders ON riders.id = rider GROUP BY 1, 2, 3`;

export function compareStar({ engine, repeats, scale }) {
  compileFolder("datalog");
  const rides = scaled(1e6, scale);
  const file = inSqlite(rentals(rides));
  const version = commandVersion("sqlite3");
  const shell = (sql) => ["sqlite3", "-csv", file, sql];
  const ask = (relation) => byRules("rentals", engine, file, `ordered ${relation}(D, M, T, Sum) by (D, M, T)`);
  const peer = version && { command: shell(`${STAR_SQL} ORDER BY 1, 2, 3`), empty: shell("SELECT 1") };
  const [grouped, oneByOne, bySql] = timeQuestion([ask("usage"), ask("usage_of_each"), peer], repeats).times;
  const row = (title, own) => [
    `${showNumber(rides)} rows, ${title}`,
    `\`sqlite3\` ${version ?? ""}`,
    own,
    bySql,
    STAR_TARGET,
  ];
  return { star: comparisonsWithTargets([row("grouped with `by`", grouped), row("a sum for each group", oneByOne)]) };
}

const MEMORY_LIMITS = [256, 4096];

export function compareSpill({ engine, scale }) {
  compileFolder("datalog");
  const dataset = sparseCitations(2e7 * scale);
  const { pairs } = dataset;
  const { command } = byRules("closure", engine, inSqlite(dataset), "size(N)");
  const rows = MEMORY_LIMITS.map((limit) => {
    const { time, megabytes } = timeWithMemory([...command, "--max-memory", `${limit}`], `N\n${pairs}`);
    return [`\`--max-memory ${limit}\``, showTime(time), `${megabytes} MB`];
  });
  return { spill: table([`A closure of ${showNumber(pairs)} pairs`, "Time", "Peak memory"], rows) };
}
