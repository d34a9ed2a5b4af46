/** Long lists and domains with many holes take other paths through the solver, to the same solutions. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const SIZE = 150;
const number = fc.nat(SIZE - 1);
const numbers = (length) => fc.array(number, { minLength: length, maxLength: length });
const name = fc.constantFrom("I", "V");
let made = 0;
const hidden = fc.constant("_Own").map((prefix) => prefix + made++);

const condition = fc.oneof(
  fc.tuple(name, numbers(200)).map(([x, some]) => ({ text: `among(${x}, [${some}])`, of: (s) => some.includes(s[x]) })),
  fc.tuple(name, numbers(50)).map(([x, some]) => ({
    text: some.map((value) => `${x} #\\= ${value}`).join(" & "),
    of: (s) => !some.includes(s[x]),
  })),
  fc.tuple(name, numbers(30)).map(([x, some]) => ({
    text: `all_different([${[x, ...new Set(some)]}])`,
    of: (s) => !some.includes(s[x]),
  })),
  fc.tuple(name, number).map(([x, least]) => ({ text: `${x} #>= ${least >> 1}`, of: (s) => s[x] >= least >> 1 })),
  fc.tuple(name, numbers(120), hidden).map(([x, some, own]) => ({
    text: `among(${own}, [${some}]) & ${own} #= ${x} + 2`,
    of: (s) => some.includes(s[x] + 2),
  })),
  fc.tuple(name, numbers(SIZE), hidden).map(([x, items, own]) => ({
    text: `element(${x}, [${items}], ${own}) & ${own} #< 110`,
    of: (s) => items[s[x]] < 110,
  })),
);

test.each(ENGINES)("a long `element` among other constraints, on the %s engine", (engine) => {
  const { askJson } = load(moduleOf("imports fd."), engine);
  return fc.assert(
    fc.asyncProperty(numbers(SIZE), condition, condition, condition, async (items, first, second, third) => {
      const posted = `domains([I, V], 0, ${SIZE}) & ${first.text} & element(I, [${items}], V)`;
      const expected = [second, third].map((last) =>
        items.map((V, I) => ({ I, V })).filter((solution) => first.of(solution) && last.of(solution)),
      );
      const query = `${posted} & (${second.text} & label([I, V]) ; ${third.text} & label([V, I]))`;
      expect(await askJson(query)).toEqual([...expected[0], ...expected[1].sort((a, b) => a.V - b.V)]);
    }),
    propertySettings(25),
  );
});

test.each(ENGINES)("a long sum, on the %s engine", (engine) => {
  const { askJson } = load(moduleOf("imports fd."), engine);
  const names = Array.from({ length: 30 }, (_, at) => `_X${at}`);
  const weights = fc.array(fc.constantFrom(-7, -3, -1, 1, 2, 5), { minLength: 30, maxLength: 30 });
  return fc.assert(
    fc.asyncProperty(weights, fc.integer({ min: -12, max: 12 }), fc.boolean(), async (factors, total, isEquation) => {
      const sum = names.map((x, at) => `(${factors[at]}) * ${x}`).join(" + ");
      const query = `domains([${names}], -1, 1) & ${sum} ${isEquation ? "#=" : "#=<"} ${total}
        & domains([${names.slice(5)}], 0, 0) & N iscountof 1 where label_by(first_fail, [${names}])`;
      const sums = factors.slice(0, 5).reduce((all, factor) => all.flatMap((s) => [s - factor, s, s + factor]), [0]);
      const count = sums.filter((s) => (isEquation ? s === total : s <= total)).length;
      expect((await askJson(query))[0]?.N ?? 0).toBe(count);
    }),
    propertySettings(25),
  );
});

test.each(ENGINES)("`first_fail` turns to a variable that the last step narrowed, on the %s engine", async (engine) => {
  const { askJson } = load(moduleOf("imports fd."), engine);
  const posted = "domains([A, B], 1, 4) & domain(C, 1, 5) & C #\\= A & C #\\= A + 1";
  const answers = await askJson(`${posted} & label_by(first_fail, [A, B, C])`);
  expect(answers.slice(0, 5).map(({ A, B, C }) => `${A}${B}${C}`)).toEqual(["113", "123", "133", "143", "114"]);
});

test.each(ENGINES)("`cumulative` finds an overloaded window before labelling, on the %s engine", async (engine) => {
  const { askJson } = load(moduleOf("imports fd."), engine);
  const query = (latest) => `domains([_A, _B, _C, _D, _E], 10, ${latest}) & domain(_F, 0, 90)
    & cumulative([_F, _A, _B, _C, _D, _E], [3, 2, 2, 2, 2, 2], [1, 1, 1, 1, 1, 1], 2)`;
  expect(await askJson(query(12))).toEqual([]);
  expect(await askJson(query(13))).toHaveLength(1);
});
