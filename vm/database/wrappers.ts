/** Calls the functions and library relations of database rules, each in a nested run of its wrapper. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import type { LinkedProcedure } from "../machine/run/code.ts";
import type { Context } from "../machine/run/context.ts";
import type { LoadedProgram } from "../machine/run/dispatcher.ts";
import type { Eventually, Resources } from "../machine/run/host.ts";
import { Run } from "../machine/run/run.ts";
import type { PamModule } from "../pam/bytecode/module.ts";
import { LIBRARY_FINGERPRINT } from "../pam/bytecode/module.ts";
import { isPure } from "../pam/bytecode/purity.ts";
import type { QualifiedName } from "../pam/names.ts";
import { BUILTIN_MODULE, localName, moduleOf } from "../pam/names.ts";
import type { DatabaseRelation, MachineProcedure, RelationParameter, ValueType } from "../pam/rules/rules.ts";
import { isInRange, VALUE_SORTS } from "../pam/rules/rules.ts";
import { Converter } from "./call.ts";
import type { Datum } from "./drivers/data.ts";
import type { Procedure } from "./plan/procedures.ts";

/** The snapshot and the transaction belong to the outer run, and outlast whatever a nested run does. */
const NO_RESOURCES: Resources = { release: () => undefined, abort: () => undefined };

/** About what JavaScript takes for one solution. */
const SOLUTION_BYTES = 100;

export class Wrapper implements Procedure {
  readonly isPure: boolean;
  readonly libraryName: QualifiedName | undefined;
  private readonly callee: QualifiedName;
  private readonly parameters: readonly RelationParameter[];
  private readonly inputTests: readonly ((datum: Datum) => boolean)[];
  private readonly outputColumns: readonly number[];
  private readonly loaded: LoadedProgram;
  private readonly code: LinkedProcedure;
  private readonly converter: Converter;

  constructor(
    { name, parameters, definition }: DatabaseRelation,
    modules: readonly PamModule[],
    loaded: LoadedProgram,
  ) {
    const moduleNamed = (wanted: string): PamModule | undefined =>
      modules.find((each) => each.interface.name === wanted);
    this.callee = (definition as MachineProcedure).callee;
    const owner = moduleOf(this.callee);
    const isLibrary = owner === BUILTIN_MODULE || moduleNamed(owner)?.fingerprint === LIBRARY_FINGERPRINT;
    this.libraryName = isLibrary ? this.callee : undefined;
    this.isPure = isPure({ kind: "relation", name }, moduleNamed);
    this.parameters = parameters;
    this.inputTests = parameters.filter(({ needed }) => needed).map(membershipTestOf);
    this.outputColumns = parameters.flatMap(({ needed }, column) => (needed ? [] : column));
    this.loaded = { ...loaded, resources: NO_RESOURCES };
    this.code = loaded.program.procedure({ kind: "relation", name });
    this.converter = new Converter(loaded.machine, parameters);
  }

  solve(machine: Machine, inputs: readonly Datum[]): Eventually<Datum[][]> {
    // The goal that gives an input its type may be planned later. It would then refuse this binding.
    if (!this.inputTests.every((test, index) => test(inputs[index]))) return [];
    const outer = machine.context;
    const run = new Run(this.loaded, this.code, () => this.argumentsFor(inputs), outer, undefined, outer);
    const solutions: Datum[][] = [];
    let waiting: Promise<boolean> | undefined;
    try {
      waiting = this.collect(run, run.next(), solutions);
    } catch (error) {
      this.abandon(run, error);
    }
    return waiting ? this.finishWaiting(run, waiting, solutions) : this.finish(run, solutions);
  }

  /** The variables are made first, since only the first cells of a run keep their addresses in a collection. */
  private argumentsFor(inputs: readonly Datum[]): Term[] {
    const { converter, parameters, loaded } = this;
    const variables = parameters.map(({ needed }) => (needed ? undefined : loaded.machine.store.newVariable()));
    let next = 0;
    return variables.map((variable, column) => variable ?? converter.termOf(inputs[next++], column));
  }

  /** Adds solutions until there is no other, or the run has to wait. It then gives the promise. */
  private collect(run: Run, first: Eventually<boolean>, solutions: Datum[][]): Promise<boolean> | undefined {
    const { areas } = this.loaded.machine.store;
    let found = first;
    while (found === true) {
      run.enter();
      solutions.push(this.outputColumns.map((column) => this.outputOf(run, column)));
      if (!run.hasChoices) return undefined;
      areas.requireWithinLimit(solutions.length * SOLUTION_BYTES, "what the database rules have derived");
      found = run.next();
    }
    return found || undefined;
  }

  private async finishWaiting(run: Run, first: Promise<boolean>, solutions: Datum[][]): Promise<Datum[][]> {
    try {
      let waiting: Promise<boolean> | undefined = first;
      while (waiting) waiting = this.collect(run, await waiting, solutions);
    } catch (error) {
      this.abandon(run, error);
    }
    return this.finish(run, solutions);
  }

  private outputOf(run: Run, column: number): Datum {
    const datum = this.converter.datumOf(run.args[column], column);
    if (datum === undefined)
      throw new RuntimeError(
        "instantiation",
        `\`${localName(this.callee)}\` gives a database rule an unbound variable`,
      );
    return datum;
  }

  private finish(run: Run, solutions: Datum[][]): Datum[][] {
    run.close();
    this.loaded.machine.enter(run.context.outer as Context);
    return solutions;
  }

  private abandon(run: Run, error: unknown): never {
    if (error instanceof RuntimeError) error.nestedTrace = error.trace;
    this.finish(run, []);
    throw error;
  }
}

function membershipTestOf({ sort, optional, constants }: ValueType): (datum: Datum) => boolean {
  const names = constants && new Set<Datum>(constants.map(localName));
  const values = VALUE_SORTS[sort];
  return (datum) => {
    if (datum === null) return optional;
    return names ? names.has(datum) : typeof datum !== "bigint" || isInRange(datum, values);
  };
}
