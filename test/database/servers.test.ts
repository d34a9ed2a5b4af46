/** What must be the same on every server. */
import { describe, expect, test } from "vitest";
import { closing, collect, library } from "../support/library.ts";
import { project } from "../support/project.ts";
import { hasPostgres, SERVER_NAMES, SERVERS } from "../support/servers.ts";

const STAFF = `CREATE TABLE staff (name TEXT NOT NULL UNIQUE, role TEXT, pay NUMERIC(6, 2), boss TEXT, "Badge No" BIGINT, hired DATE);
  INSERT INTO staff VALUES ('ann', 'coder', 2.5, NULL, 9223372036854775807, '2020-02-29'), ('Bo', 'clerk', 3, 'ann', 2, NULL),
    ('é''%', 'tester', NULL, 'Bo', 3, NULL), ('Ann', 'pilot', 1, 'ann', 4, NULL)`;

const FILES = {
  "m.ptl": `module m. imports rows.
    trans hire : string x role. hire(Name, Role) <-- insert post(Name, Role).
    trans either : ?string. either(Kind) <-- try insert post("ann", clerk) & Kind = "" catch E then Kind = error_kind(E) & insert post("new", clerk) fi.
    trans slow : string. slow(Name) <-- naf post("rival", _) & insert post(Name, clerk) & write_string("in") & between(1, 60000000, I) & I = 60000000.
    endmodule.`,
  "rows.ptl": `database_body rows using d.
    role := engineer ++ { clerk }. engineer := { coder, tester }.
    rel staff : ?string name x ?role role x ?option(real) pay x ?option(string) boss x ?int badge x ?option(string) hired.
    dbrel staff is staff(name, role, pay, boss, "Badge No", hired).
    urel post : ?string x ?role. dbrel post is staff(name, role).
    rel early : ?string. early(N) <-- post(N, _) & N @< "a".
    rel matching : string x ?string. matching(Pattern, N) <-- post(N, _) & N like Pattern.
    rel peers : ?string x ?string. peers(A, B) <-- staff{name = A, boss = Boss} & staff{name = B, boss = Boss} & A @< B.
    rel above : ?string x ?string. above(A, B) <-- staff{name = B, boss = some(A)}. above(A, C) <-- above(A, B) & above(B, C).
    rel technical : ?string. technical(N) <-- staff{name = N, role = R} & R : engineer.
    rel badges : int x ?int. badges(Top, N) <-- EXEC SQL SELECT count(*) INTO :2 FROM staff WHERE "Badge No" <= :1 END SQL.
    endmodule.`,
};

describe.each(SERVER_NAMES)("on %s", (server) => {
  async function open(options = {}) {
    const database = await SERVERS[server]()(STAFF);
    const program = await closing(library.loadSource(FILES, { databases: { d: database.location }, ...options }));
    const ask = async (text, values) =>
      (await collect(program.query(text, values))).map((answer) => Object.values(answer).join("|")).sort();
    return { ...database, program, ask };
  }

  test("values, text and enumerations mean what they do in the language", async () => {
    const { ask } = await open();
    expect(await ask('staff{name = "ann", pay = P, badge = B, hired = H}')).toEqual([
      "2.5|9223372036854775807|2020-02-29",
    ]);
    expect(await ask("staff{name = N, boss = none} ; staff{name = N, pay = some(3.0)}")).toEqual(["Bo", "ann"]);
    expect(await ask("early(N)")).toEqual(["Ann", "Bo"]);
    expect(await ask('matching("a%", N) ; matching("_\'%", N)')).toEqual(["ann", "é'%"]);
    expect(await ask("peers(A, B)")).toEqual(["Ann|Bo"]);
    expect(await ask('above("ann", N)')).toEqual(["Ann", "Bo", "é'%"]);
    expect(await ask("technical(N)")).toEqual(["ann", "é'%"]);
    expect(await ask("!R & R : engineer & post(N, R)")).toEqual(["coder|ann", "tester|é'%"]);
    expect(await ask("badges(3, N)")).toEqual(["2"]);
    expect(await ask("post(_N, R)", { _N: "'; DROP TABLE staff; --" })).toEqual([]);
    await expect(ask("post(N, R)")).rejects.toThrow(
      /column role of table staff holds "pilot", which is not of type role/,
    );
  });

  test("a transaction goes on after a caught violation, and others' changes are seen", async () => {
    const { ask, sql } = await open();
    expect(await ask("either(Kind)")).toEqual(["constraint"]);
    expect(await sql("SELECT role FROM staff WHERE name = 'new'")).toEqual(["clerk"]);
    expect(await ask('above("Bo", N)')).toEqual(["é'%"]);
    await sql("UPDATE staff SET boss = 'Bo' WHERE name = 'new'");
    expect(await ask('above("Bo", N)')).toEqual(["new", "é'%"]);
  });

  test("queries at the same time take turns", async () => {
    const { ask } = await open();
    const names = Array.from({ length: 12 }, (_, number) => `n${number}`);
    const answers = await Promise.all(
      names.map((Name) => ask('above("Bo", _B) & hire(Name, coder) & post(Name, R)', { Name })),
    );
    expect(answers).toEqual(names.map((name) => [`${name}|coder`]));
  });

  test("a restriction is a part of the SQL, `schema` compiles, and `--into` makes a table once", async () => {
    const { location, sql } = await SERVERS[server]()(STAFF);
    const { protos } = project(FILES);
    const run = (...args) => protos(...args, "--db", `d=${location}`, "--db", `tables=${location}`);
    expect(run("m.ptl", "--explain", "-q", "!R & R : engineer & post(_, R)").stderr).toContain(
      "IN ('coder', 'tester')",
    );
    expect(protos("schema", location, "-o", "tables.ptl")).toEqual({ status: 0, stdout: "", stderr: "" });
    expect(run("tables.ptl", "-q", 'staff{name = "ann", pay = P, badge_no = some(_), hired = H}').stdout).toBe(
      'P = some(2.5), H = some("2020-02-29")\n',
    );
    const into = (goal) => run("m.ptl", "--into", 'd.odd "name"', "-q", goal);
    expect(into("technical(_N) & staff{name = _N, role = Role, pay = Pay} & between(1, 2, _)").stdout).toBe(
      '2 rows stored in d.odd "name"\n',
    );
    expect(await sql('SELECT "Role", "Pay" FROM "odd ""name""" ORDER BY 1')).toEqual(["coder,2.5", "tester,"]);
    expect(into("X = 1")).toMatchObject({ status: 3, stderr: expect.stringContaining("already") });
    expect(into("X = [1]")).toMatchObject({ status: 2, stderr: expect.stringContaining("cannot hold X") });
  });
});

describe.runIf(hasPostgres)("PostgreSQL", () => {
  async function midway(interfere) {
    const database = await SERVERS.PostgreSQL()(STAFF);
    let interfering: unknown;
    const output = () => (interfering = interfere(database));
    const program = await closing(library.loadSource(FILES, { databases: { d: database.location }, output }));
    const error = await collect(program.query('slow("mine")')).catch((thrown) => thrown);
    await interfering;
    expect(await collect(program.query('post("mine", R)'))).toEqual([]);
    return error;
  }

  test("a dropped connection commits nothing, and the next query connects again", async () => {
    const error = await midway(({ sql, schema }) =>
      sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name = '${schema}'`),
    );
    expect(error).toMatchObject({ kind: "database", message: expect.stringContaining("nothing was committed") });
  });

  test("so does a serialisation failure", async () => {
    const rival = "SELECT count(*) FROM staff; INSERT INTO staff (name) VALUES ('rival'); COMMIT";
    const error = await midway(({ sql }) => sql(`COMMIT; BEGIN ISOLATION LEVEL SERIALIZABLE; ${rival}`));
    expect(error).toMatchObject({ kind: "transaction", message: expect.stringContaining("try again") });
  });

  test("a collation that ignores case changes no answer, and nothing is stored other than as it is", async () => {
    const { location } =
      await SERVERS.PostgreSQL()(`CREATE COLLATION loose (provider = icu, locale = 'und-u-ks-level1', deterministic = false);
      ${STAFF.replace("name TEXT NOT NULL UNIQUE", "name VARCHAR(3) COLLATE loose")}`);
    const { protos } = project(FILES);
    const ask = (goal) => protos("m.ptl", "--db", `d=${location}`, "-q", goal);
    expect(ask('post("ann", R) & S issetof N where (above("ann", N) ; matching("A%", N))').stdout).toBe(
      `R = coder, S = "Ann"."Bo"."é'%".nil\n`,
    );
    expect(ask('hire("Carla", clerk)').stderr).toContain('would not store "Carla" as it is');
  });

  test("a time limit stops a statement, and no message shows a password", async () => {
    const { location } = await SERVERS.PostgreSQL()(STAFF);
    const { protos } = project({
      "m.ptl":
        "database_body m using d. rel nap : ?int. nap(N) <-- EXEC SQL SELECT 1 INTO :1 FROM pg_sleep(60) END SQL. endmodule.",
    });
    expect(protos("m.ptl", "--db", `d=${location}`, "--timeout", "0.5", "-q", "nap(N)").stderr).toContain("time limit");
    const wrong = location.replace(/:[^:@]*@/, ":se@cret@");
    const runs = [
      protos("m.ptl", "--db", `d=${wrong}`, "-q", "nap(N)"),
      protos("schema", wrong),
      protos("m.ptl", "--db", wrong),
    ];
    expect(runs.map(({ stderr }) => /password authentication failed|NAME=TARGET/.test(stderr))).toEqual([
      true,
      true,
      true,
    ]);
    expect(JSON.stringify(runs)).not.toContain("cret");
  });
});
