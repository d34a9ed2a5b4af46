import type { LinkedProcedure, Program } from "../link/program.ts";
import { SERVICES } from "../link/system-code.ts";
import { CELL, type Term } from "./cells.ts";
import { RuntimeError } from "./errors.ts";
import type { Choices, Engine, Outcome } from "./host.ts";
import { REGISTERS } from "./layout.ts";
import type { Machine } from "./machine.ts";
import { traceOf } from "./trace.ts";

interface HostChoice {
  /** The address of its choice point. */
  readonly level: number;
  readonly site: number;
  readonly arity: number;
  readonly choices: Choices;
}

/**
 * The search for the answers of one call. It drives an engine, which stops whenever it needs the host.
 * All state is in the machine's memory by then, so the run can wait for as long as the host takes.
 */
export class Run {
  private readonly hostChoices: HostChoice[] = [];
  private started = false;
  readonly args: readonly Term[];

  constructor(
    private readonly machine: Machine,
    private readonly program: Program,
    private readonly engine: Engine,
    private readonly procedure: LinkedProcedure,
    makeArguments: () => Term[],
  ) {
    machine.bags.dropFrom(0);
    machine.stack.reset(program.continuations.answer, program.continuations.exhausted);
    this.args = makeArguments();
  }

  /** Whether there is another answer. A promise only if a host procedure has given one. */
  next(): boolean | Promise<boolean> {
    return this.guarded(() => (this.started ? this.continueAfter(false) : this.start()));
  }

  private start(): number {
    this.started = true;
    this.args.forEach((arg, index) => {
      this.machine.store.setArgument(index, arg);
    });
    return this.engine.start(this.program.pointAt(this.procedure, 0));
  }

  private guarded(first: () => number): boolean | Promise<boolean> {
    try {
      return this.serve(first());
    } catch (error) {
      throw this.located(error);
    }
  }

  private serve(first: number): boolean | Promise<boolean> {
    const { store } = this.machine;
    for (let service = first; service !== SERVICES.exhausted; ) {
      if (service === SERVICES.answer) return true;
      const called = this.program.services.get(service);
      if (!called) {
        service = this.continueAfter(this.retry());
        continue;
      }
      store.setWord(REGISTERS.SITE, called.point);
      const args = store.arguments(called.arity);
      const outcome = called.call(this.machine, args);
      if (outcome instanceof Promise) {
        return outcome.then(
          (settled) => this.guarded(() => this.continueAfter(this.accept(settled, args))),
          (error) => Promise.reject(this.located(error)),
        );
      }
      service = this.continueAfter(this.accept(outcome, args));
    }
    return false;
  }

  private continueAfter(succeeded: boolean): number {
    const { store, stack } = this.machine;
    return this.engine.resume(succeeded ? store.word(REGISTERS.CP) : stack.alternative());
  }

  private accept(outcome: Outcome, args: readonly Term[]): boolean {
    if (typeof outcome === "boolean") return outcome;
    if (outcome.isExhausted()) return false;
    const { store, stack } = this.machine;
    const saved = stack.pushChoice(this.program.continuations.retry, args.length);
    args.forEach((arg, index) => {
      store.store(saved + index * CELL, arg);
    });
    this.forgetNewerThan(stack.level() + 1);
    this.hostChoices.push({
      level: stack.level(),
      site: store.word(REGISTERS.SITE),
      arity: args.length,
      choices: outcome,
    });
    return this.retry();
  }

  private retry(): boolean {
    const { store, stack } = this.machine;
    this.forgetNewerThan(stack.level());
    const { choices, arity, site } = this.hostChoices[this.hostChoices.length - 1];
    const saved = stack.restoreChoice();
    store.setWord(REGISTERS.SITE, site);
    const succeeded = choices.attempt(Array.from({ length: arity }, (_, index) => store.load(saved + index * CELL)));
    if (choices.isExhausted()) {
      this.hostChoices.pop();
      stack.popChoice();
    }
    return succeeded;
  }

  /** A cut does not tell the host. The stack grows downward, so what lies below its top is gone. */
  private forgetNewerThan(level: number): void {
    while ((this.hostChoices.at(-1)?.level ?? level) < level) this.hostChoices.pop();
  }

  private located(thrown: unknown): unknown {
    // The host has limits of its own, on the size of a string, a bigint or a table.
    const error =
      thrown instanceof RangeError
        ? new RuntimeError("memory", `a value has grown too large (${thrown.message})`)
        : thrown;
    if (error instanceof RuntimeError) error.trace = traceOf(this.machine, this.program);
    return error;
  }
}
