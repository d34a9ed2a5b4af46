/** What a question costs on the wire, and that saving round trips never gives a stale answer. */
import net from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { load } from "../support/compiling.ts";
import { closing, collect, library } from "../support/library.ts";
import { onPostgres } from "../support/postgres.ts";
import { hasPostgres } from "../support/servers.ts";

const BACKEND_KEY = Buffer.from("K\0\0\0\x0c", "latin1");

/** Passes a connection on, and notes what the client sends. As a pooler, it greets with a process number of its own. */
async function relayTo(location, isPooler) {
  const url = new URL(location);
  const { hostname, port } = url;
  const sent = { text: "" };
  const relay = net.createServer((client) => {
    const server = net.connect(Number(port), hostname);
    client.on("data", (bytes) => {
      sent.text += bytes.toString("latin1");
    });
    server.on("data", (bytes) => {
      const key = bytes.indexOf(BACKEND_KEY);
      if (isPooler && key >= 0) bytes.writeInt32BE(1, key + BACKEND_KEY.length);
      client.write(bytes);
    });
    client.on("error", () => server.destroy()).pipe(server);
    server.on("error", () => {}).on("close", () => client.destroy());
  });
  await new Promise((resolve) => relay.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void relay.close());
  url.host = `127.0.0.1:${relay.address().port}`;
  return { location: url.href, sent };
}

const TABLE = `CREATE TABLE part (id int PRIMARY KEY, whole int);
  INSERT INTO part SELECT i, i / 10 FROM generate_series(1, 20000) i; ANALYZE part`;
const RULES = `rel part : ?int x ?int. dbrel part is part(id, whole).
  rel inside : ?int x ?int. inside(A, B) <-- part(A, B). inside(A, C) <-- part(A, B) & inside(B, C).`;

async function throughRelay(isPooler) {
  const { location, sent } = await relayTo((await onPostgres(TABLE)).location, isPooler);
  const source = `database_body m using d. ${RULES} endmodule.`;
  const program = await closing(library.loadSource(source, { databases: { d: location } }));
  const ask = async (question) => (await collect(program.query(question))).map(({ B }) => B).sort();
  return { ask, sent };
}

describe.runIf(hasPostgres)("on PostgreSQL", () => {
  test.each([
    ["part(?, B)", [432]],
    ["inside(?, B)", [0, 4, 43, 432]],
  ])("%s is sent in one piece with the start of its transaction, and is parsed once", async (question, answers) => {
    const { ask, sent } = await throughRelay(false);
    // A commit of another test can add a look at the schema, so the best of several counts.
    const pieces = [];
    for (let key = 4320; key < 4330; key++) {
      sent.text = "";
      expect(await ask(question.replace("?", key))).toEqual(answers);
      pieces.push(sent.text.split("S\0\0\0\x04").length - 1);
    }
    expect(Math.min(...pieces)).toBe(1);
    expect(sent.text).not.toContain('"part"');
  });

  test("behind a pooler no statement has a name", async () => {
    const { ask, sent } = await throughRelay(true);
    for (const key of [4321, 4322, 4323]) expect(await ask(`inside(${key}, B)`)).toEqual([0, 4, 43, 432]);
    expect(sent.text).toContain("WITH RECURSIVE");
    expect(sent.text).not.toMatch(/protos_\d/);
  });

  test.each(["part", "inside"])("a call of %s sees each commit and each migration", async (name) => {
    const { open, sql } = await onPostgres(TABLE);
    const ask = await open(RULES);
    let key = 100;
    const next = () => ask(`${name}(${++key}, B) & B > 9`);
    for (const [change, answers] of [
      ["SELECT 1", ["10"]],
      ["SELECT 1", ["10"]],
      ["UPDATE part SET whole = 11 WHERE whole = 10", ["11"]],
      ["ALTER TABLE part ALTER whole TYPE numeric USING whole + 1.0", ["12"]],
      [
        "ALTER TABLE part RENAME TO old; CREATE TABLE part (whole int, id int8 PRIMARY KEY); INSERT INTO part VALUES (50, 105)",
        ["50"],
      ],
      ["SELECT 1", []],
    ]) {
      await sql(change);
      expect(await next(), change).toEqual(answers);
    }
    await sql("ALTER TABLE part DROP whole");
    await expect(next()).rejects.toThrow(/no column whole/);
    await sql("ALTER TABLE part ADD whole int; INSERT INTO part VALUES (108, 70)");
    expect(await next()).toEqual(["70"]);
  });

  test("an error of a statement that was sent early is that of its call, and of no other", async () => {
    const { open } = await onPostgres(`${TABLE}; CREATE VIEW share AS SELECT id, 100 / whole AS size FROM part`);
    const ask = await open("rel share : ?int x ?int. dbrel share is share(id, size).");
    expect([await ask("share(50, S)"), await ask("share(40, S)")]).toEqual([["20"], ["25"]]);
    await expect(ask("share(5, S)")).rejects.toThrow(/division by zero/);
    expect(await ask("share(20, S)")).toEqual(["50"]);
  });

  test("a server that does not support a batch is asked for each key", async () => {
    const { open } = await onPostgres(`${TABLE};
      CREATE FUNCTION alone(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN
        IF current_query() LIKE '%unnest%' THEN RAISE feature_not_supported; END IF; RETURN n; END $$;
      CREATE VIEW picky AS SELECT id, alone(whole) AS whole FROM part`);
    const ask = await open(`rel picky : ?int x ?int. dbrel picky is picky(id, whole).
      rel picked : ?int. picked(10). picked(20). rel found : ?int. found(B) <-- picked(A) & picky(A, B).`);
    expect(await ask("found(B)")).toEqual(["1", "2"]);
  });

  test("estimates come from partitions too, and in a transaction from the server's statistics", async () => {
    const { location } = await onPostgres(`CREATE TABLE sale (shop int, n int) PARTITION BY HASH (n);
      CREATE TABLE sale0 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 0);
      CREATE TABLE sale1 PARTITION OF sale FOR VALUES WITH (MODULUS 2, REMAINDER 1);
      INSERT INTO sale SELECT i % 10, i FROM generate_series(1, 2000) i; CREATE INDEX ON sale (shop); ANALYZE sale`);
    const files = {
      "b.ptl": `database_body b using d. urel sale : ?int x ?int. dbrel sale is sale(shop, n).
        rel twice : int x ?int. twice(S, M) <-- sale(S, N) & M = 2 * N. endmodule.`,
      "m.ptl": "module m. imports b. trans checked. checked <-- once twice(1, _). endmodule.",
    };
    for (const question of ["once twice(1, _)", "checked"]) {
      const plans = [];
      const databases = { locate: () => location, explain: (plan) => plans.push(plan) };
      const { ask, runtime } = load(files, "interpreter", { databases });
      onTestFinished(() => runtime.databases.close());
      await ask(question);
      expect(plans.join()).toMatch(/sale\(S, N\), by S {2}% about (1[89]|2[0-2])0 rows/);
    }
  });

  test("a time limit stops a recursive statement on the server", async () => {
    const { open, running } = await onPostgres(`${TABLE};
      CREATE FUNCTION slowly(n int) RETURNS int LANGUAGE plpgsql AS $$ BEGIN PERFORM pg_sleep((n = 43)::int * 60); RETURN n; END $$;
      CREATE VIEW slow AS SELECT id, slowly(whole) AS whole FROM part`);
    const ask = await open(RULES.replace("is part", "is slow"));
    expect(await ask("inside(12, B)")).toEqual(["0", "1"]);
    await expect(ask("inside(4321, B)", {}, { timeout: 0.5 })).rejects.toMatchObject({ kind: "timeout" });
    expect(await running()).toEqual([]);
    expect(await ask("inside(23, B)")).toEqual(["0", "2"]);
  });
});
