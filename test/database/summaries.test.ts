/** Pages and totals give the same answers whether the database computes them or not. */
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { hasPostgres, SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { overSqlite } from "../support/sqlite.ts";
import { casesFor } from "./random-questions.ts";

const shownValue = (name, value) => (name === "At" || name === "Time" ? Date.parse(value) : value);
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

test.each(SERVER_NAMES)(
  "random pages and totals agree with plain JavaScript under random plans, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const settings = propertySettings(server === "SQLite" ? 40 : 20);
    let plans = "";
    const property = fc.asyncProperty(casesFor(server), fc.nat(), async ({ schema, text, calls }, planSeed) => {
      const { location, drop } = await newDatabase(schema);
      const explain = (lines) => {
        plans += lines;
      };
      const databases = { locate: () => location, planSeed, explain };
      const { runtime, askJson } = load({ "m.ptl": text }, "interpreter", { databases });
      try {
        for (const call of calls) {
          const found = await askJson(call.text);
          const rowOf = (answer) => call.shown.map((name) => shownValue(name, answer[name]));
          if (!call.answers) expect(found.at(-1), call.text).toBe("error: database");
          else
            expect(sorted(found.map((each) => (each.length ? each : rowOf(each)))), call.text).toEqual(
              sorted(call.answers),
            );
        }
      } finally {
        await runtime.databases.close();
        await drop();
      }
    });
    await fc.assert(property, settings);
    for (const clause of ["ORDER BY", "GROUP BY", "count(*) AS copies"])
      expect(plans.split(clause).length, clause).toBeGreaterThan(2);
  },
);

const ORDERS = 3000;
const numbers = (server) =>
  server === "SQLite"
    ? `(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${ORDERS}) SELECT i FROM n)`
    : `generate_series(1, ${ORDERS}) i`;
/** The server's own zone must make no difference. */
const inTokyo = (location) => location.replace("options=", "options=-cTimeZone%3DAsia/Tokyo%20");
const SHOP = `database_body m using shopDB.
  imports time.
  size := { small, medium, large }.
  rel order : ?int x ?int x ?size x ?int x ?timestamp. dbrel order is orders(id, who, size, amount scale 2, placed).
  rel unkeyed : ?int x ?int. dbrel unkeyed is orders(who, units).
  rel units : ?int x ?int. dbrel units is orders(id, units).
  rel after : int x ?int. after(Last, Id) <-- ordered (order(Id, _, _, _, _) & Id > Last) by Id limit 2 offset 1.
  rel largest : ?int. largest(Id) <-- ordered order(Id, _, S, _, _) by (S desc) limit 2.
  rel latest : ?int. latest(Id) <-- ordered order(Id, _, _, _, At) by (At desc) limit 2.
  rel previous : int x ?int. previous(Id, P) <-- P ismaxof Other where (order(Other, _, _, _, _) & Other < Id).
  rel revenue : ?int x ?int. revenue(M, T) <-- T issumof A by M where (order(_, _, _, A, At) & M = month(date_at(At))).
  rel sold : ?int. sold(T) <-- T issumof N where unkeyed(_, N).
  rel stock : ?int. stock(T) <-- T issumof N where units(_, N).
  rel mean : ?real. mean(T) <-- T isavgof N where units(_, N).
  rel loyal : ?int. loyal(W) <-- order(_, W, small, _, _) & order(_, W, medium, _, _) & order(_, W, large, _, _).
endmodule.`;

/** Odd orders are of January in UTC, and even ones of February. */
async function shop(server, change = "") {
  const { location, drop } = await SERVERS[server]()(`
    CREATE TABLE orders (id INTEGER PRIMARY KEY, who INTEGER, size TEXT, amount NUMERIC(9, 2), units BIGINT,
      placed ${server === "SQLite" ? "TEXT" : "TIMESTAMPTZ"});
    CREATE INDEX by_who ON orders (who); CREATE INDEX by_time ON orders (placed);
    INSERT INTO orders SELECT i, i % 5, CASE i % 3 WHEN 0 THEN 'large' WHEN 1 THEN 'small' ELSE 'medium' END, 0.1, 1,
      '2025-01-31T23:30:00Z' FROM ${numbers(server)};
    UPDATE orders SET placed = '2025-02-01T00:30:00Z' WHERE id % 2 = 0; ${change}; ANALYZE orders`);
  const seen = { plans: [], warnings: [] };
  const databases = {
    locate: () => inTokyo(location),
    explain: (text) => seen.plans.push(text),
  };
  const warn = (text) => seen.warnings.push(text);
  const { runtime, ask } = load({ "m.ptl": SHOP }, "interpreter", { databases, warn });
  onTestFinished(async () => {
    await runtime.databases.close();
    await drop();
  });
  /** The answers, and the statements that have been used for the first time. */
  const explained = async (text) => ({
    answers: await ask(text),
    sql: seen.plans.splice(0).flatMap((plan) => plan.match(/SELECT.*/g) ?? []),
  });
  return { ask, explained, warnings: seen.warnings };
}

describe.each(SERVER_NAMES)("on %s", (server) => {
  test("the database is asked for pages, extremes and groups, and never for all rows", async () => {
    const { explained, warnings } = await shop(server);
    const cases = [
      ["after(40, Id)", ["Id = 42", "Id = 43"], /ORDER BY t0."id" LIMIT/],
      ["largest(Id)", ["Id = 3", "Id = 6"], /ORDER BY CASE .* LIMIT/],
      ["latest(Id)", ["Id = 2", "Id = 4"], /ORDER BY .* LIMIT/],
      ["previous(40, P)", ["P = 39"], /ORDER BY t0."id" DESC LIMIT 1/],
      ["revenue(M, T)", ["M = 1, T = 15000", "M = 2, T = 15000"], /GROUP BY/],
      ["stock(T)", ["T = 3000"], /sum\(/],
    ];
    for (const [goal, answers, clause] of cases) {
      const found = await explained(goal);
      expect(found.answers.sort(), goal).toEqual(answers);
      expect(found.sql.length, goal).toBeGreaterThan(0);
      for (const sql of found.sql) expect(sql, goal).toMatch(clause);
    }
    expect(warnings).toEqual([]);
  });

  test("equal rows count once, with a warning only if there are any", async () => {
    const repeating = await shop(server);
    expect(await repeating.ask("sold(T)")).toEqual(["T = 5"]);
    expect(repeating.warnings).toEqual([expect.stringContaining("add its key id")]);
    const different = await shop(server, "UPDATE orders SET units = id");
    expect(await different.ask("sold(T)")).toEqual([`T = ${(ORDERS * (ORDERS + 1)) / 2}`]);
    expect(different.warnings).toEqual([]);
  });

  test("a sum beyond 64 bits is an arithmetic error, but has a mean", async () => {
    const { ask } = await shop(server, `UPDATE orders SET units = ${2n ** 62n}`);
    expect(await ask("stock(T)")).toEqual(["error: arithmetic"]);
    expect(await ask(`mean(_M) & _M = ${2n ** 62n}.0`)).toHaveLength(1);
  });

  test("a misfit spoils its own group only, and a page that does not reach it stands", async () => {
    const { ask } = await shop(server, "UPDATE orders SET amount = NULL, size = 'huge' WHERE id = 1");
    expect(await ask("revenue(2, T)")).toEqual(["T = 15000"]);
    expect(await ask("revenue(1, T)")).toEqual(["error: database"]);
    expect(await ask("largest(Id)")).toEqual(["Id = 3", "Id = 6"]);
  });

  test("a call that binds nothing for later goals is a semi-join", async () => {
    const { explained } = await shop(server);
    const { answers, sql } = await explained("loyal(3)");
    expect(answers).toHaveLength(1);
    expect(sql).toEqual([expect.stringMatching(/^SELECT 1 WHERE EXISTS .* AND EXISTS .* AND EXISTS /)]);
  });
});

test.each(["UTF-8", "UTF-16le"])("groups and pages of strings are exact in an SQLite file in %s", async (encoding) => {
  const { ask } = await overSqlite({
    schema: `PRAGMA encoding = '${encoding}'; CREATE TABLE tag (id INTEGER PRIMARY KEY, name TEXT);
      INSERT INTO tag SELECT i, char(CASE i % 3 WHEN 0 THEN 0x1F600 WHEN 1 THEN 0xFFFD ELSE 97 END) FROM ${numbers("SQLite")}`,
    body: `rel tag : ?int x ?string. dbrel tag is tag(id, name).
      rel first : ?string x ?int. first(Name, N) <-- N isminof Id by Name where tag(Id, Name).
      rel uses : ?string x ?int. uses(Name, N) <-- N iscountof Id by Name where tag(Id, Name).
      rel last : ?string. last(Name) <-- ordered tag(_, Name) by (Name desc) limit 1.`,
  });
  expect(ask("last(Name)")).toEqual([{ Name: "\u{1F600}" }]);
  const byName = (goal) => Object.fromEntries(ask(goal).map(({ Name, N }) => [Name, N]));
  expect(byName("first(Name, N)")).toEqual({ "\uFFFD": 1, a: 2, "\u{1F600}": 3 });
  expect(byName("uses(Name, N)")).toEqual({ "\uFFFD": 1000, a: 1000, "\u{1F600}": 1000 });
});

test.runIf(hasPostgres)(
  "PostgreSQL groups and orders its own types by their texts, whatever its settings",
  async () => {
    const columns = {
      "timestamptz '2025-01-01 00:00+00' + i % 2 * interval '1 day'": "2025-01-02 00:00:00+00",
      "(i % 2 * 7 || '0000000-0000-0000-0000-000000000000')::uuid": "70000000-0000-0000-0000-000000000000",
      "(CASE i % 2 WHEN 0 THEN 'calm' ELSE 'wild' END)::mood": "wild",
      "(CASE i % 2 WHEN 0 THEN '1.0' ELSE '1.00' END)::jsonb": "1.00",
      "ARRAY[10 - i % 2]": "{9}",
    };
    const { location, drop } = await SERVERS.PostgreSQL()(`CREATE TYPE mood AS ENUM ('wild', 'calm');
    CREATE TABLE log AS SELECT i, ${Object.keys(columns).map((sql, at) => `${sql} AS c${at}`)} FROM ${numbers("PostgreSQL")};
    ANALYZE log`);
    const rules = Object.keys(columns).map(
      (_, at) => `rel log${at} : ?int x ?string. dbrel log${at} is log(i, c${at}).
      rel count${at} : ?string x ?int. count${at}(V, N) <-- N iscountof I by V where log${at}(I, V).
      rel last${at} : ?string. last${at}(V) <-- ordered log${at}(_, V) by (V desc) limit 1.`,
    );
    let plans = "";
    const explain = (text) => {
      plans += text;
    };
    const files = { "m.ptl": `database_body m using logDB. ${rules.join("\n")} endmodule.` };
    const { runtime, ask } = load(files, "interpreter", { databases: { locate: () => inTokyo(location), explain } });
    onTestFinished(() => runtime.databases.close().then(drop));
    for (const [at, last] of Object.values(columns).entries()) {
      expect(await ask(`last${at}(V)`)).toEqual([`V = "${last}"`]);
      expect(await ask(`count${at}(V, N)`)).toContain(`V = "${last}", N = ${ORDERS / 2}`);
    }
    expect(plans.match(/one SQL statement\n.*(ORDER|GROUP) BY/g)).toHaveLength(2 * rules.length);
  },
);
