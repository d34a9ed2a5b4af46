/** Sorting, term databases and tables, against plain JavaScript. */
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { ENGINES, load, moduleOf } from "../support/compiling.ts";

const FILES = moduleOf(`imports lists, term_databases.
shape := { dot, bar : int, box : int x int }.
step := { put : int x int, take : int, look : int }.
rel run : list(step) x ?list(list(int)).
    run(Steps, Seen) <-- new_term_database(shape, D) & steps(Steps, D, Seen).
drel steps : list(step) x term_database(shape) x ?list(list(int)).
    steps([], _, []).
    steps([put(K, V) | Rest], D, Seen) <-- add_term(D, box(K, V)) & add_term(D, bar(K)) & steps(Rest, D, Seen).
    steps([take(V) | Rest], D, Seen) <-- !K & remove_terms(D, box(K, V)) & steps(Rest, D, Seen).
    steps([look(K) | Rest], D, [Vs | Seen]) <-- Vs islistof V where stored_term(D, box(K, V)) & steps(Rest, D, Seen).
rel filled : int x ?term_database(shape).
    filled(Size, D) <-- new_term_database(shape, D) & naf (between(1, Size, N) & add_term(D, bar(N)) & fail).
tabled rel reach : int x ?int.
    reach(_, 1).
    reach(Size, N) <-- reach(Size, M) & between(2, 7, Factor) & N = M * Factor mod Size.
`);

const SETTINGS = { seed: 41, numRuns: 6 };
const many = (item) => fc.array(item, { minLength: 30, maxLength: 90 });
const byValue = (a, b) => (a < b ? -1 : a > b ? 1 : 0);
const byBytes = (a, b) => Buffer.compare(Buffer.from(a), Buffer.from(b));
const texts = fc
  .tuple(
    fc.constantFrom("", "abcdefg", "abcdefghijklmnopqrs"),
    fc.array(fc.constantFrom("a", "z", "é", "😀"), { maxLength: 3 }),
  )
  .map(([start, letters]) => start + letters.join(""));
const small = fc.integer({ min: -3, max: 3 });
const shapeText = (parts) => (parts.length === 0 ? "dot" : `${parts.length === 1 ? "bar" : "box"}(${parts})`);

/** For each kind of term: how to draw one, to write it, and to compare two. */
const KINDS = {
  "small integers": [fc.integer({ min: -40, max: 5000 }), String, byValue],
  "wide integers": [fc.bigInt({ min: -(2n ** 50n), max: 2n ** 50n }), String, byValue],
  "integers at the edge of a cell": [fc.bigInt({ min: -(2n ** 53n), max: 2n ** 53n - 1n }), String, byValue],
  "big integers": [fc.bigInt({ min: -(2n ** 55n), max: 2n ** 55n }), String, byValue],
  reals: [fc.tuple(small, small).map(([a, b]) => a + b / 2 ** 22), (real) => real.toFixed(22), byValue],
  strings: [texts, (text) => `"${text}"`, byBytes],
  pairs: [fc.tuple(small, texts), ([n, text]) => `pair(${n}, "${text}")`, (a, b) => a[0] - b[0] || byBytes(a[1], b[1])],
  constructors: [
    fc.array(small, { maxLength: 2 }),
    shapeText,
    (a, b) => a.length - b.length || a[0] - b[0] || a[1] - b[1] || 0,
  ],
};

describe.each(ENGINES)("on the %s engine", (engine) => {
  const { askJson } = load(FILES, engine);

  test.each(Object.entries(KINDS))("%s are sorted stably, and compared", (_, [item, write, compare]) =>
    fc.assert(
      fc.asyncProperty(many(item), async (items) => {
        const goal = `_L = [${items.map(write)}] &
          Order islistof _N where (member(_P, sort_by_key(zip(_L, range(0, 99)))) & _P = pair(_, _N)) &
          Signs islistof _S where (member(_Q, zip(_L, drop(1, _L))) & _Q = pair(_A, _B) & _S = compare(_A, _B)) &
          _Set issetof _X where member(_X, _L) & Size = length(_Set)`;
        expect(await askJson(goal)).toEqual([
          {
            Order: [...items.keys()].sort((a, b) => compare(items[a], items[b])),
            Signs: items.slice(1).map((next, at) => Math.sign(compare(items[at], next))),
            Size: new Set(items.map(write)).size,
          },
        ]);
      }),
      SETTINGS,
    ),
  );

  test("a list too long for native code is sorted too", async () => {
    const goal = `_L islistof _K where (between(1, 5002, _N) & _K = pair(_N * 77 mod 5003 // 2, _N * 77 mod 5003)) &
      _Sorted islistof _V where (member(_P, sort(_L)) & _P = pair(_, _V)) & _Sorted == range(1, 5002)`;
    expect(await askJson(goal)).toEqual([{}]);
  });

  test("a term database answers as a list would", () => {
    const step = fc.tuple(fc.constantFrom("put", "put", "put", "take", "look"), small, small);
    return fc.assert(
      fc.asyncProperty(fc.array(step, { minLength: 200, maxLength: 300 }), async (steps) => {
        let held = [];
        const Seen = [];
        for (const [kind, a, b] of steps) {
          if (kind === "put") held.push([a, b]);
          else if (kind === "take") held = held.filter(([, value]) => value !== a);
          else Seen.push(held.filter(([key]) => key === a).map(([, value]) => value));
        }
        const written = steps.map(([kind, a, b]) => `${kind}(${kind === "put" ? [a, b] : a})`);
        expect(await askJson(`run([${written}], Seen)`)).toEqual([{ Seen }]);
      }),
      SETTINGS,
    );
  });

  test("a search keeps its terms while the database drops them", async () => {
    const goal = `filled(3000, _D) &
      Sum issumof _N where (stored_term(_D, bar(_N)) & remove_terms(_D, bar(3001 - _N)) & add_term(_D, box(_N, 0))) &
      Left = term_count(_D) & stored_term(_D, box(2999, Zero))`;
    expect(await askJson(goal)).toEqual([{ Sum: 4501500, Left: 3000, Zero: 0 }]);
  });

  test("a constraint on a stored term acts on that term alone", async () => {
    const goal = `filled(20, _D) & !_X & dif(_X, 25) & add_term(_D, bar(_X)) & !_Y & add_term(_D, bar(_Y)) &
      Count iscountof 1 where (stored_term(_D, bar(_N)) & _N = 25)`;
    expect(await askJson(goal)).toEqual([{ Count: 1 }]);
  });

  test("a large table has each answer once", async () => {
    expect(await askJson("Count iscountof _N where reach(5003, _N) & Sum issumof _M where reach(5003, _M)")).toEqual([
      { Count: 5002, Sum: (5002 * 5003) / 2 },
    ]);
  });
});
