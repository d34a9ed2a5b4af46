// The time that a small compiled program takes from start to end, beside an empty Node process.
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { protos } from "./systems.mjs";
import { medianTimes } from "./timing.mjs";

const REPEATS = 21;

export function compareStartup({ engine }) {
  const node = { command: [process.execPath, "-e", "0"], expected: "" };
  const jobs = [
    { name: "main", target: 1.5, command: protos("hello", engine), expected: "Hello, world" },
    {
      name: "-q",
      target: 2.5,
      command: protos("hello", engine, "-q", 'Text = greeting("you")'),
      expected: 'Text = "Hello, you"',
    },
  ];
  console.log(`\nStart-up of a small .pam file. Median of ${REPEATS} whole processes.\n`);
  printRow("run", ["PROTOS-L", "node -e 0", "times as long"]);
  const [baseline, ...times] = medianTimes([node, ...jobs], REPEATS);
  for (const [index, { name, target }] of jobs.entries()) {
    const ratio = times[index] / baseline;
    const cells = [showTime(times[index]), showTime(baseline), showRatio(ratio)];
    printRow(name, cells, showTarget(`at most ${target}`, ratio <= target));
  }
}
