/** A domain is a bit set up to 32 values wide, and has a list of holes beyond that. Both have the same solutions. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const offset = fc.integer({ min: -40, max: 40 });
const offsets = fc.array(offset, { minLength: 1, maxLength: 6 });
const conjunction = (values, text) => values.map(text).join(" & ");

const condition = fc.oneof(
  offsets.map((some) => ({ text: conjunction(some, (n) => `X #\\= (${n})`), of: (x) => !some.includes(x) })),
  offsets.map((some) => ({ text: conjunction(some, (n) => `X #\\= Y + (${n})`), of: (x, y) => !some.includes(x - y) })),
  offset.map((n) => ({ text: `Y #= X + (${n >> 2})`, of: (x, y) => y === x + (n >> 2) })),
  offset.map((n) => ({ text: `X + (${n}) #=< Y`, of: (x, y) => x + n <= y })),
  offset.map((n) => ({ text: `(X #= (${n >> 2})) #= (Y #< X + 3)`, of: (x, y) => (x === n >> 2) === y < x + 3 })),
  fc.constant({ text: "all_different([X, Y, 2])", of: (x, y) => new Set([x, y, 2]).size === 3 }),
);

test.each(ENGINES)("constraints on domains about 32 values wide, on the %s engine", (engine) => {
  const { askJson } = load(moduleOf("imports fd."), engine);
  const width = fc.integer({ min: 30, max: 35 });
  return fc.assert(
    fc.asyncProperty(width, condition, condition, condition, async (count, first, second, third) => {
      const values = Array.from({ length: count }, (_, index) => index - 9);
      const pairs = values.flatMap((X) => values.map((Y) => ({ X, Y })));
      const expected = [second, third].flatMap((last) => pairs.filter(({ X, Y }) => first.of(X, Y) && last.of(X, Y)));
      const query = `domains([X, Y], -9, ${count - 10}) & ${first.text} & (${second.text} ; ${third.text}) & label([X, Y])`;
      expect(await askJson(query)).toEqual(expected);
    }),
    propertySettings(40),
  );
});
