/** A standby does not show which transactions are running, so nothing that is read from one can be kept. */
import pg from "pg";
import { expect, test, vi } from "vitest";
import { closing, collect, library } from "../support/library.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { onPostgres, serverFolder } from "../support/postgres.ts";
import { hasPostgres } from "../support/servers.ts";

/** Starts a standby that listens only on a socket in its folder, and gives its URL. */
async function standbyOf({ location, sql }) {
  const { folder, run, start } = await serverFolder(sql);
  run("pg_basebackup", "-d", location.split("?")[0], "--write-recovery-conf", "--checkpoint=fast", "--no-sync");
  start(new URL(location).port);
  return `${location}&host=${folder}`;
}

test.runIf(hasPostgres)("a standby shows a commit that lies between two running transactions", async () => {
  const primary = await onPostgres("CREATE TABLE seat (n int); CREATE TABLE noise (n int)");
  const location = await standbyOf(primary);
  const watcher = new pg.Client(location).on("error", () => {});
  await watcher.connect();
  const arrived = (table) =>
    vi.waitFor(async () => expect((await watcher.query(`SELECT * FROM ${table}`)).rowCount).toBe(1), PATIENCE_MS);
  const rules = `database_body b using d. rel seat : ?int. dbrel seat is seat(n).
    rel nap : ?int. nap(N) <-- EXEC SQL SELECT 1 INTO :1 FROM pg_sleep(60) END SQL. endmodule.`;
  const program = await closing(library.loadSource(rules, { databases: { d: location } }));

  const [older, booking] = [await primary.rival(), await primary.rival()];
  await older("BEGIN; INSERT INTO noise VALUES (1)");
  await booking("BEGIN; INSERT INTO seat VALUES (4)");
  await primary.sql("INSERT INTO noise VALUES (2)");
  await arrived("noise");
  expect(await collect(program.query("seat(N)"))).toEqual([]);
  await booking("COMMIT");
  await arrived("seat");
  expect(await collect(program.query("seat(N)"))).toEqual([{ N: 4 }]);

  // A statement is stopped over a Unix socket too.
  await expect(collect(program.query("nap(N)", {}, { timeout: 0.2 }))).rejects.toMatchObject({ kind: "timeout" });
  expect((await watcher.query("SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'")).rows).toEqual([]);
});
