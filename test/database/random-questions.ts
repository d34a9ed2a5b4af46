/** Random tables of sales, with random aggregates and pages over them, and their answers by plain JavaScript. */
import fc from "fast-check";
import { asSql, BLIND_COLLATION } from "./rule-values.ts";

/** A value is the pair of its SQL and its meaning. The meaning of a misfit is an object. */
const plain = (...values) => values.map((value) => [Number.isInteger(value) ? String(value) : asSql(value), value]);
const misfits = (...texts) => texts.map((sql) => [sql, { misfit: sql }]);
const isMisfit = (value) => typeof value === "object" && value !== null;

const TIERS = ["silver", "gold", "bronze"];
const INSTANTS = [
  ["1969-12-31 23:59:59", "1970-01-01T00:59:59+01:00"],
  ["2024-01-31 23:30:00", "2024-02-01T01:30:00+02:00", "2024-01-31T23:30:00.000Z"],
  ["2024-02-01 00:00:00", "2024-02-01", "2024-01-31T19:00-05:00"],
  ["2024-02-01 10:00:00", "2024-02-01T10:00:00Z"],
  ["2024-02-29 12:00:00", "2024-02-29T12:00:00.000Z"],
  ["2025-02-03 08:00:00", "2025-02-03T08:00:00.000000"],
].map((texts) => ({ texts, time: Date.parse(`${texts[0]}Z`) }));
const ISO = INSTANTS.flatMap(({ texts, time }) => texts.map((text) => [asSql(text), time]));
const UTC = INSTANTS.map(({ texts, time }) => [asSql(`${texts[0]}+00`), time]);
const SECONDS = INSTANTS.map(({ time }) => [String(time / 1000), time]);
const AMOUNTS = ["0", "-1.5", "9", "10", "10.00", "19.99"].map((text) => [asSql(text), Math.round(100 * Number(text))]);
const NOTES = plain(null, "a", "A", "a ", "B", "\u{1F600}", "\uFF5E", "10", "9");
const WHO = plain(1, 2, 3, -1);

/** For each variable, the ways to store it: a declared type, values, misfits, and perhaps a reading. */
const STORAGE = {
  SQLite: {
    Who: ["INTEGER", ""].map((type) => [type, WHO, misfits("NULL", "1.5", "'x'", ...(type ? [] : ["2.0"]))]),
    Tier: ["TEXT", "TEXT COLLATE NOCASE"].map((type) => [type, plain(...TIERS), misfits("'GOLD'", "NULL")]),
    Amount: ["DECIMAL(9, 2)", "REAL", "TEXT"].map((type) => [type, AMOUNTS, misfits("1.005", "NULL", "'n/a'")]),
    At: [
      ["TEXT", ISO, misfits("'2024-02-30 10:00:00'", "'2024-02-01 24:00:00'", "'2024-02-01 10:00:0x'", "NULL")],
      ["INTEGER", SECONDS, misfits("1706781600.5", "999999999999", "NULL"), " in seconds"],
    ],
    Note: ["TEXT", "TEXT COLLATE NOCASE", "TEXT COLLATE RTRIM"].map((type) => [type, NOTES, misfits("x'00'")]),
  },
  PostgreSQL: {
    Who: [
      ["INTEGER", WHO, misfits("NULL")],
      ["INTEGER NOT NULL", WHO, []],
      ["NUMERIC", [...WHO, ["2.0", 2]], misfits("1.5", "'NaN'")],
    ],
    Tier: ["TEXT", "TEXT COLLATE blind"].map((type) => [type, plain(...TIERS), misfits("'GOLD'", "NULL")]),
    Amount: [
      ["NUMERIC(9, 2)", AMOUNTS, misfits("'NaN'", "NULL")],
      ...["NUMERIC", "FLOAT8", "TEXT"].map((type) => [type, AMOUNTS, misfits("1.005", "'Infinity'", "1e30", "NULL")]),
    ],
    At: [
      ...["TIMESTAMPTZ", "TIMESTAMP"].map((type) => [type, UTC, misfits("'infinity'", "'-infinity'", "NULL")]),
      ["TEXT", ISO, misfits("'2024-02-30 10:00:00'", "NULL")],
      ["BIGINT", SECONDS, misfits("999999999999", "NULL"), " in seconds"],
    ],
    Note: ["TEXT", "TEXT COLLATE blind", "VARCHAR(9)"].map((type) => [type, NOTES, []]),
  },
};
const COLUMNS = ["Id", "Who", "Tier", "Amount", "At", "Note"];
const TYPES = { Tier: "tier", At: "timestamp", Note: "option(string)", Town: "string", Mean: "real" };
const TOWNS = [
  { Who: 1, Town: "Ulm" },
  { Who: 2, Town: "Aal" },
  { Who: 2, Town: "Ulm" },
  { Who: 4, Town: "Au" },
];

const SALE = `sale(${COLUMNS.join(", ")})`;
const pick = (row, names) => Object.fromEntries(names.map((name) => [name, row[name]]));
const fits = (row, name) => !isMisfit(row[name]);
const computed = (row, inputs, compute) => inputs.map((name) => row[name]).find(isMisfit) ?? compute();
const withTowns = (rows) =>
  rows.flatMap((row) => TOWNS.filter(({ Who }) => Who === row.Who).map((town) => ({ ...row, ...town })));
const withMonths = (rows) =>
  rows.map((row) => ({ ...row, Month: computed(row, ["At"], () => new Date(row.At).getUTCMonth() + 1) }));
const withCosts = (rows) => rows.map((row) => ({ ...row, Cost: computed(row, ["Who"], () => 3 * row.Who) }));

/** The text of a goal, its variables, and its solutions. */
const GOALS = [
  [SALE, COLUMNS, (rows) => rows],
  [`${SALE} & Id > 2`, COLUMNS, (rows) => rows.filter(({ Id }) => Id > 2)],
  [`${SALE} & Amount < 1000`, COLUMNS, (rows) => rows.filter((row) => fits(row, "Amount") && row.Amount < 1000)],
  [`${SALE} & lives(Who, Town)`, [...COLUMNS, "Town"], withTowns],
  [`${SALE} & resident(Who)`, COLUMNS, withTowns],
  [`${SALE} & naf lives(Who, "Aal") & Who < 9`, COLUMNS, (rows) => rows.filter(({ Who }) => Who < 9 && Who !== 2)],
  [`${SALE} & Month = month(date_at(At))`, [...COLUMNS, "Month"], withMonths],
  [
    `${SALE} & lives(Who, Town) & Month = month(date_at(At))`,
    [...COLUMNS, "Town", "Month"],
    (rows) => withMonths(withTowns(rows)),
  ],
  [`${SALE} & Cost = 3 * Who`, [...COLUMNS, "Cost"], withCosts],
  ["monthly(Id, Who, Month, Amount)", ["Id", "Who", "Month", "Amount"], withMonths],
  ["paid(Who, Amount)", ["Who", "Amount"], (rows) => rows],
  [
    "notable(Id, Who, Amount)",
    ["Id", "Who", "Amount"],
    (rows) => rows.filter(({ Id, Tier }) => Id > 4 || Tier === "gold"),
  ],
];

const RULES = `
  rel paid : ?int x ?int. paid(W, A) <-- sale(_, W, _, A, _, _).
  rel monthly : ?int x ?int x ?int x ?int. monthly(I, W, month(date_at(At)), A) <-- sale(I, W, _, A, At, _).
  rel resident : ?int. resident(W) <-- lives(W, _).
  rel notable : ?int x ?int x ?int.
    notable(I, W, A) <-- sale(I, W, gold, A, _, _).
    notable(I, W, A) <-- sale(I, W, _, A, _, _) & I > 4.`;

const distinct = (rows) => [...new Map(rows.map((row) => [JSON.stringify(row), row])).values()];

function compare(a, b) {
  if (isMisfit(a) || isMisfit(b)) return Number(isMisfit(b)) - Number(isMisfit(a));
  if (a === null || b === null) return Number(b === null) - Number(a === null);
  return typeof a === "string" ? Buffer.compare(Buffer.from(a), Buffer.from(b)) : a - b;
}

function pages(variables) {
  const keys = fc.uniqueArray(fc.tuple(fc.constantFrom(...variables), fc.boolean()), {
    minLength: 1,
    maxLength: 2,
    selector: ([name]) => name,
  });
  const shown = fc.subarray(variables, { minLength: 1, maxLength: 2 });
  return fc.tuple(keys, shown, fc.integer({ min: 1, max: 4 }), fc.nat(2)).map(([keys, outputs, limit, offset]) => ({
    outputs,
    text: (goal) =>
      `ordered (${goal}) by (${keys.map(([name, isDown]) => name + (isDown ? " desc" : ""))}) limit ${limit} offset ${offset}`,
    answers(solutions) {
      const rank = (row, name) => (name === "Tier" ? TIERS.indexOf(row.Tier) : row[name]);
      const differences = (a, b) => [
        ...keys.map(([name, isDown]) => compare(rank(a, name), rank(b, name)) * (isDown ? -1 : 1)),
        ...variables.map((name) => compare(a[name], b[name])),
      ];
      const placed = solutions.filter((row) => keys.every(([name]) => fits(row, name)));
      if (placed.length < Math.min(solutions.length, offset + limit)) return undefined;
      return placed.sort((a, b) => differences(a, b).find(Boolean) ?? 0).slice(offset, offset + limit);
    },
  }));
}

const add = (values) => values.reduce((a, b) => a + b, 0);
const TOTALS = {
  iscountof: (values) => values.length,
  issumof: add,
  isavgof: (values) => (values.length > 0 ? add(values) / values.length : undefined),
  isminof: (values) => values.toSorted(compare)[0],
  ismaxof: (values) => values.toSorted(compare).at(-1),
};

function totals(variables) {
  const values = variables.filter((name) => ["Id", "Who", "Amount", "At", "Cost"].includes(name));
  const groups = fc.oneof(fc.constant([]), fc.subarray(variables, { maxLength: 2 }));
  return fc
    .tuple(fc.constantFrom(...Object.keys(TOTALS)), fc.constantFrom(...values), groups)
    .filter(([kind, value]) => value !== "At" || !/sum|avg/.test(kind))
    .map(([kind, value, grouping]) => {
      const by = variables.includes("Month") ? [...new Set(["Month", ...grouping])] : grouping;
      const result = kind === "isavgof" ? "Mean" : value === "At" && kind !== "iscountof" ? "Time" : "Total";
      return {
        outputs: [...by, result],
        text: (goal) => `${result} ${kind} ${value} ${by.length > 0 ? `by (${by})` : ""} where (${goal})`,
        answers(solutions) {
          const groups = by.length > 0 ? distinct(solutions.map((row) => pick(row, by))) : [{}];
          return groups.flatMap((group) => {
            const rows = solutions.filter((row) => by.every((name) => row[name] === group[name]));
            const taken = rows.map((row) => row[value]);
            const total = (kind !== "iscountof" && taken.find(isMisfit)) || TOTALS[kind](taken);
            return total === undefined ? [] : { ...group, [result]: total };
          });
        },
      };
    });
}

/** Each is asked for all sales, for those of one customer, and for those of each resident or after each number. */
const SCOPES = {
  all: {},
  one: { input: "Who", values: [2, 3, 7] },
  each: { input: "Who", values: [1, 2, 4], before: "resident(Who)" },
  after: { input: "After", values: [1, 2, 4], before: "resident(After)", test: "Id > After" },
};

function questionOf(name, [goal, variables, solve], kind, scope) {
  const { input, values = [undefined], before, test } = scope;
  const shown = kind.outputs.filter((output) => output !== input);
  const head = [...(input ? [input] : []), ...shown];
  const types = head.map(
    (each) => `${each === input && !before ? "" : "?"}${each === "Time" ? "timestamp" : (TYPES[each] ?? "int")}`,
  );
  const body = [before, kind.text([goal, test].filter(Boolean).join(" & "))].filter(Boolean).join(" & ");
  const answersFor = (rows, value) => {
    const chosen = solve(rows).filter((row) => !input || (test ? row.Id > value : row.Who === value));
    const found = kind.answers(distinct(chosen.map((row) => pick(row, variables))));
    return found?.map((row) => head.map((each) => (each === input ? value : row[each])));
  };
  const asked = (given, covered) => ({
    text: `${name}(${head.map((each) => (each === input && given !== undefined ? given : each))})`,
    shown: given === undefined ? head : shown,
    /** Nothing for an error. */
    answers(rows) {
      const found = covered.map((value) => answersFor(rows, value));
      if (found.includes(undefined) || found.flat(2).some(isMisfit)) return undefined;
      return distinct(found.flat().map((row) => (given === undefined ? row : row.slice(1))));
    },
  });
  return {
    rule: `rel ${name} : ${types.join(" x ")}. ${name}(${head}) <-- ${body}.`,
    calls: input && !before ? values.map((value) => asked(value, [value])) : [asked(undefined, values)],
  };
}

const questions = fc
  .tuple(fc.constantFrom(...GOALS), fc.constantFrom(...Object.values(SCOPES)))
  .filter(([[, variables], { test }]) => !test || variables.includes("Id"))
  .chain(([goal, scope]) => fc.tuple(fc.constant(goal), fc.oneof(pages(goal[1]), totals(goal[1])), fc.constant(scope)))
  .filter(([, { outputs }, { input }]) => outputs.some((output) => output !== input));

function tablesFor(server) {
  const storages = fc.tuple(...Object.values(STORAGE[server]).map((ways) => fc.constantFrom(...ways)));
  const keys = fc.constantFrom("INTEGER PRIMARY KEY", "INTEGER NOT NULL UNIQUE", "INTEGER");
  const indexes = fc.subarray(["who", "who, amount", "amount", "at", "note"]);
  const dirty = fc.subarray([0, 1, 2, 3, 4], { maxLength: 2 });
  return fc.tuple(storages, keys, indexes, dirty).chain(([ways, key, indexed, dirt]) => {
    const cells = ways.map(([, values, bad], at) => fc.constantFrom(...values, ...(dirt.includes(at) ? bad : [])));
    return fc.array(fc.tuple(...cells), { maxLength: 14, size: "max" }).map((drawn) => {
      const numbered = drawn.map((row, at) => [...plain(key === "INTEGER" ? at >> 1 : at), ...row]);
      const rows = key === "INTEGER" ? [...numbered, ...numbered.slice(0, 3)] : numbered;
      const schema = [
        ...(server === "PostgreSQL" ? [BLIND_COLLATION] : []),
        `CREATE TABLE sale (${COLUMNS.map((name, at) => `${name} ${at === 0 ? key : ways[at - 1][0]}`)})`,
        ...indexed.map((columns, at) => `CREATE INDEX sale_${at} ON sale (${columns})`),
        ...rows.map((row) => `INSERT INTO sale VALUES (${row.map(([sql]) => sql)})`),
        "CREATE TABLE lives (who INTEGER, town TEXT, PRIMARY KEY (who, town))",
        ...TOWNS.map(({ Who, Town }) => `INSERT INTO lives VALUES (${Who}, '${Town}')`),
      ];
      return {
        schema: schema.join(";\n"),
        mapping: `sale(id, who, tier, amount scale 2, at${ways[3][3] ?? ""}, note)`,
        rows: rows.map((row) => Object.fromEntries(row.map(([, meaning], at) => [COLUMNS[at], meaning]))),
      };
    });
  });
}

export function casesFor(server) {
  return fc.tuple(tablesFor(server), fc.array(questions, { minLength: 12, maxLength: 12 })).map(([table, drawn]) => {
    const made = drawn.map((parts, at) => questionOf(`q${at}`, ...parts));
    const text = `database_body m using salesDB.
  imports time.
  tier := { ${TIERS.join(", ")} }.
  rel sale : ${COLUMNS.map((name) => `?${TYPES[name] ?? "int"}`).join(" x ")}. dbrel sale is ${table.mapping}.
  rel lives : ?int x ?string. dbrel lives is lives(who, town).${RULES}
  ${made.map(({ rule }) => rule).join("\n  ")}
endmodule.`;
    const calls = made.flatMap((each) => each.calls).map((call) => ({ ...call, answers: call.answers(table.rows) }));
    return { schema: table.schema, text, calls, [fc.toStringMethod]: () => `\n${table.schema}\n${text}\n` };
  });
}
