import fc from "fast-check";
import { expect, test } from "vitest";
import { load, moduleOf, propertySettings } from "../support/compiling.ts";
import { project } from "../support/project.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { naiveFixpoint, showRow } from "./naive-fixpoint.ts";
import { programsFor } from "./random-rules.ts";
import { asLiteral } from "./rule-values.ts";

const showTuple = (row, types) =>
  row.map((value, at) => (types[at].optional && value !== null ? `some(${asLiteral(value)})` : asLiteral(value)));

const showNamed = (row, types, columns) => `{${columns.map((at) => `${"ab"[at]} = ${showTuple(row, types)[at]}`)}}`;
const SUBSETS = [[0, 1], [0], [1], []];

/** `given` are the columns of the tuple that the goal names, and `assigned` those that it sets to the `values`. */
function showStep({ verb, table: { name, types }, tuple, given, values, assigned, isUndone }) {
  const match = given.length === 2 ? `(${showTuple(tuple, types)})` : showNamed(tuple, types, given);
  const goal = `${verb} ${name}${match}${verb === "update" ? ` set ${showNamed(values, types, assigned)}` : ""}`;
  return isUndone ? `naf (${goal} & fail)` : goal;
}

function rowsAfter(rows, { verb, tuple, given, values, assigned }) {
  const matches = (row) => given.every((at) => row[at] === tuple[at]);
  const changed = (row) => row.map((value, at) => (assigned.includes(at) ? values[at] : value));
  if (verb === "insert") return [...rows, tuple.map((value, at) => (given.includes(at) ? value : null))];
  return verb === "delete"
    ? rows.filter((row) => !matches(row))
    : rows.map((row) => (matches(row) ? changed(row) : row));
}

/** The constraint forbids a derived relation to gain tuples, or else to lose any, so each change of it counts. */
test.each(SERVER_NAMES)(
  "the check at commit agrees with a naive fixpoint, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const verdicts = { kept: 0, refused: 0 };
    const programs = programsFor(server).filter(({ tables: [e, f] }) => e.rows.length > 0 && f.rows.length > 0);
    const choices = fc.infiniteStream(fc.noBias(fc.nat(5039)));
    const property = fc.asyncProperty(programs, choices, async ({ strata, schema, text, tables: first }, numbers) => {
      const next = (below) => numbers.next().value % below;
      const pick = (items) => items[next(items.length)];
      const model = naiveFixpoint({ strata, tables: first });
      const filled = strata.flat().filter(({ name }) => model[name].length > 0);
      const { name, types } = pick(filled.length > 0 ? filled : strata.flat());
      const start = model[name].map(showRow);
      const forbidsGain = next(2) === 0;
      const holds = (tables) => {
        const now = naiveFixpoint({ strata, tables })[name].map(showRow);
        return forbidsGain ? now.every((row) => start.includes(row)) : start.every((row) => now.includes(row));
      };
      const [declaration] = text.match(new RegExp(`^rel ${name} :.*`, "m"));
      const rules = text
        .replace("database_body m", "database_body rules")
        .replace(/\brel ([ef]) : (\S+) x ([^\s.]+)/g, "urel $1 : $2 a x $3 b")
        .replace(
          "endmodule.",
          () => `${declaration.replace(name, "start")} start(X, Y) <-- ${name}(X, Y) & 1 < 0.
          ${model[name].map((row) => `start(${showTuple(row, types)}).`).join(" ")}
          constraint same <-- ${forbidsGain ? `${name}(X, Y) & naf start(X, Y)` : `start(X, Y) & naf ${name}(X, Y)`}. endmodule.`,
        );
      const transactions = Array.from({ length: 6 }, () =>
        Array.from({ length: 1 + next(3) }, () => {
          const [table, verb] = [first[next(2)], pick(["insert", "delete", "update"])];
          // Each column is sure to store the values that it has already.
          const mixed = () => [0, 1].map((column) => pick(table.rows)[column]);
          const tuple = verb === "insert" || next(4) === 0 ? mixed() : pick(table.rows);
          // A column that an insert leaves out gets NULL.
          const isNeeded = (at) => verb === "insert" && !table.types[at].optional;
          const named = pick([[0, 1], ...SUBSETS]);
          const given = [0, 1].filter((at) => named.includes(at) || isNeeded(at));
          return { verb, table, tuple, given, values: mixed(), assigned: SUBSETS[next(3)], isUndone: next(5) === 0 };
        }),
      );
      const updated = (tables, step) =>
        tables.map((each) => (each.name === step.table.name ? { ...each, rows: rowsAfter(each.rows, step) } : each));
      const program = `imports rules. ${transactions.map((steps, at) => `trans t${at}. t${at} <-- ${steps.map(showStep).join(" & ")}.`).join("\n")}`;
      const { location, drop } = await newDatabase(schema);
      const { runtime, ask } = load({ "rules.ptl": rules, ...moduleOf(program) }, "interpreter", {
        databases: { locate: () => location },
      });
      try {
        let tables = first;
        for (const [at, steps] of transactions.entries()) {
          const after = steps.filter(({ isUndone }) => !isUndone).reduce(updated, tables);
          const isKept = holds(after);
          expect(await ask(`t${at}`), `t${at}\n${rules}\n${program}\n${schema}`).toEqual([
            isKept ? "" : "error: constraint",
          ]);
          verdicts[isKept ? "kept" : "refused"]++;
          if (isKept) tables = after;
        }
      } finally {
        await runtime.databases.close();
        await drop();
      }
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
