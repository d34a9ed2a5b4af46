import fs from "node:fs";
import { describe, expect, test } from "vitest";
import { ENGINES } from "../support/compiling.ts";
import { closing, library } from "../support/library.ts";
import { project } from "../support/project.ts";

const DIARY = `module diary. imports time.
  entry := { entry : date x option(timestamp) x bool }.
  answer := { yes, no }.
  rel written : ?timestamp. written("1969-12-31T23:59:59.999750Z").
  same : entry --> entry. same(Entry) = Entry.
  later : timestamp x bool --> timestamp. later(Time, true) = add_seconds(Time, 1). later(Time, false) = Time.
  next : date --> date. next(Date) = add_days(Date, 1).
  endmodule.`;

describe.each(ENGINES)("on the %s engine", (engine) => {
  async function diary() {
    const program = await closing(library.loadSource({ "diary.ptl": DIARY }, { engine }));
    return (text, values?) => [...program.query(text, values)];
  }

  test("a date is text, a timestamp a Date or text, and a bool a boolean", async () => {
    const ask = await diary();
    const entry = (time) => ({ tag: "entry", args: ["2031-07-09", time, false] });
    const instant = new Date("2031-07-09T04:05:06.007Z");
    for (const time of [instant, "2031-07-09 06:05:06.007+02"])
      expect(ask("Out = same(In)", { In: entry(time) })[0].Out).toEqual(entry(instant));
    expect(ask("[X, Y] = [A, B]", { A: instant, B: instant })[0].X).toEqual(instant);
    expect(ask("X = A", { A: true })[0].X).toBe(true);
    expect(ask("written(T) & T < Limit", { Limit: instant })).toHaveLength(1);
  });

  test("a Date that comes back unchanged keeps its microseconds", async () => {
    const ask = await diary();
    const [{ T }] = ask("written(T)");
    expect(T.getTime()).toBe(-1);
    expect(ask("written(T)", { T })).toHaveLength(1);
    T.setTime(5);
    expect(ask("N = to_microseconds(T)", { T })[0].N).toBe(5000);
  });

  test("a value that is no time is refused with the cause", async () => {
    const ask = await diary();
    const next = (D) => () => ask("X = next(D)", { D });
    const later = (T, B) => () => ask("X = later(T, B)", { T, B });
    expect(next("2031-02-29")).toThrow('D must be of type date, but is "2031-02-29": there is no such day');
    expect(next(new Date(0))).toThrow("but is a Date, whose day depends on a time zone");
    expect(next(3)).toThrow("D must be of type date, but is 3");
    expect(later(new Date(Number.NaN), true)).toThrow("but is an invalid Date");
    expect(later(new Date(8e15), true)).toThrow("but is a Date outside the years 1 to 9999");
    expect(later(new Date(0), "true")).toThrow('B must be of type bool, but is "true"');
    expect(() => ask("A : answer", { A: true })).toThrow("A must be of type answer, but is true");
  });
});

test("a typed module declares them so, and a foreign body takes and gives them", () => {
  const { protosc, protos, at } = project({
    "clock.ptl": `foreign_body clock using "./clock.mjs".
      shift : timestamp x date x bool --> timestamp. foreign shift is "shift".
      endmodule.`,
    "clock.mjs": "export const shift = (time, date, isOn) => (isOn === true ? new Date(+time + 1) : date);",
  });
  expect(protosc("clock.ptl", "--types", "-o", ".").stderr).toBe("");
  expect(fs.readFileSync(at("clock.d.ts"), "utf8")).toContain(
    "($1: globalThis.Date | string, $2: string, $3: boolean) => globalThis.Date;",
  );
  const goal = 'A = shift("2031-07-09", "2000-01-01", true) & B = shift(A, "2000-01-01", false)';
  expect(protos("clock.pam", "-q", goal).stdout).toBe('A = "2031-07-09T00:00:00.001Z", B = "2000-01-01T00:00:00Z"\n');
});

test("a violated constraint and the listing of rules show times as literals", () => {
  const { protosc, protos, sql } = project({
    "terms.ptl": `database_body terms using d.
      rel term : ?string x ?date x ?option(timestamp) x ?bool. term("autumn", "2031-10-01", some("2031-10-01 09:00"), true).
      urel closed : ?string. dbrel closed is closed(name).
      constraint still_open <-- closed(Name) & term(Name, Start, Bell, IsOpen) & IsOpen = true & Start > "2031-01-01" & Bell \\= none.
      endmodule.`,
    "office.ptl": "module office. imports terms. trans close : string. close(Name) <-- insert closed(Name). endmodule.",
  });
  sql("d.db", "CREATE TABLE closed (name TEXT)");
  expect(protosc("office.ptl", "-o", ".").stderr).toBe("");
  expect(protos("office.pam", "--db", "d=d.db", "-q", 'close("autumn")').stderr).toContain(
    'Start = "2031-10-01", Bell = some("2031-10-01T09:00:00Z"), IsOpen = true',
  );
  expect(protos("disasm", "terms.pam").stdout).toContain('Start > "2031-01-01"');
});
