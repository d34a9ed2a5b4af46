/** What the planner chooses, as `--explain` shows it, and what must hold whatever it chooses. */
import { describe, expect, test } from "vitest";
import { project } from "../support/project.ts";
import { rulesOver } from "./support.ts";

const numbers = (count) =>
  `(WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n LIMIT ${count}) SELECT i FROM n)`;

const SCHEMA = `
  CREATE TABLE visit (id INTEGER PRIMARY KEY, guest INTEGER NOT NULL, room INTEGER NOT NULL, nights INTEGER NOT NULL);
  INSERT INTO visit SELECT i, i % 4000, i % 3001, 1 + i % 5 FROM ${numbers(20_000)};
  CREATE INDEX by_guest ON visit (guest); CREATE INDEX by_room ON visit (room);
  CREATE TABLE suite (room INTEGER PRIMARY KEY); INSERT INTO suite VALUES (7), (8);
  CREATE TABLE door (a INTEGER, b INTEGER); INSERT INTO door SELECT i, i + 1 FROM ${numbers(20_000)}; CREATE INDEX by_a ON door (a)`;
const TABLES = `
  rel visit : ?int x ?int x ?int x ?int. dbrel visit is visit(id, guest, room, nights).
  rel suite : ?int. dbrel suite is suite(room).
  rel door : ?int x ?int. dbrel door is door(a, b).
`;

const countsIn = (text) =>
  [...text.matchAll(/found ([\d,]+) in/g)].map(([, count]) => Number(count.replaceAll(",", "")));

/** The answers, and what `--explain --stats` says. */
async function explained(rules, query) {
  let text = "";
  const explain = (part) => {
    text += part;
  };
  const { ask, close } = rulesOver(SCHEMA, TABLES + rules, { explain, measures: true });
  const answers = await ask(query);
  await close();
  return { answers, text, mostRows: Math.max(...countsIn(text)) };
}

describe("few rows are touched", () => {
  test.each([
    ["where the selective goal is written last", "r(G) <-- visit(_, G, R, N) & N * 2 > 0 & suite(R).", "r(G)", 14],
    [
      "where a callee is a product",
      "r(A) <-- two(A, B) & B = A + 1. rel two : ?int x ?int. two(A, B) <-- suite(A) & visit(B, _, _, _).",
      "r(A)",
      2,
    ],
    [
      "where a variable is repeated",
      "r(A) <-- two(A, A) & suite(A). rel two : ?int x ?int. two(A, B) <-- door(A, _) & door(B, _).",
      "r(A)",
      2,
    ],
    [
      "where goals are independent of the rest",
      "r(A) <-- suite(A) & A + 0 > 0 & visit(_, _, R, _) & suite(R).",
      "r(A)",
      2,
    ],
    [
      "by a ground question that has an early proof",
      "r(7) <-- way(1, 7). r(8) <-- way(1, 8). rel way : ?int x ?int. way(A, B) <-- door(A, B). way(A, C) <-- way(A, B) & door(B, C).",
      "r(A)",
      2,
    ],
    [
      "by a recursion from a given value",
      "r(B) <-- way(19990, B). rel way : ?int x ?int. way(A, B) <-- door(A, B). way(A, C) <-- door(A, B) & way(B, C).",
      "r(A)",
      11,
    ],
    ["where `between` is wider than a table", "r(A) <-- between(1, 1000000000, A) & suite(A).", "r(A)", 2],
  ])("%s", async (_, rules, query, count) => {
    const { answers, mostRows, text } = await explained(`rel r : ?int. ${rules}`, query);
    expect(answers).toHaveLength(count);
    expect(mostRows, text).toBeLessThan(50);
  });
});

test("unused variables multiply no rows", async () => {
  const rules =
    "rel r : ?int. r(N) <-- visit(_, _, _, N) & visit(_, G, _, N) & visit(_, _, R, N) & G + 0 > 9 & R + 0 > 9.";
  const { answers, mostRows, text } = await explained(rules, "r(N)");
  expect(answers).toEqual(["1", "2", "3", "4", "5"]);
  expect(mostRows, text).toBeLessThanOrEqual(20_000);
});

test("a plan shows estimates and measurements, and advises only an index that is missing", async () => {
  const rules = "rel r : ?int x ?int. r(B, A + 0) <-- door(A, B).";
  const { text } = await explained(rules, "r(5, A) & door(3, _)");
  expect(text).toMatch(/door\(A, B\), by B {2}% about 1 row; found 1 in \d+\.\d ms/);
  expect(text.match(/missing index.*/g)).toEqual(['missing index: CREATE INDEX "door_by_b" ON "door" ("b")']);
});

test("an error that another goal rules out is not raised, whichever goal is cheaper", async () => {
  const rules = `rel share : ?int x ?int. share(R, 100 // (R - 7)) <-- suite(R).
    rel r : ?int x ?int. r(G, S) <-- visit(_, G, R, _) & R > 7 & G < 9 & share(R + 0, S).
    rel s : int x ?int. s(N, I) <-- visit(I, N, _, Nights) & Nights > 10 // (N - 5000).
    rel t : ?int. t(S) <-- door(R, B) & B > 8 & share(R, S).`;
  const { ask } = rulesOver(SCHEMA, TABLES + rules);
  expect(await ask("t(S)")).toEqual(["100"]);
  expect(await ask("r(G, S)")).toEqual(["8,100"]);
  expect(await ask("s(5000, I)")).toEqual([]);
  expect(await ask("share(R, S)")).toEqual(["error: arithmetic"]);
});

test("a table that was empty when it was first read is planned for its later size", async () => {
  let text = "";
  const { ask, db } = rulesOver(
    `${SCHEMA}; CREATE TABLE late (room INTEGER PRIMARY KEY)`,
    `${TABLES} rel late : ?int. dbrel late is late(room). rel r : ?int. r(R + 0) <-- late(R) & suite(R).`,
    { explain: (part) => (text = part.includes("SELECT") ? part : text) },
  );
  expect(await ask("r(R)")).toEqual([]);
  expect(text).toMatch(/"late" t0 CROSS JOIN main."suite"/);
  db.exec(`INSERT INTO late SELECT i FROM ${numbers(5000)}`);
  expect(await ask("r(R)")).toEqual(["7", "8"]);
  expect(text).toMatch(/"suite" t0 CROSS JOIN main."late"/);
});

test("a statement starts at the rows that a test narrows, though memory would hash those", async () => {
  let text = "";
  const { ask, select } = rulesOver(
    `CREATE TABLE shift (id INTEGER PRIMARY KEY, ward INTEGER NOT NULL, day INTEGER NOT NULL);
     CREATE INDEX by_ward ON shift (ward); CREATE INDEX by_day ON shift (day);
     INSERT INTO shift SELECT i, (i * 31 % 9973) * (i * 31 % 9973) / 100000, i * 7 % 2000 FROM ${numbers(50_000)}; ANALYZE`,
    `rel shift : ?int x ?int x ?int. dbrel shift is shift(id, ward, day).
     rel r : ?int x ?int. r(A, B) <-- shift(A, W, Day) & Day >= 1950 & shift(B, W, Later) & Later > Day & Later < Day + 10.`,
    { explain: (part) => (text = part.includes("CROSS JOIN") ? part : text) },
  );
  expect(await ask("r(A, B)")).toEqual(
    select(`SELECT a.id, b.id FROM shift a JOIN shift b USING (ward)
            WHERE a.day >= 1950 AND b.day > a.day AND b.day < a.day + 10`),
  );
  expect(text).toMatch(/"shift" (t\d) CROSS JOIN .* \1."day" >= /);
});

describe("a total that counts equal rows once", () => {
  const BODY = `database_body m using "d.db".
    rel fee : ?string x ?int. dbrel fee is fee(who, cents).
    rel member : ?string. dbrel member is member(name).
    rel owed : string x ?int. owed(W, T) <-- T issumof C where fee(W, C).
    rel mean : ?real. mean(A) <-- A isavgof C where (member(W) & fee(W, C)).
    rel count : ?int. count(N) <-- N iscountof C where fee(_, C).
    rel merged : ?string x ?int n where sum n. merged(W, C) <-- fee(W, C).
    endmodule.`;
  const WARNING =
    "protos: warning: table fee has rows that are equal in the columns of `fee`, and a total has counted them once; to count each, add its key id to `fee` and its `dbrel` line\n";

  test.each([
    ['owed("ann", T) & owed("ann", _)', WARNING],
    ["mean(A)", WARNING],
    ['merged("ann", T)', WARNING],
    ['T issumof C where fee("ann", C)', WARNING],
    ['owed("bo", T) & owed("cy", U) & count(N) & fee("ann", C)', ""],
  ])("%s", (query, stderr) => {
    const { protos, sql } = project({ "m.ptl": BODY });
    sql(
      "d.db",
      `CREATE TABLE fee (id INTEGER PRIMARY KEY, who TEXT, cents INTEGER); CREATE TABLE member (name TEXT);
       INSERT INTO fee (who, cents) VALUES ('ann', 5), ('ann', 5), ('ann', 1), ('bo', 5), ('cy', 0), ('cy', 0);
       INSERT INTO member VALUES ('ann')`,
    );
    expect(protos("m.ptl", "-q", query)).toMatchObject({ status: 0, stderr });
  });
});

describe("with a transaction", () => {
  const FILES = {
    "main.ptl": `module main. imports m.
      trans stay : int x int. stay(G, N) <-- insert visit{guest = G, room = 1, nights = N}.
      trans mark : int x ?int. mark(R, N) <-- insert suite(R) & N iscountof B where way(19000, B).
      endmodule.`,
    "m.ptl": `database_body m using "d.db". ${TABLES.replaceAll(/\brel (?=visit :|suite :)/g, "urel ").replace("?int x ?int x ?int x ?int", "?int id x ?int guest x ?int room x ?int nights")}
      rel way : ?int x ?int. way(A, B) <-- door(A, B). way(A, C) <-- way(A, B) & way(B, X) & door(X, C) & B > 19990.
      constraint too_long <-- door(G, Most) & T issumof N where visit(_, G, _, N) & T > Most + 30.
      endmodule.`,
  };
  const run = (query) => {
    const { protos, sql } = project(FILES);
    sql("d.db", SCHEMA);
    const { status, stderr } = protos("main.ptl", "--explain", "--stats", "-q", query);
    return { status, stderr, counts: countsIn(stderr) };
  };

  test("a constraint with a sum reads only the group that has changed", () => {
    const { status, stderr, counts } = run("stay(9, 1) & stay(9, 99)");
    expect([status, stderr]).toEqual([3, expect.stringContaining("too_long is violated by G = 9")]);
    expect(Math.max(...counts), stderr).toBeLessThan(50);
  });

  test("what rests on other tables alone is not derived again after a write", () => {
    const once = run("mark(20, N)");
    expect(once.counts).toContain(1);
    expect(run("mark(20, N) & mark(21, N) & mark(22, N)").counts).toEqual(once.counts);
  });
});
