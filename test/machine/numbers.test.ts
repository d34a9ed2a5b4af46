// Arithmetic at the borders between its representations, against JavaScript's own bigints and reals.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const PROGRAM = moduleOf(`
rel all : int x int x ?list(int).
all(A, B, [A + B, A - B, A * B, A // B, A mod B, min(A, B), max(A, B), abs(A), below(A, B), up_to(A, B), same(A, B)]).
below : int x int --> int.
below(A, B) = 1 <-- A < B.
below(_, _) = 0.
up_to : int x int --> int.
up_to(A, B) = 1 <-- A =< B.
up_to(_, _) = 0.
same : int x int --> int.
same(A, B) = 1 <-- (A * B + A) // A - 1 = B.
same(_, _) = 0.
rel modular : int x int x int x int x ?list(int).
modular(A, B, C, M, [(A * B + C) mod M, (C + A * B) mod M, A * B mod M, Kept mod M, Kept]) <-- Kept = A * B.
rel mixed : real x real x int x ?list(real) x ?list(int).
mixed(X, Y, N, [X * X - Y * Y + 0.5, sqrt(abs(X * Y)) / 3, X * Y * N + 1.0, Shared * Shared, Shared, max(X * 2.0, Y)],
      [round(X), floor(X * 1.0), sign(X * Y - to_real(N))]) <-- Shared = X - Y.
sign : real --> int.
sign(X) = 1 <-- X * 2.0 + X > 0.
sign(_) = 0.
rel square : real x ?real.
square(X, X * X * 2.0 - 1.0).
factorial : int --> int.
factorial(0) = 1.
factorial(N) = N * factorial(N - 1).
`);

/** Limbs like these make carries run far, and make the guesses of long division wrong. */
const limb = fc.oneof(
  fc.constantFrom(0n, 1n, 2n ** 21n, 2n ** 21n - 1n, 2n ** 31n, 2n ** 31n - 1n, 2n ** 32n - 2n, 2n ** 32n - 1n),
  fc.bigInt(0n, 2n ** 32n - 1n),
);
const integerOf = (maxLength: number) =>
  fc
    .tuple(fc.array(limb, { maxLength, size: "max" }), fc.constantFrom(1n, -1n))
    .map(([limbs, sign]) => sign * limbs.reduce((sum, each) => (sum << 32n) + each, 0n));
const integer = fc.oneof(integerOf(2), integerOf(2), integerOf(5), integerOf(9));
const notZero = integer.filter((value) => value !== 0n);
const mod = (a: bigint, b: bigint) => ((a % b) + b) % b;
/** In a list, a real is written in parentheses. */
const numbersIn = (text: string) => text.match(/(?<=\()[^()]+|-?\d+/g) ?? [];

describe.each(ENGINES)("%s", (engine) => {
  const { ask } = load(PROGRAM, engine);
  const integersOf = async (goal: string) => numbersIn((await ask(goal)).join()).map(BigInt);
  const checkAll = async (a: bigint, b: bigint) => {
    const [least, most] = a < b ? [a, b] : [b, a];
    const expected = [a + b, a - b, a * b, a / b, mod(a, b), least, most, a < 0n ? -a : a, a < b, a <= b, 1n];
    expect(await integersOf(`all(${a}, ${b}, L)`)).toEqual(expected.map(BigInt));
  };

  test("integers of any size", async () => {
    await fc.assert(fc.asyncProperty(notZero, notZero, checkAll), propertySettings(150));
  });

  test("long division that adds back, and operands that go to the host", async () => {
    await checkAll(0x7fffffff_80000000_00000000_00000000n, 0x80000000_00000000_00000001n);
    await checkAll(0x80000000_00000000_00000003n, -0x20000000_00000000_00000001n);
    await checkAll(7n ** 9000n, 1n - 3n ** 5000n);
    await checkAll(-(2n ** 63n), -1n);
    await checkAll(-(2n ** 53n), -1n);
    await checkAll(3n ** 99n, 2n ** 64n);
    await checkAll(2n ** 640n - 1n, 2n ** 31n - 19n);
    await checkAll(1n - 2n ** 640n, 1431655766n);
    await checkAll(-(3n ** 99n), 2n ** 32n);
  });

  test("a product under a modulus", async () => {
    const check = async (a: bigint, b: bigint, c: bigint, m: bigint) => {
      const [sum, product] = [mod(a * b + c, m), mod(a * b, m)];
      expect(await integersOf(`modular(${a}, ${b}, ${c}, ${m}, L)`)).toEqual([sum, sum, product, product, a * b]);
    };
    const powerOfTwo = fc.constantFrom(0n, 31n, 52n, 53n, 63n, 64n, 65n).map((bits) => 2n ** bits);
    const modulus = fc.oneof(notZero, powerOfTwo, fc.bigInt(1n, 2n ** 53n), fc.bigInt(2n ** 53n - 99n, 2n ** 53n));
    await fc.assert(fc.asyncProperty(integerOf(2), integer, integer, modulus, check), propertySettings(80));
  });

  test("reals", async () => {
    const real = fc.oneof(
      fc.constantFrom(0, 0.5, -0.5, 2.5, -2.5, 0.49999999999999994, 2 ** 52 + 1, -(2 ** 53), 1e20),
      fc.integer().map((count) => count / 1024),
    );
    const check = async (x: number, y: number, n: number) => {
      const written = (value: number) => value.toExponential(17).replace("e+", "e");
      const [answer] = await ask(`mixed(${written(x)}, ${written(y)}, ${n}, R, I)`);
      const reals = [x * x - y * y + 0.5, Math.sqrt(Math.abs(x * y)) / 3, x * y * n + 1, (x - y) ** 2, x - y];
      const integers = [Math.sign(x) * Math.round(Math.abs(x)), Math.floor(x), Number(x * y - n > 0)];
      expect(numbersIn(answer).map(Number)).toEqual(
        [...reals, Math.max(2 * x, y), ...integers].map((each) => each + 0),
      );
    };
    await fc.assert(fc.asyncProperty(real, real, fc.integer(), check), propertySettings(40));
  });

  test("errors in the middle of an expression", async () => {
    for (const goal of ["square(1.0e200, X)", "square(1.0e154, X)", `all(${3n ** 99n}, 0, L)`])
      expect(await ask(goal)).toEqual(["error: arithmetic"]);
    expect(await ask(`modular(${2n ** 50n}, ${2n ** 50n}, 1, 0, L)`)).toEqual(["error: arithmetic"]);
  });

  test("a deep recursion that multiplies on its way back", async () => {
    expect(await ask("X = factorial(6000) // factorial(5998)")).toEqual([`X = ${6000 * 5999}`]);
  });
});
