// The command lines of the two systems that are compared.
import fs from "node:fs";
import { fileURLToPath } from "node:url";
import { PROGRAMS } from "./programs.mjs";
import { outputOf } from "./timing.mjs";

export const fromHere = (path) => fileURLToPath(new URL(path, import.meta.url));

const COMPILED = fromHere("../build/bench");

export const built = (file) => `${COMPILED}/${file}`;

/** A size under `--scale`. It stays a multiple of ten, because some benchmarks also run at a tenth. */
export const scaled = (size, scale) => 10 * Math.ceil((size * scale) / 10);

export function compilePrograms() {
  fs.mkdirSync(built("facts"), { recursive: true });
  fs.writeFileSync(built("facts/people.ptl"), PROGRAMS.census.facts.protos);
  outputOf(protosc(fromHere("programs"), "-I", built("facts"), "-o", COMPILED));
}

export function protosc(...args) {
  return [process.execPath, fromHere("../dist/protosc.cjs"), ...args];
}

export function swiplLoading(file, goal = "true") {
  return ["swipl", "-O", "-f", "none", "-g", goal, "-t", "halt", file];
}

export function protos(program, engine, ...args) {
  return [process.execPath, fromHere("../dist/protos.cjs"), `${COMPILED}/${program}.pam`, "--engine", engine, ...args];
}

/** Undefined if it is not installed. */
export function swiplVersion() {
  try {
    return outputOf(["swipl", "--version"]);
  } catch (error) {
    if (error.code === "ENOENT") return undefined;
    throw error;
  }
}
