/** `protos schema --exact`, and `--create`, `--into` and `--replace` with bools, times and decimals. */
import { describe, expect, test } from "vitest";
import { table } from "../support/dbase.ts";
import { project } from "../support/project.ts";
import { hasPostgres, SERVER_NAMES, SERVERS } from "../support/servers.ts";

/** What `protos schema` writes, on one line. It must compile, and the query must run. */
function schemaOf(location: string, query: string, ...options: string[]) {
  const { protos, write } = project();
  const { stdout } = protos("schema", location, ...options);
  const [, module] = /database_body (\w+)/.exec(stdout);
  write({ [`${module}.ptl`]: stdout });
  const run = protos(`${module}.ptl`, "--db", `${module}=${location}`, "-q", query);
  return { text: stdout.replace(/\s+/g, " ").replaceAll("( ", "("), answer: run.stdout.trim() + run.stderr };
}

describe.each(SERVER_NAMES)("on %s", (server) => {
  test("`schema` maps the rowid of equal rows, and with `--exact` the declared types", async () => {
    const { location } = await SERVERS[server]()(`
      CREATE TABLE fare (paid boolean NOT NULL, day date, at timestamp NOT NULL, price numeric(8, 2) NOT NULL);
      INSERT INTO fare VALUES (true, NULL, '2027-06-05 12:00:00', 2.5), (true, NULL, '2027-06-05 12:00:00', 2.5);
      CREATE TABLE stop (name text NOT NULL); INSERT INTO stop VALUES ('Quay'), ('quay')`);
    const plain = schemaOf(location, "T issumof P where fare{price = P}");
    expect(plain.text).toContain("?option(string) day x ?string at x ?real price x ?int rowid.");
    expect(plain.text).toContain("dbrel stop is stop(name).");
    expect(plain.answer).toBe("T = 5.0");
    const exact = schemaOf(location, "T issumof P where fare{price = P, paid = true}", "--exact");
    expect(exact.text).toContain("?bool paid x ?option(date) day x ?timestamp at x ?int price x ?int rowid.");
    expect(exact.text).toContain("fare(paid, day, at, price scale 2, rowid)");
    expect(exact.answer).toBe("T = 500");
  });

  test("`--create` and `--into` make columns that read back the same, and `--replace` is all or nothing", async () => {
    const { location, sql } = await SERVERS[server]()("CREATE TABLE other (n int)");
    const { protos } = project({
      "fares.ptl": `database_body fares using d. urel fare : ?bool x ?date x ?timestamp x ?timestamp x ?int.
        dbrel fare is fare(paid, day, at, sent in milliseconds, price scale 2). endmodule.`,
      "m.ptl": `module m. imports fares. trans add.
        add <-- insert fare(true, "2027-06-05", "2027-06-05T12:00:00.000001Z", "2027-06-05T12:00:00.25Z", 1999). endmodule.`,
    });
    const run = (...args) => protos("m.ptl", "--db", `d=${location}`, ...args);
    expect(run("--create", "-q", "add").stdout).toBe("yes\n");
    expect(await sql("SELECT sent, price FROM fare")).toEqual(["1812196800250,19.99"]);
    expect(run("--into", "d.copy", "--replace", "-q", "N = 1").status).toBe(0);
    expect(run("--into", "d.copy", "-q", "N = 2").stderr).toContain("--replace takes its place");
    expect(run("--into", "d.copy", "--replace", "-q", "fare(B, D, T, _, _)").stdout).toBe("1 row stored in d.copy\n");
    // Two columns cannot have one name in SQLite, and no text can hold a NUL in PostgreSQL.
    expect(run("--into", "d.copy", "--replace", "-q", 'Ab = "\\u{0}" & AB = 2').status).toBe(3);
    expect(schemaOf(location, "copy(B, D, T)", "--exact").answer).toBe(
      'B = true, D = "2027-06-05", T = "2027-06-05T12:00:00.000001Z"',
    );
    expect(run("--into", "d.fare", "--replace", "-n", "1", "-q", "fare(_, _, _, _, C) & between(1, 2, N)").status).toBe(
      0,
    );
    expect(await sql("SELECT * FROM fare")).toEqual(["1999,1"]);
    expect(run("--replace", "-q", "add")).toMatchObject({ status: 2, stderr: expect.stringContaining("--into") });
  });

  test("`--replace` leaves a view, and a table that others refer to", async () => {
    const { location, sql } = await SERVERS[
      server
    ]()(`CREATE TABLE line (id int PRIMARY KEY); INSERT INTO line VALUES (4);
      CREATE TABLE bus (line int REFERENCES line ON DELETE CASCADE); INSERT INTO bus VALUES (4); CREATE VIEW seen AS SELECT 1 one`);
    const { protos } = project({ "m.ptl": "module m. endmodule." });
    for (const name of ["line", "seen"]) {
      const { status, stderr } = protos(
        "m.ptl",
        "--db",
        `d=${location}`,
        "--into",
        `d.${name}`,
        "--replace",
        "-q",
        "N = 1",
      );
      expect({ status, stderr }).toEqual({ status: 3, stderr: expect.stringContaining(`cannot replace ${name}`) });
    }
    expect(await sql("SELECT * FROM line, bus")).toEqual(["4,4"]);
  });
});

test("`--exact` reads what Prisma and Drizzle store in SQLite, and declares nothing that a value contradicts", async () => {
  const { location } = await SERVERS.SQLite()(`
    CREATE TABLE prisma (id INTEGER PRIMARY KEY, at DATETIME NOT NULL, price DECIMAL NOT NULL, ok BOOLEAN NOT NULL);
    INSERT INTO prisma VALUES (1, 1812196800000, 2.5, 1), (2, 1812196800001, 0.125, 'FALSE');
    CREATE TABLE drizzle (done integer DEFAULT false NOT NULL, made integer DEFAULT (unixepoch()) NOT NULL,
      seen_at integer NOT NULL, note text DEFAULT (CURRENT_TIMESTAMP) NOT NULL, version text NOT NULL);
    INSERT INTO drizzle (seen_at, version) VALUES (1812196800, '1');
    CREATE TABLE rough (day DATE NOT NULL, price DECIMAL(6, 2) NOT NULL); INSERT INTO rough VALUES ('2027-02-29', 0.125)`);
  const { text, answer } = schemaOf(location, "prisma(2, At, P, Ok) & drizzle{done = Done} & rough(D, _)", "--exact");
  expect(text).toContain("prisma(id, at in milliseconds, price scale 3, ok)");
  expect(text).toContain("?bool done x ?timestamp made x ?int seen_at x ?timestamp note x ?string version.");
  expect(text).toContain('% "seen_at" may be a timestamp in seconds.');
  expect(text).toContain('% Not all values of "price" are of type int scale 2. rel rough : ?string day x ?real price.');
  expect(answer).toBe('At = "2027-06-05T12:00:00.001Z", P = 125, Ok = false, Done = false, D = "2027-02-29"');
});

test.runIf(hasPostgres)("`--exact` on PostgreSQL takes money, and leaves arrays and infinity as text", async () => {
  const { location } =
    await SERVERS.PostgreSQL()(`CREATE TABLE t (m money, wide numeric(65, 30), ends timestamptz, days date[], ids numeric(9));
    INSERT INTO t VALUES (12.5, 7000.25, 'infinity', '{2027-06-05}', 4)`);
  expect(schemaOf(location, "t(some(M), some(W), some(E), some(D), some(I))", "--exact").answer).toBe(
    'M = 1250, W = 700025, E = "infinity", D = "{2027-06-05}", I = 4',
  );
});

test("`schema` does the same for files", () => {
  const { at } = project({
    "till/tip.csv":
      "paid,day,sum,north\nTRUE,2027-06-05,2.5,52.520008\nTRUE,2027-06-05,2.5,52.520008\nfalse,,0.25,48.1\n",
    "till/old.dbf": table(["PAID L 1", "DAY D 8", "SUM N 8 3", "COUNT N 4"], [["T", "19940701", "3.100", "7"]]),
  });
  expect(schemaOf(at("till"), "T issumof S where tip{sum = S}").answer).toBe("T = 5.25");
  const { text, answer } = schemaOf(at("till"), "T issumof S where tip{sum = S} & old(P, D, M, N)", "--exact");
  expect(text).toContain("?bool paid x ?option(date) day x ?int sum x ?real north x ?int rowid.");
  expect(answer).toBe('T = 525, P = true, D = "1994-07-01", M = 3100, N = 7');
});

test("a compiled body keeps its readings", () => {
  const { protos, protosc } = project({
    "till/tip.csv": "sum,at\n2.5,60\n",
    "m.ptl":
      'database_body m using "till". rel tip : ?int x ?timestamp. dbrel tip is tip(sum scale 2, at in seconds). endmodule.',
  });
  protosc("m.ptl");
  expect(protos("disasm", "build/m.pam").stdout).toContain('"tip"("sum" scale 2, "at" in seconds)');
  expect(protos("build/m.pam", "-q", "tip(S, At)").stdout).toBe('S = 250, At = "1970-01-01T00:01:00Z"\n');
});
