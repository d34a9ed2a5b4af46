/** Whatever the spelling in a column, look-ups, comparisons and joins give what the oracle's values give. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { propertySettings } from "../support/compiling.ts";
import { closing, collect, library } from "../support/library.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";
import { BEYOND_THE_YEARS, GIVEN, NUMBERS, ODDITIES, plainly, TEXTS } from "./spellings.ts";

const ROWS = 120;
const KEYS = 8;

const mostly = (usual, rare) => fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: rare });
const nativeTimes = (type) => mostly(plainly(TEXTS[type], type), BEYOND_THE_YEARS);

/** The column's declaration, the type, the reading, and what the column holds. */
const COLUMNS = {
  SQLite: [
    ["", "bool", "", mostly(fc.oneof(TEXTS.bool, NUMBERS.bool), ODDITIES)],
    ["TEXT COLLATE RTRIM", "bool", "", fc.oneof(TEXTS.bool, NUMBERS.bool)],
    ["DATE", "date", "", mostly(TEXTS.date, ODDITIES)],
    ["DATETIME", "timestamp", "", mostly(TEXTS.timestamp, ODDITIES)],
    ["TEXT COLLATE RTRIM", "timestamp", "", TEXTS.timestamp],
    ["INTEGER", "timestamp", "in seconds", mostly(NUMBERS.seconds, ODDITIES)],
    ["", "int", "scale 2", mostly(fc.oneof(TEXTS.decimal, NUMBERS.decimal), ODDITIES)],
    ["DECIMAL(10, 2)", "int", "scale 2", mostly(NUMBERS.decimal, ODDITIES)],
  ],
  PostgreSQL: [
    ["boolean", "bool", "", plainly(TEXTS.bool, "bool")],
    ["smallint", "bool", "", NUMBERS.bool],
    ['text COLLATE "POSIX"', "bool", "", TEXTS.bool],
    ["date", "date", "", nativeTimes("date")],
    ["varchar(40)", "date", "", TEXTS.date],
    ["timestamp", "timestamp", "", nativeTimes("timestamp")],
    ["timestamptz", "timestamp", "", nativeTimes("timestamp")],
    ["text", "timestamp", "", TEXTS.timestamp],
    ["bigint", "timestamp", "in seconds", NUMBERS.seconds],
    ["numeric", "int", "scale 2", mostly(NUMBERS.decimal, fc.constant({ sql: "'NaN'::numeric" }))],
    ["float8", "int", "scale 2", NUMBERS.decimal],
    ["text", "int", "scale 2", TEXTS.decimal],
  ],
};

const TESTS = {
  "=": (a, b) => a === b,
  "\\=": (a, b) => a !== b,
  "<": (a, b) => a < b,
  "=<": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
};

describe.each(SERVER_NAMES)("on %s", (server) => {
  test.each(COLUMNS[server])("a column declared '%s' and read as %s %s", async (declared, type, reading, spellings) => {
    const newDatabase = SERVERS[server]();
    const operators = Object.keys(TESTS).slice(0, type === "bool" ? 2 : undefined);
    const rules = operators.map(
      (operator, at) => `
        rel given${at} : ${type} x ?int.  given${at}(Key, I) <-- cell(I, V) & V ${operator} Key.
        rel pair${at} : ?int x ?int.      pair${at}(I, J) <-- cell(I, V) & cell(J, W) & J < ${KEYS} & W ${operator} V.`,
    );
    const source = `database_body cells using d.
      rel cell : ?int x ?${type}.           dbrel cell is cells(id, v ${reading}).
      rel maybe : ?int x ?option(${type}).  dbrel maybe is cells(id, v ${reading}).
      rel is_key : ${type}.  is_key(_).
      rel different : ?int.  different(N) <-- N iscountof V where sound(V).
      rel sound : ?${type}.  sound(V) <-- cell(_, V) & cell(_, V).
      ${rules.join("")} endmodule.`;

    const rows = fc.array(mostly(spellings, fc.constant({ sql: "NULL" })), { minLength: ROWS, maxLength: ROWS });
    const property = fc.asyncProperty(fc.noBias(rows), async (cells) => {
      const { location } = await newDatabase(`CREATE TABLE cells (id integer PRIMARY KEY, v ${declared});
        CREATE INDEX by_v ON cells (v);
        INSERT INTO cells VALUES ${cells.map(({ sql }, id) => `(${id}, ${sql})`)}`);
      // A zone that is far from UTC, and a style that puts the day first.
      const settings = "%20-cTimeZone%3DPacific/Chatham%20-cDateStyle%3DSQL,DMY&application";
      const databases = { d: location.replace("&application", settings) };
      const program = await closing(library.loadSource({ "cells.ptl": source }, { databases }));
      const ask = async (query, values) =>
        (await collect(program.query(query, values))).map(({ I, J, N }) => [I, J, N].filter((id) => id !== undefined));
      const spelled = (answers) => answers.map((ids) => ids.map((id) => `${id} ${cells[id].sql}`).join()).sort();
      const expectIds = async (query, ids, values) =>
        expect(spelled(await ask(query, values)), `${query} ${values?.Key}`).toEqual(spelled(ids));
      const idsWhere = (holds) => [...cells.keys()].filter((id) => holds(cells[id])).map((id) => [id]);
      const sound = cells.filter(({ value }) => value !== undefined);

      for (const [id, { sql, value }] of cells.entries()) {
        // The query holds for the oracle's value, and raises an error for a misfit.
        const values = { Id: id, Key: GIVEN[type](value ?? 0n) };
        const outcome = await ask("is_key(Key) & L islistof V where cell(Id, V) & L = [Key]", values).then(
          ({ length }) => length,
          ({ message }) => message,
        );
        expect(outcome, sql).toEqual(
          value === undefined ? expect.stringContaining("column v of table cells holds") : 1,
        );
      }
      expect(await ask("different(N)")).toEqual([[new Set(sound.map(({ value }) => value)).size]]);
      await expectIds(
        "maybe(I, none)",
        idsWhere(({ sql }) => sql === "NULL"),
      );

      for (const { value: key } of sound.slice(0, KEYS)) {
        const values = { Key: GIVEN[type](key) };
        await expectIds(
          `maybe(I, some(Key))`,
          idsWhere(({ value }) => value === key),
          values,
        );
        for (const [at, operator] of operators.entries())
          await expectIds(
            `given${at}(Key, I)`,
            idsWhere(({ value }) => value !== undefined && TESTS[operator](value, key)),
            values,
          );
      }
      for (const [at, operator] of operators.entries()) {
        const pairs = cells
          .slice(0, KEYS)
          .flatMap(({ value: left }, other) =>
            idsWhere(({ value }) => ![left, value].includes(undefined) && TESTS[operator](left, value)).map(([id]) => [
              id,
              other,
            ]),
          );
        await expectIds(`pair${at}(I, J)`, pairs);
      }
      await program.close();
    });
    await fc.assert(property, propertySettings(1));
  });
});
