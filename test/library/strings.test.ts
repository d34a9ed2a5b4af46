/** `strings` works on UTF-8, with fast paths for short and for ASCII text. JavaScript's own strings are the oracle. */
import fs from "node:fs";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { ENGINES, propertySettings } from "../support/compiling.ts";
import { library } from "../support/library.ts";
import { project } from "../support/project.ts";

const of = (letters: string, maxLength: number) => fc.string({ unit: fc.constantFrom(...letters), maxLength });
const short = fc.oneof(of("ab,", 9), of("aZz@[`{ \t\0", 20), of("a, é𝄞\u00a0ß", 9));
/** Some are longer than any fast path takes. */
const texts = fc
  .tuple(short, fc.constantFrom(1, 1, 1, 12, 700), short)
  .map(([start, count, end]) => start.repeat(count) + end);
const parts = fc.oneof(of("ab,", 2), of("a,é𝄞", 2), texts);

describe.each(ENGINES)("on the %s engine", async (engine) => {
  const program = await library.loadSource("module m. imports strings. endmodule.", { engine });
  afterAll(() => program.close());
  const ask = (goal, inputs) => Array.from(program.query(goal, inputs), ({ R }) => R);
  const holds = (goal, inputs) => ask(`${goal} & R = 1`, inputs).length === 1;
  const check = (...property) => fc.assert(fc.property(...property), propertySettings(150));

  test("searching, splitting and joining", () =>
    check(texts, parts, (T, P) => {
      const pieces = P === "" ? [...T] : T.split(P);
      expect(ask("R = split(T, P)", { T, P })).toEqual([pieces]);
      expect(holds("join(split(T, P), P) = T", { T, P })).toBe(true);
      expect(ask("R = T ++ P", { T, P })).toEqual([T + P]);
      expect(ask("position(T, P, R)", { T, P })).toEqual(T.includes(P) ? [[...T.slice(0, T.indexOf(P))].length] : []);
      expect(holds("starts_with(T, P)", { T, P })).toBe(T.startsWith(P));
      expect(holds("ends_with(T, P)", { T, P })).toBe(T.endsWith(P));
    }));

  test("parts, lengths, cases and lists", () => {
    const numbers = fc.oneof(fc.nat(12), fc.constantFrom(100, 2 ** 29, 2 ** 40));
    check(texts, numbers, numbers, (T, F, N) => {
      const characters = [...T];
      // Unification compares the padding of strings too.
      expect(holds("substring(T, F, N) = S", { T, F, N, S: characters.slice(F, F + N).join("") })).toBe(true);
      expect(ask("R = string_length(T)", { T })).toEqual([characters.length]);
      expect(ask("R = [trim(T), upper_case(T), lower_case(T)]", { T })).toEqual([
        [T.trim(), T.toUpperCase(), T.toLowerCase()],
      ]);
      expect(ask("R = string_to_list(T)", { T })).toEqual([characters]);
      expect(holds("list_to_string(string_to_list(T)) = T & bytes_to_string(string_to_bytes(T), T)", { T })).toBe(true);
    });
  });

  test("like", () =>
    check(short, fc.oneof(of("ab,%%_", 6), of("aé𝄞%%__", 6)), (T, P) => {
      const regex = new RegExp(`^${P.replaceAll("%", ".*").replaceAll("_", ".")}$`, "su");
      expect(holds("T like P", { T, P })).toBe(regex.test(T));
    }));

  test("integers as text", () => {
    const nearPowers = fc.tuple(fc.bigInt(0n, 20n), fc.bigInt(-1n, 1n), fc.constantFrom(1n, -1n));
    const integers = nearPowers.map(([power, step, sign]) => sign * (10n ** power + step));
    check(fc.oneof(integers, fc.bigInt(-(2n ** 54n), 2n ** 54n)), of("-+019/:", 4), (N, T) => {
      expect(holds("int_to_string(N) = S & string_to_int(S, N)", { N, S: String(N) })).toBe(true);
      expect(ask("R = to_string(some(N + 0))", { N })).toEqual([`some(${N})`]);
      expect(ask("string_to_int(T, R)", { T })).toEqual(/^[+-]?\d+$/.test(T) ? [Number(T) + 0] : []);
    });
  });

  test.each([
    ["is_letter", /\p{L}/u],
    ["is_digit", /[0-9]/],
    ["is_space", /\p{White_Space}/u],
  ])("%s", (name, pattern) => {
    const codes = [...Array(300).keys()].filter((code) => pattern.test(String.fromCodePoint(code)));
    expect(ask(`between(0, 299, R) & R : nat & ${name}(nat_to_char(R))`, {})).toEqual(codes);
  });

  test("lines and characters cross the ends of buffers unharmed", () => {
    const lines = Array.from({ length: 30_000 }, (_, number) => "é𝄞x".repeat(number % 4) + number);
    const { protos, at } = project({
      "in.txt": lines.map((line, number) => line + ["\r\n", "\n", "\r"][number % 3]).join(""),
      "m.ptl": `module m. imports streams.
        drel copy : instream(char) x outstream(char).
          copy(In, Out) <-- if get(In, C) & get_line(In, L) then put(Out, C) & put_line(Out, L) & copy(In, Out) fi.
        rel main.
          main <-- open_input("in.txt", char, A) & open_output("out.txt", char, Out) & copy(A, Out) & close_output(Out) &
            open_input("out.txt", char, B) & copy(B, user_output).
        endmodule.`,
    });
    const expected = `${lines.join("\n")}\n`;
    expect(protos("m.ptl", "--engine", engine).stdout).toBe(expected);
    expect(fs.readFileSync(at("out.txt"), "utf8")).toBe(expected);
  });
});
