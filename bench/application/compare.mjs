// An application's questions beside the same in SQL, or in JavaScript where SQL has no good way.
import { inPostgres, inSqlite, POSTGRES } from "../datasets.mjs";
import { byPostgres, byRules, byScript, bySqlite, compileFolder, timeQuestion } from "../questions.mjs";
import { comparisonsWithTargets, showNumber, showPeer, showRatio, showTime, speedUp, table } from "../report.mjs";
import { scaled } from "../systems.mjs";
import { grid, LEVELS, materials, network, shop } from "./datasets.mjs";

const SQL_TARGET = 1 / 1.5;
const DIJKSTRA_TARGET = 1 / 3;

/** Connecting is taken off the time of `psql` too. */
const CONNECT = "buyer(0, _)";

const topFive = (cents) => `SELECT name, cents
  FROM (SELECT buyer_id, ${cents} AS cents FROM purchases GROUP BY buyer_id) spent JOIN buyers ON id = buyer_id
  ORDER BY cents DESC, id LIMIT 5`;
const revenue = (year, month, cents) => `SELECT ${year}, ${month}, ${cents} FROM purchases GROUP BY 1, 2 ORDER BY 1, 2`;

// SQLite holds decimals as reals, so an exact sum rounds each of them.
const SQLITE_CENTS = "sum(CAST(round(total * 100) AS INTEGER))";
const POSTGRES_CENTS = "(sum(total) * 100)::bigint";

const REPORTS = [
  {
    title: "Revenue by month",
    goal: "revenue(Year, Month, Cents)",
    sqlite: revenue("CAST(strftime('%Y', placed) AS INTEGER)", "CAST(strftime('%m', placed) AS INTEGER)", SQLITE_CENTS),
    postgres: revenue("extract(year FROM placed)", "extract(month FROM placed)", POSTGRES_CENTS),
  },
  {
    title: "The top five buyers",
    goal: "top_five(Name, Cents)",
    sqlite: topFive(SQLITE_CENTS),
    postgres: topFive(POSTGRES_CENTS),
  },
];

export function compareReports({ engine, repeats, scale }) {
  compileFolder("application");
  const orders = scaled(1e6, scale);
  const file = inSqlite(shop(orders));
  if (POSTGRES) inPostgres(shop(orders));
  const rows = REPORTS.flatMap(({ title, goal, sqlite, postgres }) => {
    const onSqlite = [byRules("shop", engine, file, goal), bySqlite(file, sqlite)];
    const onPostgres = POSTGRES ? [byRules("shop", engine, POSTGRES, goal, CONNECT), byPostgres(postgres)] : [];
    const { times } = timeQuestion([...onSqlite, ...onPostgres], repeats);
    const task = `${title}, of ${showNumber(orders)} orders`;
    return [
      [task, "SQLite", times[0], times[1], SQL_TARGET],
      [task, "PostgreSQL", times[2], times[3], SQL_TARGET],
    ];
  });
  return { reports: comparisonsWithTargets(rows) };
}

export function compareRoutes({ engine, repeats, scale }) {
  compileFolder("application");
  const edges = scaled(1e6, scale);
  const rows = Object.entries({ "A grid": grid, "A random graph": network }).map(([title, dataset]) => {
    const file = inSqlite(dataset(edges));
    const jobs = [byRules("roads", engine, file, "all_distances(0, Sum)"), byHand(file, "distances")];
    const { times } = timeQuestion(jobs, repeats);
    return [`${title} of ${showNumber(edges)} edges`, "Dijkstra in JavaScript", ...times, DIJKSTRA_TARGET];
  });
  return { routes: comparisonsWithTargets(rows) };
}

export function compareMaterials({ engine, repeats, scale }) {
  compileFolder("application");
  const results = [scaled(44_000, scale), 10 * scaled(44_000, scale)].map((rows) => {
    const file = inSqlite(materials(rows));
    const jobs = [byRules("materials", engine, file, "checksum(0, Sum)"), byHand(file, "materials")];
    const [own, peer] = timeQuestion(jobs, repeats).times;
    return { rows, own, peer };
  });
  const [small, large] = results;
  const cells = results.map(({ rows, own, peer }) => [`${showNumber(rows)} rows`, showTime(own), showPeer(own, peer)]);
  const growth = ["own", "peer"].map((system) => showRatio(speedUp(small[system], large[system])));
  return { materials: table([`${LEVELS} levels`, "PROTOS-L", "JavaScript"], [...cells, ["Growth", ...growth]]) };
}

const byHand = (file, task) => byScript("application/by-hand.mjs", file, task);
