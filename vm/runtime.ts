/** A linked program on a machine: what the commands and the library ask their questions of. */
import { BUILTIN_PROCEDURES } from "./builtins/index.ts";
import type { DatabaseOptions } from "./dbi/databases.ts";
import { Databases } from "./dbi/databases.ts";
import type { Tracer } from "./debug/tracer.ts";
import { Interpreter } from "./interpreter/interpreter.ts";
import type { LinkedProcedure } from "./link/program.ts";
import { type HostDefinition, Program } from "./link/program.ts";
import { Symbols } from "./link/symbols.ts";
import { entryUnit } from "./link/system-code.ts";
import type { RuntimeType } from "./link/type-table.ts";
import { TypeTable } from "./link/type-table.ts";
import type { Term } from "./machine/cells.ts";
import { RuntimeError } from "./machine/errors.ts";
import type { Eventually } from "./machine/host.ts";
import { Machine } from "./machine/machine.ts";
import type { RunOptions, Setting } from "./machine/run.ts";
import { Run } from "./machine/run.ts";
import { NativeEngine } from "./native/engine.ts";
import type { Signature } from "./pam/declarations.ts";
import type { CodeUnit } from "./pam/module.ts";
import { type CompiledQuery, LIBRARY_FINGERPRINT, type PamModule, QUERY_NAME } from "./pam/module.ts";
import type { QualifiedName } from "./pam/names.ts";
import type { TypeTerm } from "./pam/type-terms.ts";

const ENGINES = { native: NativeEngine, interpreter: Interpreter } as const;

const CLOSED = "the program has been closed";

export type EngineName = keyof typeof ENGINES;
export const ENGINE_NAMES = Object.keys(ENGINES) as EngineName[];

export interface RuntimeOptions {
  readonly engine: EngineName;
  readonly megabytes: number;
  /** Only the interpreter runs with one. */
  readonly tracer?: Tracer;
  /** Refuse files and standard input. */
  readonly refusesFiles?: boolean;
  readonly databases?: DatabaseOptions;
  /** For tests: collect garbage at nearly every call. */
  readonly stress?: boolean;
  /** Relations that the host supplies in the place of a module's body. */
  readonly hosted?: readonly HostDefinition[];
}

export interface LinkedQuery {
  readonly procedure: LinkedProcedure;
  readonly variables: readonly string[];
  readonly types: readonly RuntimeType[];
  /** The places of the variables that an answer shows, and an object with their names. */
  readonly shown: readonly number[];
  readonly blankAnswer: Readonly<Record<string, unknown>>;
}
export class Runtime {
  readonly machine: Machine;
  private readonly program: Program;
  private readonly setting: Setting;
  readonly databases: Databases;
  private readonly tracer: Tracer | undefined;
  private isClosed = false;

  constructor(modules: readonly PamModule[], options: RuntimeOptions) {
    const symbols = new Symbols(modules.flatMap((module) => module.sorts));
    this.machine = new Machine(symbols, new TypeTable(symbols), options.megabytes);
    this.machine.mayUseFiles = !options.refusesFiles;
    this.machine.collector.isStressed = options.stress ?? false;
    this.machine.dataVersion = () => this.databases.version(this.machine);
    this.tracer = options.tracer;
    const units = modules.flatMap(({ unit, fingerprint }) =>
      fingerprint === LIBRARY_FINGERPRINT ? unit : this.traced(unit),
    );
    this.databases = new Databases(modules, options.databases ?? { locate: () => undefined });
    this.program = new Program(this.machine, units, [
      ...BUILTIN_PROCEDURES,
      ...this.databases.definitions(),
      ...(options.hosted ?? []),
      ...(options.tracer?.definitions ?? []),
    ]);
    const engine = new ENGINES[options.tracer ? "interpreter" : options.engine](this.machine, this.program);
    this.setting = { machine: this.machine, program: this.program, engine, resources: this.databases };
  }

  /** Closes the databases and the files. */
  close(): Eventually<void> {
    const closed = this.databases.close();
    this.isClosed = true;
    this.machine.endAll(CLOSED);
    return closed;
  }

  requireOpen(): void {
    if (this.isClosed) throw new RuntimeError("aborted", CLOSED);
  }

  typeOf(type: TypeTerm): RuntimeType {
    return this.machine.types.instance(this.machine.symbols.expand(type));
  }

  /** A relation as it is, and a function as a relation whose last argument is its result. */
  entryOf({ kind, name, parameters }: Signature): LinkedProcedure {
    const procedure = this.program.procedure({ kind, name });
    const unit = entryUnit(procedure, parameters.length);
    this.program.link(this.traced(unit));
    return this.program.procedure(unit.procedures[0]);
  }

  link({ unit, variables }: CompiledQuery): LinkedQuery {
    this.program.link(this.traced(unit));
    return this.queryOf(QUERY_NAME, variables);
  }

  /** A relation, with a variable for each argument. */
  queryOf(relation: QualifiedName, variables: CompiledQuery["variables"]): LinkedQuery {
    const shown = variables.flatMap(({ name }, at) => (name.startsWith("_") ? [] : at));
    return {
      shown,
      blankAnswer: Object.fromEntries(shown.map((at) => [variables[at].name, null])),
      procedure: this.program.procedure({ kind: "relation", name: relation }),
      variables: variables.map(({ name }) => name),
      types: variables.map(({ type }) => this.typeOf(type)),
    };
  }

  call(procedure: LinkedProcedure, makeArguments: () => Term[], options: RunOptions): Run {
    this.requireOpen();
    return new Run(this.setting, procedure, makeArguments, options);
  }

  private traced(unit: CodeUnit): CodeUnit[] {
    return this.tracer?.instrument(unit) ?? [unit];
  }

  /** The run's arguments are the query's variables. */
  ask({ procedure, variables }: LinkedQuery, options: RunOptions): Run {
    return this.call(procedure, () => variables.map(() => this.machine.store.newVariable()), options);
  }
}
