/** The subcommands and the options of `protos`. */
import { InvalidArgumentError, Option } from "commander";
import { ENGINE_NAMES } from "../../vm/runtime.ts";
import { readPamFile } from "../pam-files.ts";
import { UsageError } from "../user-error.ts";
import { FORMAT_NAMES } from "./answer-formats.ts";
import { terminal } from "./command.ts";
import { collect, newCommand, obey } from "./options.ts";
import type { CommandOptions } from "./run-program.ts";
import { DEFAULT_OPTIONS, runProgram, runTopLevel } from "./run-program.ts";

function positiveInteger(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) === 0) throw new InvalidArgumentError("It must be a whole number from 1 up.");
  return Number(text);
}

function positiveNumber(text: string): number {
  if (!(Number(text) > 0)) throw new InvalidArgumentError("It must be a number above 0.");
  return Number(text);
}

function addDatabase(text: string, earlier: ReadonlyMap<string, string> = new Map()): Map<string, string> {
  const [, name, target] = /^(\w+)=(.+)$/s.exec(text) ?? [];
  // Commander would repeat the text, which may hold a password.
  if (!name) throw new UsageError("--db takes the form NAME=TARGET");
  return new Map(earlier).set(name, target);
}

const protos = newCommand("protos", "Runs PROTOS-L programs.");

const run = protos
  .command("run", { isDefault: true })
  .description("run a program's main, or ask it a query (the default command)")
  .argument("<file>", "a .pam file, or a .ptl file to compile in memory")
  .argument("[arguments...]", "the arguments of main, after --")
  .option("-q, --query <goal>", "print every answer of the goal")

  .option("-n, --limit <count>", "stop after this many answers", positiveInteger)
  .addOption(
    new Option("--format <format>", "the form of answers").choices(FORMAT_NAMES).default(DEFAULT_OPTIONS.format),
  )
  .option("--into <name.table>", "store the answers of -q in a new table")
  .option("--replace", "with --into: take the place of an existing table")
  .option("--stats", "show time and memory at the end")
  .action(runProgram);

const repl = protos
  .command("repl")
  .description("open the top level")
  .argument("[file]", "a .ptl or .pam file; without one, the standard library")
  .action(runTopLevel);

const verify = protos
  .command("verify")
  .description("list all violations of a program's integrity constraints")
  .argument("<file>", "a .ptl or .pam file")
  .action((file: string, options: CommandOptions) => runProgram(file, [], { ...options, verify: true }));

protos
  .command("schema")
  .description("write a database body for the tables of a database")
  .argument("<target>", "an SQLite file, a folder of tables, or a postgres:// URL")
  .option("-o, --out <file>", "a new .ptl file, in place of standard output")
  .option("--exact", "declare bools, dates, timestamps and decimals as such")
  .action(async (target: string, options: { out?: string; exact?: boolean }) =>
    (await import("./schema.ts")).writeSchema(target, options),
  );

for (const command of [run, repl, verify]) {
  command
    .option("--in <module>", "ask in another module of the program, or in an instance such as 'board(8)'")
    .option(
      "--db <name=target>",
      "bind a name to an SQLite file, a folder of tables or a postgres:// URL (repeatable)",
      addDatabase,
    )
    .option("--create", "create missing SQLite files and tables")
    .option("--explain", "show the plan and the SQL of database calls")
    .option("-I, --include <dir>", "where else to look for imports (repeatable)", collect)
    .addOption(
      new Option("--engine <engine>", "what runs the bytecode").choices(ENGINE_NAMES).default(DEFAULT_OPTIONS.engine),
    )
    .option(
      "--max-memory <megabytes>",
      "the limit for the memory of the run",
      positiveInteger,
      DEFAULT_OPTIONS.maxMemory,
    )
    .option("--timeout <seconds>", "the limit for the time of the run", positiveNumber)
    .option("--untrusted", "refuse foreign bodies, files, and databases that --db does not bind")
    .option("--trace", "show the ports of each call");
}

protos
  .command("lsp")
  .description("run the language server on standard input and output")
  .option("--stdio", "accepted, for editors pass it")
  .addOption(new Option("--clientProcessId <id>").hideHelp())
  .option("-I, --include <dir>", "where else to look for imports (repeatable)", collect)
  .action(async ({ include = [] }) => (await import("../lsp/server.ts")).serveEditor(include));

protos
  .command("disasm")
  .description("print the bytecode of a .pam file")
  .argument("<file>", "a .pam file")
  .action(async (file: string) => {
    const { disassemble } = await import("../../vm/pam/bytecode/disassemble.ts");
    terminal.write("output", disassemble(readPamFile(file)));
  });

protos.addHelpText("after", () => `\n${run.helpInformation()}`.trimEnd());

export const obeyOptions = (): Promise<void> => obey(protos);
