/** Random updates of booleans, dates, instants and money in mixed spellings, under a constraint, against a model. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { load, moduleOf, propertySettings } from "../support/compiling.ts";
import { SERVER_NAMES, SERVERS } from "../support/servers.ts";

/** Each column has two values. Each is a literal and two ways to spell it in SQL. The very first spelling is the column's default. */
const COLUMNS = {
  paid: [
    ["false", "'false'", "'0'"],
    ["true", "'TRUE'", "'1'"],
  ],
  due: [
    ['"2024-02-29"', "'2024-02-29'", "'2024-02-29 00:00:00'"],
    ['"1969-12-31"', "'1969-12-31'", "'1969-12-31T00:00:00.000Z'"],
  ],
  sent: [
    ["none", "NULL", "NULL"],
    ['some("2025-06-01T10:00:00.250Z")', "'2025-06-01 10:00:00.25+00'", "'2025-06-01T12:00:00.250+02:00'"],
  ],
  price: [
    ["1000", "'10'", "'10.00'"],
    ["-29", "'-0.29'", "'-.290'"],
  ],
  seen: [
    ['"1970-01-01T00:01:00Z"', "60", "60"],
    ['"2001-09-09T01:46:40Z"', "1000000000", "1000000000"],
  ],
};
const NAMES = Object.keys(COLUMNS);
const TYPES = {
  SQLite: [
    ["BOOLEAN", "DATE", "DATETIME", "DECIMAL(9, 2)", "INTEGER"],
    ["TEXT", "TEXT", "TEXT", "TEXT", "INT"],
  ],
  PostgreSQL: [
    ["BOOLEAN", "DATE", "TIMESTAMPTZ", "NUMERIC(9, 2)", "BIGINT"],
    ["TEXT", "TEXT", "TEXT", "TEXT", "INT"],
  ],
};
const BODY = `database_body tables using d.
  urel bill : ?bool paid x ?date due x ?option(timestamp) sent x ?int price x ?timestamp seen.
  dbrel bill is bill(paid, due, sent, price scale 2, seen in seconds).
  constraint not_three <-- N iscountof 1 where bill{paid = true} & N = 3. endmodule.`;

/** A row or a part of one: for each column, the number of its value. */
const bits = fc.array(fc.noBias(fc.nat(1)), { minLength: NAMES.length, maxLength: NAMES.length });
const part = fc.array(fc.constantFrom(0, 1, undefined, undefined), {
  minLength: NAMES.length,
  maxLength: NAMES.length,
});
const isWhole = (row) => !row.includes(undefined);
const step = fc.record({
  verb: fc.constantFrom("insert", "insert", "delete", "update", "update"),
  given: fc.oneof(bits, part, part),
  assigned: part.filter((row) => row.some((bit) => bit !== undefined)),
  isUndone: fc.constantFrom(false, false, false, true),
});

const braces = (row) =>
  `{${NAMES.flatMap((name, at) => (row[at] === undefined ? [] : `${name} = ${COLUMNS[name][row[at]][0]}`))}}`;

function showStep({ verb, given, assigned, isUndone }) {
  const goal = `${verb} bill${braces(given)}${verb === "update" ? ` set ${braces(assigned)}` : ""}`;
  return isUndone ? `naf (${goal} & fail)` : goal;
}

function rowsAfter(rows, { verb, given, assigned, isUndone }) {
  const matches = (row) => given.every((bit, at) => bit === undefined || bit === row[at]);
  if (isUndone || (verb === "insert" && isWhole(given) && rows.some(matches))) return rows;
  if (verb === "insert") return [...rows, given.map((bit) => bit ?? 0)];
  if (verb === "delete") return rows.filter((row) => !matches(row));
  return rows.map((row) => (matches(row) ? row.map((bit, at) => assigned[at] ?? bit) : row));
}

const tuplesOf = (rows) => [...new Set(rows.map((row) => row.join("")))].sort();
const isAllowed = (rows) => tuplesOf(rows.filter(([paid]) => paid)).length !== 3;

/** Finds the number of each value of a tuple, so that the model need not know how answers are printed. */
const decode = (name, at) =>
  `(${COLUMNS[name].map(([literal], bit) => `V${at} = ${literal} & B${at} = ${bit}`).join(" ; ")})`;
const each = (prefix) => NAMES.map((_, at) => prefix + at);
const DECODING = `rel bits : ?list(int). bits([${each("B")}]) <-- bill(${each("V")}) & ${NAMES.map(decode).join(" & ")}.`;

test.each(SERVER_NAMES)("on %s", { timeout: 3_600_000 }, async (server) => {
  const newDatabase = SERVERS[server]();
  const verdicts = { kept: 0, refused: 0 };
  const start = fc
    .array(fc.tuple(bits, bits), { maxLength: 8, size: "max" })
    .filter((rows) => isAllowed(rows.map(([row]) => row)));
  const transactions = fc.array(fc.array(step, { minLength: 1, maxLength: 3 }), { minLength: 10, maxLength: 10 });
  const property = fc.asyncProperty(
    start,
    transactions,
    fc.constantFrom(...TYPES[server]),
    async (first, all, types) => {
      const definitions = NAMES.map((name, at) => `${name} ${types[at]} DEFAULT ${COLUMNS[name][0][1]}`);
      const insertions = first.map(
        ([row, spellings]) =>
          `INSERT INTO bill VALUES (${NAMES.map((name, at) => COLUMNS[name][row[at]][1 + spellings[at]])})`,
      );
      const schema = [`CREATE TABLE bill (${definitions})`, ...insertions].join(";\n");
      const program = all.map((steps, at) => `trans t${at}. t${at} <-- ${steps.map(showStep).join(" & ")}.`).join("\n");
      const { location, sql, drop } = await newDatabase(schema);
      const files = { "tables.ptl": BODY, ...moduleOf(`imports tables. ${DECODING} ${program}`) };
      const { runtime, askJson } = load(files, "native", { databases: { locate: () => location } });
      try {
        let rows = first.map(([row]) => row);
        for (const [at, steps] of all.entries()) {
          const after = steps.reduce(rowsAfter, rows);
          const context = `t${at}\n${program}\n${schema}`;
          expect(await askJson(`t${at}`), context).toEqual([isAllowed(after) ? {} : "error: constraint"]);
          verdicts[isAllowed(after) ? "kept" : "refused"]++;
          if (isAllowed(after)) rows = after;
          expect(tuplesOf((await askJson("bits(Bits)")).map(({ Bits }) => Bits)), context).toEqual(tuplesOf(rows));
          expect(await sql("SELECT count(*) FROM bill"), context).toEqual([String(rows.length)]);
        }
      } finally {
        await runtime.databases.close();
        await drop();
      }
    },
  );
  await fc.assert(property, propertySettings(20));
  expect(Math.min(verdicts.kept, verdicts.refused)).toBeGreaterThan(3);
});
