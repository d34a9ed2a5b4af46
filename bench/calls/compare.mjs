// The price of one call from a program, beside a prepared statement.
import fs from "node:fs";
import Database from "better-sqlite3";
import { compileFolder } from "../questions.mjs";
import { comparisons, showNumber } from "../report.mjs";
import { built, fromHere, protos, scaled } from "../systems.mjs";
import { netTimes, outputOf } from "../timing.mjs";

/** Chains of ten edges. The large file takes long to write, so it is kept. */
function writeForest(file, edges) {
  if (fs.existsSync(file)) return;
  fs.rmSync(`${file}.new`, { force: true });
  const database = new Database(`${file}.new`);
  database.exec(`CREATE TABLE forest (a INTEGER, b INTEGER); CREATE TABLE item (a INTEGER, b INTEGER);
    INSERT INTO forest WITH RECURSIVE n(i) AS (VALUES (0) UNION ALL SELECT i + 1 FROM n LIMIT ${(edges / 10) * 11})
    SELECT i, i + 1 FROM n WHERE i % 11 < 10; CREATE INDEX forest_a ON forest (a, b)`);
  database.close();
  fs.renameSync(`${file}.new`, file);
}

/** Writes a database whose forest has so many edges, and gives the commands and jobs that work on it. */
function openForest(edges, engine) {
  const file = built(`forest-${edges}.db`);
  writeForest(file, edges);
  const ask = (goal) => protos("calls", engine, "--db", `d=${file}`, "-q", goal);
  const byHand = (...args) => [process.execPath, fromHere("calls/by-hand.mjs"), file, ...args.map(String)];
  return {
    edges,
    byHand,
    ours: (goal, answer) => ({ command: ask(goal), expected: `N = ${answer}`, empty: ask("naf item(0, 0)") }),
    sql: (answer, ...args) => ({ command: byHand(...args), expected: `${answer}`, empty: byHand("nothing") }),
  };
}

export function compareCalls({ engine, repeats, scale }) {
  compileFolder("calls");
  const [small, large] = [1e6, 1e7].map((size) => openForest(scaled(size, scale), engine));
  const trees = scaled(90_000, scale);
  const reaching = [small, large].map(({ edges, ours, sql }) => [
    `Reach 10 nodes among ${showNumber(edges)} edges`,
    "`WITH RECURSIVE`",
    ...timesOfOne(trees, [ours(`reach(${trees}, N)`, 10 * trees), sql(10 * trees, "reach", trees)], repeats),
  ]);
  const keys = scaled(1_000_000, scale);
  const sum = outputOf(small.byHand("look_up", keys));
  const lookUps = timesOfOne(keys, [small.ours(`look_up(${keys}, N)`, sum), small.sql(sum, "look_up", keys)], repeats);
  const undoing = [scaled(10_000, scale), scaled(100_000, scale)].map((inserts) => [
    `Insert a row and undo it, among ${showNumber(inserts)}`,
    "None",
    ...timesOfOne(inserts, [small.ours(`undo(${inserts}, N)`, 0)], repeats),
  ]);
  return { calls: comparisons([...reaching, ["Look up a row by its key", "`SELECT`", ...lookUps], ...undoing]) };
}

const timesOfOne = (calls, jobs, repeats) => netTimes(jobs, repeats).map((time) => time / calls);
