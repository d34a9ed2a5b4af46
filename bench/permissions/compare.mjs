// Small questions from a running application, beside prepared SQL, while the data changes.
import Database from "better-sqlite3";
import { load } from "protos-l";
import { inPostgres, inSqlite, POSTGRES, seededRandom, times } from "../datasets.mjs";
import { comparisonsWithTargets } from "../report.mjs";
import { fromHere } from "../systems.mjs";
import { median } from "../timing.mjs";
import { hosting } from "./dataset.mjs";

const TARGET = 1 / 3;
const CALLS_PER_WRITE = 10;
const ROUND_MS = 1500;
const QUESTIONS = 2000;

const GOAL = "may_push(Login, Path)";
const GRANT = "INSERT INTO grants VALUES ($1, 'push', $2)";

// CROSS JOIN fixes the order of a join in SQLite. On PostgreSQL it is an ordinary join.
const HOLDERS = `holders(id) AS (SELECT id FROM people WHERE login = $1
  UNION SELECT group_id FROM holders CROSS JOIN memberships WHERE member_id = holders.id)`;
const CHECK = `WITH RECURSIVE ${HOLDERS},
  above(id, parent_id) AS (SELECT id, parent_id FROM resources WHERE path = $2 AND kind = 'repository'
    UNION SELECT r.id, r.parent_id FROM above CROSS JOIN resources r WHERE r.id = above.parent_id)
  SELECT CAST($2 AS TEXT) AS path FROM above CROSS JOIN grants
  WHERE resource_id = above.id AND level IN ('push', 'administer') AND holder_id + 0 IN (SELECT id FROM holders) LIMIT 1`;
const LISTING = `WITH RECURSIVE ${HOLDERS},
  below(id, kind, path) AS (SELECT r.id, kind, path FROM holders CROSS JOIN grants CROSS JOIN resources r
    WHERE holder_id = holders.id AND level IN ('push', 'administer') AND r.id = resource_id
    UNION SELECT r.id, r.kind, r.path FROM below CROSS JOIN resources r WHERE r.parent_id = below.id)
  SELECT path FROM below WHERE kind = 'repository'`;

const TASKS = {
  "Check one permission": { sql: CHECK, valuesOf: ({ Login, Path }) => ({ Login, Path }) },
  "List a person's repositories": { sql: LISTING, valuesOf: ({ Login }) => ({ Login }) },
};

/** The rules and the SQL share one connection, as in an application. */
async function openSqlite(dataset, engine) {
  const database = new Database(inSqlite(dataset));
  database.exec("PRAGMA journal_mode = WAL; PRAGMA synchronous = OFF");
  const program = await load(fromHere("permissions/hosting.ptl"), { databases: { d: database }, engine });
  return {
    byRules: (values) => Array.from(program.query(GOAL, values), ({ Path }) => Path ?? values.Path),
    prepare(sql) {
      const statement = database.prepare(sql);
      if (statement.reader) statement.pluck();
      return ([first, second]) => statement[statement.reader ? "all" : "run"]({ 1: first, 2: second });
    },
    close() {
      program.close();
      database.close();
    },
  };
}

async function openPostgres(dataset, engine) {
  const { default: pg } = await import("pg");
  const client = new pg.Client(inPostgres(dataset));
  await client.connect();
  // Left alone, the server overrates the recursions and scans whole tables, which would flatter the rules.
  await client.query("SET enable_hashjoin = off; SET enable_mergejoin = off");
  const program = await load(fromHere("permissions/hosting.ptl"), { databases: { d: POSTGRES }, engine });
  let statements = 0;
  return {
    async byRules(values) {
      const paths = [];
      for await (const { Path } of program.query(GOAL, values)) paths.push(Path ?? values.Path);
      return paths;
    },
    prepare(text) {
      const name = `statement${statements++}`;
      return async (values) => (await client.query({ name, text, values })).rows.map(({ path }) => path);
    },
    async close() {
      program.close();
      await client.end();
    },
  };
}

/** Pairs of a person and a repository. Every other one is allowed, where that person may push to any. */
async function drawQuestions(system, { people, spaces, repositories }, random) {
  const list = system.prepare(LISTING);
  const questions = [];
  for (let count = 0; count < QUESTIONS; count++) {
    const [person, repository] = [random(people), spaces + random(repositories)];
    const allowed = count % 2 === 1 ? await list([`person${person}`]) : [];
    const Path = allowed.sort()[random(allowed.length)] ?? `path${repository}`;
    questions.push({ person, repository, Login: `person${person}`, Path });
  }
  return questions;
}

async function timeCalls(ask, calls) {
  const answers = [];
  const start = performance.now();
  for (const values of calls) {
    const paths = ask(values);
    // Waiting for a plain value would add the same time to both sides, and flatter the ratio.
    answers.push(paths instanceof Promise ? await paths : paths);
  }
  const time = performance.now() - start;
  return { time, answers: answers.map((paths) => paths.sort().join()) };
}

/** Gives the mean time of a call by rules and by SQL. Both make the same ten calls, and then a grant is written. */
async function timeRound(system, { sql, valuesOf }, questions, random) {
  const [query, grant] = [sql, GRANT].map((text) => system.prepare(text));
  const sides = [system.byRules, (values) => query(Object.values(values))].map((ask) => ({ ask, total: 0 }));
  let batches = 0;
  let granted = questions[0];
  for (const start = performance.now(); performance.now() - start < ROUND_MS; batches++) {
    // The first call asks about the last write, so that a stale answer would show.
    const calls = [granted, ...times(CALLS_PER_WRITE - 1, () => questions[random(questions.length)])].map(valuesOf);
    // The side that goes first fills the database's cache for the other, so they alternate.
    for (const side of batches % 2 === 0 ? sides : sides.toReversed()) {
      const { time, answers } = await timeCalls(side.ask, calls);
      side.total += time;
      side.answers = answers;
    }
    const wrong = calls.find((_, at) => sides[0].answers[at] !== sides[1].answers[at]);
    if (wrong) throw new Error(`the rules and the SQL disagree on ${JSON.stringify(wrong)}`);

    const [{ person, Login }, { repository }] = times(2, () => questions[random(questions.length)]);
    await grant([person, repository]);
    granted = { Login, Path: `path${repository}` };
  }
  return sides.map(({ total }) => total / (batches * CALLS_PER_WRITE));
}

async function compareOn(peer, open, { engine, repeats, scale }) {
  if (!open) return Object.keys(TASKS).map((title) => [title, peer, undefined, undefined, TARGET]);
  const dataset = hosting(scale);
  const system = await open(dataset, engine);
  try {
    const random = seededRandom("questions");
    const questions = await drawQuestions(system, dataset, random);
    const rows = [];
    for (const [title, task] of Object.entries(TASKS)) {
      // The first round only warms up.
      await timeRound(system, task, questions, random);
      const rounds = [];
      while (rounds.length < repeats) rounds.push(await timeRound(system, task, questions, random));
      rows.push([title, peer, ...[0, 1].map((side) => median(rounds.map((round) => round[side]))), TARGET]);
    }
    return rows;
  } finally {
    await system.close();
  }
}

export async function comparePermissions(options) {
  const onSqlite = await compareOn("SQLite", openSqlite, options);
  const onPostgres = await compareOn("PostgreSQL", POSTGRES && openPostgres, options);
  return { permissions: comparisonsWithTargets([...onSqlite, ...onPostgres]) };
}
