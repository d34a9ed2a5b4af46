// Totals, lists of solutions and caught errors, where native code and the host take turns.
import { describe, expect, test } from "vitest";
import { ENGINES, load, moduleOf } from "../support/compiling.ts";

const PROGRAM = moduleOf(`
rel item : list(T) x ?T.
item(X._, X).
item(_.Rest, X) <-- item(Rest, X).
rel caught_as : int x ?string x ?string.
caught_as(N, Kind, Message) <--
    try _ = risky(N) & Kind = "none" & Message = "" catch E then Kind = error_kind(E) & Message = error_message(E) fi.
risky : int --> int.
risky(0) = 1 // 0.
risky(1) = 0 <-- error("plain").
risky(2) = 0 <-- error("made " ++ "just now").
risky(3) = 0 <-- error("").
risky(4) = Sum <-- Sum issumof 6 // (3 - I) where between(1, 5, I).
risky(5) = floor(1.5 / 0.0).
risky(6) = 0.
risky(N) = 1 + risky(N - 10) <-- N >= 10.
rel long_message : nat x ?string.
long_message(0, "é").
long_message(N, Half ++ Half) <-- N > 0 & long_message(N - 1, Half).
rel survives : nat.
survives(N) <-- long_message(N, Text) & try error(Text ++ "!") catch E then error_message(E) = Text ++ "!" fi.
`);

describe.each(ENGINES)("%s", (engine) => {
  const { ask } = load(PROGRAM, engine);

  test.each([
    ["S issumof I * 4000000000000000 where between(1, 100, I)", "S = 20200000000000000000"],
    ["S issumof X where item([1, 9007199254740991, 2, 18446744073709551616, -3], X)", "S = 18455751272964292607"],
    ["S isminof X where item([5, -18446744073709551616, -7], X)", "S = -18446744073709551616"],
    ["S ismaxof X where item([-5, -18446744073709551616, -3, -4], X)", "S = -3"],
    ["S isavgof X where item([1, 18014398509481984, -18014398509481984, 2], X)", "S = 0.75"],
    ["S issumof X where item([1.0e16, 1.0, -1.0e16, 0.5], X)", "S = 0.5"],
    ["S isminof X where item([2.5, -1.5, 0.5], X)", "S = -1.5"],
    ["S issumof X where item([1.0e308, 1.0e308], X)", "error: arithmetic"],
    ["S issumof N where (between(1, 9, I) & N iscountof J where between(1, I, J))", "S = 45"],
    ["S iscountof I where between(9007199254740989, 9007199254740994, I)", "S = 6"],
    ["S issumof I where (!I & I : negint & between(-3, 5, I))", "S = -6"],
    ["S issumof I where (!I & I : int & dif(I, 3) & between(1, 5, I))", "S = 12"],
  ])("%s", async (goal, answer) => {
    expect(await ask(goal)).toEqual([answer]);
  });

  test("a list keeps its order when small and big items alternate", async () => {
    const big = (index: number) => BigInt(Math.floor((index % 50) / 49)) * 2n ** 70n + BigInt(index);
    const expected = Array.from({ length: 120 }, (_, index) => big(index));
    expect(await ask(`L islistof I mod 50 // 49 * ${2n ** 70n} + I where between(0, 119, I)`)).toEqual([
      `L = ${expected.join(".")}.nil`,
    ]);
  });

  test.each([
    [0, "arithmetic", "division by zero"],
    [1, "user", "plain"],
    [2, "user", "made just now"],
    [3, "user", ""],
    [4, "arithmetic", "division by zero"],
    [5, "arithmetic", "division by zero"],
    [6, "none", ""],
    [7, "totality", "no equation of the function risky applies"],
  ])("error %i, near its handler and far from it", async (number, kind, message) => {
    for (const depth of [0, 3000])
      expect(await ask(`caught_as(${number + 10 * depth}, K, M)`)).toEqual([`K = "${kind}", M = "${message}"`]);
  });

  test("an error that leaves one aggregate does not disturb the one around it", async () => {
    const goal = 'S issumof N where (between(0, 9999, I) & N = I mod 8 & caught_as(N, "arithmetic", _))';
    expect(await ask(goal)).toEqual([`S = ${1250 * (0 + 4 + 5)}`]);
  });

  test("messages of any length reach the handler", async () => {
    expect(await ask("N iscountof I where (between(0, 13, I) & I : nat & survives(I))")).toEqual(["N = 14"]);
  });
});
