// The programs beside other Prolog systems, and three of them beside JavaScript.
import fs from "node:fs";
import { drawChart } from "./chart.mjs";
import { findPeers } from "./peers.mjs";
import { PROGRAMS } from "./programs.mjs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { built, fromHere, protos } from "./systems.mjs";
import { netTimes } from "./timing.mjs";

const BY_HAND_TARGET = 1.5;

export function compareSpeed(suite, names, { engine, repeats, scale, peers: wanted, chart }) {
  const peers = findPeers(suite.peers, wanted);
  console.log(
    `\nHow many times as fast as each peer. Median of ${repeats} whole processes, less that of a run that only loads the program.\n`,
  );
  printRow("program", ["one round", ...peers.map(({ name }) => name), "JavaScript"]);
  const rows = names.map((name) => {
    const roundsFor = (share) => Math.ceil(PROGRAMS[name].rounds * scale * share);
    const jobs = [
      ownJob(name, roundsFor(suite.ownShare), engine),
      byHandJob(name, roundsFor(suite.ownShare)),
      ...peers.map((peer) => peerJob(peer, name, roundsFor(peer.share))),
    ];
    const [own, byHand, ...others] = netTimes(jobs, repeats).map((time, index) => time && time / jobs[index].rounds);
    const ratios = others.map((time) => time && time / own);
    const cells = ratios.map((ratio, index) =>
      ratio ? showRatio(ratio) : peers[index].isPresent ? "failed" : "missing",
    );
    const remark =
      byHand && showTarget(`at most ${BY_HAND_TARGET} times as long as JavaScript`, own / byHand <= BY_HAND_TARGET);
    printRow(
      name,
      [own < 1 ? `${(1000 * own).toFixed(1)} µs` : showTime(own), ...cells, byHand ? showRatio(byHand / own) : ""],
      remark,
    );
    return ratios;
  });

  const means = peers.map((_, index) => {
    const ratios = rows.flatMap((row) => row[index] ?? []);
    return Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  });
  const remarks = peers.flatMap(({ name, target }, index) =>
    target && means[index] ? showTarget(`${target} times ${name}`, means[index] >= target) : [],
  );
  printRow("geometric mean", ["", ...means.map((mean) => (mean ? showRatio(mean) : "missing"))], remarks.join("; "));
  if (chart)
    fs.writeFileSync(
      chart,
      drawChart(
        peers.map(({ name }) => name),
        names.map((name, index) => [name, rows[index]]),
      ),
    );
}

function ownJob(name, rounds, engine) {
  const ask = (goal) => protos(name, engine, "--format", "json", "-q", goal);
  return {
    rounds,
    command: ask(`bench(${rounds}, Answer)`),
    expected: JSON.stringify({ Answer: PROGRAMS[name].answer }),
    empty: ask("succeed"),
  };
}

function byHandJob(name, rounds) {
  const run = (count) => [process.execPath, fromHere("programs/by-hand.mjs"), name, String(count)];
  return (
    PROGRAMS[name].byHand && {
      rounds,
      command: run(rounds + 1),
      expected: String(PROGRAMS[name].answer),
      empty: run(1),
    }
  );
}

function peerJob({ name: peer, isPresent, command, prelude }, name, rounds) {
  if (!isPresent) return undefined;
  const file = built(`${name}.${peer}.pl`);
  const parts = [prelude ?? [], `${name}.pl`]
    .flat()
    .map((part) => fs.readFileSync(fromHere(`programs/${part}`), "utf8"));
  fs.writeFileSync(file, parts.join("") + (PROGRAMS[name].facts?.prolog ?? ""));
  const expected = JSON.stringify(PROGRAMS[name].answer).replaceAll('"', "");
  const goal = `forall(bench(${rounds}, Answer), (write(Answer), nl))`;
  try {
    return { rounds, command: command(file, goal), expected, empty: command(file, "true"), mayFail: peer !== "swipl" };
  } catch {
    // It cannot compile the program.
    return undefined;
  }
}
