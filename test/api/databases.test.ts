import Database from "better-sqlite3";
import { expect, test } from "vitest";
import { closing, collect, library, thrownBy } from "../support/library.ts";
import { project } from "../support/project.ts";

const SOURCES = {
  "m.ptl": `module m. imports rows.
    trans add : int. add(N) <-- insert item(N) & N > 0.
    trans slow : int. slow(N) <-- insert item(N) & between(1, 30000000, I) & I = 30000000.
    endmodule.`,
  "rows.ptl": `database_body rows using d. urel item : ?int. dbrel item is item(n).
    rel total : ?int. total(T) <-- T issumof N where item(N). endmodule.`,
};

async function setUp() {
  const db = new Database(":memory:", { timeout: 123 }).exec(
    "CREATE TABLE item (n INTEGER); INSERT INTO item VALUES (1)",
  );
  const program = await closing(library.loadSource(SOURCES, { databases: { d: db } }));
  return { db, program, total: () => [...program.query("total(T)")][0].T };
}

test("a borrowed connection shows its owner's changes, keeps its settings and stays open", async () => {
  const { db, program, total } = await setUp();
  expect(total()).toBe(1);
  for (const { N } of program.query("item(N)")) db.prepare("INSERT INTO item VALUES (?)").run(N + 1);
  expect(total()).toBe(3);
  program.close();
  expect([db.prepare("SELECT max(n) FROM item").pluck().get(), db.pragma("busy_timeout", { simple: true })]).toEqual([
    2, 123,
  ]);
});

test("a transaction inside the owner's is a part of that", async () => {
  const { db, program, total } = await setUp();
  db.exec("BEGIN; INSERT INTO item VALUES (10)");
  expect([[...program.query("add(100)")], [...program.query("add(-5)")], total()]).toEqual([[{}], [], 111]);
  db.exec("ROLLBACK");
  expect(total()).toBe(1);
});

test("other queries do not see a transaction that is under way", async () => {
  const { program, total } = await setUp();
  const controller = new AbortController();
  const slow = collect(program.query("slow(7) & slow(8) & slow(9)", {}, { signal: controller.signal })).catch(
    (error) => error.kind,
  );
  await new Promise((resolve) => setTimeout(resolve, 15));
  expect(thrownBy(total).kind).toBe("transaction");
  const waiting = collect(program.query("total(T)"));
  controller.abort();
  expect([await slow, await waiting]).toEqual(["aborted", [{ T: 1 }]]);
});

test.each([
  ["a foreign body", 'foreign_body m using "node:os". f : int --> int. foreign f is "freemem". endmodule.', "X = f(1)"],
  ["a database by its path", 'database_body m using "d.db". rel t : ?int. dbrel t is t(a). endmodule.', "t(X)"],
  ["a file", "module m. imports streams. endmodule.", 'open_output("out", char, _S)'],
  ["looking for a file", "module m. imports streams. endmodule.", 'file_exists("m.ptl")'],
  ["standard input", "module m. imports streams. endmodule.", "get(user_input, C)"],
  ["a database from the environment", "database_body m using d. rel t : ?int. dbrel t is t(a). endmodule.", "t(X)"],
])("a program that is not trusted is refused %s", async (_, source, goal) => {
  const { protos, sql } = project({ "m.ptl": source }, { d: "d.db" });
  sql("d.db", "CREATE TABLE t (a INTEGER); INSERT INTO t VALUES (1)");
  const refusal = /not trusted|nothing is given/;
  expect(protos("m.ptl", "-q", goal).stderr).toBe("");
  expect(protos("m.ptl", "--untrusted", "-q", goal)).toMatchObject({
    stdout: "",
    stderr: expect.stringMatching(refusal),
  });
  await expect(
    closing(library.loadSource(source, { untrusted: true })).then((program) => [...program.query(goal)]),
  ).rejects.toThrow(refusal);
});
