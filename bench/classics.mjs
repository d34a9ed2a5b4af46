// Each program has `bench(Rounds, Answer)` in both languages. `rounds` gives SWI-Prolog about two seconds of work.
const upTo = (count) => Array.from({ length: count }, (_, index) => index);

export const CLASSICS = {
  nrev: { rounds: 170_000, answer: upTo(30).map((index) => 30 - index) },
  tak: { rounds: 700, answer: 7 },
  queens: { rounds: 180, answer: 352 },
  qsort: { rounds: 110_000, answer: upTo(50) },
  deriv: { rounds: 750_000, answer: [10, -8, -10] },
  zebra: { rounds: 700, answer: ["japanese", "norwegian"] },
};
