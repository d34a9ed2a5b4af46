// The programs beside other Prolog systems, and three of them beside JavaScript.
import fs from "node:fs";
import { drawChart } from "./chart.mjs";
import { findPeers } from "./peers.mjs";
import { PROGRAMS, SUITES } from "./programs.mjs";
import { showPeer, showRatio, showTime, speedUp, table } from "./report.mjs";
import { built, fromHere, protos } from "./systems.mjs";
import { netTimes } from "./timing.mjs";

/** The results of each suite that has been run whole. */
const resultsOf = new Map();

export function compareSpeed(suite, options, names) {
  const peers = findPeers(suite.peers, options.peers);
  const results = (names ?? Object.keys(suite.programs)).map((name) => timeOneRound(name, suite, peers, options));
  const titles = peers.map(({ title }) => title);
  if (!names && peers[0]?.name === "swipl") resultsOf.set(suite, results);

  const rows = results.map(({ name, own, others }) => [
    `\`${name}\``,
    PROGRAMS[name].exercises,
    showTime(own),
    ...others.map((time) => showPeer(own, time)),
  ]);
  if (peers.length > 0) rows.push(["Geometric mean", "", "", ...peers.map((_, peer) => showMean(results, peer))]);
  const byHand = results
    .filter(({ name }) => PROGRAMS[name].byHand)
    .map(({ name, own, byHand }) => [`\`${name}\``, showTime(own), showPeer(own, byHand)]);
  return {
    [suite.name]: table(["Program", "Exercises", "PROTOS-L", ...titles], rows, 2),
    ...(byHand.length > 0 && { javascript: table(["Program", "PROTOS-L", "JavaScript"], byHand) }),
    ...(suite.name === "programs" && { chart: drawChart(titles, results) }),
  };
}

/** The mean over all programs, once every suite has been run beside SWI-Prolog. */
export function headline() {
  if (resultsOf.size < SUITES.length) return {};
  const all = [...resultsOf.values()].flat();
  const rows = [...resultsOf].map(([{ subject }, results]) => [subject, `${results.length}`, showMean(results, 0)]);
  const claim = `Over all ${all.length} benchmark programs, PROTOS-L has ${showMean(all, 0)} the speed of SWI-Prolog in the geometric mean.`;
  return { "programs headline": `${claim}\n\n${table(["Kind", "Programs", "Mean"], rows)}` };
}

/** The geometric mean of the ratios to one peer. */
function showMean(results, peer) {
  const logarithms = results.flatMap(({ ratios }) => ratios[peer] ?? []).map(Math.log);
  return showRatio(Math.exp(logarithms.reduce((sum, value) => sum + value, 0) / logarithms.length));
}

function timeOneRound(name, { ownShare }, peers, { engine, repeats, scale }) {
  const { size, rounds } = PROGRAMS[name];
  const amountFor = (share) => Math.ceil(scale * (size ?? rounds * share));
  const expected = answerCheck(name);
  const jobs = [
    { ...ownJob(name, amountFor(ownShare), engine), expected: expected.own },
    byHandJob(name, amountFor(ownShare)),
    ...peers.map((peer) => peerJob(peer, name, amountFor(peer.share), expected.peer)),
  ];
  const [own, byHand, ...others] = netTimes(jobs, repeats).map(
    (time, at) => time && time / (size ? 1 : jobs[at].rounds),
  );
  return { name, own, byHand, others, ratios: others.map((time) => speedUp(own, time)) };
}

/** What each side must print. For a program with a size, the first answer of PROTOS-L is the one that all must give. */
function answerCheck(name) {
  let answer = PROGRAMS[name].size ? undefined : PROGRAMS[name].answer;
  return {
    own(output) {
      answer ??= JSON.parse(output).Answer;
      return JSON.stringify({ Answer: answer });
    },
    peer: () => JSON.stringify(answer).replaceAll('"', ""),
  };
}

export function ownJob(name, rounds, engine) {
  const ask = (goal) => protos(name, engine, "--format", "json", "-q", goal);
  return { rounds, command: ask(`bench(${rounds}, Answer)`), empty: ask("succeed") };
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

function peerJob({ name: peer, command, prelude, isTimedOnce }, name, rounds, expected) {
  const file = built(`${name}.${peer}.pl`);
  const parts = [prelude ?? [], `${name}.pl`]
    .flat()
    .map((part) => fs.readFileSync(fromHere(`programs/${part}`), "utf8"));
  fs.writeFileSync(file, parts.join("") + (PROGRAMS[name].facts?.prolog ?? ""));
  const goal = `forall(bench(${rounds}, Answer), (write(Answer), nl))`;
  try {
    return {
      rounds,
      command: command(file, goal),
      expected,
      empty: command(file, "true"),
      mayFail: peer !== "swipl",
      isTimedOnce,
    };
  } catch {
    // It cannot compile the program.
    return undefined;
  }
}
