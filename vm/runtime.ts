/** A linked program on a machine: what the commands and the library ask their questions of. */
import { BUILTIN_PROCEDURES } from "./builtins/index.ts";
import { Interpreter } from "./interpreter/interpreter.ts";
import { type HostDefinition, Program } from "./link/program.ts";
import { Symbols } from "./link/symbols.ts";
import { TypeTable } from "./link/type-table.ts";
import type { Term } from "./machine/cells.ts";
import type { Engine } from "./machine/host.ts";
import { Machine, type Output } from "./machine/machine.ts";
import { Run } from "./machine/run.ts";
import { NativeEngine } from "./native/engine.ts";
import { type CompiledQuery, type PamModule, type ProcedureId, QUERY_NAME } from "./pam/module.ts";

const ENGINES = { native: NativeEngine, interpreter: Interpreter } as const;

export type EngineName = keyof typeof ENGINES;
export const ENGINE_NAMES = Object.keys(ENGINES) as EngineName[];

export interface RuntimeOptions {
  readonly engine: EngineName;
  readonly megabytes: number;
  readonly output: Output;
  /** The relations of the modules that have no bytecode. */
  readonly hosted: readonly HostDefinition[];
}

/** One run at a time: starting another abandons the last. */
export class Runtime {
  readonly machine: Machine;
  private readonly program: Program;
  private readonly engine: Engine;

  constructor(modules: readonly PamModule[], options: RuntimeOptions) {
    const symbols = new Symbols(modules.flatMap((module) => module.sorts));
    this.machine = new Machine(symbols, new TypeTable(symbols), options.output, options.megabytes);
    const units = modules.map((module) => module.unit);
    this.program = new Program(this.machine, units, [...BUILTIN_PROCEDURES, ...options.hosted]);
    this.engine = new ENGINES[options.engine](this.machine, this.program);
  }

  call(id: ProcedureId, makeArguments: () => Term[]): Run {
    return new Run(this.machine, this.program, this.engine, this.program.procedure(id), makeArguments);
  }

  /** The run's arguments are the query's variables. */
  ask({ unit, variables }: CompiledQuery): Run {
    this.program.link([unit]);
    return this.call({ kind: "relation", name: QUERY_NAME }, () =>
      variables.map(() => this.machine.store.newVariable()),
    );
  }
}
