/** The library beside the same operations in JavaScript. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const small = fc.integer({ min: -5, max: 5 });
const count = fc.nat(8);
const numbers = fc.array(small, { minLength: 1, maxLength: 12 });
const text = fc.string({ unit: fc.constantFrom("a", "b", "É", " ", ",", "𝄞", '"'), maxLength: 8 });
const part = fc.constantFrom("a", ",", "ab", "𝄞");
const upward = (a, b) => a - b;
const pair = (...args) => ({ tag: "pair", args });

/** A goal with `$n` for each argument, and the values of `R` that it must give. */
const MODELS = [
  ["R = append($0, reverse($1))", [numbers, numbers], (a, b) => [[...a, ...b.toReversed()]]],
  ["R = concat([take($0, $1), [9], drop($0, $1)])", [count, numbers], (n, a) => [a.toSpliced(n, 0, 9)]],
  ["R = [length($0), sum($0)]", [numbers], (a) => [[a.length, a.reduce((x, y) => x + y)]]],
  ["R = [sort($0), distinct($0)]", [numbers], (a) => [[a.toSorted(upward), [...new Set(a)].sort(upward)]]],
  [
    "R = sort_by_key(zip($0, range(0, 6)))",
    [numbers],
    (a) => [
      a
        .slice(0, 7)
        .map((key, at) => pair(key, at))
        .sort((x, y) => x.args[0] - y.args[0]),
    ],
  ],
  ["select(_X, $0, R)", [numbers], (a) => a.map((_, at) => a.toSpliced(at, 1))],
  ["nth(R, $0, $1)", [numbers, small], (a, x) => a.flatMap((item, at) => (item === x ? [at] : []))],
  ["nth($0, $1, R)", [count, numbers], (n, a) => a.slice(n, n + 1)],
  ["split_list($0, _F, R)", [numbers], (a) => [...a.map((_, at) => a.slice(at)), []]],
  ["last($0, R)", [numbers], (a) => a.slice(-1)],
  ["R = substring($0, $1, $2)", [text, count, count], (s, from, n) => [[...s].slice(from, from + n).join("")]],
  ["R = split($0, $1)", [text, part], (s, at) => [s.split(at)]],
  [
    'R = [join(split($0, $1), "$&"), replace($0, $1, "$&")]',
    [text, part],
    (s, at) => [Array(2).fill(s.split(at).join("$&"))],
  ],
  ["R = [trim($0), upper_case($0), lower_case($0)]", [text], (s) => [[s.trim(), s.toUpperCase(), s.toLowerCase()]]],
  ["R = pad_left($0, $1)", [text, count], (s, n) => [" ".repeat(Math.max(0, n - [...s].length)) + s]],
  ["position($0, $1, R)", [text, part], (s, p) => (s.includes(p) ? [[...s.split(p)[0]].length] : [])],
  ["bytes_to_string(string_to_bytes($0), R)", [text], (s) => [s]],
  ["string_to_int(to_string($0), R)", [fc.maxSafeInteger()], (n) => [n]],
  ["string_to_int($0, R)", [text], () => []],
];

describe.each(ENGINES)("on the %s engine", (engine) => {
  const { askJson } = load(moduleOf("imports lists, strings, maps."), engine);
  const values = async (goal) => (await askJson(goal)).map(({ R }) => R);

  test.each(MODELS)("%s", (goal, inputs, model) =>
    fc.assert(
      fc.asyncProperty(...inputs, async (...args) => {
        expect(await values(goal.replace(/\$(\d)/g, (_, at) => JSON.stringify(args[at])))).toEqual(model(...args));
      }),
      propertySettings(25),
    ),
  );

  test("a map holds what was put and not removed", () =>
    fc.assert(
      fc.asyncProperty(
        fc.array(fc.tuple(fc.nat(30), fc.nat(2)), { maxLength: 90, size: "max" }),
        fc.nat(30),
        async (steps, key) => {
          const model = new Map([[0, 1]]);
          let term = "map_of([entry(0, 2), entry(0, 1)])";
          for (const [at, value] of steps) {
            term = value ? `map_put(${term}, ${at}, ${value})` : `map_remove(${term}, ${at})`;
            if (value) model.set(at, value);
            else model.delete(at);
          }
          const entries = [...model].sort(([a], [b]) => a - b).map((args) => ({ tag: "entry", args }));
          expect(await values(`R = map_to_list(${term})`)).toEqual([entries]);
          expect(await values(`map_get(${term}, ${key}, R)`)).toEqual(model.has(key) ? [model.get(key)] : []);
        },
      ),
      propertySettings(40),
    ));
});
