// The same work in hand-written SQL: `node by-hand.mjs FILE TASK [CALLS]`.
import Database from "better-sqlite3";

const [file, task, calls] = process.argv.slice(2);
const db = new Database(file);
const value = (sql) => db.prepare(sql).pluck().get();

/** One transaction around all calls is the fastest way to make them. */
const sumOfCalls = db.transaction((call) => {
  let sum = 0;
  for (let number = 1; number <= Number(calls); number++) sum += call(number);
  return sum;
});

const TASKS = {
  nothing: () => 0,
  closure: () =>
    value(
      "WITH RECURSIVE path(x, y) AS (SELECT a, b FROM edge UNION SELECT x, b FROM path JOIN edge ON y = a) SELECT count(*) FROM path",
    ),
  generation: () =>
    value(`WITH RECURSIVE peer(x, y) AS (
      SELECT l.b, r.b FROM parent l JOIN parent r ON l.a = r.a AND l.b <> r.b
      UNION SELECT l.b, r.b FROM peer JOIN parent l ON l.a = x JOIN parent r ON r.a = y) SELECT count(*) FROM peer`),
  reach() {
    const reaches = db
      .prepare(
        "WITH RECURSIVE r(y) AS (SELECT b FROM forest WHERE a = ? UNION SELECT b FROM r JOIN forest ON a = y) SELECT y FROM r",
      )
      .pluck();
    return sumOfCalls((tree) => reaches.all((tree - 1) * 11).length);
  },
  look_up() {
    const next = db.prepare("SELECT b FROM forest WHERE a = ?").pluck();
    return sumOfCalls((node) => next.all(node).reduce((a, b) => a + b, 0));
  },
};

console.log(TASKS[task]());
