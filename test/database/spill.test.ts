/** Calls that outgrow their memory. With a limit of 2 MB, a chain of a few hundred links is enough. */
import fs from "node:fs";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { closing, library } from "../support/library.ts";
import { PATIENCE_MS } from "../support/patience.ts";
import { project } from "../support/project.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";

const LINKS = 600;
const PAIRS = (LINKS * (LINKS + 1)) / 2;
const numbers = (count) => [...Array(count).keys()];
const sum = (values) => values.reduce((a, b) => a + b, 0);

const SCHEMA = `CREATE TABLE link (a bigint, b bigint); INSERT INTO link VALUES ${numbers(LINKS).map((n) => `(${n}, ${n + 1})`)}`;
const RULES = `database_body net using data.
  urel link : ?int x ?int.     dbrel link is link(a, b).
  rel reach : ?int x ?int.     reach(A, B) <-- link(A, B).   reach(A, C) <-- link(A, B) & reach(B, C).
  rel pairs : ?int.            pairs(N) <-- N iscountof A where reach(A, _).
  rel odd : ?int x ?int.       odd(A, B) <-- link(A, B).     odd(A, C) <-- even(A, B) & link(B, C).
  rel even : ?int x ?int.      even(A, C) <-- odd(A, B) & link(B, C).
  rel evens : ?int.            evens(N) <-- N iscountof A where (reach(A, B) & naf odd(A, B)).
  rel grid : ?int x ?int.      grid(0, 0).
                               grid(A, 0) <-- grid(P, 0) & child(P, A).
                               grid(A, B) <-- grid(B, 0) & grid(A, 0).
  rel child : ?int x ?int.     child(P, A) <-- link(A, _) & A < 400 & P = A // 20.
  rel square : ?int.           square(N) <-- N iscountof A where grid(A, _).
  rel hops : ?int x ?int x ?int.
                               hops(A, B, 1) <-- link(A, B).
                               hops(A, C, M) <-- hops(A, B, N) & link(B, C) & M = N + 1.
  rel all_hops : ?int.         all_hops(S) <-- S issumof N where hops(_, _, N).
  rel sources : ?int x ?int.   sources(B, N) <-- N iscountof A by B where reach(A, B).
  rel longest : int x int x ?int x ?int.
                               longest(L, O, A, B) <-- ordered (reach(A, B) & D = B - A) by (D desc, A) limit L offset O.
  rel backward : ?int x ?int.  backward(A, B) <-- ordered reach(A, B) by (B desc, A).
  rel above : int x ?int.      above(K, N) <-- N iscountof A where (reach(A, B) & A + B >= K).
  rel ratio : ?int x ?int x ?int.
                               ratio(A, B, Q) <-- reach(A, B) & Q = 1000 // (B - A - 1) & naf link(A, B).
  rel ratios : ?int.           ratios(N) <-- N iscountof Q where ratio(_, _, Q).
  rel broken : ?int.           broken(S) <-- S issumof Q where (reach(A, B) & Q = 1 // (B - A - ${LINKS})).
  rel endless : ?int x ?int.   endless(A, 0) <-- link(A, _).   endless(A, M) <-- endless(A, N) & M = N + 1.
  rel label : ?string.         label(S) <-- reach(A, B) & S = int_to_string(1000 * A + B).
  rel cube : ?int x ?int x ?int.   cube(A, B, C) <-- link(A, _) & link(B, _) & C = A - B.
  rel huge : ?int x ?int x ?int.   huge(A, B, C) <-- reach(A, B) & link(C, _).
endmodule.`.replace("using data.", "using data. imports strings.");

function net(variables = {}) {
  const folder = project({ "net.ptl": RULES }, variables);
  folder.sql("net.db", SCHEMA);
  const argsFor = (query, data = "net.db") => ["net.ptl", "--db", `data=${data}`, "--max-memory", "2", "-q", query];
  return { ...folder, argsFor, ask: (...args) => folder.protos(...argsFor(...args)) };
}

async function loaded() {
  const { at } = net();
  const db = new Database(at("net.db"));
  onTestFinished(() => void db.close());
  const program = await closing(library.loadSource({ "net.ptl": RULES }, { databases: { data: db }, maxMemory: 2 }));
  return { db, program, ask: (text) => [...program.query(text)] };
}

/** The files of SQLite that a process has open, and that have no name any more. */
function temporaryFiles(pid = process.pid) {
  const targets = fs.readdirSync(`/proc/${pid}/fd`).map((descriptor) => {
    try {
      return fs.readlinkSync(`/proc/${pid}/fd/${descriptor}`);
    } catch {
      return "";
    }
  });
  return targets.filter((target) => /etilqs.*deleted/.test(target));
}

test.each(SERVER_NAMES)("every pair of a large closure is printed once, from %s", async (server) => {
  const { location } = await SERVERS[server]()(SCHEMA);
  const lines = net().ask("reach(A, B)", location).stdout.trimEnd().split("\n");
  const expected = numbers(LINKS + 1).flatMap((b) => numbers(b).map((a) => `A = ${a}, B = ${b}`));
  expect(lines.sort().join("\n") === expected.sort().join("\n")).toBe(true);
});

test("a closure over a file is counted", () => {
  const { write, ask } = net();
  write({
    "net.ptl": RULES.replace("urel", "rel"),
    "files/link.csv": ["a,b", ...numbers(LINKS).map((n) => `${n},${n + 1}`)].join("\n"),
  });
  expect(ask("pairs(N)", "files").stdout).toBe(`N = ${PAIRS}\n`);
});

test("mutual recursion, negation, arithmetic and aggregates work on a large relation", async () => {
  const { ask } = await loaded();
  const lengths = numbers(LINKS).map((n) => ({ length: n + 1, count: LINKS - n }));
  expect(ask("evens(N)")).toEqual([{ N: sum(lengths.map(({ length, count }) => (length % 2 ? 0 : count))) }]);
  expect(ask("all_hops(S)")).toEqual([{ S: sum(lengths.map(({ length, count }) => length * count)) }]);
  expect(ask("sources(B, N)").sort((a, b) => a.B - b.B)).toEqual(numbers(LINKS).map((n) => ({ B: n + 1, N: n + 1 })));
  const above = sum(numbers(LINKS + 1).map((b) => numbers(b).filter((a) => a + b >= 100).length));
  expect(ask("above(100, N)")).toEqual([{ N: above }]);
});

test("a non-linear recursion that passes no column on goes from disk to disk", async () => {
  expect((await loaded()).ask("square(N)")).toEqual([{ N: 400 * 400 }]);
});

test("a search from a given node works on a table that is larger than memory", async () => {
  const { db, ask } = await loaded();
  const nodes = 100_000;
  db.exec(`DELETE FROM link; WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${nodes})
    INSERT INTO link SELECT i / 20, i FROM n`);
  expect(ask("N iscountof B where reach(0, B)")).toEqual([{ N: nodes }]);
  expect(ask(`S issetof A where reach(A, ${nodes})`)).toEqual([{ S: [0, 12, 250, 5000] }]);
});

test("a key with very many rows is answered after one with few", async () => {
  const { db, ask } = await loaded();
  db.exec(`CREATE INDEX by_a ON link (a); WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100000)
    INSERT INTO link SELECT -1, i FROM n`);
  expect(ask("(A = 1 ; A = 2 ; A = -1) & N iscountof B where link(A, B)").map(({ N }) => N)).toEqual([1, 1, 100_000]);
});

test("a large relation is ordered, whole or by pages", async () => {
  const { ask } = await loaded();
  expect(ask("longest(2, 1, A, B)")).toEqual([
    { A: 0, B: LINKS - 1 },
    { A: 1, B: LINKS },
  ]);
  const expected = numbers(LINKS).flatMap((n) => numbers(LINKS - n).map((a) => `${a} ${LINKS - n}`));
  const found = ask("backward(A, B)").map(({ A, B }) => `${A} ${B}`);
  expect(found.join() === expected.join()).toBe(true);
});

test("an arithmetic error counts only for bindings that pass the other goals", async () => {
  const { ask } = await loaded();
  expect(ask("ratios(N)")).toEqual([{ N: PAIRS - LINKS }]);
  expect(() => ask("broken(S)")).toThrow(/division by zero/);
});

test.each([
  ["endless(A, N)", "`endless` cannot move to disk, since its recursion makes new values, perhaps without end"],
  ["label(S)", "too many different strings"],
  ["huge(A, B, C)", "past 64 MB on disk, which is 32 times the limit of memory"],
])("%s ends with an error that says why", (query, reason) => {
  const { status, stdout, stderr } = net().ask(query);
  expect({ status, stdout }).toEqual({ status: 3, stdout: "" });
  expect(stderr).toContain("run-time error (memory)");
  expect(stderr).toContain(reason);
});

test("a disk that takes no more is an error", () => {
  const { shell, argsFor } = net();
  const args = argsFor("cube(A, B, C)").map((arg) => `'${arg}'`);
  const { status, stderr } = shell(`trap '' XFSZ; ulimit -f 1000; protos ${args.join(" ")}`);
  expect(status).toBe(3);
  expect(stderr).toContain("nor in a temporary file (TMPDIR sets its folder)");
});

describe.runIf(process.platform === "linux")("the temporary file", () => {
  test("keeps the answers of a call from later updates, and goes after the last", async () => {
    const { db, program, ask } = await loaded();
    let count = 0;
    for (const _ of program.query("reach(A, B)")) {
      if (count++ > 0) continue;
      expect(temporaryFiles()).toHaveLength(1);
      db.exec("DELETE FROM link WHERE a > 0");
      expect(ask("pairs(N)")).toEqual([{ N: 1 }]);
    }
    expect(count).toBe(PAIRS);
    expect(temporaryFiles()).toEqual([]);
  });

  test("goes after a cut, an error, and when the program is closed", async () => {
    const { program, ask } = await loaded();
    expect(ask("once cube(_, _, _)")).toHaveLength(1);
    expect(() => ask('cube(_, _, _) & error("stop")')).toThrow("stop");
    expect(() => ask("broken(S)")).toThrow();
    expect(temporaryFiles()).toEqual([]);
    const suspended = program.query("cube(A, B, C)")[Symbol.iterator]();
    suspended.next();
    expect(temporaryFiles()).toHaveLength(1);
    await program.close();
    expect(temporaryFiles()).toEqual([]);
  });

  test("has no name, so a kill leaves nothing", async () => {
    const { start, argsFor } = net();
    const { child } = start("protos", ...argsFor("cube(A, B, C) & between(1, 1000000000, N) & N < 0"));
    await vi.waitFor(() => expect(temporaryFiles(child.pid)).toHaveLength(1), { timeout: PATIENCE_MS });
  });
});
