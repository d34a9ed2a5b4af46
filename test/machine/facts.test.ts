/** A long run of facts is stored as data, and must answer as the clauses would. */
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf } from "../support/compiling.ts";

const ROWS = Array.from({ length: 600 }, (_, n) => ({
  N: n - 300,
  S: `s${n % 7}`,
  K: n % 2 ? "odd" : { tag: "even", args: [n % 5] },
}));
const fact = ({ N, S, K }) => `row(${N}, "${S}", ${K.tag ? `even(${K.args})` : K}).`;
const FILES = moduleOf(`kind := { odd, even : nat }. rel row : ?int x ?string x ?kind.\n${ROWS.map(fact).join("\n")}`);

test.each(ENGINES)("facts are found by any argument, in order, on the %s engine", async (engine) => {
  const { askJson } = load(FILES, engine);
  expect(await askJson("row(N, S, K)")).toEqual(ROWS);
  expect(await askJson("N = 17 & row(N, S, K)")).toEqual([ROWS[317]]);
  expect(await askJson('S = "s" ++ "3" & row(N, S, K)')).toEqual(ROWS.filter(({ S }) => S === "s3"));
  expect(await askJson("K = even(4) & row(N, S, K)")).toEqual(ROWS.filter(({ K }) => K.args?.[0] === 4));
  expect(await askJson("!N & N : nat & row(N, S, K)")).toEqual(ROWS.slice(300));
  expect(await askJson('row(_, "none", _)')).toEqual([]);
});
