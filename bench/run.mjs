// `npm run bench`. A wrong answer ends the run with status 1; a missed target is only reported.
import os from "node:os";
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { compareChecking } from "./checking.mjs";
import { compareData } from "./data.mjs";
import { compareDatabase } from "./database.mjs";
import { compareEditing } from "./editing.mjs";
import { compareEmbedding } from "./embedding.mjs";
import { PROGRAMS, SUITES } from "./programs.mjs";
import { compareScale } from "./scale.mjs";
import { compareSpeed } from "./speed.mjs";
import { compareStartup } from "./startup.mjs";
import { compilePrograms } from "./systems.mjs";

const BENCHMARKS = [
  ...Object.keys(PROGRAMS),
  "startup",
  "checking",
  "scale",
  "database",
  "data",
  "embedding",
  "editing",
];

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

async function run(chosen, options) {
  const names = BENCHMARKS.filter((name) => chosen.length === 0 || chosen.includes(name));

  const machine = `${os.cpus()[0]?.model.trim()}, ${os.availableParallelism()} cores, ${os.type()} ${os.arch()}`;
  console.log(`${machine}; Node ${process.versions.node}; engine ${options.engine}`);
  compilePrograms();
  for (const suite of SUITES) {
    const programs = names.filter((name) => name in suite.programs);
    if (programs.length > 0) compareSpeed(suite, programs, { ...options, chart: suite === SUITES[0] && options.chart });
  }
  if (names.includes("startup")) compareStartup(options);
  if (names.includes("checking")) compareChecking(options);
  if (names.includes("scale")) compareScale(options);
  if (names.includes("database")) compareDatabase(options);
  if (names.includes("data")) compareData(options);
  if (names.includes("embedding")) await compareEmbedding(options);
  if (names.includes("editing")) await compareEditing(options);
}

const command = new Command("npm run bench --")
  .addArgument(new Argument("[benchmarks...]", "which ones to run; all by default").choices(BENCHMARKS))
  .addOption(new Option("--engine <engine>", "the engine").choices(["native", "interpreter"]).default("native"))
  .option("--peers <names>", "some of swipl, gplc, swipl-wasm and trealla, with commas", (text) => text.split(","))
  .option("--chart <file>", "draw the speed of the programs as SVG")
  .option("--repeats <count>", "runs of each program", (text) => Math.ceil(positive(text)), 3)
  .option("--scale <factor>", "multiplies the rounds of each program", positive, 1)
  .action(run);

try {
  await command.parseAsync();
} catch (error) {
  command.error(`bench: ${error.message}`);
}
