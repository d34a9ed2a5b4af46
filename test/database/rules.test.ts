import fc from "fast-check";
import { expect, test } from "vitest";
import { load, propertySettings } from "../support/compiling.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { layeredFiles } from "./layered-rules.ts";
import { naiveFixpoint, showRow } from "./naive-fixpoint.ts";
import { programsFor } from "./random-rules.ts";

/** Without a seed, plans are chosen by cost. */
const planSeeds = fc.option(fc.nat(), { nil: undefined, freq: 3 });

test.each(SERVER_NAMES)(
  "random programs, data and bindings agree with a naive fixpoint under any plan, on %s",
  { timeout: 3_600_000 },
  async (server) => {
    const newDatabase = SERVERS[server]();
    const settings = { ...propertySettings(server === "SQLite" ? 250 : 60), endOnFailure: false };
    let answers = 0;
    const property = fc.asyncProperty(
      programsFor(server),
      fc.boolean(),
      planSeeds,
      async (program, isLayered, planSeed) => {
        const model = naiveFixpoint(program);
        const { location, drop } = await newDatabase(program.schema);
        const options = { databases: { locate: () => location, planSeed } };
        const files = isLayered ? layeredFiles(program) : { "m.ptl": program.text };
        const { runtime, askJson } = load(files, "interpreter", options);
        try {
          // What earlier questions have left behind must not change later answers.
          for (const { name, given, text } of program.questions) {
            const rows = model[name].filter((row) =>
              given.every((value, at) => value === undefined || value === row[at]),
            );
            const found = (await askJson(text)).map((each) => (each.length ? each : showRow([each.X, each.Y])));
            if (rows.flat().includes(Number.NaN)) expect(found.at(-1), text).toBe("error: database");
            else expect(found.sort(), text).toEqual(rows.map(showRow).sort());
            if (name.startsWith("p")) answers += found.length;
          }
        } finally {
          await runtime.databases.close();
          await drop();
        }
      },
    );
    await fc.assert(property, settings);
    expect(answers).toBeGreaterThan(8 * settings.numRuns);
  },
);
