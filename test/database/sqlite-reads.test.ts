/** What is read from SQLite is current and exact, and no statement outlasts its time. */
import fs from "node:fs";
import Database from "better-sqlite3";
import { describe, expect, test, vi } from "vitest";
import { collect, thrownBy } from "../support/library.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { project } from "../support/project.ts";
import { overSqlite } from "../support/sqlite.ts";

describe("no result is kept", () => {
  test.each(["unixepoch('subsec')", "unixepoch(moment, 'subsec')", "(julianday('now') - 2440587.5) * 86400"])(
    "that has read the clock by %s, even through recursion and negation",
    async (now) => {
      const { ask, db } = await overSqlite({
        schema: `CREATE TABLE pass (who TEXT, until REAL, moment TEXT); CREATE VIEW valid AS SELECT who FROM pass WHERE until > ${now}`,
        body: `rel valid : ?string. dbrel valid is valid(who).
          rel asked : ?string. asked(W) <-- EXEC SQL SELECT who INTO :1 FROM pass WHERE until > ${now} END SQL.
          rel trusts : ?string x ?string. trusts("ida", "max"). trusts("max", "lou").
          rel admitted : ?string. admitted(W) <-- valid(W). admitted(W) <-- admitted(V) & trusts(V, W).
          rel refused : ?string. refused(W) <-- trusts(_, W) & naf asked("ida").`,
      });
      const counts = () =>
        ["valid(_W)", "asked(_W)", "admitted(_W)", 'admitted("lou")', "refused(_W)"].map((goal) => ask(goal).length);
      counts();
      db.exec("INSERT INTO pass VALUES ('ida', unixepoch('subsec') + 1.5, 'now')");
      expect(counts()).toEqual([1, 1, 3, 1, 0]);
      await vi.waitFor(() => expect(counts()).toEqual([0, 0, 0, 0, 2]), { timeout: PATIENCE_MS });
    },
  );

  test("from a function, a virtual table or an attached file of the connection's owner", async () => {
    const { ask, db, at } = await overSqlite({
      schema: "",
      borrowed: true,
      body: ["SELECT level() INTO :1", "SELECT n INTO :1 FROM levels", "SELECT n INTO :1 FROM extra.setting"]
        .map((sql, number) => `rel r${number} : ?int. r${number}(N) <-- EXEC SQL ${sql} END SQL.`)
        .join(" "),
    });
    let level = 1n;
    db.function("level", { deterministic: true }, () => level);
    db.table("levels", {
      columns: ["n"],
      *rows() {
        yield [level];
      },
    });
    const extra = new Database(at("extra.db")).exec("CREATE TABLE setting (n); INSERT INTO setting VALUES (1)");
    db.prepare("ATTACH ? AS extra").run(at("extra.db"));
    expect(ask("r0(A) & r1(B) & r2(C)")).toEqual([{ A: 1, B: 1, C: 1 }]);
    level = 2n;
    extra.exec("UPDATE setting SET n = 2").close();
    expect(ask("r0(A) & r1(B) & r2(C)")).toEqual([{ A: 2, B: 2, C: 2 }]);
  });

  const ITEM = {
    schema: "CREATE TABLE item (n INTEGER); INSERT INTO item VALUES (1)",
    body: "rel item : ?int. dbrel item is item(n).",
  };

  test("from a file that has been replaced or removed", async () => {
    const { ask, at, file, sql } = await overSqlite(ITEM);
    expect(ask("item(N)")).toEqual([{ N: 1 }]);
    sql("new.db", ITEM.schema.replace("(1)", "(2)"));
    fs.renameSync(at("new.db"), file);
    expect(ask("item(N)")).toEqual([{ N: 2 }]);
    fs.rmSync(file);
    expect(thrownBy(() => ask("item(N)")).message).toMatch(/data.db has been removed/);
  });

  test("from a table that has become a view, or has lost its column", async () => {
    const { ask, db } = await overSqlite(ITEM);
    ask("item(N)");
    db.exec("DROP TABLE item; CREATE VIEW item AS SELECT random() AS n");
    expect(ask("item(N)")).not.toEqual(ask("item(N)"));
    db.exec("DROP VIEW item; CREATE TABLE item (m INTEGER)");
    expect(thrownBy(() => ask("item(N)")).message).toMatch(/has no column n/);
  });
});

test("text that is no UTF-8 is an error, and a replacement character is text like any other", async () => {
  const { ask } = await overSqlite({
    schema: `CREATE TABLE word (n INTEGER, w TEXT); INSERT INTO word VALUES (1, 'a\uFFFD'), (2, CAST(x'53E46765' AS TEXT))`,
    body: `rel word : ?int x ?string. dbrel word is word(n, w).
      rel asked : int x ?string. asked(N, W) <-- EXEC SQL SELECT w INTO :2 FROM word WHERE n = :1 END SQL.`,
  });
  for (const name of ["word", "asked"]) {
    expect(ask(`${name}(1, W)`)).toEqual([{ W: "a\uFFFD" }]);
    expect(thrownBy(() => ask(`${name}(2, W)`)).message).toMatch(/not UTF-8 \("Säge" if it is Latin-1\)/);
  }
});

describe("a time limit", () => {
  const schema = `CREATE TABLE n (i INTEGER); CREATE TABLE "odd name" (k TEXT PRIMARY KEY, i INTEGER) WITHOUT ROWID;
    WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c WHERE i < 200) INSERT INTO n SELECT i FROM c;
    INSERT INTO "odd name" SELECT 'k' || i, i FROM n;
    CREATE VIEW small(j) AS SELECT i FROM n WHERE i < 4 -- a remark
    ;
    CREATE VIEW pairs AS SELECT a.j, b.j AS k FROM small a JOIN small AS b ON a.j < b.j;
    CREATE VIEW endless AS SELECT count(*) AS i FROM n a, n b, n c, n d, n e, n f;
    CREATE VIEW behind AS SELECT * FROM endless`;
  const relationOf = (sql) => `rel r : ?int. r(I) <-- EXEC SQL ${sql} END SQL.`;
  const everyPair = (names, write) => [...names].flatMap((a, at) => [...names.slice(at + 1)].map((b) => write(a, b)));
  const ENDLESS = {
    "a rule whose variables all count to the end": `rel n : ?int. dbrel n is n(i). rel r : ?int.
      r(G) <-- n(A) & n(B) & n(C) & n(D) & n(E) & n(F) & n(G) & ${everyPair("ABCDEFG", (a, b) => `${a} \\= ${b}`).join(" & ")}.`,
    "a join with one outer row": relationOf(
      "SELECT DISTINCT g.i INTO :1 FROM n a, n b, n c, n d, n e, n f, n g WHERE a.i < 2 AND b.i > a.i AND c.i > b.i AND d.i > c.i AND e.i > d.i AND f.i > e.i AND g.i > f.i",
    ),
    "a view of a view": "rel r : ?int. dbrel r is behind(i).",
    "a product in EXEC SQL": relationOf(
      `SELECT count(*) INTO :1 FROM (SELECT 1) CROSS JOIN "odd name" CROSS JOIN main.n, n b, n c, n d, n e WHERE n.i + e.i < 0 OR b.i + c.i + d.i > 0`,
    ),
    "outer joins": relationOf(
      "SELECT count(*) INTO :1 FROM small LEFT JOIN n a LEFT JOIN n b LEFT JOIN n c LEFT JOIN n d LEFT JOIN n e",
    ),
    "a recursion without a table": relationOf(
      "WITH RECURSIVE c(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM c) SELECT max(i) INTO :1 FROM c",
    ),
    "a subquery": relationOf("SELECT (SELECT i FROM behind) INTO :1"),
  };

  test.each(Object.entries(ENDLESS))("stops %s", (_, body) => {
    const { protos, sql } = project({ "m.ptl": `database_body m using "d.db". ${body} endmodule.` });
    sql("d.db", schema);
    expect(protos("m.ptl", "--timeout", "0.2", "-q", "r(I)")).toMatchObject({
      status: 3,
      stderr: expect.stringContaining("time limit"),
    });
  });

  test.each([
    "SELECT j * 10 + k INTO :1 FROM pairs ORDER BY 1 DESC",
    "WITH n(i) AS (VALUES (2), (77)) SELECT j + n.i INTO :1 FROM small, n ORDER BY 1",
    "WITH small(j) AS (VALUES (5)) SELECT small.j + pairs.k INTO :1 FROM small, pairs GROUP BY 1 HAVING count(*) > 0",
    "SELECT i INTO :1 FROM n WHERE i = 1 OR i IS NOT DISTINCT FROM 2 /* WHERE */ UNION SELECT 9 FROM small EXCEPT SELECT 1 ORDER BY 1 LIMIT 5",
    "SELECT count(k) INTO :1 FROM small LEFT JOIN pairs USING (j) WHERE 'FROM (' <> ''",
    "SELECT sum(value) OVER w INTO :1 FROM small, json_each('[' || j || ']') WINDOW w AS (ORDER BY j)",
    "SELECT o.i INTO :1 FROM ([odd name] o NATURAL JOIN n) WHERE o.i IN (SELECT j FROM small WHERE j = o.i) ORDER BY o.k",
    "SELECT rowid INTO :1 FROM n NOT INDEXED WHERE i < 3",
  ])("changes no answer of %s", async (sql) => {
    const answers = async (options) => (await overSqlite({ schema, body: relationOf(sql) })).ask("r(I)", {}, options);
    const plain = await answers({});
    expect(plain).not.toEqual([]);
    expect(await answers({ timeout: 100 })).toEqual(plain);
  });

  test.each([
    ["SQLite", ENDLESS["a view of a view"]],
    ["a recursion in memory", "rel r : ?int. r(0). r(N) <-- r(M) & N = M + 1."],
  ])("and a signal stop %s, with no lock held while the event loop turns", async (_, body) => {
    const { program, db } = await overSqlite({ schema, body });
    const controller = new AbortController();
    setTimeout(() => {
      db.exec("PRAGMA busy_timeout = 0; INSERT INTO n VALUES (0)");
      controller.abort();
    }, 100);
    const answers = collect(program.query("r(I)", {}, { signal: controller.signal, timeout: 60 }));
    await expect(answers).rejects.toMatchObject({ kind: "aborted" });
  });
});

test("`protos schema` reads an empty table as an application will fill it, and a search index without its inner tables", () => {
  const { protos, sql } = project();
  sql(
    "app.db",
    "CREATE TABLE task (done BOOLEAN NOT NULL, price DECIMAL(8, 2) NOT NULL); CREATE VIRTUAL TABLE notes USING fts5(text)",
  );
  protos("schema", "app.db", "-o", "app.ptl");
  sql("app.db", "INSERT INTO task VALUES (true, 2.5); INSERT INTO notes VALUES ('hi')");
  expect(protos("app.ptl", "-q", "task(D, P) & notes(T)").stdout).toBe('D = 1, P = 2.5, T = some("hi")\n');
  expect(protos("schema", "app.db").stdout.match(/^dbrel/gm)).toHaveLength(2);
});

test("`protos schema` declares nothing that the values of an SQLite table contradict", () => {
  const { protos, sql } = project();
  sql(
    "app.db",
    `CREATE TABLE part (code TEXT PRIMARY KEY, stock INTEGER NOT NULL, size NOT NULL);
    INSERT INTO part VALUES (NULL, 3, 0.5), ('b', 'many', 9007199254740993)`,
  );
  expect(protos("schema", "app.db").stdout).toContain('% "stock" holds values of kind integer and text.');
  protos("schema", "app.db", "-o", "app.ptl");
  expect(protos("app.ptl", "-q", "Codes issetof C where part(C)").stdout).toBe('Codes = none.some("b").nil\n');
});
