import fc from "fast-check";
import { expect, test } from "vitest";
import { load, moduleOf, propertySettings } from "../support/compiling.ts";
import { project } from "../support/project.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { drawStrata, naiveFixpoint, showStrata, VALUES } from "./random-rules.ts";

/** The constraint forbids all that a derived relation does not hold at the start, so each change of it counts. */
test.each(SERVER_NAMES)(
  "the check at commit agrees with a naive fixpoint, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const verdicts = { kept: 0, refused: 0 };
    const property = fc.asyncProperty(fc.infiniteStream(fc.noBias(fc.nat(5039))), async (numbers) => {
      const next = (below) => numbers.next().value % below;
      const row = () => [next(VALUES), next(VALUES)];
      const strata = drawStrata(next);
      let tables = { e: Array.from({ length: 2 + next(6) }, row), f: Array.from({ length: 2 + next(6) }, row) };
      const names = Object.keys(naiveFixpoint(strata, tables));
      const name = names[2 + next(names.length - 2)];
      const derived = (state) => naiveFixpoint(strata, state)[name].map(String);
      const start = derived(tables);
      const forbidsGain = next(2) === 0;
      const holds = (now) =>
        forbidsGain ? now.every((tuple) => start.includes(tuple)) : start.every((tuple) => now.includes(tuple));
      const rules = showStrata(strata)
        .replace("database_body m", "database_body rules")
        .replace(/\brel ([ef]) :/g, "urel $1 :")
        .replace(
          "endmodule.",
          `rel start : ?int x ?int. start(0, 0) <-- 1 < 0. ${start.map((tuple) => `start(${tuple}).`).join(" ")}
         constraint same <-- ${forbidsGain ? `${name}(X, Y) & naf start(X, Y)` : `start(X, Y) & naf ${name}(X, Y)`}. endmodule.`,
        );
      const transactions = Array.from({ length: 6 }, () =>
        Array.from({ length: 1 + next(3) }, () => {
          const [table, isInsert] = ["ef"[next(2)], next(2) === 0];
          return {
            table,
            isInsert,
            tuple: isInsert || next(4) === 0 ? row() : tables[table][next(tables[table].length)],
            isUndone: next(5) === 0,
          };
        }),
      );
      const goalOf = ({ table, isInsert, tuple, isUndone }) => {
        const goal = `${isInsert ? "insert" : "delete"} ${table}(${tuple})`;
        return isUndone ? `naf (${goal} & fail)` : goal;
      };
      const program = `imports rules. ${transactions.map((steps, at) => `trans t${at}. t${at} <-- ${steps.map(goalOf).join(" & ")}.`).join("\n")}`;
      const schema = Object.entries(tables).map(
        ([table, rows]) =>
          `CREATE TABLE ${table} (a INTEGER, b INTEGER); INSERT INTO ${table} VALUES (${rows.join("), (")})`,
      );
      const { location } = await newDatabase(schema.join(";"));
      const { runtime, ask } = load({ "rules.ptl": rules, ...moduleOf(program) }, "interpreter", {
        databases: { locate: () => location },
      });
      for (const [at, steps] of transactions.entries()) {
        const after = { ...tables };
        for (const { table, isInsert, tuple } of steps.filter(({ isUndone }) => !isUndone))
          after[table] = [...after[table].filter((other) => `${other}` !== `${tuple}`), ...(isInsert ? [tuple] : [])];
        const isKept = holds(derived(after));
        expect(await ask(`t${at}`), `t${at}\n${rules}\n${program}\n${schema}`).toEqual([
          isKept ? "" : "error: constraint",
        ]);
        verdicts[isKept ? "kept" : "refused"]++;
        if (isKept) tables = after;
      }
      await runtime.databases.close();
    });
    await fc.assert(property, propertySettings(server === "SQLite" ? 200 : 40));
    expect(Math.min(verdicts.kept, verdicts.refused)).toBeGreaterThan(20);
  },
);

test("an old violation blocks nothing, `verify` lists it, and what a trigger changes is checked too", () => {
  const { protos, sql } = project({
    "rules.ptl": `database_body rules using d. grade := { low, high }.
      urel mark : ?string x ?option(grade). dbrel mark is mark(who, grade). urel log : ?string. dbrel log is log(who).
      constraint one_mark <-- mark(Who, A) & mark(Who, B) & A = some(low) & A \\= B. endmodule.`,
    ...moduleOf(
      'imports rules. trans add : string x option(grade). add(W, G) <-- insert mark(W, G). trans note. note <-- insert log("bo").',
    ),
  });
  sql(
    "d.db",
    `CREATE TABLE mark (who TEXT, grade TEXT); INSERT INTO mark VALUES ('al', 'low'), ('al', NULL); CREATE TABLE log (who TEXT);
    CREATE TRIGGER t AFTER INSERT ON log BEGIN INSERT INTO mark VALUES (new.who, 'high'); END`,
  );
  const run = (...args) => protos(...args, "--db", "d=d.db");
  expect(run("m.ptl", "-q", 'add("bo", some(low))').stdout).toBe("yes\n");
  expect(run("m.ptl", "-q", 'add("bo", none)').stderr).toContain(
    'the constraint one_mark is violated by Who = "bo", A = some(low), B = none',
  );
  expect(run("verify", "m.ptl")).toEqual({
    status: 1,
    stdout: 'one_mark: Who = "al", A = some(low), B = none\n',
    stderr: "1 violation of 1 constraint\n",
  });
  sql("d.db", "DELETE FROM mark WHERE who = 'al'");
  expect(run("m.ptl", "-q", "note").stderr).toContain("B = some(high)");
  expect(run("verify", "m.ptl").status).toBe(0);
});
