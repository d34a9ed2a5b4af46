/** A call of foreign code: its inputs go out as values, and its results are checked as they come back. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import type { Context } from "../machine/run/context.ts";
import type { Choices, Eventually, HostProcedure } from "../machine/run/host.ts";
import { reasonFor } from "../machine/system.ts";
import type { RuntimeType } from "../machine/terms/type-table.ts";
import { unify } from "../machine/terms/unify.ts";
import { describe, readValue } from "../machine/values/value-reader.ts";
import { ValueWriter } from "../machine/values/value-writer.ts";
import type { Signature } from "../pam/declarations/declarations.ts";
import { argumentsOf, typeParametersOf } from "../pam/declarations/declarations.ts";
import { localName } from "../pam/names.ts";
import type { Implementation } from "./library.ts";

interface Argument {
  readonly type: RuntimeType;
  readonly index: number;
}

export function callForeign(signature: Signature, implementation: Implementation, machine: Machine): HostProcedure {
  const name = `the foreign ${signature.kind} ${localName(signature.name)}`;
  const typeParameters = typeParametersOf(signature);
  const parameters = argumentsOf(signature).map(({ type, output }, index) => ({
    output,
    index,
    type: machine.symbols.expand(type),
  }));
  const instantiate = (output: boolean, types: readonly RuntimeType[]): Argument[] =>
    parameters.flatMap((each) =>
      each.output === output
        ? { index: each.index, type: machine.types.instance(each.type, typeParameters, types) }
        : [],
    );
  const fixed = typeParameters.length === 0 && [instantiate(false, []), instantiate(true, [])];

  return (_, args) => {
    const types = args.slice(parameters.length).map((arg) => machine.typeOf(machine.store.deref(arg)));
    const [inputs, outputs] = fixed || [instantiate(false, types), instantiate(true, types)];
    const writer = new ValueWriter(machine);
    const values = inputs.map(({ index, type }) => writer.write(args[index], type));
    if (writer.hasMetVariable)
      throw new RuntimeError("instantiation", `${name} needs values, but an input is unbound or cyclic`);
    return new Results(machine, name, outputs).start(() => implementation(...values), signature.kind === "function");
  };
}

class Results implements Choices {
  private readonly context: Context;
  private iterator: Iterator<unknown> | AsyncIterator<unknown> | undefined;
  /** The outputs for the next attempt. */
  private ahead: readonly unknown[] | undefined;

  constructor(
    private readonly machine: Machine,
    private readonly name: string,
    private readonly outputs: readonly Argument[],
  ) {
    this.context = machine.context;
  }

  start(call: () => unknown, isFunction: boolean): Eventually<this> {
    const started = this.runForeign(call, (result) => {
      if (isFunction) this.ahead = [result];
      else if (typeof result === "boolean" && this.outputs.length === 0) this.ahead = result ? [] : undefined;
      else this.iterator = this.iteratorOf(result);
      return this.fetch();
    });
    return started instanceof Promise ? started.then(() => this) : this;
  }

  fetch(): Eventually<void> {
    const { iterator } = this;
    if (!iterator) return undefined;
    return this.runForeign(
      () => iterator.next(),
      (step) => {
        const { done, value } = Object(step);
        if (done) this.iterator = undefined;
        else if (Array.isArray(value) && value.length === this.outputs.length) this.ahead = value;
        else
          throw new RuntimeError(
            "foreign",
            `each solution of ${this.name} must be an array of length ${this.outputs.length}, but one is ${describe(value)}`,
          );
      },
    );
  }

  attempt(args: readonly Term[]): boolean {
    const { ahead, machine } = this;
    this.ahead = undefined;
    if (!ahead) return false;
    const origin = { kind: "foreign", name: `the result of ${this.name}` } as const;
    const terms = this.outputs.map(({ type }, at) => readValue(machine, ahead[at], type, origin));
    return this.outputs.every(({ index }, at) => unify(machine, args[index], terms[at]));
  }

  isExhausted(): boolean {
    return !this.ahead && !this.iterator;
  }

  /** Lets a generator run its `finally`. An error there is dropped, since the call that could report it is over. */
  abandon(): void {
    const { iterator, machine } = this;
    const { context } = machine;
    this.iterator = undefined;
    void (async () => iterator?.return?.())().catch(() => {});
    if (!context.ending) machine.enter(context);
  }

  private iteratorOf(result: unknown): Iterator<unknown> | AsyncIterator<unknown> {
    const start =
      typeof result === "object" &&
      result !== null &&
      (Object(result)[Symbol.iterator] ?? Object(result)[Symbol.asyncIterator]);
    if (typeof start === "function") return start.call(result);
    throw new RuntimeError("foreign", `${this.name} must give an iterable of solutions, but gives ${describe(result)}`);
  }

  /**
   * Runs foreign code, which may ask queries of its own and so switch the machine to another run. `use` is called
   * before the machine is switched back, so it must not touch terms.
   */
  private runForeign(step: () => unknown, use: (result: unknown) => Eventually<void>): Eventually<void> {
    const fail = (error: unknown): never => {
      throw error instanceof RuntimeError
        ? error
        : new RuntimeError("foreign", `${this.name} has thrown: ${reasonFor(error)}`, error);
    };
    let result: unknown;
    // The code may print by itself, or end the process.
    this.context.output.flush?.();
    try {
      result = step();
    } catch (error) {
      fail(error);
    }
    const used = typeof Object(result).then === "function" ? Promise.resolve(result).then(use, fail) : use(result);
    this.machine.enter(this.context);
    return used;
  }
}
