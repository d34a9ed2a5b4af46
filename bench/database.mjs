// Database rules beside hand-written SQL and the tabling of SWI-Prolog.
import { writeDatabase, writeFacts } from "./database/data.mjs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { built, fromHere, peakMegabytes, protos, protosc, swiplLoading, swiplVersion } from "./systems.mjs";
import { netTimes, outputOf } from "./timing.mjs";

const [SMALL, LARGE] = ["1M", "10M"].map((size) => built(`graphs-${size}.db`));
const FACTS = built("graphs.pl");

export function compareDatabase({ engine, repeats }) {
  outputOf(protosc(fromHere("database"), "-o", built("")));
  writeDatabase(SMALL, 1e6);
  writeDatabase(LARGE, 1e7);
  writeFacts(FACTS, fromHere("database/graphs.pl"));
  const ask = (goal, file = SMALL) => protos("calls", engine, "--db", `d=${file}`, "-q", goal);
  const ours = (goal, answer, file) => ({
    command: ask(goal, file),
    expected: `N = ${answer}`,
    empty: ask("naf item(0, 0)", file),
  });
  const byHand = (...args) => [process.execPath, fromHere("database/by-hand.mjs"), SMALL, ...args];
  const sql = (answer, ...args) => ({ command: byHand(...args), expected: answer, empty: byHand("nothing") });

  console.log(
    `\nRecursion. Median of ${repeats} whole processes, less that of a run that only opens or loads the data.\n`,
  );
  printRow("rules", ["results", "PROTOS-L", "WITH RECURSIVE", "SWI tabling", "times as fast", "memory"]);
  for (const name of ["closure", "generation", "pointers"]) {
    const answer = outputOf(ask(`${name}(N)`)).slice("N = ".length);
    const tabling = swiplVersion() && {
      command: swiplLoading(FACTS, `${name}(N), print(N)`),
      expected: answer,
      empty: swiplLoading(FACTS),
    };
    const [own, ...peers] = netTimes(
      [ours(`${name}(N)`, answer), name !== "pointers" && sql(answer, name), tabling],
      repeats,
    );
    const ratio = Math.min(...peers.filter(Boolean)) / own;
    const megabytes = peakMegabytes(ask(`${name}(N)`));
    const cells = [
      answer,
      showTime(own),
      peers[0] ? showTime(peers[0]) : "impossible",
      showTime(peers[1]),
      showRatio(ratio),
      `${megabytes} MB`,
    ];
    printRow(name, cells, showTarget("at least 3 in 250 MB", ratio >= 3 && megabytes <= 250));
  }

  console.log("\nCalls from a program, beside a prepared statement in one transaction.\n");
  printRow("calls", ["PROTOS-L", "against", "times as long"]);
  const compare = (name, own, peer, target) =>
    printRow(
      name,
      [showTime(own), showTime(peer), showRatio(own / peer)],
      target && showTarget(`at most ${target}`, own / peer <= target),
    );
  const [small, large, reachByHand] = netTimes(
    [ours("reach(90000, N)", 900000), ours("reach(90000, N)", 900000, LARGE), sql("900000", "reach", "90000")],
    repeats,
  );
  compare("reach, 1M edges", small, reachByHand, 3);
  compare("10M against 1M", large, small);
  const sum = outputOf(byHand("look_up", "1000000"));
  compare("look-up", ...netTimes([ours("look_up(1000000, N)", sum), sql(sum, "look_up", "1000000")], repeats), 2);
  compare("undo 100k : 10k", ...netTimes([ours("undo(100000, N)", 0), ours("undo(10000, N)", 0)], repeats), 13);
}
