/** On PostgreSQL success means committed, a stopped statement stops on the server, and nothing stale is kept. */
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { PostgresDriver } from "../../vm/database/drivers/postgres/driver.ts";
import { Clock } from "../../vm/machine/run/clock.ts";
import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { onPostgres, trigger } from "../support/postgres.ts";
import { project } from "../support/project.ts";
import { hasPostgres } from "../support/servers.ts";

const NOTES = "urel note : ?int. dbrel note is note(n).";
const CHANGES = `trans add : int. add(N) <-- insert note(N). trans remove : int. remove(N) <-- delete note(N).`;
const NAP = "CREATE VIEW nap AS SELECT 1 n FROM pg_sleep(60)";
const eventually = (check) => vi.waitFor(check, { timeout: PATIENCE_MS, interval: 20 });

describe.runIf(hasPostgres)("PostgreSQL", () => {
  test("after a caught error in a read, a transaction goes on and commits, and so do later calls", async () => {
    const { open, sql } = await onPostgres(
      `CREATE TABLE note (n int); CREATE VIEW broken AS SELECT 1 / (random() * 0)::int n`,
    );
    const ask = await open(
      `${NOTES} rel broken : ?int. dbrel broken is broken(n).
      rel wrong : ?int. wrong(N) <-- EXEC SQL SELECT nothing INTO :1 FROM note END SQL.
      rel wide : ?int. wide(N) <-- EXEC SQL SELECT 1, 2 INTO :1 END SQL.`,
      `rel stumble. stumble <-- try broken(_) catch _ then succeed fi & try wrong(_) catch _ then succeed fi & try wide(_) catch _ then succeed fi.
      trans go. go <-- stumble & insert note(1) & stumble & (insert note(2) & stumble & fail ; insert note(3)) & stumble.`,
    );
    expect(await ask("stumble & go & stumble & note(N)")).toEqual(["1", "3"]);
    expect(await sql("SELECT n FROM note ORDER BY n")).toEqual(["1", "3"]);
  });

  test("a caught conflict, or a violation found at the commit, commits nothing", async () => {
    const { open, sql } = await onPostgres(`CREATE TABLE known (n int PRIMARY KEY); INSERT INTO known VALUES (1), (2);
      CREATE TABLE note (n int REFERENCES known DEFERRABLE INITIALLY DEFERRED);
      ${trigger("clash", "BEFORE INSERT ON note", "IF NEW.n = 2 THEN RAISE serialization_failure; END IF; RETURN NEW")}`);
    const ask = await open(
      NOTES,
      `${CHANGES} trans go. go <-- insert note(1) & try insert note(2) catch _ then succeed fi.`,
    );
    await expect(ask("go")).rejects.toMatchObject({ kind: "transaction" });
    await expect(ask("add(3)")).rejects.toMatchObject({ kind: "constraint" });
    expect(await sql("SELECT n FROM note")).toEqual([]);
    expect(await ask("add(1) & note(N)")).toEqual(["1"]);
  });

  test.each([
    ["remove(1)", "ALTER TABLE note ENABLE ROW LEVEL SECURITY; CREATE POLICY reading ON note FOR SELECT USING (true)"],
    ["remove(1)", "CREATE RULE keep AS ON DELETE TO note DO INSTEAD NOTHING"],
    ["remove(1)", trigger("keep", "BEFORE DELETE ON note", "RETURN NULL")],
    ["remove(1)", trigger("revive", "AFTER DELETE ON note", "INSERT INTO note VALUES (OLD.n); RETURN NULL")],
    ["add(2)", "CREATE RULE skip AS ON INSERT TO note DO INSTEAD NOTHING"],
    ["add(2)", trigger("skip", "BEFORE INSERT ON note", "RETURN NULL")],
  ])("%s is an error after the migration %s", async (goal, migration) => {
    const { open, sql, newRole } = await onPostgres("CREATE TABLE note (n int)");
    const role = await newRole();
    await sql(`GRANT ALL ON note TO ${role}`);
    const ask = await open(NOTES, CHANGES, { role });
    await ask("add(1)");
    await sql(migration);
    await expect(ask(goal)).rejects.toMatchObject({ kind: "database" });
    expect(await ask("add(1) & remove(9) & note(N)")).toEqual(["1"]);
  });

  test("a row that has been stored may be moved on by a trigger", async () => {
    const pass = trigger(
      "pass",
      "AFTER INSERT ON inbox",
      "INSERT INTO done VALUES (NEW.n); DELETE FROM inbox; RETURN NULL",
    );
    const { open, sql } = await onPostgres(`CREATE TABLE inbox (n int); CREATE TABLE done (n int); ${pass}`);
    const ask = await open("urel inbox : ?int. dbrel inbox is inbox(n).", "trans post. post <-- insert inbox(4).");
    expect([await ask("post"), await sql("SELECT n FROM done")]).toEqual([[""], ["4"]]);
  });

  test("triggers and rules that carry a change out in their own way are no error", async () => {
    const { open, sql } =
      await onPostgres(`CREATE TABLE base (n int, gone boolean DEFAULT false); CREATE TABLE child () INHERITS (base);
      CREATE TABLE log (n int); CREATE VIEW note AS SELECT n FROM base WHERE NOT gone;
      ${trigger("route", "BEFORE INSERT ON base", "INSERT INTO child VALUES (NEW.*); RETURN NULL")};
      CREATE RULE logging AS ON INSERT TO note DO ALSO INSERT INTO log VALUES (NEW.n);
      CREATE RULE soft AS ON DELETE TO note DO INSTEAD UPDATE base SET gone = true WHERE n = OLD.n`);
    const ask = await open(NOTES, CHANGES);
    expect(await ask("add(1) & add(2) & add(2) & remove(1) & note(N)")).toEqual(["2"]);
    expect(await sql("SELECT n, gone FROM child JOIN log USING (n) ORDER BY n")).toEqual(["1,true", "2,false"]);
  });

  test.each([
    ["a read", "nap(_)", ""],
    ["EXEC SQL", "doze(_)", ""],
    ["an insert", "add(1)", trigger("slow", "BEFORE INSERT ON note", "PERFORM pg_sleep(60); RETURN NEW")],
    [
      "a commit",
      "add(1)",
      trigger("slow", "AFTER INSERT ON note INITIALLY DEFERRED", "PERFORM pg_sleep(60); RETURN NEW"),
    ],
  ])("a time limit, an abort and closing each stop %s on the server", async (_, goal, statements) => {
    const { open, sql, running, schema } = await onPostgres(
      `CREATE TABLE note (n int); ${NAP}; ${statements || "SELECT 1"}`,
    );
    const ask = await open(
      `${NOTES} rel nap : ?int. dbrel nap is nap(n). rel doze : ?int. doze(N) <-- EXEC SQL SELECT n INTO :1 FROM nap END SQL.`,
      CHANGES,
    );
    const stopped = async (stop, options = {}) => {
      const outcome = ask(goal, {}, options).catch((error) => error.kind);
      const sleepers = `SELECT 1 FROM pg_stat_activity WHERE application_name = '${schema}' AND wait_event = 'PgSleep'`;
      await eventually(async () => expect(await sql(sleepers)).toHaveLength(1));
      await stop();
      return outcome;
    };
    await expect(ask(goal, {}, { timeout: 0.3 })).rejects.toMatchObject({ kind: "timeout" });
    expect(await running()).toEqual([]);
    const controller = new AbortController();
    expect(await stopped(() => controller.abort(), { signal: controller.signal })).toBe("aborted");
    expect(await running()).toEqual([]);
    expect(await ask("note(N)")).toEqual([]);
    expect(await stopped(() => ask.program.close())).toBe("aborted");
    expect(await running()).toEqual([]);
    expect(await sql("SELECT n FROM note")).toEqual([]);
  });

  test("a time limit ends the wait for a lock while a view is examined", async () => {
    const { open, rival, running } = await onPostgres("CREATE TABLE t (n int); CREATE VIEW note AS SELECT n FROM t");
    await (await rival())("BEGIN; LOCK TABLE t");
    await expect((await open(NOTES))("note(N)", {}, { timeout: 0.3 })).rejects.toMatchObject({ kind: "timeout" });
    expect(await running()).toEqual([]);
  });

  test("Ctrl-C stops the statement of a command", async () => {
    const { location, running } = await onPostgres(NAP);
    const { start } = project({ "m.ptl": "database_body m using d. rel nap : ?int. dbrel nap is nap(n). endmodule." });
    const { child } = start("protos", "m.ptl", "--db", `d=${location}`, "-q", "nap(N)");
    await eventually(async () => expect((await running()).join()).toMatch(/^SELECT t0/));
    child.kill("SIGINT");
    await eventually(async () => expect(await running()).toEqual([]));
  });

  test("what a policy reads from the clock is not kept", async () => {
    const { open, sql, newRole } = await onPostgres(`CREATE TABLE note (n int); INSERT INTO note VALUES (1);
      ALTER TABLE note ENABLE ROW LEVEL SECURITY; CREATE POLICY moody ON note USING (random() < 0.5)`);
    const role = await newRole();
    await sql(`GRANT SELECT ON note TO ${role}`);
    const ask = await open(NOTES, "", { role });
    const counts = new Set();
    for (let round = 0; round < 40; round++) counts.add((await ask("note(N)")).length);
    expect(counts.size).toBe(2);
  });
});

describe.runIf(hasPostgres)("the driver for PostgreSQL", () => {
  const clock = new Clock();

  /** A writer for the column `n` of `note`. */
  async function bind(location) {
    const database = await new PostgresDriver().open({ location, label: "d", isWritable: true, mayCreate: false });
    onTestFinished(() => database.connection.close());
    const stored = await database.table("note", ["n"]);
    const columns = stored.columns.filter(({ name }) => name === "n");
    const type = { sort: SORTS.int, optional: false };
    const encodings = [database.encodingOf({ table: stored, column: columns[0], type, place: "n" })];
    const writer = database.writer({ database, stored, columns, types: [type], encodings });
    return { connection: database.connection, stored, writer };
  }

  async function insertTwice({ connection, writer }) {
    await connection.begin(clock);
    await connection.savepoint(0);
    const first = await writer.insert([1n]);
    await connection.rollbackTo(0);
    await connection.savepoint(0);
    const second = await writer.insert([1n], first);
    await connection.releaseSavepoint(0);
    await connection.commit(clock);
    return [first.row, second.row];
  }

  test("an insert is repeated with all that the database has generated", async () => {
    const { locationWith, sql } =
      await onPostgres(`CREATE TABLE note (id int GENERATED ALWAYS AS IDENTITY, s serial, n int,
      twice int GENERATED ALWAYS AS (2 * id) STORED, u uuid DEFAULT gen_random_uuid(), r float8 DEFAULT random(),
      at timestamptz DEFAULT clock_timestamp(), empty json)`);
    const bound = await bind(locationWith({ extra_float_digits: -5, DateStyle: "SQL", TimeZone: "Asia/Kolkata" }));
    const [first, second] = await insertTwice(bound);
    expect(bound.writer.isRepeatable).toBe(true);
    expect(second).toEqual(first);
    expect(await sql("SELECT id, s, twice, u, r FROM note")).toEqual([
      `1,1,2,${first.get("u")},${Number(first.get("r"))}`,
    ]);
  });

  test.each([
    [
      "a trigger",
      `GRANT ALL ON note TO ROLE_; ${trigger("fresh", "BEFORE INSERT ON note", "NEW.id = 1e9 * random(); RETURN NEW")}`,
    ],
    ["a missing right", "GRANT SELECT, INSERT (n) ON note TO ROLE_"],
  ])("a key that %s keeps from being repeated is an error", async (_, statements) => {
    const { locationWith, sql, newRole } = await onPostgres(
      "CREATE TABLE note (id int GENERATED ALWAYS AS IDENTITY, n int)",
    );
    const role = await newRole();
    await sql(statements.replace("ROLE_", role));
    const bound = await bind(locationWith({ role }));
    expect(bound.writer.isRepeatable).toBe(false);
    await expect(insertTwice(bound)).rejects.toThrow("gives column id another value");
  });

  test("a trigger that is added in the middle of a transaction cannot swallow an update", async () => {
    const { location, sql } = await onPostgres("CREATE TABLE note (n int); INSERT INTO note VALUES (1)");
    const { connection, writer } = await bind(location);
    await connection.begin(clock);
    await sql(trigger("swallow", "BEFORE INSERT OR DELETE ON note", "RETURN NULL"));
    await expect(writer.insert([2n])).rejects.toThrow("table note has not taken (2)");
    await expect(writer.delete([1n])).rejects.toThrow("table note still has (1)");
  });

  test("each migration raises the version of the schema, and other commits do not", async () => {
    const { location, sql } =
      await onPostgres(`CREATE TYPE mood AS ENUM ('a'); CREATE TABLE note (n int PRIMARY KEY, m mood);
      CREATE TABLE reply (n int REFERENCES note ON DELETE CASCADE)`);
    const { connection } = await bind(location);
    const rises = async (statements) => {
      const before = connection.schemaVersion;
      await sql(statements);
      await connection.snapshot(clock);
      await connection.release();
      return connection.schemaVersion > before;
    };
    for (const migration of [
      "ALTER TABLE note ADD c int",
      "ALTER TABLE note ALTER c SET DEFAULT 1",
      "CREATE INDEX ON note (c)",
      "CREATE POLICY p ON note USING (true)",
      "ALTER TYPE mood ADD VALUE 'b'",
      trigger("far", "AFTER DELETE ON reply", "RETURN NULL"),
      "CREATE TABLE later (n int REFERENCES note ON DELETE SET NULL)",
      "CREATE TABLE heir () INHERITS (note)",
      "DROP TABLE note CASCADE; CREATE VIEW note AS SELECT 1 n",
    ]) {
      expect(await rises("CREATE TABLE apart (n int); DROP TABLE apart")).toBe(false);
      expect(await rises(migration), migration).toBe(true);
    }
  });

  test.each([
    [true, "CREATE TABLE note (n int) PARTITION BY LIST (n); CREATE TABLE part PARTITION OF note DEFAULT"],
    [true, "CREATE MATERIALIZED VIEW note AS SELECT 1 n"],
    [false, "CREATE UNLOGGED TABLE note (n int)"],
    [false, "CREATE TABLE note (n int); CREATE UNLOGGED TABLE heir () INHERITS (note)"],
    [
      true,
      "CREATE TABLE t (k int, s text); CREATE VIEW note AS SELECT max(k) + 1 n FROM t WHERE s LIKE 'a%' GROUP BY s",
    ],
    ...[
      "now() > '2001-01-01'",
      "CURRENT_DATE > '2001-01-01'",
      "random() < 1",
      "s::date > '2001-01-01'",
      "lying()",
      "k IN (SELECT relpages FROM pg_class)",
    ].map((test) => [
      false,
      `CREATE TABLE t (k int, s text); CREATE FUNCTION lying() RETURNS bool IMMUTABLE LANGUAGE sql AS 'SELECT random() < 1';
        CREATE VIEW inner_view AS SELECT k FROM t WHERE ${test}; CREATE VIEW note AS SELECT k n FROM inner_view`,
    ]),
    [false, "CREATE SEQUENCE s; CREATE VIEW note AS SELECT last_value n FROM s"],
  ])("that rows may be kept is %s after %s", async (isStable, statements) => {
    expect((await bind((await onPostgres(statements)).location)).stored.isStable).toBe(isStable);
  });
});
