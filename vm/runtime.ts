/** A linked program on a machine: what the commands and the library ask their questions of. */

import type { DatabaseOptions } from "./database/databases.ts";
import { Databases } from "./database/databases.ts";
import type { Tracer } from "./debug/tracer.ts";
import { Interpreter } from "./interpreter/interpreter.ts";
import { BUILTIN_PROCEDURES } from "./library/registry.ts";
import { Instances } from "./link/instances.ts";
import { Program } from "./link/program.ts";
import { entryUnit } from "./link/system-code.ts";
import { RuntimeError } from "./machine/errors.ts";
import { Machine } from "./machine/machine.ts";
import type { Term } from "./machine/memory/cells.ts";
import { DUE_GUARDS } from "./machine/memory/layout.ts";
import type { HostDefinition, LinkedProcedure } from "./machine/run/code.ts";
import type { LoadedProgram } from "./machine/run/dispatcher.ts";
import type { Eventually } from "./machine/run/host.ts";
import type { RunOptions } from "./machine/run/run.ts";
import { Run } from "./machine/run/run.ts";
import { Symbols } from "./machine/terms/symbols.ts";
import type { RuntimeType } from "./machine/terms/type-table.ts";
import { TypeTable } from "./machine/terms/type-table.ts";
import { NativeEngine } from "./native/engine.ts";
import type { CodeUnit, CompiledQuery, InstanceId, PamModule, ProcedureId } from "./pam/bytecode/module.ts";
import { LIBRARY_FINGERPRINT, QUERY_NAME } from "./pam/bytecode/module.ts";
import type { Signature } from "./pam/declarations/declarations.ts";
import { widestTypesOf } from "./pam/declarations/declarations.ts";
import type { TypeTerm } from "./pam/declarations/type-terms.ts";
import type { QualifiedName } from "./pam/names.ts";
import { derivedName, REFERENCE_ROLE } from "./pam/names.ts";

const ENGINES = { native: NativeEngine, interpreter: Interpreter } as const;
const CLOSED = "the program has been closed";

export type EngineName = keyof typeof ENGINES;
export const ENGINE_NAMES = Object.keys(ENGINES) as EngineName[];

export interface RuntimeOptions {
  readonly engine: EngineName;
  readonly megabytes: number;
  /** With a tracer, the engine is always the interpreter. */
  readonly tracer?: Tracer;
  /** Refuse files and standard input. */
  readonly refusesFiles?: boolean;
  readonly databases?: DatabaseOptions;
  /** For tests: collect garbage at nearly every call. */
  readonly stress?: boolean;
  /** Relations that the host supplies instead of a module's body. */
  readonly hosted?: readonly HostDefinition[];
}

export interface LinkedQuery {
  readonly procedure: LinkedProcedure;
  /** The module instance in which it is asked. */
  readonly instanceId: InstanceId | undefined;
  readonly variables: readonly string[];
  readonly types: readonly RuntimeType[];
  /** The indexes of the variables that an answer shows, and an object with their names as keys. */
  readonly shown: readonly number[];
  readonly blankAnswer: Readonly<Record<string, unknown>>;
}

export class Runtime {
  readonly machine: Machine;
  readonly databases: Databases;
  private readonly program: Program;
  private readonly loaded: LoadedProgram;
  private readonly instances: Instances;
  private isClosed = false;

  constructor(
    modules: readonly PamModule[],
    private readonly options: RuntimeOptions,
  ) {
    const symbols = new Symbols(modules.flatMap((module) => module.sorts));
    const machine = new Machine(symbols, new TypeTable(symbols), options.megabytes);
    this.machine = machine;
    this.databases = new Databases(modules, options.databases ?? { locate: () => undefined }, () => this.loaded);
    this.instances = new Instances(modules);
    machine.isTraced = options.tracer !== undefined;
    machine.mayUseFiles = !options.refusesFiles;
    machine.collector.isStressed = options.stress ?? false;
    machine.hasDatabases = this.databases.areNeeded;
    machine.dataVersion = () => this.databases.version(machine);
    machine.referToGuard = (guard) => this.referToGuard(guard);
    const hosted = [
      BUILTIN_PROCEDURES,
      this.databases.definitions(),
      options.hosted ?? [],
      options.tracer?.definitions ?? [],
    ];
    this.program = new Program(machine, this.newUnits(), hosted.flat(), (name) => this.databases.updateNamed(name));
    const engine = new ENGINES[options.tracer ? "interpreter" : options.engine](machine, this.program);
    this.loaded = { machine, program: this.program, engine, resources: this.databases };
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
  entryOf(signature: Signature, instanceId?: InstanceId): LinkedProcedure {
    const name = instanceId ? this.instances.nameFrom(this.instances.at(instanceId), signature.name) : signature.name;
    this.linkWithInstances([]);
    return this.entryTo({ kind: signature.kind, name }, signature.parameters.length, widestTypesOf(signature));
  }

  private entryTo(id: ProcedureId, count: number, types: readonly TypeTerm[]): LinkedProcedure {
    const unit = entryUnit(this.program.procedure(id), count, types);
    this.program.link(this.traced(unit));
    return this.program.procedure(unit.procedures[0]);
  }

  link({ unit, variables }: CompiledQuery, instanceId?: InstanceId): LinkedQuery {
    this.linkWithInstances(
      this.traced(instanceId ? this.instances.resolve(unit, this.instances.at(instanceId)) : unit),
    );
    return { ...this.queryOf(QUERY_NAME, variables), instanceId };
  }

  /** A relation, with a variable for each argument. */
  queryOf(relation: QualifiedName, variables: CompiledQuery["variables"]): LinkedQuery {
    const shown = variables.flatMap(({ name }, at) => (name.startsWith("_") ? [] : at));
    return {
      shown,
      blankAnswer: Object.fromEntries(shown.map((at) => [variables[at].name, null])),
      procedure: this.program.procedure({ kind: "relation", name: relation }),
      instanceId: undefined,
      variables: variables.map(({ name }) => name),
      types: variables.map(({ type }) => this.typeOf(type)),
    };
  }

  call(procedure: LinkedProcedure, makeArguments: () => Term[], options: RunOptions, instanceId?: InstanceId): Run {
    this.requireOpen();
    const { store } = this.machine;
    const newRun = (): Run => new Run(this.loaded, procedure, makeArguments, options, instanceId);
    const first = newRun();
    if (store.counter(DUE_GUARDS) === 0) return first;
    // An input that breaks its guard is refused at once, like one of a wrong type. The check uses up a run, so the
    // search gets a new one.
    const isChecked = first.checkArguments();
    const run = newRun();
    if (isChecked) store.variableAt(DUE_GUARDS);
    return run;
  }

  /** The run's arguments are the query's variables. */
  ask({ procedure, variables, instanceId }: LinkedQuery, options: RunOptions): Run {
    return this.call(procedure, () => variables.map(() => this.machine.store.newVariable()), options, instanceId);
  }

  private referToGuard(guard: QualifiedName): Term {
    const { instanceId } = this.machine.context;
    const name = instanceId ? this.instances.nameFrom(this.instances.at(instanceId), guard) : guard;
    this.linkWithInstances([]);
    return this.machine.terms.string(derivedName(name, REFERENCE_ROLE));
  }

  private linkWithInstances(units: readonly CodeUnit[]): void {
    this.program.link([...this.newUnits(), ...units]);
  }

  private newUnits(): CodeUnit[] {
    return this.instances
      .takeUnits()
      .flatMap(({ instance, unit }) =>
        instance.module.fingerprint === LIBRARY_FINGERPRINT ? unit : this.traced(unit),
      );
  }

  private traced(unit: CodeUnit): CodeUnit[] {
    return this.options.tracer?.instrument(unit) ?? [unit];
  }
}
