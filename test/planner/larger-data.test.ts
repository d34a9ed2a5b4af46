/**
 * Reading by columns, bit matrices, sieves, sorted indexes and slices start at sizes that the random rules never reach.
 * Here thousands of rows are checked against SQLite's own answers, under plans by cost and by chance.
 */
import fc from "fast-check";
import { expect, test } from "vitest";
import { randomNumbers } from "../../vm/database/drivers/sample.ts";
import { propertySettings } from "../support/compiling.ts";
import { insertion, rulesOver } from "./support.ts";

const RULES = `
  rel e : ?node x ?node.  dbrel e is e(a, b).
  rel f : ?node x ?node.  dbrel f is f(a, b).
  rel reading : ?int x ?node x ?int.  dbrel reading is reading(id, node, value).
  rel reach : ?node x ?node.
    reach(A, B) <-- e(A, B).
    reach(A, C) <-- e(A, B) & reach(B, C).
  rel mixed : ?node x ?node.
    mixed(A, B) <-- e(A, B).
    mixed(A, D) <-- mixed(A, B) & mixed(B, C) & e(C, D).
  rel level : ?node x ?node.
    level(A, B) <-- f(P, A) & f(P, B).
    level(A, B) <-- f(P, A) & level(P, Q) & f(Q, B).
  rel triangle : ?node x ?node x ?node.  triangle(A, B, C) <-- e(A, B) & f(B, C) & e(A, C).
  rel ends : ?node x ?node.  ends(A, D) <-- e(A, B) & f(B, C) & e(C, D).
  rel lonely : ?node.  lonely(A) <-- reading(_, A, _) & naf reach(A, A) & f(A, _).
  rel near : ?int x ?int.  near(I, J) <-- reading(I, _, V) & reading(J, _, W) & W > V & W < V + 3.
  rel below : ?int x ?int.  below(I, M) <-- reading(I, N, V) & M ismaxof W where (reading(_, N, W) & W < V).
  rel totals : ?node x ?int.  totals(N, T) <-- reading(_, N, _) & T issumof V where reading(_, N, V).
  rel leads_on : ?node.  leads_on(N) <-- reach(N, _).
  rel best : ?int x ?int.  best(I, V) <-- ordered (reading(I, N, V) & leads_on(N)) by (V desc, I) limit 400 offset 7.`;

const WITH = `WITH RECURSIVE
  reach(a, b) AS (SELECT a, b FROM e UNION SELECT reach.a, e.b FROM reach JOIN e ON e.a = reach.b),
  mixed(a, b) AS (SELECT a, b FROM e UNION SELECT m.a, y.b FROM mixed m JOIN e x ON x.a = m.b JOIN e y ON y.a = x.b),
  level(a, b) AS (SELECT x.b, y.b FROM f x JOIN f y USING (a)
    UNION SELECT x.b, y.b FROM level JOIN f x ON x.a = level.a JOIN f y ON y.a = level.b)`;

const questionsAbout = (node: string, literal: string) => ({
  "reach(A, B)": "SELECT * FROM reach",
  [`reach(${node}, B)`]: `SELECT b FROM reach WHERE a = ${literal}`,
  [`reach(A, ${node})`]: `SELECT a FROM reach WHERE b = ${literal}`,
  [`mixed(${node}, B)`]: `SELECT b FROM mixed WHERE a = ${literal}`,
  "mixed(A, B)": "SELECT * FROM mixed",
  [`level(A, ${node})`]: `SELECT a FROM level WHERE b = ${literal}`,
  "level(A, B)": "SELECT * FROM level",
  "triangle(A, B, C)":
    "SELECT DISTINCT x.a, x.b, y.b FROM e x JOIN f y ON y.a = x.b JOIN e z ON z.a = x.a AND z.b = y.b",
  "ends(A, B)": "SELECT DISTINCT x.a, z.b FROM e x JOIN f y ON y.a = x.b JOIN e z ON z.a = y.b",
  "lonely(A)": "SELECT node FROM reading INTERSECT SELECT a FROM f EXCEPT SELECT a FROM reach WHERE a = b",
  "near(I, J)": "SELECT x.id, y.id FROM reading x JOIN reading y ON y.value > x.value AND y.value < x.value + 3",
  "below(I, M)":
    "SELECT x.id, max(y.value) FROM reading x JOIN reading y ON y.node = x.node AND y.value < x.value GROUP BY 1",
  "totals(N, T)": "SELECT node, sum(value) FROM reading GROUP BY 1",
  "best(I, V)": "SELECT id, value FROM reading WHERE node IN (SELECT a FROM e) ORDER BY 2 DESC, 1 LIMIT 400 OFFSET 7",
});

/** How a node's number is stored: so that ids are dense, spread out, or from the dictionary. */
const NODES = {
  dense: { type: "int", write: (n) => `${n}` },
  spread: { type: "int", write: (n) => `${(n % 2 ? -n : n) * 7_000_003}` },
  wide: { type: "int", write: (n) => `${2 ** 40 + n}` },
  named: { type: "string", write: (n) => `'n${n}'` },
};

test.each(Object.keys(NODES))("rules over %s nodes agree with SQL, also after a write", async (kind) => {
  const { type, write } = NODES[kind];
  const planSeeds = fc.option(fc.nat(), { nil: undefined, freq: 2 });
  const property = fc.asyncProperty(fc.nat(), planSeeds, fc.boolean(), async (seed, planSeed, isIndexed) => {
    const random = randomNumbers(seed);
    const node = () => write(Math.floor(130 * random() ** 2));
    const pairs = (count) => Array.from({ length: count }, () => [node(), node()]);
    const readings = Array.from({ length: 2500 }, (_, id) => [id, node(), Math.floor(9000 * random())]);
    const column = type === "int" ? "INTEGER" : "TEXT";
    const { ask, select, db } = rulesOver(
      `CREATE TABLE e (a ${column}, b ${column}); CREATE TABLE f (a ${column}, b ${column});
       CREATE TABLE reading (id INTEGER PRIMARY KEY, node ${column}, value INTEGER); CREATE INDEX by_value ON reading (value);
       ${isIndexed ? "CREATE INDEX ea ON e (a); CREATE INDEX fb ON f (b); CREATE INDEX rn ON reading (node);" : ""}
       ${insertion("e", pairs(330))} ${insertion("f", pairs(260))} ${insertion("reading", readings)}`,
      RULES.replaceAll("?node", `?${type}`),
      { planSeed },
    );
    for (const change of ["", insertion("e", pairs(5))]) {
      db.exec(change);
      const literal = write(1);
      for (const [query, sql] of Object.entries(questionsAbout(literal.replaceAll("'", '"'), literal))) {
        expect(await ask(query), query).toEqual(select(`${WITH} ${sql}`));
      }
    }
  });
  await fc.assert(property, propertySettings(2));
});

test.each([
  ["int", "NULL"],
  ["int", "2.5"],
  ["int", "7.0"],
  ["int", "'7'"],
  ["int", "x'00'"],
  ["int", "x'1337'"],
  ["string", "7"],
  ["string", "x'1778'"],
  ["string", "CAST(x'ff' AS TEXT)"],
  ["real", "9007199254740993"],
  ["real", "9e999"],
])("among thousands of values of type %s, %s is an error only where it reaches an answer", async (type, odd) => {
  const value = { int: "i", string: "'v' || i", real: "i / 7.0" }[type];
  const { ask } = rulesOver(
    `CREATE TABLE t (id INTEGER PRIMARY KEY, v); CREATE TABLE k (id INTEGER);
     INSERT INTO t WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n LIMIT 3000) SELECT i, ${value} FROM n;
     UPDATE t SET v = ${odd} WHERE id = 2500`,
    `rel t : ?int x ?${type}. dbrel t is t(id, v).
     rel some_of : ?int x ?${type}. some_of(I, V) <-- between(2490, 2530, J) & I = J + 0 & t(I, V).`,
  );
  expect(await ask("some_of(I, V)")).toContain("error: database");
  expect(await ask("t(I, V)")).toContain("error: database");
});

test("values that JSON could change are read exactly by columns", async () => {
  const reals = fc.sample(fc.double({ noNaN: true, noDefaultInfinity: true, min: -1e15, max: 1e15 }), {
    numRuns: 3000,
    seed: 1,
  });
  const texts = fc.sample(fc.string({ unit: "binary" }), { numRuns: 3000, seed: 1 });
  const { ask, db } = rulesOver(
    "CREATE TABLE t (id INTEGER PRIMARY KEY, r REAL, s TEXT UNIQUE, n INTEGER)",
    `rel t : ?int x ?real x ?string x ?int. dbrel t is t(id, r, s, n).
     rel again : ?int. again(J) <-- t(I, _, S, _) & I < 100 & t(J, _, S ++ "", _).`,
  );
  const rows = reals.map((real, id) => [id, real + 0, `${texts[id]}${id}`, id === 2900 ? 2n ** 62n + 1n : BigInt(id)]);
  const insert = db.prepare("INSERT INTO t VALUES (?, ?, ?, ?)");
  db.transaction(() => rows.map((row) => insert.run(row)))();
  expect(await ask("again(J)")).toHaveLength(100);
  expect(await ask("t(I, R, S, N)")).toEqual(rows.map(String).sort());
});

test("rows with NULL in a primary key, which SQLite allows, count once", async () => {
  const { ask } = rulesOver(
    "CREATE TABLE t (code TEXT PRIMARY KEY, n INTEGER NOT NULL); INSERT INTO t VALUES (NULL, 1), (NULL, 1), ('a', 1)",
    "rel t : ?option(string) x ?int. dbrel t is t(code, n). rel size : ?int. size(N) <-- N iscountof C where t(C, _).",
  );
  expect(await ask("size(N)")).toEqual(["2"]);
  expect(await ask("t(C, N)")).toEqual([",1", "a,1"]);
});

test("values of the wrong type count apart, even if a message shows them alike", async () => {
  const { ask } = rulesOver(
    `CREATE TABLE t (v); INSERT INTO t VALUES (x'01'), (x'02'), (x'02'), ('${"a".repeat(99)}b'), ('${"a".repeat(99)}c')`,
    "rel t : ?int. dbrel t is t(v). rel size : ?int. size(N) <-- N iscountof V where t(V).",
  );
  expect(await ask("size(N)")).toEqual(["4"]);
});
