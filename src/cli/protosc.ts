import { setFlagsFromString } from "node:v8";
import { Option } from "commander";
import { GRAPH_FORMATS } from "../../compiler/ide/graphs.ts";
import { isSourceFile, SourceFiles } from "../source-files.ts";
import { UsageError } from "../user-error.ts";
import type { BuildOptions } from "./build.ts";
import { build, DIAGNOSTIC_FORMATS } from "./build.ts";
import { runCommand, terminal } from "./command.ts";
import { collect, newCommand, obey } from "./options.ts";
import { buildOnChange } from "./watch.ts";

async function compileFiles(paths: string[], options: BuildOptions): Promise<void> {
  // Declarations are parsed first and live long. V8 would expect the same of clauses, and collect them the slow way.
  setFlagsFromString("--no-allocation-site-pretenuring");
  if (options.against !== undefined && !options.check) throw new UsageError("--against goes with --check");
  if (!options.watch) {
    build(paths, new SourceFiles(options.include ?? []), options);
    return;
  }
  let isFirst = true;
  const buildOnce = (): Iterable<string> => {
    const sources = new SourceFiles(options.include ?? []);
    try {
      terminal.write("error", `${build(paths, sources, options)}; watching for changes\n`);
    } catch (error) {
      // An editor may take a file away for a moment.
      if (isFirst || !(error instanceof UsageError)) throw error;
      terminal.write("error", `protosc: ${error.message}; watching for changes\n`);
    }
    isFirst = false;
    return sources.visitedFolders();
  };
  await buildOnChange(buildOnce, (file) => isSourceFile(file) || !file.includes("."));
}

const protosc = newCommand(
  "protosc",
  "Checks PROTOS-L modules and all that they import, and compiles each to a .pam file.",
)
  .argument("<paths...>", ".ptl and .pti files, or folders that hold them")
  .option("-o, --out <dir>", "where the .pam files go", "build")
  .option("-I, --include <dir>", "where else to look for imports (repeatable)", collect)
  .option("--check", "check only, and write nothing")
  .addOption(new Option("--format <format>", "the form of diagnostics").choices(DIAGNOSTIC_FORMATS).default("human"))
  .option("--deny-warnings", "count warnings as errors")
  .option("--against <dir>", "with --check: refuse changes that could break a client of the .pam files there")
  .addOption(new Option("--emit <stage>", "print the typed IR or the bytecode").choices(["ir", "asm"]))
  .option("--types", "also write a typed ES module for each interface")
  .addOption(new Option("--graph <kind>", "print a diagram, and write nothing").choices(["modules", "sorts"]))
  .addOption(
    new Option("--graph-format <format>", "its notation").choices(Object.keys(GRAPH_FORMATS)).default("mermaid"),
  )
  .option("--watch", "build again after each change")
  .action(compileFiles);

void runCommand("protosc", () => obey(protosc));
