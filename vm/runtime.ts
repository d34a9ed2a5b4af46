/** A linked program on a machine: what the commands and the library ask their questions of. */
import { BUILTIN_PROCEDURES } from "./builtins/index.ts";
import type { DatabaseOptions } from "./dbi/databases.ts";
import { Databases } from "./dbi/databases.ts";
import { Interpreter } from "./interpreter/interpreter.ts";
import { type HostDefinition, Program } from "./link/program.ts";
import { Symbols } from "./link/symbols.ts";
import { TypeTable } from "./link/type-table.ts";
import type { Term } from "./machine/cells.ts";
import type { Eventually } from "./machine/host.ts";
import { Machine, type Output } from "./machine/machine.ts";
import type { Setting } from "./machine/run.ts";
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
  readonly databases?: DatabaseOptions;
  /** For tests: collect garbage at nearly every call. */
  readonly stress?: boolean;
  /** Relations that the host supplies in the place of a module's body. */
  readonly hosted?: readonly HostDefinition[];
}

/** One run at a time: starting another abandons the last. */
export class Runtime {
  readonly machine: Machine;
  private readonly program: Program;
  private readonly setting: Setting;
  readonly databases: Databases;

  constructor(modules: readonly PamModule[], options: RuntimeOptions) {
    const symbols = new Symbols(modules.flatMap((module) => module.sorts));
    this.machine = new Machine(symbols, new TypeTable(symbols), options.output, options.megabytes);
    this.machine.collector.isStressed = options.stress ?? false;
    this.machine.dataVersion = () => this.databases.version(this.machine);
    const units = modules.map((module) => module.unit);
    this.databases = new Databases(modules, options.databases ?? { locate: () => undefined });
    this.program = new Program(this.machine, units, [
      ...BUILTIN_PROCEDURES,
      ...this.databases.definitions(),
      ...(options.hosted ?? []),
    ]);
    const engine = new ENGINES[options.engine](this.machine, this.program);
    this.setting = { machine: this.machine, program: this.program, engine, resources: this.databases };
  }

  /** Closes the databases and the files. */
  close(): Eventually<void> {
    const closed = this.databases.close();
    this.machine.clear();
    return closed;
  }

  call(id: ProcedureId, makeArguments: () => Term[]): Run {
    return new Run(this.setting, this.program.procedure(id), makeArguments);
  }

  /** The run's arguments are the query's variables. */
  ask({ unit, variables }: CompiledQuery): Run {
    this.program.link([unit]);
    return this.call({ kind: "relation", name: QUERY_NAME }, () =>
      variables.map(() => this.machine.store.newVariable()),
    );
  }
}
