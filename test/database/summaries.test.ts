/** Pages and totals give the same answers whether the database computes them or not. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { casesFor } from "./random-questions.ts";

const shownValue = (name, value) => (name === "At" || name === "Time" ? Date.parse(value) : value);
const sorted = (rows) => rows.map((row) => JSON.stringify(row)).sort();

test.each(SERVER_NAMES)(
  "random pages and totals agree with plain JavaScript under random plans, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const settings = propertySettings(server === "SQLite" ? 40 : 20);
    let plans = "";
    const property = fc.asyncProperty(casesFor(server), fc.nat(), async ({ schema, text, calls }, planSeed) => {
      const { location, drop } = await newDatabase(schema);
      const explain = (lines) => {
        plans += lines;
      };
      const databases = { locate: () => location, planSeed, explain };
      const { runtime, askJson } = load({ "m.ptl": text }, "interpreter", { databases });
      try {
        for (const call of calls) {
          const found = await askJson(call.text);
          const rowOf = (answer) => call.shown.map((name) => shownValue(name, answer[name]));
          if (!call.answers) expect(found.at(-1), call.text).toBe("error: database");
          else
            expect(sorted(found.map((each) => (each.length ? each : rowOf(each)))), call.text).toEqual(
              sorted(call.answers),
            );
        }
      } finally {
        await runtime.databases.close();
        await drop();
      }
    });
    await fc.assert(property, settings);
    for (const clause of ["ORDER BY", "GROUP BY", "count(*) AS copies"])
      expect(plans.split(clause).length, clause).toBeGreaterThan(2);
  },
);
