// Each program has `bench(Rounds, Answer)` in both languages. `rounds` gives SWI-Prolog about a second of work.
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

const people = upTo(5000)
  .map((index) => `person(${index + 1}, ${((index * 2003) % 5000) + 1}, ${index % 90}).\n`)
  .join("");

const PLAIN = {
  nrev: { exercises: "List cells, indexing", rounds: 100_000, answer: upTo(30).map((index) => 30 - index) },
  tak: { exercises: "Calls, small integers", rounds: 400, answer: 7, byHand: true },
  queens: { exercises: "Backtracking", rounds: 90, answer: 352 },
  qsort: { exercises: "Comparison and cut", rounds: 60_000, answer: upTo(50) },
  deriv: { exercises: "Building structures", rounds: 400_000, answer: [10, -8, -10] },
  zebra: { exercises: "Partly unbound structures", rounds: 400, answer: ["japanese", "norwegian"] },
  fib: { exercises: "Functions", rounds: 100, answer: 75025, byHand: true },
  msort: { exercises: "Functions that build lists", rounds: 80, answer: 932882, byHand: true },
  primes: { exercises: "Clauses that a test tells apart", rounds: 30, answer: 1229 },
  trees: { exercises: "A large live heap", rounds: 1, answer: 49 },
  interpreter: { exercises: "Switching on constructors", rounds: 50, answer: 14167 },
  words: { exercises: "Strings", rounds: 700, answer: 2589 },
  orders: { exercises: "Collecting all solutions", rounds: 35, answer: 40320 },
  colouring: { exercises: "Typed unification", rounds: 700, answer: 1008 },
  census: {
    exercises: "A table of facts",
    rounds: 700,
    answer: 221500,
    facts: { prolog: people, protos: `module people.\nrel person : ?int x ?int x ?int.\n${people}endmodule.\n` },
  },
};

/**
 * One program for each kind of ordinary work. One with a `size` has `bench(Size, Answer)`, which does its work once, on
 * data of that size: `sieve: { exercises: "An array", size: 5_000_000 }`. Its answer must be that of SWI-Prolog.
 * `growth` runs it at other sizes. The size or the rounds give the faster system about half a second of work.
 */
const ORDINARY = {
  // Numbers, aggregates and errors
  generator: { exercises: "Products that leave 53 and 64 bits", size: 5000 },
  big_integers: { exercises: "Integers of thousands of digits", size: 150 },
  reals: { exercises: "Arithmetic on reals", size: 10_000 },
  totals: { exercises: "Aggregates over `between`", size: 8000 },
  errors: { exercises: "Raising and catching errors", size: 2000 },

  // Arrays, sorting, maps and term databases
  sieve: { exercises: "An array", size: 10_000_000 },
  sorting: { exercises: "Sorting integers and records", size: 500_000 },
  word_counts: { exercises: "A map with string keys", size: 400_000 },
  stock: { exercises: "Filling and searching a term database", size: 300_000 },

  // Strings and streams
  writing: { exercises: "Writing lines", size: 2_000_000 },
  reading: { exercises: "Reading and splitting lines", size: 1_500_000 },
  labels: { exercises: "Making, searching and cutting strings", size: 2_000_000 },

  // Guards and waiting goals
  guarded: { exercises: "Building guarded terms", rounds: 200, answer: 14396 },
  waiting: { exercises: "Guards that have to wait", rounds: 50, answer: 20000 },
  different: { exercises: "`dif`", rounds: 30, answer: 5040 },

  // The collector
  garbage: { exercises: "Rebuilding a long list of records", size: 500_000 },
};

const CLASSICS = {
  prover: { exercises: "A tableau prover", rounds: 30, answer: 33586 },
  parser: { exercises: "An ambiguous grammar", rounds: 8000, answer: 71 },
  rewriter: { exercises: "Rewriting by rules that are data", rounds: 600, answer: 720 },
  meta: { exercises: "A meta-interpreter", rounds: 150, answer: 12 },
  compiler: { exercises: "A compiler and its stack machine", rounds: 180, answer: 1438 },
  polynomial: { exercises: "Multiplying polynomials", rounds: 120, answer: 4 ** 12 },
  planner: { exercises: "Planning in the blocks world", rounds: 90, answer: 5 },
};

const CONSTRAINTS = {
  fd_queens: { exercises: "All solutions of N queens", rounds: 2, answer: 352 },
  fd_sudoku: { exercises: "A hard sudoku", rounds: 2, answer: [8, 1, 2, 7, 5, 3, 6, 4, 9] },
  fd_magic: { exercises: "A magic series", rounds: 2, answer: 16 },
  fd_shop: { exercises: "A job shop", rounds: 1, answer: 42 },
};

const TABLING = {
  tabled_paths: { exercises: "One large table", rounds: 5, answer: 160000 },
  tabled_fib: { exercises: "Many small tables", rounds: 10, answer: 502179 },
};

/**
 * `peers` gives for each peer the `prelude` that a program needs before it, if any.
 * The systems that are far faster than SWI-Prolog run `ownShare` times the rounds, to stand clear of the noise.
 */
export const SUITES = [
  {
    name: "programs",
    subject: "search, small integers and lists",
    programs: PLAIN,
    ownShare: 3,
    peers: { swipl: {}, gplc: {}, "swipl-wasm": {}, trealla: {} },
  },
  { name: "ordinary", subject: "ordinary work", programs: ORDINARY, ownShare: 1, peers: { swipl: {} } },
  { name: "classics", subject: "larger classics", programs: CLASSICS, ownShare: 3, peers: { swipl: {}, gplc: {} } },
  {
    name: "constraints",
    subject: "finite domains",
    programs: CONSTRAINTS,
    ownShare: 20,
    peers: { swipl: { prelude: "fd-swipl.pl" }, gplc: { prelude: "fd-gplc.pl", share: 20 } },
  },
  { name: "tabling", subject: "tabling", programs: TABLING, ownShare: 1, peers: { swipl: {} } },
];

export const PROGRAMS = Object.fromEntries(SUITES.flatMap(({ programs }) => Object.entries(programs)));
