import type { LinkedProcedure, Program } from "../link/program.ts";
import { SERVICES } from "../link/system-code.ts";
import type { Term } from "./cells.ts";
import { isVariable } from "./cells.ts";
import { RuntimeError } from "./errors.ts";
import type { Engine, Eventually, Resources } from "./host.ts";
import { HostChoices } from "./host-choices.ts";
import { CALL_COST, CATCHER, REGISTERS } from "./layout.ts";
import type { Machine } from "./machine.ts";
import { Roots } from "./roots.ts";
import { traceOf } from "./trace.ts";

/** A call of the host takes about as long as this many calls in the engine. */
const HOST_CALL_COST = 64 * CALL_COST;

/** A linked program on its machine. */
export interface Setting {
  readonly machine: Machine;
  readonly program: Program;
  readonly engine: Engine;
  readonly resources: Resources;
}

/**
 * The search for the answers of one call. It drives an engine, which stops whenever it needs the host.
 * All state is in the machine's memory by then, so the run can wait for as long as the host takes.
 */
export class Run {
  private readonly choices: HostChoices;
  private started = false;
  /** The error that has ended the run. */
  private fatal: unknown;
  readonly args: readonly Term[];

  constructor(
    private readonly setting: Setting,
    private readonly procedure: LinkedProcedure,
    makeArguments: () => Term[],
  ) {
    const { machine, program } = setting;
    machine.reset(program.continuations.answer, program.continuations.exhausted);
    this.choices = new HostChoices(machine, program.continuations.retry);
    this.args = makeArguments();
  }

  /** Whether there is another answer. A promise only if a host procedure has given one. */
  next(): Eventually<boolean> {
    const outcome = this.advance(() => (this.started ? this.continueAfter(false) : this.start()));
    return outcome instanceof Promise ? this.finishWaiting(outcome) : outcome;
  }

  /** A loop, because a chain of promises would grow with each wait. */
  private async finishWaiting(first: Promise<() => number>): Promise<boolean> {
    let outcome: boolean | Promise<() => number> = first;
    while (typeof outcome !== "boolean") outcome = this.advance(await outcome.catch(rethrowing));
    return outcome;
  }

  private start(): number {
    const { machine, program, engine } = this.setting;
    this.started = true;
    this.args.forEach((arg, index) => {
      machine.store.setArgument(index, arg);
    });
    machine.collector.allowStretch();
    return engine.start(program.pointAt(this.procedure, 0));
  }

  /** Runs to an answer or to the end, or else gives the way on after a wait. */
  private advance(first: () => number): boolean | Promise<() => number> {
    for (let next = first; ; ) {
      try {
        return this.serve(next());
      } catch (thrown) {
        const error = this.located(thrown);
        const isCaught = this.unwindToCatcher(error);
        const aborted = error === this.fatal ? undefined : this.setting.resources.abort(isCaught);
        this.fatal = isCaught ? undefined : error;
        next = isCaught ? () => this.continueAfter(false) : () => raise(error);
        if (aborted instanceof Promise) return aborted.then(() => next);
        if (!isCaught) throw error;
      }
    }
  }

  private unwindToCatcher(error: unknown): boolean {
    const { machine } = this.setting;
    const catcher = machine.store.counter(CATCHER);
    if (catcher === 0 || !(error instanceof RuntimeError) || error.kind === "memory" || error.kind === "timeout")
      return false;
    machine.stack.cut(catcher);
    machine.stack.restoreChoice();
    machine.caught = error;
    return true;
  }

  private serve(first: number): boolean | Promise<() => number> {
    const { machine, program, resources } = this.setting;
    const { store } = machine;
    for (let service = first; ; ) {
      if (service === SERVICES.retry) {
        store.setWord(REGISTERS.HEAP_LIMIT, store.word(REGISTERS.HEAP_LIMIT) - CALL_COST);
        service = this.continueAfter(this.choices.retry());
        continue;
      }
      const called = program.services.get(service);
      const released = called?.isQuiet ? undefined : resources.release();
      if (released instanceof Promise) return released.then(() => () => service);
      if (service === SERVICES.poll) service = this.poll();
      else if (!called) return service === SERVICES.answer;
      else {
        store.setWord(REGISTERS.SITE, called.point);
        store.setWord(REGISTERS.HEAP_LIMIT, store.word(REGISTERS.HEAP_LIMIT) - HOST_CALL_COST);
        const args = store.arguments(called.arity);
        const outcome = called.call(machine, args);
        if (machine.handles.newBytes > 0) machine.collector.pollIfDue();
        if (outcome instanceof Promise)
          return outcome.then((settled) => () => this.continueAfter(this.choices.accept(settled, args)));
        service = this.continueAfter(this.choices.accept(outcome, args));
      }
    }
  }

  /** The engine has stopped just before the code point in `SITE`. */
  private poll(): number {
    const { machine, program, engine } = this.setting;
    const point = machine.store.word(REGISTERS.SITE);
    machine.clock.check();
    if (machine.collector.isDue) this.collect();
    machine.collector.allowStretch();
    return program.point(point).index === 0 ? engine.start(point) : engine.resume(point);
  }

  private collect(): void {
    const { machine, program } = this.setting;
    const saved = this.choices.savedCounts();
    machine.collector.collect(
      () => new Roots(machine.store, program, (level) => saved.get(level) ?? 0),
      // The variables of a query are the first cells of the heap, so they stay where they are.
      (relocate) => this.args.filter(isVariable).forEach(relocate),
    );
  }

  private continueAfter(succeeded: boolean): number {
    const { machine, engine } = this.setting;
    return engine.resume(succeeded ? machine.store.word(REGISTERS.CP) : machine.stack.alternative());
  }

  private located(thrown: unknown): unknown {
    // The host has limits of its own, on the size of a string, a bigint or a table.
    const error =
      thrown instanceof RangeError
        ? new RuntimeError("memory", `a value has grown too large (${thrown.message})`)
        : thrown;
    if (error instanceof RuntimeError) error.trace = traceOf(this.setting.machine, this.setting.program);
    return error;
  }
}

function raise(error: unknown): never {
  throw error;
}

function rethrowing(error: unknown): () => never {
  return () => raise(error);
}
