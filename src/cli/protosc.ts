import { Option } from "commander";
import { compile } from "../../compiler/compile.ts";
import { renderHuman, renderJson } from "../../compiler/diagnostics/render.ts";
import { disassemble } from "../../vm/pam/disassemble.ts";
import { writePamFile } from "../pam-files.ts";
import { SourceFiles } from "../source-files.ts";
import { collect, newCommand, runCommand, terminal } from "./command.ts";

const PROGRAM_HAS_ERRORS = 1;

interface Options {
  readonly out: string;
  readonly include?: string[];
  readonly check?: boolean;
  readonly format: "human" | "json";
  readonly emit?: "ir" | "asm";
}

function compileFiles(paths: string[], options: Options): void {
  const sources = new SourceFiles(options.include ?? []);
  const checkOnly = options.check && !options.emit;
  const { diagnostics, modules } = compile(sources.roots(paths), sources.find, { checkOnly });
  if (diagnostics.some(({ severity }) => severity === "error")) process.exitCode = PROGRAM_HAS_ERRORS;
  if (!options.check) for (const { pam } of modules) writePamFile(options.out, pam);

  if (options.format === "json") terminal.write("output", renderJson(diagnostics));
  else terminal.write("error", diagnostics.map(renderHuman).join("\n"));
  if (options.emit) {
    const listings = modules.map(({ pam, printIr }) =>
      options.emit === "ir" ? `module ${pam.interface.name}\n\n${printIr()}` : disassemble(pam),
    );
    terminal.write("output", listings.join("\n"));
  }
}

void runCommand(
  newCommand("protosc", "Checks PROTOS-L modules and all that they import, and compiles each to a .pam file.")
    .argument("<paths...>", ".ptl and .pti files, or folders that hold them")
    .option("-o, --out <dir>", "where the .pam files go", "build")
    .option("-I, --include <dir>", "where else to look for imports (repeatable)", collect)
    .option("--check", "check only, and write nothing")
    .addOption(new Option("--format <format>", "the form of diagnostics").choices(["human", "json"]).default("human"))
    .addOption(new Option("--emit <stage>", "print the typed IR or the bytecode").choices(["ir", "asm"]))
    .action(compileFiles),
);
