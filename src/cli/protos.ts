/** The entry of `protos`. A compiled program without options starts sooner if the parser of options is not even loaded. */
import { runCommand } from "./command.ts";
import { DEFAULT_OPTIONS, runProgram } from "./run-program.ts";

const words = process.argv.slice(process.argv[2] === "run" ? 3 : 2);
const [file = "", separator = "--", ...args] = words;
const hasNoOptions = /^[^-].*\.pam$/.test(file) && separator === "--";

void runCommand("protos", async () =>
  hasNoOptions ? runProgram(file, args, DEFAULT_OPTIONS) : (await import("./protos-options.ts")).obeyOptions(),
);
