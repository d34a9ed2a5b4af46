// The inputs of the whole-relation benchmarks. Each takes a scale, with which the work grows about in proportion.
import { pairTable, times } from "../datasets.mjs";

const randomPairs = (count, below) => (random) => times(count, () => [random(below), random(below)]);

/**
 * Fields of `size` papers, whose numbers are interleaved. Each field is a ring with two chords from each paper,
 * so its closure holds every pair, and `pairs` counts them all.
 */
function citations(fields, size) {
  const sources = (paper, random) => {
    const [place, field] = [Math.floor(paper / fields), paper % fields];
    return [(place + 1) % size, random(size), random(size)].map((other) => [paper, other * fields + field]);
  };
  const rows = (random) => times(fields * size, (paper) => sources(paper, random)).flat();
  return { name: "citations", pairs: fields * size ** 2, tables: { cites: pairTable("paper", "source", rows) } };
}

const SMALL_FIELD = 100;

export const denseCitations = (pairs) => citations(1, Math.ceil(Math.sqrt(pairs)));
/** No matrix of bits can hold this closure in little room. */
export const sparseCitations = (pairs) => citations(Math.ceil(pairs / SMALL_FIELD ** 2), SMALL_FIELD);

/** A random recursive tree: each employee reports to an earlier one. */
export function hierarchy(scale) {
  const employees = Math.ceil(6000 * Math.sqrt(scale));
  const rows = (random) => times(employees, (earlier) => [earlier + 1, random(earlier + 1)]);
  return { name: "hierarchy", tables: { reports_to: pairTable("employee", "manager", rows) } };
}

const PROCEDURE_SIZE = 50;

/** Most copies stay inside a procedure, and one in 25 passes an argument to another. */
export function expressions(scale) {
  const count = PROCEDURE_SIZE * Math.ceil(600 * scale);
  const near = (expression, random) => expression - (expression % PROCEDURE_SIZE) + random(PROCEDURE_SIZE);
  const pairs = (share, partner) => (random) =>
    times(Math.ceil(count * share), () => random(count)).map((first) => [first, partner(first, random)]);
  const nearOrFar = (expression, random) => (random(25) === 0 ? random(count) : near(expression, random));
  return {
    name: "expressions",
    tables: {
      copies: pairTable("target", "source", pairs(0.55, nearOrFar)),
      pointees: pairTable("pointer", "pointee", pairs(0.25, near)),
    },
  };
}

export function statements(scale) {
  const variables = Math.ceil(3000 * Math.cbrt(scale));
  const kind = (share) => pairTable("a", "b", randomPairs(Math.ceil(variables * share), variables));
  return {
    name: "statements",
    tables: { addresses: kind(0.4), copies: kind(0.55), reads: kind(0.2), writes: kind(0.15) },
  };
}

/** A few people have thousands of friends. Their numbers are shuffled, so that the order says nothing of the degree. */
export function friendships(scale) {
  const people = Math.ceil(60_000 * scale);
  const rows = (random) => {
    const numbers = times(people, () => random(2 ** 30));
    const pairs = times(6 * people, () => [numbers[random(people, 3)], numbers[random(people, 3)]]);
    return pairs.filter(([a, b]) => a !== b).map(([a, b]) => [Math.min(a, b), Math.max(a, b)]);
  };
  return { name: "friendships", tables: { friends: pairTable("low", "high", rows) } };
}

export function rentals(rides) {
  const sizes = { docks: 800, bikes: 12_000, riders: Math.ceil(rides / 10) };
  const dimension = (table, column, values) => ({
    columns: `id INTEGER PRIMARY KEY, ${column} INTEGER NOT NULL`,
    rows: (random) => times(sizes[table], (id) => [id, random(values)]),
  });
  return {
    name: "rentals",
    tables: {
      docks: dimension("docks", "district", 16),
      bikes: dimension("bikes", "model", 9),
      riders: dimension("riders", "tariff", 4),
      rides: {
        columns:
          "id INTEGER PRIMARY KEY, dock INTEGER NOT NULL, bike INTEGER NOT NULL, rider INTEGER NOT NULL, minutes INTEGER NOT NULL",
        rows: (random) =>
          times(rides, (id) => [
            id,
            random(sizes.docks, 2),
            random(sizes.bikes),
            random(sizes.riders),
            2 + random(90, 2),
          ]),
      },
    },
  };
}
