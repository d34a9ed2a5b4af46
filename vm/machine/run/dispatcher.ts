/**
 * The loop between an engine and the host. The engine runs until it needs a service (a host procedure, the next
 * alternative of one, or a poll for the clock and the collector). The dispatcher performs it, and resumes the engine.
 */

import type { QualifiedName } from "../../pam/names.ts";
import { Fault, RuntimeError } from "../errors.ts";
import { Roots } from "../gc/roots.ts";
import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { isVariable } from "../memory/cells.ts";
import { CALL_COST, DUE_GUARDS, REGISTERS } from "../memory/layout.ts";
import { CALL_GUARDS, takeDueGuards } from "../terms/guards.ts";
import type { HostDefinition, LinkedCode } from "./code.ts";
import { SERVICES } from "./code.ts";
import type { Context } from "./context.ts";
import type { Engine, Resources } from "./host.ts";
import { Jump } from "./host.ts";
import { HostChoices } from "./host-choices.ts";

/** A call of the host takes about as long as this many calls in the engine. */
const HOST_CALL_COST = 64 * CALL_COST;

/** A linked program on its machine. */
export interface LoadedProgram {
  readonly machine: Machine;
  readonly program: LinkedCode;
  readonly engine: Engine;
  readonly resources: Resources;
}

/** A synchronous query has met a promise. */
export class CannotWait extends RuntimeError {}

/** A run that waits. The promise gives a function that continues it as far as its next service. */
export type Waiting = Promise<() => number>;

export class Dispatcher {
  giveWay: (() => Promise<void> | undefined) | undefined;
  private readonly choices: HostChoices;

  constructor(
    private readonly loaded: LoadedProgram,
    private readonly context: Context,
    private readonly queryArguments: readonly Term[],
  ) {
    this.choices = new HostChoices(loaded.machine, loaded.program.continuations.retry);
  }

  /**
   * Performs services until there is an answer (true), there is none left (false), the run has to wait, or an error
   * lies in `context.raised` (undefined).
   */
  serve(first: number): boolean | Waiting | undefined {
    const { program, resources } = this.loaded;
    let next: number | Waiting = first;
    while (typeof next === "number") {
      const service: number = next;
      if (service === SERVICES.raise) return undefined;
      if (service === SERVICES.retry) {
        next = this.retry();
        continue;
      }
      const called = program.services.get(service);
      const released = called?.isQuiet ? undefined : resources.release(this.context);
      if (released instanceof Promise) return this.waitFor(released, () => service);
      if (called) next = this.call(called);
      else if (service === SERVICES.poll) next = this.giveWay?.()?.then(() => () => this.poll()) ?? this.poll();
      else return service === SERVICES.answer;
    }
    return next;
  }

  /** Returns from a call of the host, or backtracks. Guards that the call has made due are called first. */
  continueAfter(succeeded: boolean | Jump): number {
    if (succeeded instanceof Jump) return this.jumpTo(succeeded.name);
    const { machine, engine } = this.loaded;
    if (succeeded && machine.store.counter(DUE_GUARDS) !== 0) {
      machine.store.setArgument(0, takeDueGuards(machine));
      return this.jumpTo(CALL_GUARDS);
    }
    return engine.resume(succeeded ? machine.store.word(REGISTERS.CP) : machine.stack.alternative());
  }

  abandonChoices(): void {
    this.choices.abandonAll();
  }

  private call(called: HostDefinition & { readonly point: number }): number | Waiting {
    const { machine } = this.loaded;
    machine.store.setWord(REGISTERS.SITE, called.point);
    this.charge(HOST_CALL_COST);
    const args = machine.store.arguments(called.arity);
    const outcome = called.call(machine, args);
    // Foreign code may have run another query in the meantime.
    machine.enter(this.context);
    if (this.context.handles?.newBytes) machine.collector.pollIfDue();
    if (outcome instanceof Promise)
      return this.waitFor(outcome, (settled) => this.continueAfter(this.choices.accept(settled, args)));
    if (outcome instanceof Fault) {
      this.context.raised = outcome;
      return SERVICES.raise;
    }
    if (outcome instanceof Jump) return this.jumpTo(outcome.name);
    return this.continueAfter(this.choices.accept(outcome, args));
  }

  private retry(): number | Waiting {
    this.charge(CALL_COST);
    const choices = this.choices.due();
    const released = choices.fetch && this.loaded.resources.release(this.context);
    if (released instanceof Promise) return this.waitFor(released, () => SERVICES.retry);
    const fetched = choices.fetch?.();
    if (fetched instanceof Promise) return this.waitFor(fetched, () => this.continueAfter(this.choices.retry()));
    return this.continueAfter(this.choices.retry());
  }

  /** The engine has stopped just before the code point in `SITE`. */
  private poll(): number {
    const { machine, program, engine } = this.loaded;
    const point = machine.store.word(REGISTERS.SITE);
    machine.clock.check();
    // Guards are due at a poll only at the start of a run, or when backtracking is about to forget them.
    if (machine.collector.isDue && machine.store.counter(DUE_GUARDS) === 0) this.collect();
    machine.collector.allowStretch();
    return program.point(point).index === 0 ? engine.start(point) : engine.resume(point);
  }

  private collect(): void {
    const { machine, program } = this.loaded;
    const saved = this.choices.savedCounts();
    machine.collector.collect(
      () => new Roots(machine.store, program, (level) => saved.get(level) ?? 0),
      // The variables of a query are the first cells of the heap, so they stay where they are.
      (relocate) => this.queryArguments.filter(isVariable).forEach(relocate),
    );
  }

  private jumpTo(name: QualifiedName): number {
    const { program, engine } = this.loaded;
    return engine.start(program.entryOf(name));
  }

  /** Brings the next poll nearer, so that a loop which allocates nothing is polled too. */
  private charge(cost: number): void {
    const { store } = this.loaded.machine;
    store.setWord(REGISTERS.HEAP_LIMIT, store.word(REGISTERS.HEAP_LIMIT) - cost);
  }

  private waitFor<T>(promise: Promise<T>, goOn: (settled: T) => number): Waiting {
    if (this.context.mayWait) return this.context.clock.race(promise).then((settled) => () => goOn(settled));
    promise.catch(() => {});
    throw new CannotWait("foreign", "this call is asynchronous, so the query needs `for await`");
  }
}
