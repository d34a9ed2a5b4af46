import fc from "fast-check";
import { expect, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { drawStrata, naiveFixpoint, showStrata, VALUES } from "./random-rules.ts";

test.each(SERVER_NAMES)(
  "random programs, data and bindings agree with a naive fixpoint, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const runs = server === "SQLite" ? 250 : 100;
    let answers = 0;
    const property = fc.asyncProperty(fc.infiniteStream(fc.noBias(fc.nat(5039))), async (numbers) => {
      const next = (below) => numbers.next().value % below;
      const strata = drawStrata(next);
      const rows = () => Array.from({ length: 1 + next(8) }, () => [next(VALUES), next(VALUES)]);
      const tables = { e: rows(), f: rows() };

      const statements = Object.entries(tables).flatMap(([name, rows]) => [
        `CREATE TABLE ${name} (a INTEGER, b INTEGER); INSERT INTO ${name} VALUES (${rows.join("), (")})`,
        ...["a", "b"].filter(() => next(2)).map((column) => `CREATE INDEX ${name}${column} ON ${name} (${column})`),
      ]);
      const { location } = await newDatabase(statements.join(";"));
      const text = showStrata(strata);
      const model = naiveFixpoint(strata, tables);
      const { runtime, askJson } = load({ "m.ptl": text }, "interpreter", { databases: { locate: () => location } });
      // What earlier questions have left behind must not change later answers.
      for (let question = 0; question < 14; question++) {
        const name = Object.keys(model)[2 + next(Object.keys(model).length - 2)];
        const given = [0, 1].map(() => (next(5) < (question < 10 ? 3 : 1) ? next(VALUES) : undefined));
        const query = `${["X", "Y"].flatMap((variable, index) => (given[index] === undefined ? [] : `${variable} = ${given[index]} & `)).join("")}${name}(X, Y)`;
        const expected = model[name].filter((row) => row.every((value, index) => (given[index] ?? value) === value));
        const found = (await askJson(query)).map((answer) =>
          typeof answer === "string" ? answer : `${answer.X},${answer.Y}`,
        );
        expect(found.sort(), `${query}\n${text}\n${statements.join(";\n")}`).toEqual(expected.map(String).sort());
        answers += found.length;
      }
      await runtime.databases.close();
    });
    await fc.assert(property, propertySettings(runs));
    expect(answers).toBeGreaterThan(8 * runs);
  },
);
