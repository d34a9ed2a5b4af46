/** `protos run`: links a program, and asks it a query or runs its `main`. */
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { renderHuman } from "../../compiler/diagnostics/render.ts";
import { Exports } from "../../compiler/modules/exports.ts";
import { outlineOfInterface } from "../../compiler/modules/outline.ts";
import { databaseRelations } from "../../vm/dbi/relations.ts";
import { SORTS } from "../../vm/pam/builtins.ts";
import type { CompiledQuery, PamModule } from "../../vm/pam/module.ts";
import { sortTerm } from "../../vm/pam/type-terms.ts";
import { type EngineName, Runtime } from "../../vm/runtime.ts";
import { readProgram } from "../program-files.ts";
import { UsageError } from "../user-error.ts";
import { type FormatName, newFormat } from "./answer-formats.ts";
import { Answers } from "./answers.ts";
import { terminal, WRONG_USAGE } from "./command.ts";

const NO_ANSWER = 1;

export interface RunOptions {
  readonly query?: string;
  readonly in?: string;
  readonly limit?: number;
  readonly format: FormatName;
  readonly db?: ReadonlyMap<string, string>;
  readonly include?: string[];
  readonly engine: EngineName;
  readonly maxMemory: number;
}

export async function runProgram(file: string, args: string[], options: RunOptions): Promise<void> {
  const { modules, diagnostics } = await readProgram(file, options.include ?? []);
  if (modules.length === 0) return reportErrors(diagnostics);
  const names = modules.map((module) => module.interface.name);
  const module = options.in ?? names[0];
  if (!names.includes(module)) throw new UsageError(`the program has no module ${module}; it has ${names.join(", ")}`);
  if (options.query === undefined) return runMain(modules, module, args, options);
  if (args.length > 0) throw new UsageError(`unexpected argument ${args[0]}; quote the query so that it is one word`);

  const { compileQuery } = await import("../../compiler/compile-query.ts");
  const compiled = compileQuery(
    options.query,
    module,
    modules.map((linked) => linked.interface),
  );
  return compiled.query ? printAnswers(modules, compiled.query, options) : reportErrors(compiled.diagnostics);
}

/** Warnings are for `protosc`. Here they would only get between a user and the answers. */
function reportErrors(diagnostics: readonly Diagnostic[]): void {
  process.exitCode = WRONG_USAGE;
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  terminal.write("error", renderHuman(errors, terminal.showsColour()));
}

function start(modules: readonly PamModule[], { engine, maxMemory, db }: RunOptions): Runtime {
  const hosted = databaseRelations(modules, (name) => db?.get(name) ?? process.env[name]);
  return new Runtime(modules, { engine, megabytes: maxMemory, output: terminal, hosted });
}

async function printAnswers(modules: readonly PamModule[], query: CompiledQuery, options: RunOptions): Promise<void> {
  const runtime = start(modules, options);
  const run = runtime.ask(query);
  const answers = new Answers(runtime.machine, query, run.args);
  const format = newFormat(options.format, answers, (text) => terminal.line(text));
  let count = 0;
  try {
    for (; count !== options.limit && (await run.next()); count++) format.add();
  } catch (error) {
    if (count > 0) format.finish(count);
    throw error;
  }
  if (count === 0) process.exitCode = NO_ANSWER;
  format.finish(count);
}

async function runMain(
  modules: readonly PamModule[],
  module: string,
  args: string[],
  options: RunOptions,
): Promise<void> {
  const interfaces = modules.map((linked) => linked.interface);
  const entities = new Exports(interfaces.map(outlineOfInterface)).lookUp(module, "relation", "main");
  const main = interfaces
    .flatMap(({ signatures }) => signatures)
    .find(({ kind, name }) => kind === "relation" && name === entities[0]?.name);
  if (!main || entities.length > 1) throw new UsageError(`module ${module} exports no main; ask it a query with -q`);

  const runtime = start(modules, options);
  const { terms, types, symbols } = runtime.machine;
  const strings = types.instance(sortTerm(SORTS.list, sortTerm(SORTS.string)));
  const [parameter, ...more] = main.parameters;
  if (
    more.length > 0 ||
    (parameter && (parameter.output || types.instance(symbols.expand(parameter.type)) !== strings))
  ) {
    throw new UsageError("main must have no arguments, or one input of type list(string)");
  }
  if (!parameter && args.length > 0) throw new UsageError(`main takes no arguments, but ${args[0]} is given`);
  const run = runtime.call(main, () => (parameter ? [terms.list(args.map((arg) => terms.string(arg)))] : []));
  if (!(await run.next())) process.exitCode = NO_ANSWER;
}
