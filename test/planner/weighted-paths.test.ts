/** `where min`, `where max` and `where sum` over paths, however the recursion is written and asked, against all paths spelt out. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { propertySettings } from "../support/compiling.ts";
import { project } from "../support/project.ts";
import { insertion, rulesOver } from "./support.ts";

const NODES = 6;
const MERGES = {
  min: { operator: "+", combine: (a, b) => a + b, merge: (values) => Math.min(...values) },
  max: { operator: "+", combine: (a, b) => a + b, merge: (values) => Math.max(...values) },
  sum: { operator: "*", combine: (a, b) => a * b, merge: (values) => values.reduce((a, b) => a + b) },
};
const RECURSIONS = {
  left: "p(A, C, K # W) <-- p(A, B, K) & e(_, B, C, some(W)).",
  right: "p(A, C, V) <-- e(_, A, B, some(W)) & p(B, C, K) & V = W # K.",
  split:
    "p(A, C, W # K) <-- e(I, A, B, some(W)) & I < 4 & p(B, C, K). p(A, C, K # W) <-- e(I, A, B, some(W)) & I >= 4 & p(B, C, K).",
  twice: "p(A, C, K # L) <-- p(A, B, K) & p(B, C, L).",
  indirect: "p(A, C, V) <-- e(_, A, B, some(W)) & p(B, C, K) & V = W # K + 0.",
};
const SCHEMA = "CREATE TABLE e (id INTEGER PRIMARY KEY, a INTEGER, b INTEGER, w INTEGER);";
const TABLE = "rel e : ?int x ?int x ?int x ?option(int). dbrel e is e(id, a, b, w).";

const node = fc.integer({ min: 0, max: NODES - 1 });
const edges = fc.array(fc.tuple(node, node, fc.integer({ min: -3, max: 5 })), { minLength: 3, maxLength: 12 });

test.each(Object.keys(MERGES))("%s is that of all paths", async (kind) => {
  const { operator, combine, merge } = MERGES[kind];
  const forms = Object.keys(RECURSIONS).filter((form) => kind !== "sum" || form !== "twice");
  const property = fc.asyncProperty(
    edges,
    fc.constantFrom(...forms),
    fc.nat(),
    node,
    node,
    async (drawn, form, planSeed, from, to) => {
      const acyclic = drawn.filter(([a, b]) => a !== b).map(([a, b, w]) => [Math.min(a, b), Math.max(a, b), w]);
      const paths = [...acyclic];
      for (const [a, b, k] of paths) for (const [c, d, w] of acyclic) if (b === c) paths.push([a, d, combine(k, w)]);
      const ends = [...new Set(paths.map(([a, b]) => `${a},${b}`))];
      const rows = ends.map((key) => {
        const same = paths.filter(([a, b]) => `${a},${b}` === key);
        return [same[0][0], same[0][1], merge(same.map((path) => path[2])) + 0];
      });
      const { ask } = rulesOver(
        SCHEMA +
          insertion(
            "e",
            acyclic.map((edge, id) => [id, ...edge]),
          ),
        `${TABLE} rel p : ?int x ?int x ?int v where ${kind} v. p(A, B, W) <-- e(_, A, B, some(W)). ${RECURSIONS[form].replaceAll("#", operator)}`,
        { planSeed },
      );
      for (const given of [
        [from, "B"],
        ["A", to],
        [from, to],
        ["A", "B"],
      ]) {
        const isFree = (at) => typeof given[at] !== "number";
        const matching = rows.filter((row) => given.every((value, at) => isFree(at) || value === row[at]));
        const expected = matching.map((row) => String(row.filter((_, at) => isFree(at))));
        expect(await ask(`p(${given}, V)`), String(given)).toEqual(expected.sort());
      }
    },
  );
  await fc.assert(property, propertySettings(25));
});

test.each([
  ["min", "K + W", "has no min; the data has a negative cycle: p(1, 3, _) leads to p(1, 2, _) leads to p(1, 3, _)"],
  ["max", "K - W", "keeps improving, so it has no max; the data has a positive cycle: "],
  ["min", "K + W + 0", "keeps improving, so it has no min; the data may have a negative cycle"],
  ["sum", "K * W", "a sum has no end, because the data has a cycle: p(1, 2, _) uses p(1, 3, _) uses p(1, 2, _)"],
])("a cycle under %s of %s is an error that names it", (kind, value, message) => {
  const { protos, sql } = project({
    "m.ptl": `database_body m using "d.db". ${TABLE} rel p : ?int x ?int x ?int v where ${kind} v.
      p(A, B, W) <-- e(_, A, B, some(W)). p(A, C, ${value}) <-- p(A, B, K) & e(_, B, C, some(W)). endmodule.`,
  });
  sql("d.db", `${SCHEMA} INSERT INTO e VALUES (1, 1, 2, 5), (2, 2, 3, -2), (3, 3, 2, 1)`);
  expect(protos("m.ptl", "-q", "p(1, B, V)")).toMatchObject({
    status: 3,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});
