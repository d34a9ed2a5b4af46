// The time that `protosc` takes to check a large project, beside SWI-Prolog loading the same, and on large definitions.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { writeProject } from "./project.mjs";
import { printRow, showRatio, showTarget, showTime } from "./report.mjs";
import { protosc, swiplLoading, swiplVersion } from "./systems.mjs";
import { medianTimes } from "./timing.mjs";

const FOLDER = fileURLToPath(new URL("../build/bench/checking", import.meta.url));
const MODULES = 200;
const [PEER_TARGET, GROWTH_TARGET] = [3, 13];

const numbers = (count) => Array.from({ length: count }, (_, number) => number);

const LARGE_DEFINITIONS = {
  "5,000 types": ["t0 := { c0 }.", ...numbers(4999).map((n) => `t${n + 1} := t${n >> 1} ++ { c${n + 1} }.`)].join("\n"),
  "1M elements": `rel items : ?list(nat).\nitems([${numbers(1_000_000)}]).`,
};

export function compareChecking({ repeats }) {
  const sizes = [MODULES / 10, MODULES, MODULES * 10];
  const lines = sizes.map((modules) => writeProject(`${FOLDER}/${modules}`, modules));
  const checks = sizes.map((modules) => ({
    command: protosc("--check", "--deny-warnings", `${FOLDER}/${modules}`),
    expected: "",
  }));
  const peer = swiplVersion() ? [{ command: swiplLoading(`${FOLDER}/${MODULES}/all.pl`), expected: "" }] : [];
  const times = medianTimes([...checks, ...peer], repeats);
  const theirs = times[sizes.length];

  console.log(`\nChecking a generated project. Median of ${repeats} whole processes.\n`);
  printRow("lines", ["PROTOS-L", "against", "times as long"]);
  const ratio = times[1] / theirs;
  if (theirs)
    printRow(
      String(lines[1]),
      [showTime(times[1]), "SWI-Prolog", showRatio(ratio)],
      showTarget(`at most ${PEER_TARGET}`, ratio <= PEER_TARGET),
    );
  else printRow(String(lines[1]), [showTime(times[1]), "swipl missing"]);
  for (const size of [1, 2]) {
    const growth = times[size] / times[size - 1];
    printRow(
      String(lines[size]),
      [showTime(times[size]), "a tenth", showRatio(growth)],
      showTarget(`at most ${GROWTH_TARGET}`, growth <= GROWTH_TARGET),
    );
  }

  console.log("\nCompiling one large definition.\n");
  for (const [name, text] of Object.entries(LARGE_DEFINITIONS)) {
    fs.writeFileSync(`${FOLDER}/large.ptl`, `module large.\n${text}\nendmodule.\n`);
    fs.rmSync(`${FOLDER}/large.pam`, { force: true });
    printRow(
      name,
      medianTimes([{ command: protosc(`${FOLDER}/large.ptl`, "-o", FOLDER), expected: "" }], 1).map(showTime),
    );
  }
}
