/** Database bodies that use other bodies, and foreign functions, in their rules. */
import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { closing, collect, library, thrownBy } from "../support/library.ts";
import { project } from "../support/project.ts";

const STOCK_INTERFACE = `interface stock.
  urel holds : ?string shelf x ?string item.
  rel stocked : ?string.
  rel heavier : int x ?string.
endinterface.`;

const SHOP = {
  "stock.pti": STOCK_INTERFACE,
  "stock.ptl": `database_body stock using depot.
    urel holds : ?string x ?string. dbrel holds is holds(shelf, item).
    rel stocked : ?string. stocked(Item) <-- holds(_, Item) & naf recalled(Item).
    rel recalled : ?string. recalled("glue").
    rel heavier : int x ?string.
    heavier(Least, Item) <-- EXEC SQL SELECT item INTO :2 FROM holds WHERE grams > :1 END SQL.
    constraint no_attic <-- holds("attic", _).
  endmodule.`,
  "counter.pti": "view counter. imports stock. from stock : stocked, heavier. endview.",
  "sales.ptl": `database_body sales using till.
    imports counter.
    rel wanted : ?string. dbrel wanted is wanted(item).
    rel missing : ?string. missing(Item) <-- wanted(Item) & naf stocked(Item).
    rel bulky : ?string. bulky(Item) <-- heavier(Limit, Item) & wanted(Item) & Limit = 100.
    constraint has_rope <-- wanted("rope") & naf stocked("rope").
  endmodule.`,
  "report.ptl": `database_body report using till.
    imports sales.
    rel shortfall : ?int. shortfall(N) <-- N iscountof Item where missing(Item).
  endmodule.`,
  "shop.ptl": `module shop. imports report, stock.
    trans restock : string x ?int x ?int.
    restock(Item, Before, After) <-- shortfall(Before) & insert holds("a", Item) & shortfall(After).
    trans clear : string. clear(Item) <-- holds(Shelf, Item) & delete holds(Shelf, Item).
  endmodule.`,
};

function shop(files = SHOP) {
  const made = project(files);
  made.sql(
    "depot.db",
    `CREATE TABLE holds (shelf TEXT, item TEXT, grams INTEGER);
    INSERT INTO holds VALUES ('a', 'rope', 900), ('b', 'glue', 50), ('attic', 'pins', 5)`,
  );
  made.sql("till.db", "CREATE TABLE wanted (item TEXT); INSERT INTO wanted VALUES ('rope'), ('glue'), ('tape')");
  const databases = { depot: made.at("depot.db"), till: made.at("till.db") };
  const open = (file) => closing(library.load(made.at(file), { databases }));
  return { ...made, open };
}

describe("layers", () => {
  test("rules see through a view, an interface and another body, on two databases", async () => {
    const program = await shop().open("shop.ptl");
    expect([...program.query("Missing issetof I where missing(I) & bulky(Bulky) & shortfall(N)")]).toEqual([
      { Missing: ["glue", "tape"], Bulky: "rope", N: 2 },
    ]);
  });

  test("an update below is seen above, and wakes the constraints there", async () => {
    const { open, sql } = shop();
    const program = await open("shop.ptl");
    expect([...program.query('restock("tape", Before, After)')]).toEqual([{ Before: 2, After: 1 }]);
    expect(thrownBy(() => [...program.query('clear("rope")')]).message).toContain("has_rope");
    sql("depot.db", "DELETE FROM holds WHERE item = 'tape'");
    expect([...program.query("shortfall(N)")]).toEqual([{ N: 2 }]);
  });

  test("a constraint stays with its own body", () => {
    const { stdout, stderr } = shop().protos("verify", "shop.ptl", "--db", "depot=depot.db", "--db", "till=till.db");
    expect([stdout, stderr]).toEqual(["no_attic\n", "1 violation of 2 constraints\n"]);
  });

  test("a body is compiled against an interface alone, and linked with whatever lies behind it", async () => {
    const { "stock.ptl": body, ...others } = SHOP;
    const { protosc, write, open, at } = shop(others);
    expect(protosc("report.ptl").status).toBe(0);
    write({ "stock.ptl": body });
    expect(protosc("stock.ptl").status).toBe(0);
    for (const file of Object.keys(SHOP)) fs.rmSync(at(file));
    expect([...(await open("build/report.pam")).query("shortfall(N)")]).toEqual([{ N: 2 }]);
  });

  test("the linker refuses another kind of body, and a cycle, that the compiler could not see", () => {
    const face = (name) => `interface ${name}. rel ${name}_has : ?int. endinterface.`;
    const layer = (name, other) =>
      `database_body ${name} using d. imports ${other}. rel ${name}_has : ?int. ${name}_has(N) <-- ${other}_has(N). endmodule.`;
    const faces = (folder) => ({ [`${folder}/up.pti`]: face("up"), [`${folder}/down.pti`]: face("down") });
    const { protosc, protos } = project({
      ...faces("top"),
      "top/up.ptl": layer("up", "down"),
      ...faces("loop"),
      "loop/down.ptl": layer("down", "up"),
      "plain/down.pti": face("down"),
      "plain/down.ptl": "module down. rel down_has : ?int. down_has(1). endmodule.",
    });
    protosc("top/up.ptl");
    const linkedWith = (folder) => {
      protosc(`${folder}/down.ptl`);
      return protos("build/up.pam", "-q", "up_has(N)");
    };
    expect(linkedWith("plain")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("down has no database body"),
    });
    expect(linkedWith("loop")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("down and up use each other"),
    });
  });
});

describe("functions in rules", () => {
  const FILES = {
    "rates.mjs": `let ticket = 0;
      export const slow = (n) => new Promise((done) => setTimeout(done, 1, 2 * n));
      export const next = () => ++ticket;
      export const via = (n, back) => back(n);`,
    "rates.ptl": `foreign_body rates using "./rates.mjs". imports plain.
      slow : int --> int. foreign slow is "slow".
      next : int --> int. foreign next is "next".
      via : int --> int. foreign via is "via" with stored.
    endmodule.`,
    "scale.ptl": "module scale(Factor : int). scaled : int --> int. scaled(N) = Factor * N. endmodule.",
    "plain.ptl": `module plain. imports numbers.
      stored : int --> int. stored(N) = M <-- if N > 1 then M iscountof K where number(K) else M = 0 fi.
    endmodule.`,
    "numbers.ptl": "database_body numbers using d. urel number : ?int. dbrel number is number(n). endmodule.",
    "rules.ptl": `database_body rules using d. imports numbers, rates, plain, scale(10).
      rel doubled : int x ?int. doubled(Plus, slow(scaled(N) + Plus)) <-- number(N).
      rel ticket : ?int. ticket(next(0)).
      rel direct : int x ?int. direct(N, stored(N)).
      rel called_back : int x ?int. called_back(N, via(N)).
      constraint small <-- number(N) & scaled(N) > 50.
    endmodule.`,
    "app.ptl": "module app. imports rules. trans add : int. add(N) <-- insert number(N). endmodule.",
  };
  const open = () => {
    const { sql, at } = project(FILES);
    sql("d.db", "CREATE TABLE number (n INTEGER); INSERT INTO number VALUES (1), (2)");
    return closing(library.load(at("app.ptl"), { databases: { d: at("d.db") } }));
  };

  test("a rule waits for a foreign function, while other queries use the machine", async () => {
    const program = await open();
    const ask = (Plus) =>
      collect(program.query("_L = [Plus] & S issetof N where doubled(Plus, N) & _L = [P]", { Plus }));
    const waiting = Promise.all([ask(0), ask(1)]);
    expect([...program.query("L islistof N where between(1, 3, N)")]).toEqual([{ L: [1, 2, 3] }]);
    expect((await waiting).flat()).toEqual([
      { Plus: 0, S: [20, 40], P: 0 },
      { Plus: 1, S: [22, 42], P: 1 },
    ]);
    expect(thrownBy(() => [...program.query("doubled(2, N)")]).message).toContain("for await");
  });

  test("a foreign function is asked anew at each call", async () => {
    const program = await open();
    expect([...program.query("ticket(A) & ticket(B)")]).toEqual([{ A: 1, B: 2 }]);
  });

  test("a function in a constraint is called at the commit", async () => {
    const program = await open();
    expect([...program.query("add(5)")]).toEqual([{}]);
    expect(thrownBy(() => [...program.query("add(6)")]).message).toContain("small is violated by N = 6");
  });

  test.each(["direct", "called_back"])("a function cannot use a database: %s", async (name) => {
    const program = await open();
    expect(thrownBy(() => [...program.query(`${name}(2, N)`)]).message).toContain("cannot use a database");
    expect([...program.query(`${name}(1, N) & M = stored(2)`)]).toEqual([{ N: 0, M: 2 }]);
  });
});

test("a warning of a run is given once: to `onWarning`, and by the command to standard error", async () => {
  const { sql, at, protos } = project({
    "tips.ptl": "database_body tips using d. rel tip : ?int. dbrel tip is tip(cents). endmodule.",
  });
  sql("d.db", "CREATE TABLE tip (cents INTEGER); INSERT INTO tip VALUES (50), (50)");
  const query = "Sum issumof C where tip(C) & Mean isavgof C where tip(C)";
  const warnings = [];
  const options = { databases: { d: at("d.db") }, onWarning: (text) => warnings.push(text) };
  const program = await closing(library.load(at("tips.ptl"), options));
  for (const _ of [1, 2]) expect([...program.query(query)]).toEqual([{ Sum: 50, Mean: 50 }]);
  expect(warnings).toEqual([expect.stringContaining("table tip")]);
  expect(protos("tips.ptl", "--db", "d=d.db", "-q", query)).toMatchObject({
    status: 0,
    stderr: `protos: warning: ${warnings[0]}\n`,
  });
});
