/** The regular expressions of `strings` beside JavaScript's, and its templates. */
import fs from "node:fs";
import fc from "fast-check";
import { afterAll, describe, expect, test } from "vitest";
import { ENGINES, propertySettings } from "../support/compiling.ts";
import { library } from "../support/library.ts";

const texts = fc.string({ unit: fc.constantFrom(..."ab1 é𝄞"), maxLength: 8 });

/** No group is repeated: the two engines differ in what such a group keeps, and in repeating an empty match. */
const atom = fc.constantFrom("a", "b", "𝄞", ".", "\\d", "\\s", "[^a]", "[é𝄞]", "\\p{L}");
const repeated = fc.tuple(atom, fc.constantFrom("", "", "*", "+", "?", "*?", "{2}")).map((parts) => parts.join(""));
const { pattern: patterns } = fc.letrec((tie) => ({
  pattern: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(repeated, repeated, fc.constantFrom("^", "$", "\\b", "")),
    fc.tuple(tie("pattern"), tie("pattern"), fc.constantFrom("", "", "|")).map(([a, b, between]) => a + between + b),
    tie("pattern").map((inner) => `(${inner})`),
  ),
}));

describe.each(ENGINES)("on the %s engine", async (engine) => {
  const program = await library.loadSource("module m. imports strings. endmodule.", { engine });
  afterAll(() => program.close());
  const ask = (goal, inputs = {}) => Array.from(program.query(goal, inputs), ({ R }) => R);

  test("matches are those of RegExp", () =>
    fc.assert(
      fc.property(texts, patterns, (T, P) => {
        const at = (goal) => ask(goal, { T, P });
        const regex = new RegExp(P, "gu");
        const matches = [...T.matchAll(regex)];
        const shown = matches.map((match) => [
          `${[...T.slice(0, match.index)].length}`,
          ...match.map((group) => group ?? ""),
        ]);
        expect(at("regex_test(T, P) & R = 1")).toEqual(matches.length > 0 ? [1] : []);
        expect(at("regex_each(T, P, _At, _G) & R = [int_to_string(_At) | _G]")).toEqual(shown);
        expect(at("regex_first(T, P, _At, _G) & R = [int_to_string(_At) | _G]")).toEqual(shown.slice(0, 1));
        expect(at("R = regex_all(T, P)")).toEqual([matches.map(([whole]) => whole)]);
        expect(at('R = regex_replace(T, P, "<$&$$>")')).toEqual([T.replace(regex, "<$&$$>")]);
        if (T !== "") expect(at("R = regex_split(T, P)")).toEqual([T.split(new RegExp(P.replaceAll("(", "(?:"), "u"))]);
        if (!P.includes("(")) return;
        expect(at('R = regex_replace(T, P, "$1$1")')).toEqual([T.replace(regex, "$1$1")]);
        expect(at("regex_group(T, P, 1, R)")).toEqual(matches[0]?.[1] === undefined ? [] : [matches[0][1]]);
      }),
      propertySettings(400),
    ));

  test("a quoted text matches just itself", () =>
    fc.assert(
      fc.property(fc.string({ minLength: 1 }), fc.string(), (A, B) => {
        expect(ask("R = regex_split(B ++ A ++ B, regex_quote(A))", { A, B })).toEqual([(B + A + B).split(A)]);
        expect(ask("contains(B, A) & R = 1", { A, B })).toEqual(B.includes(A) ? [1] : []);
      }),
      propertySettings(100),
    ));

  test("a pattern that backtracking would never finish is answered", () =>
    expect(ask('regex_test(T, "^(a+)+$") & R = 1', { T: `${"a".repeat(100_000)}!` })).toEqual([]));

  test.each([
    ['regex_named_group("on 7 May", "(?<day>\\\\d+) (?<month>\\\\w+)", "month", R)', "May"],
    ['R = regex_replace("ÉTÉ 7", "(?i)(?<word>été) (7)", "$2 $<word> $0 $")', "7 ÉTÉ ÉTÉ 7 $"],
    ['R = regex_split("", ",")', [""]],
    ['R = format("{} + {} = {{{1}{0}}}", ["{}", "$&"])', "{} + $& = {$&{}}"],
    ["R = [int_to_string(-12), real_to_string(-0.1), real_to_string(3.0)]", ["-12", "-0.1", "3.0"]],
  ])("%s", (goal, expected) => expect(ask(goal)).toEqual([expected]));

  test.each([
    ['regex_test("a", "(a")', 'regex_test: "(a" is no regular expression: missing closing )'],
    ['R = regex_all("a", "(a)\\\\1")', "back references and look-around are not supported"],
    ['R = regex_split("a", "a(?=b)")', "back references and look-around are not supported"],
    ['R = regex_split("a", "(?<!b)a")', "back references and look-around are not supported"],
    ['regex_test("a", "(a{1000}){1000}")', "is no regular expression"],
    ['regex_group("b", "(a)", 2, R)', '"(a)" has no group 2'],
    ['regex_named_group("a", "(a)", "constructor", R)', "has no group constructor"],
    ['R = regex_replace("a", "a", "$5")', "has no group 5; write $$ for a dollar sign"],
    ['R = format("{} {}", ["a"])', "needs the value at position 1, but the list has 1"],
    ['R = format("𝄞{name}", ["a"])', "has a lone { at position 1"],
    ["!N & N : int & R = int_to_string(N)", "needs a value"],
  ])("%s is an error", (goal, message) => expect(() => ask(goal)).toThrow(message));
});

test("the engine is in none of the bundles that a program starts with", () => {
  const hasEngine = (name) =>
    fs.readFileSync(new URL(`../../dist/${name}.bundle.js`, import.meta.url), "utf8").includes("missing closing )");
  expect(["re2js", "protos", "index"].map(hasEngine)).toEqual([true, false, false]);
});
