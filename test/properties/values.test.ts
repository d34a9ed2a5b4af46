/** Printing against reading, and arithmetic against BigInt. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const FILES = moduleOf(`value := { i : int, r : real, s : string, c : char, o : option(value), rs : list(real),
  ns : list(list(int)), vs : list(value), leaf }.`);

const escaped = (text) => Array.from(text, (character) => `\\u{${character.codePointAt(0).toString(16)}}`).join("");
const integer = fc.oneof(
  fc.bigInt(-20n, 20n),
  fc.bigInt(-(2n ** 130n), 2n ** 130n),
  fc
    .tuple(fc.constantFrom(26n, 27n, 31n, 32n, 53n, 60n, 63n, 64n), fc.bigInt(-2n, 2n), fc.constantFrom(1n, -1n))
    .map(([bits, near, sign]) => sign * 2n ** bits + near),
);
const real = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value.toExponential());
const listOf = (item) => fc.array(item, { maxLength: 3 }).map((items) => `[${items.join(", ")}]`);
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 4 },
    fc.constant("leaf"),
    integer.map((n) => `i(${n})`),
    real.map((text) => `r(${text})`),
    fc
      .string({
        unit: fc.oneof(
          fc.constantFrom('"', "'", "\\", "\n", "%"),
          fc.string({ unit: "binary", minLength: 1, maxLength: 1 }),
        ),
      })
      .map((text) => `s("${escaped(text)}")`),
    fc.string({ unit: "binary-ascii", minLength: 1, maxLength: 1 }).map((text) => `c('${escaped(text)}')`),
    listOf(real).map((text) => `rs(${text})`),
    listOf(listOf(integer)).map((text) => `ns(${text})`),
    tie("value").map((text) => `o(some(${text}))`),
    listOf(tie("value")).map((text) => `vs(${text})`),
  ),
}));

describe.each(ENGINES)("on the %s engine", (engine) => {
  const { ask } = load(FILES, engine);

  test("a printed term reads back as itself", async () => {
    const property = fc.asyncProperty(value, async (text) => {
      const [answer] = await ask(`X = ${text}`);
      expect(await ask(`${answer} & X = ${text}`)).toEqual([answer]);
    });
    await fc.assert(property, propertySettings(300));
  });

  test("integer arithmetic is exact", async () => {
    const property = fc.asyncProperty(
      integer,
      integer.filter((n) => n !== 0n),
      async (a, b) => {
        const query = `_A = ${a} & _B = ${b} & if _A < _B then _C = 1 else _C = 0 fi &
        L = [_A + _B, _A - _B, _A * _B, _A // _B, _A mod _B, min(_A, _B), abs(_A), _C]`;
        const expected = [
          a + b,
          a - b,
          a * b,
          a / b,
          ((a % b) + b) % b,
          a - b < 0n ? a : b,
          a < 0n ? -a : a,
          Number(a < b),
        ];
        expect(await ask(query)).toEqual([`L = ${expected.join(".")}.nil`]);
      },
    );
    await fc.assert(property, propertySettings(400));
  });
});
