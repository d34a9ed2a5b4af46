/** A table that is partitioned by hash over three other servers. Their own logs tell which keys they were asked for. */
import fs from "node:fs";
import path from "node:path";
import pg from "pg";
import { expect, test } from "vitest";
import { extension, onPostgres, serverFolder } from "../support/postgres.ts";
import { hasPostgres } from "../support/servers.ts";

const PORT = 5432;
const PEOPLE = 3000;

async function shardsFor({ sql, schema }) {
  const shards = [await serverFolder(sql), await serverFolder(sql), await serverFolder(sql)];
  shards[0].run("initdb", "-U", "protos", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync");
  for (const shard of shards.slice(1)) shard.copyDataOf(shards[0]);
  await sql("CREATE TABLE reports (person int, boss int) PARTITION BY HASH (person)");
  for (const [number, { folder, start }] of shards.entries()) {
    start(PORT, "-c log_statement=all -c shared_buffers=1MB");
    const client = new pg.Client({ host: folder, port: PORT, user: "protos", database: "postgres" });
    await client.connect();
    await client.query("CREATE TABLE part (person int PRIMARY KEY, boss int)").finally(() => client.end());
    const server = `${schema}_${number}`;
    await sql(`CREATE SERVER ${server} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '${folder}', port '${PORT}', dbname 'postgres', batch_size '500');
      CREATE USER MAPPING FOR CURRENT_USER SERVER ${server} OPTIONS (user 'protos');
      CREATE FOREIGN TABLE part${number} PARTITION OF reports FOR VALUES WITH (MODULUS 3, REMAINDER ${number})
        SERVER ${server} OPTIONS (schema_name 'public', table_name 'part')`);
  }
  await sql(`INSERT INTO reports SELECT i, i / 7 FROM generate_series(1, ${PEOPLE}) i`);
  return shards.map(({ folder }) => path.join(folder, "log"));
}

/** The key of each read of the table in a piece of a log, and NaN for a read without one. */
function keysIn(log: string): number[] {
  return [...log.matchAll(/CURSOR FOR\s+SELECT .*(\n.*DETAIL: .*)?/g)].map(([read]) =>
    Number((/\(person = (\d+)/.exec(read) ?? (/\(person = \$1/.test(read) ? /\$1 = '(\d+)'/.exec(read) : []))?.[1]),
  );
}

test.runIf(hasPostgres)("a bound call asks only the shards that hold its keys", { timeout: 120_000 }, async () => {
  const database = await onPostgres(extension("postgres_fdw"));
  const logs = await shardsFor(database);
  const holders = new Map(
    (await database.sql("SELECT person, right(tableoid::regclass::text, 1) FROM reports")).map((row) =>
      row.split(",").map(Number),
    ),
  );
  const rules = `rel reports : ?int x ?int. dbrel reports is reports(person, boss).
    rel second : ?int x ?int. second(A, C) <-- reports(A, B) & reports(B, C).
    rel chain : ?int x ?int. chain(A, B) <-- reports(A, B). chain(A, C) <-- chain(A, B) & B > 7 & reports(B, C).
    rel steps : ?int x ?int x ?int.
      steps(A, B, 1) <-- reports(A, B). steps(A, C, N) <-- steps(A, B, M) & B > 7 & reports(B, C) & N = M + 1.
    rel picked : ?int. picked(70). picked(700). picked(1400). picked(2100).
    rel boss_of_picked : ?int. boss_of_picked(B) <-- picked(A) & reports(A, B).`;

  for (const preparation of ["SELECT 1", "ANALYZE reports"]) {
    await database.sql(preparation);
    const ask = await database.open(rules);
    for (const [question, answers, keys] of [
      ["reports(2500, B)", ["357"], [2500]],
      ["reports(2501, B)", ["357"], [2501]],
      ["second(2500, C)", ["51"], [357, 2500]],
      ["chain(2500, B)", ["357", "51", "7"], [51, 357, 2500]],
      ["chain(100, 2)", [""], [14, 100]],
      ["steps(2500, B, N)", ["357|1", "51|2", "7|3"], [51, 357, 2500]],
      ["boss_of_picked(B)", ["10", "100", "200", "300"], [70, 700, 1400, 2100]],
    ]) {
      const starts = logs.map((log) => fs.statSync(log).size);
      expect(await ask(question), question).toEqual(answers);
      const asked = logs.map((log, shard) => new Set(keysIn(fs.readFileSync(log, "latin1").slice(starts[shard]))));
      expect(asked, question).toEqual(
        logs.map((_, shard) => new Set(keys.filter((key) => holders.get(key) === shard))),
      );
    }
  }
});
