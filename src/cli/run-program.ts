/** `protos run`: links a program, and asks it a query or runs its `main`. */
import { dirname } from "node:path";
import type { Diagnostic } from "../../compiler/diagnostics/diagnostic.ts";
import { plural } from "../../compiler/diagnostics/diagnostic.ts";
import { renderHuman } from "../../compiler/diagnostics/render.ts";
import type { Port } from "../../vm/debug/port.ts";
import { DEFAULT_MEMORY_MB } from "../../vm/machine/memory/areas.ts";
import { Clock } from "../../vm/machine/run/clock.ts";
import type { RunOptions } from "../../vm/machine/run/run.ts";
import type { InstanceId } from "../../vm/pam/bytecode/module.ts";
import { SORTS } from "../../vm/pam/declarations/builtins.ts";
import type { Signature } from "../../vm/pam/declarations/declarations.ts";
import { sortTerm } from "../../vm/pam/declarations/type-terms.ts";
import type { LinkedQuery, Runtime } from "../../vm/runtime.ts";
import { Answers } from "../answers.ts";
import { exportedBy } from "../exported.ts";
import type { ProgramOptions } from "../open-program.ts";
import { instanceNamed, openProgram } from "../open-program.ts";
import { readProgram } from "../program-files.ts";
import { UsageError } from "../user-error.ts";
import { type FormatName, newFormat } from "./answer-formats.ts";
import { terminal, WRONG_USAGE } from "./command.ts";
import { showStatistics } from "./statistics.ts";
import { listViolations } from "./verify.ts";

const [NO_ANSWER, VIOLATED] = [1, 1];
/** Gathering answers takes a thread, which costs more than writing fewer than these one by one. */
const MANY_ANSWERS = 2000;

export interface CommandOptions extends Omit<ProgramOptions, "explain"> {
  readonly query?: string;
  readonly in?: string;
  readonly limit?: number;
  readonly format: FormatName;
  readonly include?: string[];
  readonly timeout?: number;
  readonly explain?: boolean;
  readonly stats?: boolean;
  readonly trace?: boolean;
  readonly into?: string;
  readonly replace?: boolean;
  /** Check the integrity constraints, and run nothing. */
  readonly verify?: boolean;
}

export const DEFAULT_OPTIONS: CommandOptions = { format: "text", engine: "native", maxMemory: DEFAULT_MEMORY_MB };

export async function runProgram(file: string, args: string[], options: CommandOptions): Promise<void> {
  const { modules, diagnostics } = await readProgram(file, options.include ?? [], { debug: options.trace });
  if (modules.length === 0) return reportErrors(diagnostics);
  const instanceId = instanceNamed(modules, options.in);
  const { module } = instanceId;
  const running = async (work: (runtime: Runtime, runOptions: RunOptions) => Promise<void>): Promise<void> => {
    const explain = options.explain ? (text: string) => terminal.write("error", text) : undefined;
    const tracer = options.trace ? new (await import("../../vm/debug/tracer.ts")).Tracer(printPort) : undefined;
    const runtime = await openProgram(modules, dirname(file), { ...options, explain, measures: options.stats, tracer });
    try {
      await work(runtime, { clock: new Clock(options.timeout), output: terminal });
    } finally {
      await runtime.close();
      if (options.stats) terminal.write("error", showStatistics(runtime.machine));
    }
  };
  const interfaces = modules.map((linked) => linked.interface);
  if (options.replace && options.into === undefined) throw new UsageError("--replace goes with --into");
  if (options.verify) {
    return running(async (runtime, runOptions) => {
      if ((await listViolations(runtime, modules, runOptions)) > 0) process.exitCode = VIOLATED;
    });
  }
  if (options.query === undefined) {
    if (options.into !== undefined) throw new UsageError("--into goes with -q");
    const main = exportedBy(module, interfaces).get("main");
    if (main?.kind === "relation")
      return running((runtime, runOptions) => runMain(runtime, main, instanceId, args, runOptions));
    if (args.length > 0)
      throw new UsageError(`module ${module} exports no main that could take ${args[0]}; ask it a query with -q`);
    return runTopLevel(file, options);
  }
  if (args.length > 0) throw new UsageError(`unexpected argument ${args[0]}; quote the query so that it is one word`);

  const { compileQuery } = await import("../../compiler/compile-query.ts");
  const { query, diagnostics: problems } = compileQuery(options.query, module, interfaces, { debug: options.trace });
  if (!query) return reportErrors(problems);
  return running(async (runtime, runOptions) => {
    if (options.into === undefined) return printAnswers(runtime, runtime.link(query, instanceId), options, runOptions);
    const count = await (await import("./into.ts")).storeAnswers(runtime, query, instanceId, options, runOptions);
    terminal.line(`${plural(count, "row")} stored in ${options.into}`);
    if (count === 0) process.exitCode = NO_ANSWER;
  });
}

export async function runTopLevel(file: string | undefined, options: CommandOptions): Promise<void> {
  process.exitCode = await (await import("../repl/console.ts")).runConsole({ file, options });
}

function printPort(port: Port): false {
  terminal.write("error", `${port.show()}\n`);
  return false;
}

/** Warnings are for `protosc`. Here they would only get between a user and the answers. */
function reportErrors(diagnostics: readonly Diagnostic[]): void {
  process.exitCode = WRONG_USAGE;
  const errors = diagnostics.filter(({ severity }) => severity === "error");
  terminal.write("error", renderHuman(errors, terminal.showsColour()));
}

async function printAnswers(
  runtime: Runtime,
  query: LinkedQuery,
  options: CommandOptions,
  runOptions: RunOptions,
): Promise<void> {
  const run = runtime.ask(query, runOptions);
  const answers = new Answers(runtime.machine, query, run.args);
  const format = newFormat(options.format, answers, (text) => terminal.answer(text));
  let count = 0;
  try {
    while (count !== options.limit) {
      const found = run.next();
      if (!(found instanceof Promise ? await found : found)) break;
      format.add();
      if (++count === MANY_ANSWERS) await terminal.gatherAnswers();
    }
  } catch (error) {
    if (count > 0) format.finish(count);
    throw error;
  }
  if (count === 0) process.exitCode = NO_ANSWER;
  format.finish(count);
}

async function runMain(
  runtime: Runtime,
  main: Signature,
  instanceId: InstanceId,
  args: string[],
  options: RunOptions,
): Promise<void> {
  const { terms } = runtime.machine;
  const strings = runtime.typeOf(sortTerm(SORTS.list, sortTerm(SORTS.string)));
  const [parameter, ...more] = main.parameters;
  if (more.length > 0 || (parameter && (parameter.output || runtime.typeOf(parameter.type) !== strings))) {
    throw new UsageError("main must have no arguments, or one input of type list(string)");
  }
  if (!parameter && args.length > 0) throw new UsageError(`main takes no arguments, but ${args[0]} is given`);
  const run = runtime.call(
    runtime.entryOf(main, instanceId),
    () => (parameter ? [terms.list(args.map((arg) => terms.string(arg)))] : []),
    options,
    instanceId,
  );
  if (!(await run.next())) process.exitCode = NO_ANSWER;
}
