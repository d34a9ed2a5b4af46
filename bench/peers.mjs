// The Prolog systems to compare with. Each gives the command that loads a file and runs a goal, or nothing if it is missing.
import fs from "node:fs";
import { built, fromHere, swiplLoading } from "./systems.mjs";
import { outputOf } from "./timing.mjs";

function isInstalled(command) {
  try {
    outputOf(command);
    return true;
  } catch {
    return false;
  }
}

/** GNU Prolog has no garbage collector, so it needs room for all that a round builds. */
function gnuProlog(file, goal) {
  const program = `${file}.${goal.replace(/\W/g, "")}`;
  fs.writeFileSync(`${program}.pl`, `${fs.readFileSync(file, "utf8")}\n:- initialization((${goal})).\n`);
  outputOf([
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
  ]);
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

const PEERS = {
  swipl: { isPresent: () => isInstalled(["swipl", "--version"]), command: swiplLoading },
  gplc: { isPresent: () => isInstalled(["gplc", "--version"]), command: gnuProlog },
  "swipl-wasm": {
    isPresent: () => fs.existsSync(built("node_modules/swipl-wasm")),
    command: inNode("swipl-wasm"),
    share: 1 / 8,
  },
  trealla: { isPresent: () => fs.existsSync(built("node_modules/trealla")), command: inNode("trealla"), share: 1 / 25 },
};

/** A slow peer runs only its `share` of the rounds. */
export function findPeers(settings, names = Object.keys(settings)) {
  return names
    .filter((name) => name in settings)
    .map((name) => ({ name, share: 1, ...PEERS[name], ...settings[name], isPresent: PEERS[name].isPresent() }));
}
