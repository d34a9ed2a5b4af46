/** On PostgreSQL, a string that is given for a uuid, a boolean, a timestamp or a jsonb may have any spelling. */
import { describe, expect, test } from "vitest";
import { onPostgres } from "../support/postgres.ts";
import { hasPostgres } from "../support/servers.ts";

const OWL = "0c5e77aa-91b2-4f3d-8e10-5ab6c7d8e9f0";
const CAPITALS = OWL.toUpperCase();

/** A type, a value as it is read, and other spellings of it. */
const SPELLINGS = [
  ["uuid", OWL, [CAPITALS, `{${OWL}}`, OWL.replaceAll("-", "")]],
  ["boolean", "true", ["TRUE", "t", "yes", " on ", "1"]],
  ["jsonb", '{"a": [1, 2], "b": null}', ['{"b":null,"a":[1,2]}']],
  ["timestamptz", "2026-05-04 07:00:00+00", ["2026-05-04T07:00:00.000Z", "2026-05-04 09:00+02", "May 4 2026 7:00"]],
  ["timestamp", "2026-05-04 07:00:00", ["2026-05-04T07:00:00.000Z", "2026-05-04T09:00:00+02:00", "2026-05-04 07:00"]],
] as const;

describe.runIf(hasPostgres)("PostgreSQL", () => {
  test.each(SPELLINGS)("a %s is found and written by each of its spellings", async (type, own, others) => {
    const { open } = await onPostgres(`CREATE TABLE tag (k ${type}, n int); INSERT INTO tag VALUES ('${own}', 1)`);
    const rules = `urel tag : ?string k x ?int n. dbrel tag is tag(k, n).
      rel maybe : ?option(string) x ?int. dbrel maybe is tag(k, n).
      rel unused : string. unused(K) <-- naf tag(K, _).
      rel counted : ?string x ?int. counted(K, 0) <-- tag(K, _). counted(K, N + 1) <-- counted(K, N) & N < 1.
      rel literal : ?int. literal(N) <-- tag(K, N) & K = ${JSON.stringify(others[0])} & tag(${JSON.stringify(others.at(-1))}, N).`;
    const program = `trans change : string x ?list(string) x ?list(int).
      change(K, Keys, Left) <-- insert tag(K, 1) & insert tag(K, 2) & Keys issetof Each where tag(Each, _) &
        update tag{k = K, n = 2} set {k = K, n = 3} & Left issetof N where tag(_, N) & delete tag(K, 3).`;
    const ask = await open(rules, program, { TimeZone: "America/Lima" });
    expect(await ask("literal(N)")).toEqual(["1"]);
    // Once a relation is in memory, the server no longer sees the key.
    expect(await ask("counted(K, 1)")).toEqual([own]);
    for (const _K of others) {
      expect(await ask("tag(_K, N) & maybe(some(_K), N) & counted(_K, M)", { _K }), _K).toEqual(["1|0", "1|1"]);
      expect(await ask("unused(_K)", { _K })).toEqual([]);
      expect(await ask("change(_K, Keys, Left)", { _K })).toEqual([`${own}|1,3`]);
    }
    expect(await ask("unused(_K)", { _K: "neither" })).toHaveLength(1);
    await expect(ask("change(_K, Keys, Left)", { _K: "neither" })).rejects.toThrow(/invalid input syntax/);
  });

  test("a string that also meets a text column is respelled only if that can lose no answer", async () => {
    const { open } = await onPostgres(`CREATE TABLE bird (id uuid); CREATE TABLE ring (code text, year int);
      INSERT INTO bird VALUES ('${OWL}'); INSERT INTO ring VALUES ('${OWL}', 2020), ('${CAPITALS}', 2021)`);
    const warnings = [];
    const rules = `rel bird : ?string. dbrel bird is bird(id). rel ring : ?string x ?int. dbrel ring is ring(code, year).
      rel ringed : ?string x ?int. ringed(B, Year) <-- bird(B) & ring(B, Year).
      rel known : ?string x ?int. known(B, 0) <-- bird(B). known(B, Year) <-- ring(B, Year).`;
    const ask = await open(rules, "", {}, { onWarning: (text) => warnings.push(text) });
    expect(await ask(`ringed("${CAPITALS}", Year)`)).toEqual(["2020"]);
    expect(await ask(`ring("${CAPITALS}", Year)`)).toEqual(["2021"]);
    expect(await ask(`known("${OWL}", Year)`)).toEqual(["0", "2020"]);
    expect(warnings).toEqual([]);
    expect(await ask(`known("${CAPITALS}", Year)`)).toEqual(["2021"]);
    expect(warnings).toEqual([expect.stringContaining(`only "${OWL}" finds the uuid`)]);
  });
});
