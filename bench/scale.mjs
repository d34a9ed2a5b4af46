// Large programs: their cost at two sizes, and a table of facts beside SWI-Prolog.
import fs from "node:fs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { built, protos, protosc, swiplLoading, swiplVersion } from "./systems.mjs";
import { medianTimes } from "./timing.mjs";

const lines = (count, write, separator = "\n") =>
  Array.from({ length: count }, (_, number) => write(number)).join(separator);
const facts = (count) => lines(count, (n) => `row(${n}, ${7 * n}, "name ${n % 1000}").`);

/** Each has `check(N)`, whose answer is the size. */
const SHAPES = {
  facts: [
    1_000_000,
    (size) =>
      `rel row : ?int x ?int x ?string.\n${facts(size)}\nrel check : ?int.\ncheck(N) <-- N iscountof K where (between(0, ${size}, I) & row(K, 7 * I, _)).`,
  ],
  relations: [
    20_000,
    (size) =>
      `${lines(size, (n) => `rel p${n} : int x ?int.\np${n}(A, C) <-- ${n > 0 ? `p${n - 1}(A, B)` : "B = A"} & C = B + 1.`)}\nrel check : ?int.\ncheck(N) <-- p${size - 1}(0, N).`,
  ],
  goals: [
    20_000,
    (size) =>
      `rel next : int x ?int.\nnext(A, B) <-- B = A + 1.\nrel check : ?int.\ncheck(N${size}) <-- N0 = 0 &\n${lines(size, (n) => `next(N${n}, N${n + 1})`, " &\n")}.`,
  ],
};

function timesOf(shape, size, engine, repeats) {
  const name = `${shape}${size}`;
  fs.writeFileSync(built(`${name}.ptl`), `module ${name}.\n${SHAPES[shape][1](size)}\nendmodule.\n`);
  fs.rmSync(built(`${name}.pam`), { force: true });
  const [compiling] = medianTimes([{ command: protosc(built(`${name}.ptl`), "-o", built("")), expected: "" }], 1);
  return [
    compiling,
    ...medianTimes([{ command: protos(name, engine, "-q", "check(N)"), expected: `N = ${size}` }], repeats),
  ];
}

export function compareScale({ engine, repeats }) {
  console.log("\nLarge programs. Whole processes, and how much longer they take than at a tenth of the size.\n");
  printRow("shape", ["compiling", "growth", "running", "growth"]);
  const tenths = {};
  for (const [shape, [size]] of Object.entries(SHAPES)) {
    const [small, large] = [size / 10, size].map((count) => timesOf(shape, count, engine, repeats));
    tenths[shape] = small;
    printRow(
      `${size} ${shape}`,
      [0, 1].flatMap((step) => [showTime(large[step]), showRatio(large[step] / small[step])]),
    );
  }
  fs.writeFileSync(built("facts.pl"), facts(100_000));
  const goal = "aggregate_all(count, (between(0, 100000, I), J is 7 * I, row(_, J, _)), N), print(N)";
  const [peer] = medianTimes(
    [swiplVersion() && { command: swiplLoading(built("facts.pl"), goal), expected: "100000" }],
    repeats,
  );
  const [compiling, running] = tenths.facts;
  console.log("\nLoading 100,000 facts, and looking each up by its second argument.\n");
  printRow("from", ["PROTOS-L", "SWI-Prolog"]);
  printRow("a .pam file", [showTime(running), showTime(peer)], peer && showTarget("no longer", running <= peer));
  printRow("source", [showTime(compiling + running), showTime(peer)]);
}
