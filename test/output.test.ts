/** How answers reach a pipe, and progress a terminal. Answers are gathered only once there are thousands. */
import { expect, test, vi } from "vitest";
import { PATIENCE_MS } from "./support/patience.ts";
import { project } from "./support/project.ts";

const MANY = 40_000;
const numbers = [...Array(MANY).keys()].map((n) => n + 1);

const FILES = {
  "app.ptl": `module app. imports noisy, net.
    rel mixed : ?int.
    mixed(N) <-- between(1, ${MANY}, N) &
      if N mod 1000 = 0 then write_string("é")
      elsif N mod 1000 = 1 then put_string(user_error, "aside\\n")
      elsif N mod 1000 = 2 then shout(N)
      elsif N = ${MANY - 1} then error("enough") fi.
  endmodule.`,
  "noisy.ptl": 'foreign_body noisy using "./noisy.mjs". rel shout : int. foreign shout is "shout". endmodule.',
  "noisy.mjs": 'import fs from "node:fs"; export const shout = (n) => fs.writeSync(1, "shout " + n + "\\n") > 0;',
  "net.ptl": `database_body net using "net.db".
    rel link : ?int x ?int. dbrel link is link(a, b).
    rel reach : ?int x ?int. reach(A, B) <-- link(A, B). reach(A, C) <-- reach(A, B) & link(B, C).
    rel busy : ?int. busy(A) <-- reach(A, B) & reach(C, D) & (A + C) * (B + D) < 0.
    rel slow : ?int. slow(N) <-- EXEC SQL
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) INTO :1 FROM n END SQL.
  endmodule.`,
};

function app() {
  const folder = project(FILES);
  const links = numbers.slice(0, 1000).map((n) => `(${n}, ${n + 1})`);
  folder.sql("net.db", `CREATE TABLE link (a int, b int); INSERT INTO link VALUES ${links}`);
  return folder;
}

test("answers keep their order among writes, standard error, foreign output and a last error", () => {
  const { stdout } = app().shell(`protos app.ptl -q 'mixed(N)' > all 2>&1; cat all`);
  const before = { 0: "é\n", 1: "aside\n" };
  const lines = numbers
    .slice(0, -2)
    .map((n) => `${n % 1000 === 2 ? `shout ${n}\n` : (before[n % 1000] ?? "")}N = ${n}\n`);
  const [answers, message] = stdout.split("protos: ");
  expect(answers === lines.join("")).toBe(true);
  expect(message).toContain("enough");
});

test("a reader gets all answers so far while SQLite is busy for ever", async () => {
  const { said } = app().start("protos", "app.ptl", "--in", "net", "-q", `(between(1, ${10 * MANY}, N) ; slow(N))`);
  await vi.waitFor(() => expect(said.stdout.slice(-12)).toBe(`\nN = ${10 * MANY}\n`), { timeout: PATIENCE_MS });
});

test("a reader that leaves after many answers ends the run quietly", () => {
  const line = `protos app.ptl -q "between(1, 100000000000, N)" | head -400000 | tail -1; echo "$PIPESTATUS"`;
  expect(app().shell(line)).toEqual({ status: 0, stdout: "N = 400000\n0\n", stderr: "" });
});

test("a long call shows its progress on a terminal, and nothing in a pipe", async () => {
  const { terminal, start } = app();
  const piped = start("protos", "app.ptl", "--in", "net", "--timeout", "3", "-q", "busy(A)");
  const { type } = terminal("repl app.ptl --in net");
  await type("");
  await type("busy(A).\n", /reach: [\d,]+ rows so far, \d+ MB in memory/);
  expect(await type("\x03")).not.toContain("error");
  expect((await piped.ended).stderr).toMatch(/^protos: run-time error \(timeout\)/);
});
