// `npm run bench`. A benchmark that fails or gives a wrong answer is reported, the others still run, and the status is 1.
import fs from "node:fs";
import os from "node:os";
import { Argument, Command, InvalidArgumentError, Option } from "commander";
import { compareMaterials, compareReports, compareRoutes } from "./application/compare.mjs";
import { compareCalls } from "./calls/compare.mjs";
import { compareChecking } from "./checking.mjs";
import { compareData } from "./data.mjs";
import { compareDatalog, compareSpill, compareStar } from "./datalog/compare.mjs";
import { compareEditing } from "./editing.mjs";
import { compareEmbedding } from "./embedding.mjs";
import { compareGoalOrders } from "./goal-orders/compare.mjs";
import { compareGrowth } from "./growth.mjs";
import { peerVersions } from "./peers.mjs";
import { comparePermissions } from "./permissions/compare.mjs";
import { PROGRAMS, SUITES } from "./programs.mjs";
import { showTime, writeSection } from "./report.mjs";
import { compareScale } from "./scale.mjs";
import { compareSpeed, headline } from "./speed.mjs";
import { compareStartup } from "./startup.mjs";
import { built, compilePrograms, fromHere } from "./systems.mjs";

const DATABASE_BENCHMARKS = {
  reports: compareReports,
  routes: compareRoutes,
  materials: compareMaterials,
  permissions: comparePermissions,
  datalog: compareDatalog,
  star: compareStar,
  "goal-orders": compareGoalOrders,
  spill: compareSpill,
  calls: compareCalls,
  data: compareData,
};

const PROGRAM_BENCHMARKS = {
  ...Object.fromEntries(SUITES.map((suite) => [suite.name, (options) => compareSpeed(suite, options)])),
  growth: compareGrowth,
};

/** Names that stand for several benchmarks. */
const COLLECTIONS = { "all-programs": PROGRAM_BENCHMARKS, databases: DATABASE_BENCHMARKS };

/** Each gives its sections of the manual, by the names in their markers, and perhaps a `chart`. */
const BENCHMARKS = {
  ...PROGRAM_BENCHMARKS,
  ...DATABASE_BENCHMARKS,
  startup: compareStartup,
  embedding: compareEmbedding,
  editing: compareEditing,
  scale: compareScale,
  checking: compareChecking,
};

function positive(text) {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

function describeRun({ engine, repeats, scale, peers }) {
  const memory = `${Math.round(os.totalmem() / 2 ** 30)} GB`;
  const hardware = [os.cpus()[0]?.model.trim(), `${os.availableParallelism()} cores`, memory];
  const settings = [`engine ${engine}`, `repeats ${repeats}`, ...(scale === 1 ? [] : [`scale ${scale}`])];
  return [
    `- Machine: ${hardware.join(", ")}, ${os.type()} ${os.arch()}, Node ${process.versions.node}.`,
    `- Prolog systems: ${peerVersions(peers).join(", ") || "none"}.`,
    `- Settings: ${settings.join(", ")}.`,
  ].join("\n");
}

function publish({ chart, ...sections }, { write }) {
  for (const text of Object.values(sections)) console.log(`\n${text}`);
  if (!write) return;
  for (const [name, text] of Object.entries(sections)) writeSection(name, text);
  if (chart) fs.writeFileSync(fromHere("../docs/speed.svg"), chart);
}

async function run(names, options) {
  const chosen = names.flatMap((name) => (name in COLLECTIONS ? Object.keys(COLLECTIONS[name]) : name));
  const isWholeRun = chosen.length === 0;
  const programs = chosen.filter((name) => name in PROGRAMS);
  if (options.write && programs.length > 0) throw new Error("--write takes whole tables, and no single program");
  const isChosen = (name) => isWholeRun || chosen.includes(name);

  publish({ machine: describeRun(options) }, { write: options.write && isWholeRun });
  console.log("\nIn parentheses: how many times as fast as that peer PROTOS-L is.");
  fs.mkdirSync(built(""), { recursive: true });
  if (isWholeRun || chosen.some((name) => !(name in DATABASE_BENCHMARKS))) compilePrograms();
  for (const suite of SUITES) {
    const names = programs.filter((name) => name in suite.programs);
    if (names.length > 0) console.log(`\n${compareSpeed(suite, options, names)[suite.name]}`);
  }
  const failed = [];
  for (const name of Object.keys(BENCHMARKS).filter(isChosen)) {
    const start = performance.now();
    try {
      publish(await BENCHMARKS[name](options), options);
      console.log(`\n${name} took ${showTime(performance.now() - start)}.`);
    } catch (error) {
      console.error(`\n${name}: ${error.message}`);
      failed.push(name);
    }
  }
  publish(headline(), options);
  if (failed.length > 0) throw new Error(`these have failed: ${failed.join(" ")}`);
}

const choices = [...Object.keys(BENCHMARKS), ...Object.keys(COLLECTIONS), ...Object.keys(PROGRAMS)];

const command = new Command("npm run bench --")
  .addArgument(new Argument("[benchmarks...]", "tables or single programs; all by default").choices(choices))
  .addOption(new Option("--engine <engine>", "the engine").choices(["native", "interpreter"]).default("native"))
  .option("--peers <names>", "some of swipl, gplc, swipl-wasm and trealla, with commas", (text) => text.split(","))
  .option("--write", "put the figures into docs/performance.md, docs/speed.svg and README.md")
  .option("--repeats <count>", "runs of each program", (text) => Math.ceil(positive(text)), 3)
  .option("--scale <factor>", "multiplies the rounds of each program, and the size of most inputs", positive, 1)
  .action(run);

try {
  await command.parseAsync();
} catch (error) {
  command.error(`bench: ${error.message}`);
}
