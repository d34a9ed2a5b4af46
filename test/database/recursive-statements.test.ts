/** Linear recursion as one `WITH RECURSIVE` statement. */
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { linearProgramsFor } from "./linear-rules.ts";
import { naiveFixpoint, showRow } from "./naive-fixpoint.ts";

/** `method` tells from the plans so far whether a statement was tried, and whether a recursion has run in memory. */
function open(location, text, planSeed?) {
  const plans = [];
  const databases = { locate: () => location, planSeed, explain: (plan) => plans.push(plan) };
  const program = load({ "m.ptl": text }, "interpreter", { databases });
  const close = () => program.runtime.databases.close();
  const method = () =>
    [/WITH RECURSIVE/.test(plans.join()) && "statement", /(recursion|values) in memory/.test(plans.join()) && "memory"]
      .filter(Boolean)
      .join(", then ");
  return { ...program, close, method, plans };
}

describe.each(SERVER_NAMES)("on %s", (server) => {
  test("random linear programs agree with a naive fixpoint", { timeout: 3_600_000 }, async () => {
    const newDatabase = SERVERS[server]();
    const settings = propertySettings(server === "SQLite" ? 100 : 40);
    let [statements, answers] = [0, 0];
    const property = fc.asyncProperty(linearProgramsFor(server), fc.nat(), async (program, planSeed) => {
      const model = naiveFixpoint(program);
      const { location, drop } = await newDatabase(program.schema);
      const { askJson, close, plans } = open(location, program.text, planSeed);
      try {
        for (const { name, given, text } of program.questions) {
          const rows = model[name].filter((row) =>
            given.every((value, at) => value === undefined || value === row[at]),
          );
          const before = plans.length;
          const found = (await askJson(text)).map((each) => (each.length ? each : showRow([each.X, each.Y])));
          if (rows.flat().includes(Number.NaN)) expect(found.at(-1), text).toBe("error: database");
          else expect(found.sort(), text).toEqual(rows.map(showRow).sort());
          if (plans.length !== before + 1 || !plans[before].includes("WITH RECURSIVE")) continue;
          statements++;
          answers += found.length;
        }
      } finally {
        await close();
        await drop();
      }
    });
    await fc.assert(property, settings);
    expect(statements).toBeGreaterThan(settings.numRuns / 4);
    expect(answers).toBeGreaterThan(statements / 2);
  });

  /** Unit N lies in unit N / 2. Each tenth is sealed, and the topmost has NULL for its parent. */
  const UNITS = `CREATE TABLE unit (id INTEGER PRIMARY KEY, parent INTEGER, name TEXT UNIQUE, grade TEXT);
    INSERT INTO unit WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
      SELECT i, nullif(i / 2, 0), 'u' || i, CASE WHEN i % 10 = 0 THEN 'sealed' ELSE 'open' END FROM n;
    CREATE INDEX unit_by_parent ON unit (parent); CREATE TABLE plain AS SELECT id, parent FROM unit WHERE id > 1; ANALYZE unit`;
  const RULES = `database_body m using d.
    grade := { open, guarded, sealed }.
    rel unit : ?int x ?option(int) x ?string x ?grade.   dbrel unit is unit(id, parent, name, grade).
    rel parent : ?int x ?int.   dbrel parent is unit(id, parent).
    rel plain : ?int x ?int.   dbrel plain is plain(id, parent).
    rel passable : ?grade.   passable(open). passable(guarded).
    rel within : ?int x ?int.
      within(A, B) <-- unit(A, some(B), _, G) & passable(G).
      within(A, C) <-- unit(A, some(B), _, G) & passable(G) & within(B, C).
    rel named_within : ?string x ?string.
      named_within(Inner, Outer) <-- unit(A, _, Inner, _) & within(A, B) & unit(B, _, Outer, _).
    rel above : ?int x ?int.
      above(A, B) <-- parent(A, B).
      above(A, C) <-- above(A, B) & parent(B, C).
    rel named_above : int x ?string.
      named_above(A, Name) <-- above(A, B) & unit(B, _, Name, _).
    rel unindexed : ?int x ?int.
      unindexed(A, B) <-- plain(A, B).
      unindexed(A, C) <-- unindexed(A, B) & plain(B, C).
    rel cousin : ?int x ?int.
      cousin(A, B) <-- parent(A, P) & parent(B, P).
      cousin(A, B) <-- parent(A, P) & cousin(P, Q) & parent(B, Q).
    endmodule.`;

  test("it is used for few keys and with indexes, and leaves misfits to the rules", async () => {
    const { location } = await SERVERS[server]()(UNITS);
    for (const [question, answers, method] of [
      ['named_within("u41", N)', ['N = "u20"'], "statement"],
      ['named_within("u13", N)', ['N = "u1"', 'N = "u3"', 'N = "u6"'], "statement"],
      ['named_within("u4999", "u2")', [""], "statement"],
      ['named_within("u4999", "u3")', [], "statement"],
      ["within(A, 1251)", ["A = 2502", "A = 2503"], "statement"],
      ["named_above(5, N)", ['N = "u1"', 'N = "u2"'], "statement, then memory"],
      ["N iscountof B where above(5, B)", ["error: database"], "statement, then memory"],
      ["unindexed(5, B)", ["B = 1", "B = 2"], "memory"],
      ["N iscountof B where cousin(5, B)", ["N = 4"], "memory"],
      ["N iscountof A where (within(A, B) & B < A)", [expect.stringMatching(/^N = \d{5}$/)], "memory"],
    ]) {
      const program = open(location, RULES);
      onTestFinished(program.close);
      expect([question, (await program.ask(question)).sort(), program.method()]).toEqual([question, answers, method]);
    }
  });

  test("a statement that grows too large gives up", async () => {
    const { location } = await SERVERS[server]()(`CREATE TABLE ring (a INTEGER PRIMARY KEY, b INTEGER);
      INSERT INTO ring WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 9999) SELECT i, i - i % 300 + (i + 1) % 300 FROM n`);
    const rules = `database_body m using d. rel ring : ?int x ?int. dbrel ring is ring(a, b).
      rel pair : int x ?int x ?int. pair(S, S, S) <-- ring(S, _).
        pair(S, X, Y) <-- pair(S, A, Y) & ring(A, X). pair(S, X, Y) <-- pair(S, X, B) & ring(B, Y).
      rel apart : int x int. apart(S, T) <-- pair(S, X, Y) & X > T & Y > T. endmodule.`;
    for (const [question, answers] of [
      ["N iscountof X where pair(0, X, _)", ["N = 90000"]],
      ["apart(0, 298)", [""]],
    ]) {
      const program = open(location, rules);
      onTestFinished(program.close);
      expect([await program.ask(question), program.method()]).toEqual([answers, "statement, then memory"]);
    }
  });

  /** A declared type, the value for the number `i` in it, how a rule reads that, and the numbers 40, 20 and 10. */
  const TYPES = {
    SQLite: [
      ["INTEGER", "i", "timestamp in seconds", [40, 20, 10].map((i) => `"1970-01-01T00:00:${i}Z"`)],
      ["TEXT COLLATE NOCASE", "CASE i WHEN 41 THEN 'K40' ELSE 'k' || i END", "string", ['"k40"', '"k20"', '"k10"']],
    ],
    PostgreSQL: [
      ["uuid", "lpad(i::text, 32, '0')", "string", [40, 20, 10].map((i) => `"00000000-0000-0000-0000-0000000000${i}"`)],
      ["char(9)", "'k' || i", "string", ['"k40"', '"k20"', '"k10"']],
      ["date", "date '2000-12-31' + i", "date", ['"2001-02-09"', '"2001-01-20"', '"2001-01-10"']],
      ["timestamptz", "to_timestamp(i)", "timestamp", [40, 20, 10].map((i) => `"1970-01-01T00:00:${i}Z"`)],
      ["numeric(9, 2)", "i / 100.0", "int scale 2", ["40", "20", "10"]],
      ["float4", "i + 0.1", "real", ["40.1", "20.1", "10.1"]],
    ],
  };

  test.each(TYPES[server])("it follows keys of type %s", async (type, value, declared, [first, ...rest]) => {
    const stored = (number) => `(SELECT CAST(${value} AS ${type.split(" COLLATE")[0]}) FROM (SELECT ${number} AS i) v)`;
    const { location } = await SERVERS[server]()(`CREATE TABLE half (a ${type}, b ${type});
      INSERT INTO half WITH RECURSIVE n(k) AS (SELECT 20 UNION ALL SELECT k + 1 FROM n WHERE k < 9000) SELECT ${stored("k")}, ${stored("k / 2")} FROM n;
      CREATE INDEX half_by_a ON half (a)`);
    const [, sort, reading] = /(\w+)(.*)/.exec(declared);
    const program = open(
      location,
      `database_body m using d. rel half : ?${sort} x ?${sort}. dbrel half is half(a${reading}, b${reading}).
      rel less : ?${sort} x ?${sort}. less(A, B) <-- half(A, B). less(A, C) <-- half(A, B) & less(B, C). endmodule.`,
    );
    onTestFinished(program.close);
    expect((await program.ask(`less(${first}, B)`)).sort()).toEqual(rest.map((each) => `B = ${each}`).sort());
    expect(program.method()).toBe("statement");
  });
});
