// Jobs that put one question to a database, each as a whole process that prints rows of CSV.
import { psql } from "./datasets.mjs";
import { built, fromHere, protos, protosc } from "./systems.mjs";
import { netTimes, outputOf } from "./timing.mjs";

export const compileFolder = (folder) => outputOf(protosc(fromHere(folder), "-o", built("")));

/** `runner` is `protos` with a program, whose database is called `d`. The time of the goal `empty` is taken off. */
export function asking(runner, target, goal, empty = "succeed") {
  const ask = (goal) => [...runner, "--db", `d=${target}`, "--format", "csv", "-q", goal];
  return { command: ask(goal), empty: ask(empty), hasHeader: true };
}

export const byRules = (module, engine, ...question) => asking(protos(module, engine), ...question);

/** A script that takes a task as its last argument, and only starts up without one. */
export function byScript(script, ...args) {
  const command = [process.execPath, fromHere(script), ...args];
  return { command, empty: command.slice(0, -1) };
}

/** With the build of SQLite that PROTOS-L uses. */
export const bySqlite = (file, sql) => byScript("ask-sqlite.mjs", file, sql);

export const byDuckdb = (file, sql) => byScript("ask-duckdb.mjs", file, sql);

export const byPostgres = (sql) => ({ command: psql(sql), empty: psql("SELECT 1") });

/** Gives the net `times` of the jobs, and the `answer`, which every run of every job must print alike. */
export function timeQuestion(jobs, repeats) {
  let answer;
  const agreeing = (job) => ({
    ...job,
    expected(output) {
      const header = job.hasHeader ? output.slice(0, output.indexOf("\n") + 1) : "";
      answer ??= output.slice(header.length);
      return header + answer;
    },
  });
  const times = netTimes(
    jobs.map((job) => job && agreeing(job)),
    repeats,
  );
  return { times, answer };
}
