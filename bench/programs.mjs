// Each program has `bench(Rounds, Answer)` in both languages. `rounds` gives SWI-Prolog about a second of work.
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

const people = upTo(5000)
  .map((index) => `person(${index + 1}, ${((index * 2003) % 5000) + 1}, ${index % 90}).\n`)
  .join("");

const PLAIN = {
  nrev: { rounds: 100_000, answer: upTo(30).map((index) => 30 - index) },
  tak: { rounds: 400, answer: 7, byHand: true },
  queens: { rounds: 90, answer: 352 },
  qsort: { rounds: 60_000, answer: upTo(50) },
  deriv: { rounds: 400_000, answer: [10, -8, -10] },
  zebra: { rounds: 400, answer: ["japanese", "norwegian"] },
  fib: { rounds: 100, answer: 75025, byHand: true },
  msort: { rounds: 80, answer: 932882, byHand: true },
  primes: { rounds: 30, answer: 1229 },
  trees: { rounds: 1, answer: 49 },
  interpreter: { rounds: 50, answer: 14167 },
  words: { rounds: 700, answer: 2589 },
  orders: { rounds: 35, answer: 40320 },
  colouring: { rounds: 700, answer: 1008 },
  census: {
    rounds: 700,
    answer: 221500,
    facts: { prolog: people, protos: `module people.\nrel person : ?int x ?int x ?int.\n${people}endmodule.\n` },
  },
};

const CONSTRAINTS = {
  fd_queens: { rounds: 2, answer: 352 },
  fd_sudoku: { rounds: 2, answer: [8, 1, 2, 7, 5, 3, 6, 4, 9] },
  fd_magic: { rounds: 2, answer: 16 },
  fd_shop: { rounds: 1, answer: 42 },
};

const TABLING = { tabled_paths: { rounds: 5, answer: 160000 }, tabled_fib: { rounds: 10, answer: 502179 } };

/**
 * `peers` gives for each the least ratio that is the target, if any, and the file that a program needs before it.
 * The systems that are far faster than SWI-Prolog run `ownShare` times the rounds, to stand clear of the noise.
 */
export const SUITES = [
  {
    programs: PLAIN,
    ownShare: 3,
    peers: { swipl: { target: 3 }, gplc: { target: 1.8 }, "swipl-wasm": {}, trealla: {} },
  },
  {
    programs: CONSTRAINTS,
    ownShare: 20,
    peers: { swipl: { target: 10, prelude: "fd-swipl.pl" }, gplc: { prelude: "fd-gplc.pl", share: 20 } },
  },
  { programs: TABLING, ownShare: 1, peers: { swipl: { target: 1 } } },
];

export const PROGRAMS = { ...PLAIN, ...CONSTRAINTS, ...TABLING };
