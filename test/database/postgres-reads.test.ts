/** Reading from PostgreSQL: keys of every type, views, spellings, numbers and names. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { closing, collect, library } from "../support/library.ts";
import { extension, onPostgres, trigger } from "../support/postgres.ts";
import { project } from "../support/project.ts";
import { hasPostgres } from "../support/servers.ts";

const ODD_SETTINGS = {
  extra_float_digits: -3,
  DateStyle: "German,DMY",
  TimeZone: "Asia/Kathmandu",
  IntervalStyle: "sql_standard",
  bytea_output: "escape",
  client_encoding: "LATIN1",
  standard_conforming_strings: "off",
};

/** A type, its value for the number `i`, the spelling of that for 7, and texts that must find nothing. */
const KEYS = [
  ["uuid", "lpad(i || 'a', 32, '0')", "00000000-0000-0000-0000-00000000007a", ["00000000-0000-0000-0000-00000000007G"]],
  ["date", "date '2001-02-20' + i", "2001-02-27", ["2001-2-27", "2001-02-29", "0000-01-01", "9999999-01-01", "today"]],
  [
    "timestamp",
    "timestamp '2001-01-01' + i * interval '1.5 s'",
    "2001-01-01 00:00:10.5",
    ["2001-01-01 00:00:10.51", "now"],
  ],
  ["timestamptz", "to_timestamp(i)", "1970-01-01 00:00:07+00", ["1970-01-01 00:00:07+01", "1970-02-30 00:00:07"]],
  ["char(8)", "'k' || i", "k7", ["k7 ", "k7      x"]],
  ["varchar(5)", "'k' || i", "k7", ["k7 "]],
  ['text COLLATE "POSIX"', "'k' || i", "k7", ["K7"]],
  ["public.citext", "'Key' || i", "Key7", ["key7"]],
  ["ticket", "lpad(i::text, 32, '0')", "00000000-0000-0000-0000-000000000007", ["7"]],
  ["shade", "'s' || i", "s7", ["S7"]],
  ["tint", "'s' || i", "s7", ["S7"]],
  ["bytea", "int4send(i)", "\\x00000007", ["\\x0000007", "\\X00000007"]],
  ["inet", "inet '10.0.0.0' + i", "10.0.0.7/32", ["10.0.0.7", "10.0.0.700"]],
  ["interval", "i * interval '1 day'", "7 days", ["168:00:00"]],
  ["int[]", "ARRAY[i, 1]", "{7,1}", ["{7, 1}", "{7"]],
  ["numeric", "i + 0.50", "7.50", ["7.5"]],
] as const;

/** Counts the rows that a view reads, in a setting that lasts as long as the transaction. */
const COUNTING = `CREATE FUNCTION seen(int) RETURNS boolean LANGUAGE plpgsql STABLE COST 1 AS
  $$ BEGIN PERFORM set_config('test.seen', (coalesce(nullif(current_setting('test.seen', true), ''), '0')::int + 1)::text, true); RETURN true; END $$`;
const ROWS_SEEN = "rel seen : ?int. seen(N) <-- EXEC SQL SELECT current_setting('test.seen')::int INTO :1 END SQL.";

describe.runIf(hasPostgres)("PostgreSQL", () => {
  test.each(KEYS)("a key of type %s goes by its index, and finds no other value", async (type, value, key, wrong) => {
    const labels = Array.from({ length: 3000 }, (_, number) => `'s${number + 1}'`);
    const { open } = await onPostgres(`${extension("citext")};
      CREATE DOMAIN code AS uuid; CREATE DOMAIN ticket AS code;
      CREATE TYPE shade AS ENUM (${/shade|tint/.test(type) ? labels : ""}); CREATE DOMAIN tint AS shade;
      CREATE TABLE a (k ${type} PRIMARY KEY, n int UNIQUE); CREATE TABLE b (k ${type} PRIMARY KEY, n int); CREATE TABLE c (k text, n int PRIMARY KEY);
      INSERT INTO a SELECT (${value})::${type}, i FROM generate_series(1, 3000) i;
      INSERT INTO b SELECT k, -n FROM a; INSERT INTO c SELECT k::text, n FROM a; INSERT INTO c VALUES ('no such', 0); ANALYZE a, b, c`);
    const rules = `urel a : ?string x ?int. dbrel a is a(k, n). rel b : ?string x ?int. dbrel b is b(k, n).
      rel c : ?string x ?int. dbrel c is c(k, n).
      rel joined : int x ?int. joined(N, M) <-- a(K, N) & b(K, M).
      rel across : int x ?int. across(N, M) <-- c(K, N) & b(K, M).
      rel picked : ?int x ?int. picked(7, 0). picked(7, 7). picked(7, 8).
      rel batch : int x ?int. batch(P, M) <-- picked(P, N) & across(N, M).
      rel scans : ?int. scans(N) <-- EXEC SQL SELECT sum(seq_scan) INTO :1 FROM pg_stat_xact_user_tables END SQL.`;
    const program = `trans all_ways : string x ?int x ?int x ?int x ?list(int) x ?int.
      all_ways(K, N, J, A, B, Scans) <-- a(K, N) & joined(N, J) & across(N, A) & naf across(0, _) & B issetof M where batch(N, M) &
        delete a(K, N) & naf a(K, _) & insert a(K, N) & insert a(K, N) & scans(Scans).
      trans remove : string. remove(K) <-- delete a(K, 7).`;
    for (const settings of [{}, ODD_SETTINGS]) {
      const ask = await open(rules, program, settings);
      expect(await ask("all_ways(_K, N, J, A, B, Scans)", { _K: key })).toEqual(["7|-7|-7|-8,-7|0"]);
      for (const _K of [...wrong, "", "'\\", "\0"]) expect(await ask("remove(_K) & a(_K, N)", { _K })).toEqual([]);
      expect(await ask("a(K, 7)")).toEqual([key]);
    }
  });

  test("a rule can compare with a text that the server cannot hold", async () => {
    const { open } = await onPostgres(
      "CREATE TABLE pet (name text PRIMARY KEY); INSERT INTO pet VALUES ('ox'), ('yak')",
    );
    const ask = await open(`rel pet : ?string. dbrel pet is pet(name).
      rel other : string x ?string. other(A, B) <-- pet(B) & B \\= A.
      rel later : string x ?string. later(A, B) <-- pet(B) & B @> A.
      rel spare : string x ?string. spare(A, B) <-- pet(B) & naf pet(A).
      rel unknown : string. unknown(A) <-- naf pet(A).`);
    const values = { _A: "ox\0" };
    expect(await ask("pet(_A)", values)).toEqual([]);
    expect(await ask("other(_A, B)", values)).toEqual(["ox", "yak"]);
    expect(await ask("later(_A, B)", values)).toEqual(["yak"]);
    expect(await ask("spare(_A, B)", values)).toEqual(["ox", "yak"]);
    expect(await ask("unknown(_A)", values)).toHaveLength(1);
  });

  test("a time is found by just the texts that the server takes for it", async () => {
    const digits = (...choices) => fc.constantFrom(...choices);
    const texts = fc
      .sample(
        fc
          .tuple(
            digits("0000", "0001", "0099", "1900", "2000", "2023", "4714", "12345", "02000"),
            digits("-00", "-02", "-12", "-13"),
            digits("-00", "-28", "-29", "-31"),
            digits(" 00:00:00", " 23:59:59.999999", " 24:00:00", " 10:00:60", " 10:00:00.10"),
            digits("", "", " BC"),
          )
          .map((parts) => parts.join("")),
        { seed: 5, numRuns: 300 },
      )
      .concat("infinity", "-infinity", "epoch");
    const { open, sql } =
      await onPostgres(`CREATE TABLE t (at timestamp PRIMARY KEY); CREATE TABLE taken (spelling text);
      DO $$ DECLARE given text; BEGIN FOREACH given IN ARRAY ARRAY[${texts.map((text) => `'${text}'`)}] LOOP
        BEGIN INSERT INTO t VALUES (given::timestamp) ON CONFLICT DO NOTHING; INSERT INTO taken VALUES (given);
        EXCEPTION WHEN others THEN END; END LOOP; END $$`);
    const taken = await sql("SELECT spelling FROM taken");
    const ask = await open("rel t : ?string. dbrel t is t(at).");
    expect(taken.length).toBeGreaterThan(20);
    for (const T of texts) expect(await ask("t(T)", { T }), T).toHaveLength(taken.includes(T) ? 1 : 0);
  });

  test("inserts of keys that lie apart do not conflict", async () => {
    const { open, rival, sql } = await onPostgres(`CREATE TABLE t (k date PRIMARY KEY);
      INSERT INTO t SELECT date '2000-01-01' + 2 * i FROM generate_series(0, 5000) i; ANALYZE t`);
    const other = await rival();
    await other(
      "BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT * FROM t WHERE k = '2000-01-02'; INSERT INTO t VALUES ('2040-01-02')",
    );
    const ask = await open("urel t : ?string. dbrel t is t(k).", "trans add : string. add(K) <-- insert t(K).");
    await ask('add("2000-01-02")');
    await other("COMMIT");
    expect(await sql("SELECT count(*) FROM t")).toEqual(["5003"]);
  });

  test.each([
    ["a view", "CREATE VIEW w AS SELECT k, v FROM t WHERE seen(v)"],
    ["a view with groups", "CREATE VIEW w AS SELECT k, max(v) v FROM t WHERE seen(v) GROUP BY k"],
    [
      "a view of partitions",
      `CREATE TABLE p (LIKE t) PARTITION BY RANGE (k); CREATE TABLE p1 PARTITION OF p DEFAULT; CREATE INDEX ON p1 (k);
        INSERT INTO p SELECT * FROM t; ANALYZE p; CREATE VIEW w AS SELECT * FROM p WHERE seen(v)`,
    ],
  ])("%s is asked by key", async (_, view) => {
    const { open } = await onPostgres(`${COUNTING};
      CREATE TABLE t AS SELECT i k, i + 1 v FROM generate_series(1, 5000) i; CREATE INDEX ON t (k); ANALYZE t; ${view}`);
    const ask = await open(
      `rel w : ?int x ?int. dbrel w is w(k, v). ${ROWS_SEEN}
      rel near : ?int. near(1). near(101). near(201). near(B) <-- near(A) & A mod 100 < 5 & w(A, B).`,
    );
    const [answer] = await ask("w(7, _) & w(8, _) & w(9, _) & w(10, _) & C iscountof _N where near(_N) & seen(Seen)");
    const [count, seen] = answer.split("|").map(Number);
    expect(count).toBe(15);
    expect(seen).toBeLessThan(40);
  });

  test.each([
    ["no index has its key", "SELECT v AS k, k AS v FROM t WHERE k < (SELECT 2000) AND seen(v)"],
    ["it scans a large table for each key", "SELECT * FROM t WHERE seen(v) UNION ALL SELECT * FROM u WHERE v < 0"],
  ])("a view is not asked for many keys one by one if %s", async (_, view) => {
    const { open } = await onPostgres(`${COUNTING};
      CREATE TABLE t AS SELECT i k, i + 1 v FROM generate_series(1, 1000) i; CREATE INDEX ON t (k);
      CREATE TABLE u AS SELECT i k, i v FROM generate_series(1, 90000) i; ANALYZE t, u; CREATE VIEW w AS ${view}`);
    const facts = Array.from({ length: 40 }, (_, at) => `picked(1, ${at + 2}).`);
    const ask = await open(`rel w : ?int x ?int. dbrel w is w(k, v). ${ROWS_SEEN}
      rel picked : ?int x ?int. ${facts.join(" ")} rel found : int x ?int. found(P, V) <-- picked(P, K) & w(K, V).`);
    const [answer] = await ask("C iscountof _V where found(1, _V) & seen(Seen)");
    const [count, seen] = answer.split("|").map(Number);
    expect(count).toBe(40);
    expect(seen).toBeGreaterThanOrEqual(1000);
    expect(seen).toBeLessThan(4000);
  });

  test("a foreign table is asked by key, and never from memory", async () => {
    const { open, sql, schema, location } = await onPostgres(`${extension("postgres_fdw")};
      CREATE TABLE t AS SELECT md5(i::text)::uuid k, i v FROM generate_series(1, 5) i;
      CREATE VIEW guarded AS SELECT k, v, 1 / (v - 5) AS trap, gen_random_uuid()::text AS at FROM t`);
    const { hostname, port, username, password } = new URL(location);
    await sql(`CREATE SERVER ${schema} FOREIGN DATA WRAPPER postgres_fdw OPTIONS (host '${hostname}', port '${port}', dbname 'postgres');
      CREATE USER MAPPING FOR CURRENT_USER SERVER ${schema} OPTIONS (user '${username}', password '${password}');
      CREATE TABLE whole (k uuid, trap int, at text) PARTITION BY LIST (k);
      CREATE FOREIGN TABLE far PARTITION OF whole DEFAULT SERVER ${schema} OPTIONS (table_name 'guarded')`);
    const ask =
      await open(`rel t : ?string x ?int. dbrel t is t(k, v). rel whole : ?string x ?int x ?string. dbrel whole is whole(k, trap, at).
      rel low : ?string. low(At) <-- t(K, V) & V + 0 < 5 & whole(K, _, At).`);
    const [first, second] = [await ask("low(At)"), await ask("low(At)")];
    expect(first).toHaveLength(4);
    expect(second).not.toEqual(first);
  });

  const VALUES = [
    ["boolean", "true", "true"],
    ["char(4)", "'é€'", "é€"],
    ["inet", "'198.51.100.4'", "198.51.100.4/32"],
    ["xml", `'<?xml version="1.0"?><a/>'`, '<?xml version="1.0"?><a/>'],
    ["date", "'2021-03-04'", "2021-03-04"],
    ["timestamp", "'2021-03-04 05:06:07.25'", "2021-03-04 05:06:07.25"],
    ["timestamptz", "'2021-03-04 23:06:07-02'", "2021-03-05 01:06:07+00"],
    ["interval", "'-1 year 2 days -3 hours'", "-1 years +2 days -03:00:00"],
    ["bytea", "'a'", "\\x61"],
    ["tstzrange", "'[2021-03-04 00:00+00,)'", '["2021-03-04 00:00:00+00",)'],
    ["float8[]", "ARRAY[0.1::float8 + 0.2]", "{0.30000000000000004}"],
    ["float8", "0.1::float8 + 0.2", 0.30000000000000004],
    ["float4", "1234.567", 1234.567],
    ["numeric", "1e23", 1e23],
    ["numeric", "0.1234567890123456", 0.1234567890123456],
  ] as const;

  test.each([
    ["the default", {}],
    ["odd", ODD_SETTINGS],
  ])("with %s settings, a table and EXEC SQL give one spelling, which can be written back", async (_, settings) => {
    const { open, sql } = await onPostgres(`CREATE TABLE t (${VALUES.map(([type], at) => `c${at} ${type}`)});
      INSERT INTO t VALUES (${VALUES.map(([, value]) => value)})`);
    const types = VALUES.map(([, , read]) => (typeof read === "number" ? "?real" : "?string")).join(" x ");
    const args = VALUES.map((_, at) => `V${at}`);
    const ask = await open(
      `urel t : ${types}. dbrel t is t(${VALUES.map((_, at) => `c${at}`)}).
      rel s : ${types}. s(${args}) <-- EXEC SQL SELECT * INTO ${VALUES.map((_, at) => `:${at + 1}`)} FROM t -- all\n END SQL.`,
      `trans again. again <-- s(${args}) & delete t(${args}) & naf t(${args.map(() => "_")}) & insert t(${args}).`,
      settings,
    );
    const row = [VALUES.map(([, , read]) => read).join("|")];
    expect(await ask(`t(${args})`)).toEqual(row);
    expect(await ask(`again & s(${args})`)).toEqual(row);
    expect(await sql("SELECT count(*) FROM t")).toEqual(["1"]);
  });

  test("views, defaults, triggers and EXEC SQL keep the server's settings", async () => {
    const { open, sql } =
      await onPostgres(`CREATE TABLE t (at timestamptz, zone text DEFAULT current_setting('TimeZone'), note text);
      ${trigger("noting", "BEFORE INSERT ON t", "NEW.note = NEW.at::date::text; RETURN NEW")};
      CREATE VIEW w AS SELECT at, at::date AS day, at::date::text AS shown FROM t`);
    const ask = await open(
      `urel t : ?string. dbrel t is t(at). rel w : ?string x ?string x ?string. dbrel w is w(at, day, shown).
      rel s : ?string x ?string. s(A, D) <-- EXEC SQL SELECT at, at::date AS day INTO :1, :2 FROM t ORDER BY at END SQL.`,
      "trans add : string. add(T) <-- insert t(T).",
      ODD_SETTINGS,
    );
    await ask('add("2021-03-04 23:00:00+00") & add("2021-03-05 23:00:00+00")');
    expect(await sql("SELECT zone, note FROM t")).toEqual(["Asia/Kathmandu,05.03.2021", "Asia/Kathmandu,06.03.2021"]);
    expect(await ask("w(A, D, S) & s(A, D)")).toEqual([
      "2021-03-04 23:00:00+00|2021-03-05|05.03.2021",
      "2021-03-05 23:00:00+00|2021-03-06|06.03.2021",
    ]);
  });

  test("in another encoding, a key with a character that it lacks finds nothing", async () => {
    const { location, schema, rival } = await onPostgres("SELECT 1");
    await (await rival())(
      `CREATE DATABASE ${schema} TEMPLATE template0 ENCODING LATIN1 LOCALE_PROVIDER libc LOCALE 'C'`,
    );
    const rules = `database_body b using d. urel t : ?string. dbrel t is "public.t"(k). endmodule.`;
    const files = {
      "m.ptl": "module m. imports b. trans add : string. add(K) <-- insert t(K). endmodule.",
      "b.ptl": rules,
    };
    const databases = { d: location.replace("/postgres?", `/${schema}?`) };
    const program = await closing(library.loadSource(files, { databases, create: true }));
    expect(await collect(program.query('add("Åse") & t("Åse") & naf t("Юля") & t(K)'))).toEqual([{ K: "Åse" }]);
  });

  test("EXEC SQL follows a column that changes its type", async () => {
    const { open, sql } = await onPostgres("CREATE TABLE t (c text); INSERT INTO t VALUES ('yes')");
    const ask = await open("rel s : ?string. s(C) <-- EXEC SQL SELECT c INTO :1 FROM t END SQL.");
    expect(await ask("s(C)")).toEqual(["yes"]);
    await sql("ALTER TABLE t ALTER c TYPE boolean USING c::boolean");
    expect(await ask("s(C)")).toEqual(["true"]);
  });

  test("a float4 compares and joins as it reads", async () => {
    const { open } = await onPostgres(`CREATE TABLE t (n int, small real UNIQUE, wide float8);
      INSERT INTO t VALUES (1, 0.7, 0.7), (2, 16777216, 0.7::real), (3, 'NaN', 'NaN')`);
    const ask = await open(
      `urel small : ?int x ?real. dbrel small is t(n, small). rel wide : ?int x ?real. dbrel wide is t(n, wide).
      rel same : ?int x ?int. same(A, B) <-- small(A, X) & wide(B, X).
      rel least : real x ?int. least(L, N) <-- small(N, X) & X >= L.`,
      "trans add : real. add(X) <-- insert small(4, X).",
    );
    expect(await ask("same(A, B)")).toEqual(["1|1"]);
    expect(await ask("least(0.7, N)")).toEqual(["1", "2"]);
    expect(await ask("small(N, 0.7)")).toEqual(["1"]);
    for (const X of [Math.fround(0.7), 16777217, 1e300, 1e-300]) expect(await ask("small(N, X)", { X })).toEqual([]);
    await expect(ask("add(0.123456789)")).rejects.toThrow("would not store 0.123456789 as it is");
  });

  test("a numeric that a real cannot hold is an error, and equals no real", async () => {
    const unheld = ["18014398509481985", "0.25000000000000000001", "1e400", "1e-400", "123456789012345678.9"];
    const { open } = await onPostgres(`CREATE TABLE t (n int, x numeric); CREATE INDEX ON t (x);
      INSERT INTO t VALUES ${unheld.map((value, at) => `(${at}, ${value})`)}, (10, 18014398509481984), (11, 0.2500), (12, 0)`);
    const ask = await open(`rel t : ?int x ?real. dbrel t is t(n, x).
      rel s : int x ?real. s(N, X) <-- EXEC SQL SELECT x INTO :2 FROM t WHERE n = :1 END SQL.
      rel third : ?real. third(X) <-- EXEC SQL SELECT 10 / 3.0 INTO :1 END SQL.
      rel sound : ?int. sound(N) <-- t(N, X) & X >= 0.0.`);
    for (const N of unheld.keys())
      for (const goal of ["t(N, X)", "s(N, X)"])
        await expect(ask(goal, { N })).rejects.toThrow("a real cannot hold it exactly");
    expect(await ask("t(N, 0.25) ; t(N, 18014398509481984.0) ; t(N, 0.0)")).toEqual(["10", "11", "12"]);
    expect(await ask("sound(N)")).toEqual(["10", "11", "12"]);
    expect(await ask("third(X)")).toEqual([String(10 / 3)]);
  });

  test("names may have a schema, and the exact letter case counts first", async () => {
    const { location, schema, sql, open } = await onPostgres(
      `CREATE TABLE "Été" AS SELECT 1 n; CREATE TABLE "old.style" AS SELECT 2 n`,
    );
    const other = `${schema}_App`;
    await sql(`CREATE SCHEMA "${other}"; SET search_path = "${other}";
      CREATE TABLE "Item" AS SELECT 3 n; CREATE TABLE item AS SELECT 4 n; CREATE TABLE "Ab" (n int); CREATE TABLE "AB" (n int)`);
    const read = async (name) => (await open(`rel t : ?int. dbrel t is "${name}"(n).`))("t(N)");
    const names = ["Été", "été", "old.style", `${other}.Item`, `${other.toLowerCase()}.Item`, `${other}.item`];
    expect((await Promise.all(names.map(read))).flat()).toEqual(["1", "1", "2", "3", "3", "4"]);
    await expect(read(`${other}.ab`)).rejects.toThrow(/has the tables .*AB and .*Ab, so write/);

    const { protos } = project({
      "m.ptl": `database_body m using d. urel t : ?int. dbrel t is "${other.toUpperCase()}.Fresh"(n). endmodule.`,
    });
    const into = (name) => protos("m.ptl", "--db", `d=${location}`, "--create", "--into", `d.${name}`, "-q", "N = 5");
    expect(into(`${other}.Kept`).status).toBe(0);
    expect(await sql(`SELECT "N" FROM "${other}"."Kept" UNION SELECT n FROM "${other}"."Fresh"`)).toEqual(["5"]);
    expect(into(`${other}.kept`).stderr).toContain("already");
    expect(into("nowhere.t").stderr).toContain("has no schema nowhere");
    expect(into("n".repeat(64)).stderr).toContain("longer than the 63 bytes");
  });
});
