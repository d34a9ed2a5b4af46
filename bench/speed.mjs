// The classic programs beside SWI-Prolog.
import { CLASSICS } from "./classics.mjs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { protos, swipl, swiplVersion } from "./systems.mjs";
import { medianTimes } from "./timing.mjs";

const TARGET = 2;

export function compareSpeed(names, { engine, repeats, scale }) {
  const peer = swiplVersion();
  console.log(`\nBeside ${peer ? `${peer}, with -O` : "nothing: swipl is missing"}.`);
  console.log(`Median of ${repeats} whole processes, less that of a run that only loads the program.\n`);
  printRow("program", ["rounds", "PROTOS-L", "SWI-Prolog", "times as fast"]);

  const ratios = names.map((name) => {
    const rounds = Math.ceil(CLASSICS[name].rounds * scale);
    const jobs = [...protosJobs(name, rounds, engine), ...(peer ? swiplJobs(name, rounds) : [])];
    const [ourRun, ourEmptyRun, theirRun, theirEmptyRun] = medianTimes(jobs, repeats);
    const [ours, theirs] = [ourRun - ourEmptyRun, theirRun - theirEmptyRun];
    const ratio = ours > 0 && theirs > 0 ? theirs / ours : undefined;
    const peerCells = peer ? [showTime(theirs), ratio ? showRatio(ratio) : "too short"] : ["missing"];
    printRow(name, [rounds, showTime(ours), ...peerCells]);
    return ratio;
  });
  if (ratios.includes(undefined)) return;

  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  const isWholeSet = names.length === Object.keys(CLASSICS).length;
  const remark = isWholeSet ? showTarget(`at least ${TARGET}`, mean >= TARGET) : "";
  printRow("geometric mean", ["", "", "", showRatio(mean)], remark);
}

function protosJobs(name, rounds, engine) {
  const ask = (goal) => protos(name, engine, "--format", "json", "-q", goal);
  return [
    { command: ask(`bench(${rounds}, Answer)`), expected: JSON.stringify({ Answer: CLASSICS[name].answer }) },
    { command: ask("succeed"), expected: "{}" },
  ];
}

function swiplJobs(name, rounds) {
  const expected = JSON.stringify(CLASSICS[name].answer).replaceAll('"', "");
  return [
    { command: swipl(name, `forall(bench(${rounds}, Answer), writeln(Answer))`), expected },
    { command: swipl(name, "true"), expected: "" },
  ];
}
