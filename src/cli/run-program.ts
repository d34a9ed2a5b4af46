/** `protos run`: links a program, and asks it a query or runs its `main`. */
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { renderHuman } from "../../compiler/diagnostics/render.ts";
import { Exports } from "../../compiler/modules/exports.ts";
import { outlineOfInterface } from "../../compiler/modules/outline.ts";
import type { DatabaseOptions } from "../../vm/dbi/databases.ts";
import { SORTS } from "../../vm/pam/builtins.ts";
import type { CompiledQuery, PamModule } from "../../vm/pam/module.ts";
import { sortTerm } from "../../vm/pam/type-terms.ts";
import { type EngineName, Runtime } from "../../vm/runtime.ts";
import { readProgram } from "../program-files.ts";
import { UsageError } from "../user-error.ts";
import { type FormatName, newFormat } from "./answer-formats.ts";
import { Answers } from "./answers.ts";
import { terminal, WRONG_USAGE } from "./command.ts";
import { showStatistics } from "./statistics.ts";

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
  readonly timeout?: number;
  readonly create?: boolean;
  readonly explain?: boolean;
  readonly stats?: boolean;
}

export async function runProgram(file: string, args: string[], options: RunOptions): Promise<void> {
  const { modules, diagnostics } = await readProgram(file, options.include ?? []);
  if (modules.length === 0) return reportErrors(diagnostics);
  const names = modules.map((module) => module.interface.name);
  const module = options.in ?? names[0];
  if (!names.includes(module)) throw new UsageError(`the program has no module ${module}; it has ${names.join(", ")}`);
  if (options.query === undefined)
    return running(modules, options, (runtime) => runMain(runtime, modules, module, args));
  if (args.length > 0) throw new UsageError(`unexpected argument ${args[0]}; quote the query so that it is one word`);

  const { compileQuery } = await import("../../compiler/compile-query.ts");
  const { query, diagnostics: problems } = compileQuery(
    options.query,
    module,
    modules.map((linked) => linked.interface),
  );
  return query ? running(modules, options, (runtime) => printAnswers(runtime, query, options)) : reportErrors(problems);
}

/** Warnings are for `protosc`. Here they would only get between a user and the answers. */
function reportErrors(diagnostics: readonly Diagnostic[]): void {
  process.exitCode = WRONG_USAGE;
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  terminal.write("error", renderHuman(errors, terminal.showsColour()));
}

async function running(
  modules: readonly PamModule[],
  options: RunOptions,
  work: (runtime: Runtime) => Promise<void>,
): Promise<void> {
  const databases: DatabaseOptions = {
    locate: (name) => options.db?.get(name) ?? (Object.hasOwn(process.env, name) ? process.env[name] : undefined),
    create: options.create,
    explain: options.explain ? (text) => terminal.write("error", text) : undefined,
  };
  const runtime = new Runtime(modules, {
    engine: options.engine,
    megabytes: options.maxMemory,
    output: terminal,
    databases,
    stress: Boolean(process.env.PROTOS_STRESS),
  });
  try {
    await runtime.databases.prepare();
    runtime.machine.clock.start(options.timeout);
    await work(runtime);
  } finally {
    await runtime.close();
    if (options.stats) terminal.write("error", showStatistics(runtime.machine));
  }
}

async function printAnswers(runtime: Runtime, query: CompiledQuery, options: RunOptions): Promise<void> {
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

async function runMain(runtime: Runtime, modules: readonly PamModule[], module: string, args: string[]): Promise<void> {
  const interfaces = modules.map((linked) => linked.interface);
  const entities = new Exports(interfaces.map(outlineOfInterface)).lookUp(module, "relation", "main");
  const main = interfaces
    .flatMap(({ signatures }) => signatures)
    .find(({ kind, name }) => kind === "relation" && name === entities[0]?.name);
  if (!main || entities.length > 1) throw new UsageError(`module ${module} exports no main; ask it a query with -q`);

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
