// The released version as a peer. It is built once from the repository's history, with today's packages.
import fs from "node:fs";
import { asking } from "./questions.mjs";
import { built, fromHere } from "./systems.mjs";
import { outputOf } from "./timing.mjs";

export const RELEASED = { version: "0.1.0", commit: "a9920f1" };

// Inside the project, so that it finds node_modules.
const FOLDER = built("released");

/** Gives the folder of the build, or undefined with a note if there can be none. */
export function buildReleased() {
  if (fs.existsSync(FOLDER)) return FOLDER;
  const unfinished = `${FOLDER}.new`;
  const archive = `${FOLDER}.tar`;
  try {
    outputOf(["git", "-C", fromHere(".."), "archive", "-o", archive, RELEASED.commit]);
  } catch {
    console.log(`\nThe released version is left out: git or the commit ${RELEASED.commit} is missing.`);
    return undefined;
  }
  fs.rmSync(unfinished, { recursive: true, force: true });
  fs.mkdirSync(unfinished);
  outputOf(["tar", "-xf", archive, "-C", unfinished]);
  fs.rmSync(archive);
  outputOf([process.execPath, "scripts/build.mjs"], { cwd: unfinished });
  fs.renameSync(unfinished, FOLDER);
  return FOLDER;
}

/** Compiles a source file with that build, and gives a job like that of `byRules`. */
export function byReleased(folder, source, engine, file, goal) {
  const compiled = `${folder}/build/${source.match(/(\w+)\.ptl$/)[1]}.pam`;
  outputOf([process.execPath, `${folder}/dist/protosc.cjs`, fromHere(source), "-o", `${folder}/build`]);
  const protos = [process.execPath, `${folder}/dist/protos.cjs`, compiled, "--engine", engine];
  return asking(protos, file, goal);
}
