/** Bools, times and decimals in columns: misfits, writing, indexes, `EXEC SQL`, files and the rowid. */
import { describe, expect, test } from "vitest";
import { table } from "../support/dbase.ts";
import { closing, collect, library } from "../support/library.ts";
import { onPostgres } from "../support/postgres.ts";
import { project } from "../support/project.ts";
import { hasPostgres, SERVER_NAMES, SERVERS } from "../support/servers.ts";

/** Gives the way to ask a query. An answer is its values, joined by `|`. */
async function open(location: string, body: string, program = "", options = {}) {
  const sources = {
    "main.ptl": `module main. imports tables. ${program} endmodule.`,
    "tables.ptl": `database_body tables using d. ${body} endmodule.`,
  };
  const loaded = await closing(library.loadSource(sources, { databases: { d: location }, ...options }));
  const show = (value) => (value instanceof Date ? value.toISOString() : String(value));
  return async (query) =>
    (await collect(loaded.query(query))).map((answer) => Object.values(answer).map(show).join("|")).sort();
}

/** The table `cell` with the one column `v`, which holds these values. */
async function oneColumn(server, declared, mapped, values = [], options = {}) {
  const [type, ...reading] = mapped.split(" ");
  const rows = values.map((value) => `; INSERT INTO cell VALUES (${value})`).join("");
  const { location, sql } = await SERVERS[server]()(
    `CREATE TABLE cell (v ${declared}); CREATE INDEX by_v ON cell (v)${rows}`,
  );
  const body = `urel cell : ?${type}. dbrel cell is cell(v ${reading.join(" ")}).`;
  const program = `trans add : ${type}. add(V) <-- insert cell(V). trans drop : ${type}. drop(V) <-- delete cell(V).`;
  return { ask: await open(location, body, program, options), sql };
}

const onServers = (rows) => rows.filter(([server]) => SERVER_NAMES.includes(server));

test.each([
  ["int", "in seconds", "`v in seconds` is a timestamp, but its argument is of type int"],
  ["option(date)", "scale 2", "`v scale 2` is an int, but its argument is of type option(date)"],
  ["int", "scale 19", "a scale is at most 18"],
  ["timestamp", "in days", "`seconds` or `milliseconds`"],
])("%s cannot be read %s", async (type, reading, message) => {
  await expect(open("none.db", `rel cell : ?${type}. dbrel cell is cell(v ${reading}).`)).rejects.toThrow(message);
});

test("a column may be called `scale` or `in`", async () => {
  const { location } = await SERVERS.SQLite()(`CREATE TABLE map (scale, "in"); INSERT INTO map VALUES (2.5, 60)`);
  const ask = await open(location, "rel map : ?int x ?timestamp. dbrel map is map(scale scale 1, in in seconds).");
  expect(await ask("map(S, T)")).toEqual(["25|1970-01-01T00:01:00.000Z"]);
});

test.each(
  onServers([
    [
      "SQLite",
      "NUMERIC",
      "int scale 2",
      "4.125",
      "holds 4.125, which is not of type int scale 2; it has more decimals",
    ],
    ["SQLite", "NUMERIC", "nat scale 2", "-4.5", "holds -4.5, which is not of type nat scale 2"],
    ["SQLite", "REAL", "int scale 2", "1e14", "a real is exact to 15 digits only"],
    ["SQLite", "TEXT", "date", "'2027-02-29'", 'holds "2027-02-29", which is not of type date'],
    ["SQLite", "TEXT", "date", "'2027-02-01 08:00'", "declare it as a timestamp"],
    ["SQLite", "DATETIME", "timestamp", "1800000000000", "write `in seconds` or `in milliseconds`"],
    ["SQLite", "INTEGER", "timestamp in seconds", "1800000000000", "outside the years 1 to 9999"],
    [
      "SQLite",
      "INTEGER",
      "timestamp",
      "1",
      "is declared INTEGER, but `cell` on line 1 reads it as timestamp; write `in",
    ],
    ["SQLite", "TEXT", "timestamp in seconds", "1", "reads it as timestamp in seconds"],
    ["SQLite", "REAL", "bool", "1", "is declared REAL"],
    ["PostgreSQL", "date", "date", "'infinity'", 'holds "infinity", which is not of type date'],
    ["PostgreSQL", "numeric", "int scale 2", "4.125", "it has more decimals"],
    ["PostgreSQL", "numeric", "int scale 2", "1e30", "it leaves 64 bits"],
    ["PostgreSQL", "uuid", "date", "NULL", "is declared uuid"],
  ]),
)("%s: a column of %s, read as %s, refuses %s", async (server, declared, mapped, value, message) => {
  const { ask } = await oneColumn(server, declared, mapped, [value]);
  await expect(ask("cell(V)")).rejects.toThrow(message);
});

const NOON = '"2027-06-05T14:00:00+02:00"';

test.each(
  onServers([
    ["SQLite", "BOOLEAN", "bool", [], "true", "1"],
    ["SQLite", "TEXT", "bool", [], "true", "'true'"],
    ["SQLite", "TEXT", "bool", ["'False'"], "true", "'True'"],
    ["SQLite", "TEXT", "bool", ["'0'"], "true", "'1'"],
    ["SQLite", "DATE", "date", [], '"2027-06-05"', "'2027-06-05'"],
    ["SQLite", "TEXT", "date", ["'2020-01-01T00:00:00.000Z'"], '"2027-06-05"', "'2027-06-05T00:00:00.000Z'"],
    ["SQLite", "DATETIME", "timestamp", [], NOON, "'2027-06-05T12:00:00.000Z'"],
    ["SQLite", "TEXT DEFAULT (CURRENT_TIMESTAMP)", "timestamp", [], NOON, "'2027-06-05 12:00:00'"],
    ["SQLite", "TEXT", "timestamp", ["'2020-01-01T08:00:00.250-05:00'"], NOON, "'2027-06-05T12:00:00.000+00:00'"],
    [
      "SQLite",
      "TEXT",
      "timestamp",
      ["'2020-01-01 08:00:00'"],
      '"2027-06-05T12:00:00.000001Z"',
      "'2027-06-05 12:00:00.000001'",
    ],
    ["SQLite", "INTEGER", "timestamp in seconds", [], NOON, "1812196800"],
    ["SQLite", "DATETIME", "timestamp in milliseconds", [], NOON, "1812196800000"],
    ["SQLite", "DECIMAL", "int scale 2", [], "-7", "-0.07"],
    ["SQLite", "DECIMAL", "int scale 2", [], "900000000000000000", "9000000000000000"],
    ["SQLite", "TEXT", "int scale 2", [], "1250", "'12.50'"],
    ["PostgreSQL", "boolean", "bool", [], "true", "true"],
    ["PostgreSQL", "smallint", "bool", [], "true", "1"],
    ["PostgreSQL", "date", "date", [], '"2027-06-05"', "2027-06-05"],
    ["PostgreSQL", "timestamp(3)", "timestamp", [], NOON, "2027-06-05 12:00:00"],
    ["PostgreSQL", "bigint", "timestamp in milliseconds", [], NOON, "1812196800000"],
    ["PostgreSQL", "numeric(9, 2)", "int scale 2", [], "-7", "-0.07"],
    ["PostgreSQL", "money", "int scale 2", [], "123450", "$1,234.50"],
    ["PostgreSQL", "float8", "int scale 2", [], "1999", "19.99"],
    ["PostgreSQL", "int", "int scale 2", [], "500", "5"],
    ["PostgreSQL", "text", "int scale 2", [], "500", "5.00"],
  ]),
)(
  "%s: a column of %s, read as %s, with %j, stores %s as %s",
  async (server, declared, mapped, before, value, stored) => {
    const { ask, sql } = await oneColumn(server, declared, mapped, before);
    const all = () =>
      sql(
        `SELECT ${server === "SQLite" ? "quote(v)" : "v::text"} FROM cell ORDER BY ${server === "SQLite" ? "rowid" : 1}`,
      );
    expect(await ask(`add(${value}) & add(${value}) & cell(${value})`)).toHaveLength(1);
    expect(await all()).toEqual([...before, stored]);
    await ask(`drop(${value})`);
    expect(await all()).toEqual(before);
  },
);

test.each(
  onServers([
    ["SQLite", "INTEGER", "timestamp in seconds", '"2027-06-05T12:00:00.5Z"', "it holds whole seconds"],
    ["SQLite", "DECIMAL", "int scale 2", "1234567890123456", "a real is exact to 15 digits only"],
    ["PostgreSQL", "int", "int scale 2", "1999", "would not store"],
    ["PostgreSQL", "numeric(9, 1)", "int scale 2", "1999", "would not store"],
    ["PostgreSQL", "timestamp(0)", "timestamp", '"2027-06-05T12:00:00.5Z"', "would not store"],
  ]),
)("%s: a column of %s, read as %s, does not round %s", async (server, declared, mapped, value, message) => {
  const { ask, sql } = await oneColumn(server, declared, mapped);
  await expect(ask(`add(${value})`)).rejects.toThrow(message);
  expect(await sql("SELECT v FROM cell")).toEqual([]);
});

test.each(SERVER_NAMES)("%s: an update finds each spelling of its value", async (server) => {
  const spellings = ["'2027-06-05 12:00'", "'2027-06-05T07:00:00.000-05:00'"];
  const { ask, sql } = await oneColumn(server, "TEXT", "timestamp", [...spellings, "'soon'"]);
  await ask(`add(${NOON})`);
  expect(await sql("SELECT count(*) FROM cell")).toEqual(["3"]);
  await ask(`drop(${NOON})`);
  expect(await sql("SELECT v FROM cell")).toEqual(["soon"]);
});

test.each([
  ["BOOLEAN", "bool", "true"],
  ["DATE", "date", '"2027-06-05"'],
  ["DATETIME", "timestamp", NOON],
  ["INTEGER", "timestamp in seconds", NOON],
  ["DECIMAL", "int scale 2", "1999"],
])("SQLite finds a %s, read as %s, by its index", async (declared, mapped, key) => {
  const { location, sql } = await SERVERS.SQLite()(`CREATE TABLE cell (v ${declared}, n INTEGER)`);
  const { protos } = project({
    "m.ptl": `database_body m using d. rel cell : ?${mapped.split(" ")[0]} x ?int.
      dbrel cell is cell(v ${mapped.replace(/^\w+/, "")}, n). endmodule.`,
  });
  const plan = () => protos("m.ptl", "--db", `d=${location}`, "--explain", "-q", `cell(${key}, N)`).stderr;
  await sql(/missing index: (.*)/.exec(plan())[1]);
  expect(plan()).not.toMatch(/missing index|GLOB|julianday/);
});

test("`start_of_second` makes a timestamp fit a column in seconds, also before 1970", async () => {
  const { location, sql } = await SERVERS.SQLite()("CREATE TABLE log (at INTEGER)");
  const program = "imports time. trans note : timestamp. note(T) <-- insert log(start_of_second(T)).";
  const ask = await open(location, "urel log : ?timestamp. dbrel log is log(at in seconds).", program);
  await ask('note("1969-12-31T23:59:58.5Z") & note("1970-01-01T00:00:07.999Z")');
  expect(await sql("SELECT at FROM log")).toEqual(["-2", "7"]);
});

test.runIf(hasPostgres)("PostgreSQL deletes no row by its rowid", async () => {
  const { open } = await onPostgres("CREATE TABLE tip (cents int); INSERT INTO tip VALUES (50), (50)");
  const ask = await open(
    "urel tip : ?int cents x ?int row. dbrel tip is tip(cents, rowid).",
    "trans one. one <-- tip(C, Row) & delete tip(C, Row).",
  );
  await expect(ask("one")).rejects.toThrow("an update must leave that argument out");
});

test("a constraint sees a change that was made through another reading of its column", async () => {
  const { location } = await SERVERS.SQLite()("CREATE TABLE fee (amount NUMERIC)");
  const ask = await open(
    location,
    `urel cents : ?int. dbrel cents is fee(amount scale 2). rel tenths : ?int. dbrel tenths is fee(amount scale 1).
    constraint modest <-- tenths(T) & T > 100.`,
    "trans charge : int. charge(C) <-- insert cents(C).",
  );
  expect(await ask("charge(990)")).toHaveLength(1);
  await expect(ask("charge(1010)")).rejects.toThrow("violated by T = 101");
});

test.runIf(hasPostgres)("PostgreSQL finds each of its own types by its index", async () => {
  const { open } =
    await onPostgres(`CREATE TABLE cell AS SELECT i n, i = 7 b, date '2027-01-01' + i d, to_timestamp(i) z,
      to_timestamp(i) AT TIME ZONE 'UTC' t, i::int8 s, i / 100.0 m FROM generate_series(1, 20000) i;
    ${[..."bdztsm"].map((column) => `CREATE INDEX ON cell (${column});`).join("")} ANALYZE cell`);
  const rules = `rel cell : ?int n x ?bool b x ?date d x ?timestamp z x ?timestamp t x ?timestamp s x ?int m.
    dbrel cell is cell(n, b, d, z, t, s in seconds, m scale 2).
    rel early : timestamp x ?int. early(T, N) <-- cell{n = N, z = Z} & Z =< T & N > 6.
    rel scans : ?int. scans(N) <-- EXEC SQL SELECT sum(seq_scan) INTO :1 FROM pg_stat_xact_user_tables END SQL.`;
  const time = '"1970-01-01T00:00:07Z"';
  const keys = ["b = true", 'd = "2027-01-08"', `z = ${time}`, `t = ${time}`, `s = ${time}`, "m = 7"];
  const goals = keys.map((key, at) => `cell{${key}, n = N${at}} & N${at} = N`).join(" & ");
  const ask = await open(
    rules,
    `trans all : ?int x ?int. all(N, Scans) <-- early(${time}, N) & ${goals} & scans(Scans).`,
  );
  expect(await ask("all(N, Scans)")).toEqual(["7|0"]);
});

describe.each(SERVER_NAMES)("on %s", (server) => {
  test("`EXEC SQL` takes and gives bools, dates and timestamps", async () => {
    const { location } = await SERVERS[server]()(`CREATE TABLE trip (paid boolean, day date, at timestamp);
      INSERT INTO trip VALUES (true, '2027-06-05', '2027-06-05T12:00:00.000Z'), (false, '2027-06-06', NULL)`);
    const body = `rel echo : bool x date x timestamp x ?bool x ?date x ?timestamp.
      echo(B, D, T, B2, D2, T2) <-- EXEC SQL SELECT paid, day, at INTO :4, :5, :6 FROM trip WHERE paid = :1 AND day = :2 AND at = :3 END SQL.
      rel times : ?option(timestamp). times(T) <-- EXEC SQL SELECT at INTO :1 FROM trip END SQL.
      rel wrong : ?date. wrong(D) <-- EXEC SQL SELECT 'never' INTO :1 END SQL.`;
    for (const zone of ["UTC", "Asia/Tokyo"]) {
      const ask = await open(location.replace("&application", `%20-cTimeZone%3D${zone}$&`), body);
      expect(await ask(`echo(true, "2027-06-05", ${NOON}, B, D, T)`)).toEqual([
        "true|2027-06-05|2027-06-05T12:00:00.000Z",
      ]);
      expect(await ask("times(T)")).toEqual(["2027-06-05T12:00:00.000Z", "null"]);
      await expect(ask("wrong(D)")).rejects.toThrow('holds "never", which is not of type date');
    }
  });

  test("columns join by their values, whatever their readings", async () => {
    const { location } = await SERVERS[
      server
    ]()(`CREATE TABLE a (at timestamp, price numeric); CREATE TABLE b (at bigint, cents int);
      INSERT INTO a VALUES ('1970-01-01 00:01:00', 0.29), ('1970-01-01 00:02:00.5', 3); INSERT INTO b VALUES (60, 29), (120, 3)`);
    const ask = await open(
      location,
      `rel a : ?timestamp x ?int. dbrel a is a(at, price scale 2). rel b : ?timestamp x ?int. dbrel b is b(at in seconds, cents).
      rel by_time : ?int. by_time(C) <-- a(T, _) & b(T, C). rel by_price : ?int. by_price(C) <-- a(_, C) & b(_, C).
      rel lone : ?int. lone(C) <-- a(T, C) & naf b(T, _). rel dear : ?int. dear(C) <-- a(_, C) & C > 29.5.`,
    );
    expect(await ask("by_time(A) & by_price(B) & lone(C) & dear(D)")).toEqual(["29|29|300|300"]);
  });

  test("the rowid tells equal rows apart, and leads back to its row", async () => {
    const { location } = await SERVERS[server]()(
      "CREATE TABLE tip (cents int); INSERT INTO tip VALUES (50), (50), (20)",
    );
    const ask = await open(
      location,
      "rel tip : ?int x ?int. dbrel tip is tip(cents, ROWID). rel total : ?int. total(T) <-- T issumof C where tip(C, _).",
    );
    expect(await ask("total(T) & tip(20, _Row) & tip(C, _Row)")).toEqual(["120|20"]);
  });
});

describe("in files", () => {
  const inFile = (name, content, body) => open(project({ [name]: content }).at("."), body);

  test("each cell is read by its type, and the rowid counts the records", async () => {
    const ask = await inFile(
      "tip.csv",
      "Tips\n\npaid;day;at;sent;sum\nTRUE;2027-06-05;2027-06-05 14:00+02:00;60;1.234,5\n\n0; 2027-06-06 ;;0;-0,07\n",
      `rel tip : ?bool x ?date x ?option(timestamp) x ?timestamp x ?int x ?int.
      dbrel tip is tip(paid, day, at, sent in seconds, sum scale 2, rowid).`,
    );
    expect(await ask("tip(P, D, A, S, C, Row)")).toEqual([
      "false|2027-06-06|null|1970-01-01T00:00:00.000Z|-7|2",
      "true|2027-06-05|2027-06-05T12:00:00.000Z|1970-01-01T00:01:00.000Z|123450|1",
    ]);
  });

  test("a misfit names its line, and a column called rowid hides the number", async () => {
    const ask = await inFile(
      "tip.tsv",
      "rowid\tsum\n40\t1.50\n41\t0.125\n",
      "rel tip : ?int. dbrel tip is tip(sum scale 2). rel row : ?int. dbrel row is tip(rowid).",
    );
    await expect(ask("tip(C)")).rejects.toThrow(/line 3, column 2 \(sum\) holds "0.125", .* more decimals/);
    expect(await ask("row(R)")).toEqual(["40", "41"]);
  });

  test("dBase has logical and date fields, and its deleted records keep their numbers", async () => {
    const records = [
      ["T", "19940701", "3.10"],
      ["?", "19940702", "0.00"],
      ["n", "        ", "12.00"],
    ];
    const ask = await inFile(
      "tip.dbf",
      table(["PAID L 1", "DAY D 8", "SUM N 8 2"], records, { deleted: [1] }),
      "rel tip : ?bool x ?option(date) x ?int x ?int. dbrel tip is tip(paid, day, sum scale 2, rowid).",
    );
    expect(await ask("tip(P, D, C, Row)")).toEqual(["false|null|1200|3", "true|1994-07-01|310|1"]);
  });
});
