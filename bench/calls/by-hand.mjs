// The same work in hand-written SQL: `node by-hand.mjs FILE TASK [CALLS]`.
import Database from "better-sqlite3";

const [file, task, calls] = process.argv.slice(2);
const db = new Database(file);

/** One transaction around all calls is the fastest way to make them. */
const sumOfCalls = db.transaction((call) => {
  let sum = 0;
  for (let number = 1; number <= Number(calls); number++) sum += call(number);
  return sum;
});

const TASKS = {
  nothing: () => 0,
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
