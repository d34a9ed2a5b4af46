/** Tabled relations with `where min` and `where max`, against the algorithm of Floyd and Warshall. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { ENGINES, load, moduleOf, propertySettings } from "../support/compiling.ts";

const NODES = [0, 1, 2, 3, 4, 5];
const node = fc.constantFrom(...NODES);

/** How a path's value comes from those of its parts, and which of two values is better. */
const MEASURES = {
  min: { text: "K1 + K2", join: (a, b) => a + b, best: Math.min },
  max: { text: "min(K1, K2)", join: Math.min, best: Math.max },
};

/** The two parts of a longer path. `plain` is tabled without a merge, and `same` is not tabled. */
const SHAPES = ["best edge", "edge best", "best best", "plain edge", "edge plain", "same plain"];

function programOf(edges, merge, shape) {
  const [first, second] = shape.split(" ");
  return `rel edge : ?nat x ?nat x ?nat. ${edges.map((edge) => `edge(${edge}).`).join(" ")}
    tabled rel best : ?nat x ?nat x ?nat k where ${merge} k.
      best(A, C, K) <-- ${first}(A, B, K1) & ${second}(B, C, K2) & K = ${MEASURES[merge].text}.
      best(A, B, K) <-- edge(A, B, K).
    tabled rel plain : ?nat x ?nat x ?nat. plain(A, B, K) <-- best(A, B, K).
    rel same : ?nat x ?nat x ?nat. same(A, B, K) <-- best(A, B, K).`;
}

function floydWarshall(edges, { join, best }) {
  const values = NODES.map(() => []);
  const offer = (a, b, value) => {
    values[a][b] = best(values[a][b] ?? value, value);
  };
  for (const [a, b, value] of edges) offer(a, b, value);
  for (const via of NODES) {
    for (const a of NODES.filter((a) => via in values[a]))
      for (const b of NODES.filter((b) => b in values[via])) offer(a, b, join(values[a][via], values[via][b]));
  }
  return values.flatMap((row, a) => row.flatMap((value, b) => [[a, b, value]]));
}

test.each(ENGINES)("only the best values are answers, whatever is bound, on the %s engine", async (engine) => {
  const maybe = (value) => fc.option(value, { freq: 2 });
  const question = fc.tuple(fc.constantFrom("best", "plain"), maybe(node), maybe(node), maybe(fc.nat(9)));
  const property = fc.asyncProperty(
    fc.array(fc.tuple(node, node, fc.nat(9)), { minLength: 1, maxLength: 16, size: "max" }),
    fc.constantFrom(...Object.keys(MEASURES)),
    fc.constantFrom(...SHAPES),
    fc.array(question, { minLength: 4, maxLength: 4 }),
    async (edges, merge, shape, questions) => {
      const { askJson } = load(moduleOf(programOf(edges, merge, shape)), engine);
      const rows = floydWarshall(edges, MEASURES[merge]);
      for (const [name, ...given] of questions) {
        const equations = given.flatMap((value, at) => (value === null ? [] : `${"ABK"[at]} = ${value}`));
        const text = [...equations, `${name}(A, B, K)`].join(" & ");
        const wanted = rows.filter((row) => given.every((value, at) => value === null || value === row[at]));
        const found = (await askJson(text)).map(({ A, B, K }) => `${[A, B, K]}`);
        expect(found.sort(), text).toEqual(wanted.map(String).sort());
      }
    },
  );
  await fc.assert(property, propertySettings(40));
});
