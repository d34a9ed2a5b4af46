// The Prolog systems to compare with. Each gives the command that loads a file and runs a goal.
import fs from "node:fs";
import { built, fromHere, swiplLoading } from "./systems.mjs";
import { outputOf } from "./timing.mjs";

export function commandVersion(program) {
  try {
    return outputOf(["sh", "-c", `${program} --version 2>&1`]).match(/\d+\.\d+\.\d+/)[0];
  } catch {
    return undefined;
  }
}

export function packageVersion(name) {
  const manifest = built(`node_modules/${name}/package.json`);
  return fs.existsSync(manifest) ? JSON.parse(fs.readFileSync(manifest, "utf8")).version : undefined;
}

/** GNU Prolog has no garbage collector, so it needs room for all that a round builds. */
function gnuProlog(file, goal) {
  const program = `${file}.${goal.replace(/\W/g, "")}`;
  fs.writeFileSync(`${program}.pl`, `${fs.readFileSync(file, "utf8")}\n:- initialization((${goal})).\n`);
  outputOf(
    [
      "gplc",
      "--no-top-level",
      "--fast-math",
      "--global-size",
      "1000000",
      "--trail-size",
      "100000",
      "-o",
      program,
      `${program}.pl`,
    ],
    { mayFail: true },
  );
  return [program];
}

const inNode = (name) => (file, goal) => [
  process.execPath,
  fromHere("npm-prolog.mjs"),
  name,
  built("node_modules"),
  file,
  goal,
];

/** A peer that is not installed has no version. A slow one runs only its `share` of the rounds, and only once. */
const PEERS = {
  swipl: { title: "SWI-Prolog", version: commandVersion("swipl"), command: swiplLoading },
  gplc: { title: "GNU Prolog", version: commandVersion("gplc"), command: gnuProlog },
  "swipl-wasm": {
    title: "swipl-wasm",
    version: packageVersion("swipl-wasm"),
    command: inNode("swipl-wasm"),
    share: 1 / 8,
    isTimedOnce: true,
  },
  trealla: {
    title: "trealla",
    version: packageVersion("trealla"),
    command: inNode("trealla"),
    share: 1 / 25,
    isTimedOnce: true,
  },
};

/** Those peers of a suite that are installed and among `names`. */
export function findPeers(ofSuite, names = Object.keys(ofSuite)) {
  return names
    .filter((name) => name in ofSuite && PEERS[name].version)
    .map((name) => ({ name, share: 1, ...PEERS[name], ...ofSuite[name] }));
}

export const peerVersions = (names) => findPeers(PEERS, names).map(({ title, version }) => `${title} ${version}`);
