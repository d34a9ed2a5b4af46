/**
 * A run: the search for the answers of one call, as its caller sees it. This file starts and resumes the search, waits
 * for promises, and turns errors into a jump to the innermost `try`. `dispatcher.ts` answers the engine in between.
 */

import type { InstanceId } from "../../pam/bytecode/module.ts";
import { Fault, RuntimeError, UNCATCHABLE } from "../errors.ts";
import type { Output } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import { CATCHER, HEAP, HOST_ERROR, REGISTERS } from "../memory/layout.ts";
import type { Clock } from "./clock.ts";
import type { LinkedProcedure } from "./code.ts";
import { bottomOf, Context, topOf } from "./context.ts";
import type { LoadedProgram, Waiting } from "./dispatcher.ts";
import { CannotWait, Dispatcher } from "./dispatcher.ts";
import type { Eventually } from "./host.ts";
import { metered } from "./meter.ts";
import { traceOf } from "./trace.ts";

/** How deep queries and foreign calls may nest. Each level takes some of the host's stack. */
const MOST_NESTED = 64;

export interface RunOptions {
  readonly clock: Clock;
  readonly output: Output;
}

/** All state is in the machine's memory whenever the engine stops, so a run can wait for as long as the host takes. */
export class Run {
  readonly context: Context;

  private readonly dispatcher: Dispatcher;
  private readonly checkClock: (() => void) | undefined;
  private started = false;
  /** The error that has ended the run. */
  private fatal: unknown;
  readonly args: readonly Term[];

  constructor(
    private readonly loaded: LoadedProgram,
    private readonly procedure: LinkedProcedure,
    makeArguments: () => Term[],
    { clock, output }: RunOptions,
    instanceId: InstanceId | undefined,
    /** For a nested run: the run that is on the machine now, and has stopped for a host procedure. */
    outer?: Context,
  ) {
    const { machine, program } = loaded;
    this.context = new Context(
      clock,
      output,
      outer ? topOf(machine.store) : bottomOf(machine.store),
      instanceId,
      outer,
    );
    machine.enter(this.context);
    if (!outer) machine.stack.clear();
    machine.stack.begin(program.continuations.answer, program.continuations.exhausted);
    machine.collector.reset();
    this.checkClock = clock.isLimited
      ? () => {
          clock.checkLimit();
          // A signal can only arrive while the run gives way, which it does at a poll.
          machine.store.setWord(REGISTERS.HEAP_LIMIT, HEAP);
        }
      : undefined;
    this.args = makeArguments();
    this.dispatcher = new Dispatcher(loaded, this.context, this.args);
  }

  /** `giveWay` is asked at each poll. If it gives a promise, other work goes first. */
  shareTime(giveWay: () => Promise<void> | undefined): void {
    this.dispatcher.giveWay = giveWay;
  }

  /** After an answer: whether looking for another could find one. */
  get hasChoices(): boolean {
    const { machine, program } = this.loaded;
    return machine.stack.alternative() !== program.continuations.exhausted;
  }

  /** Whether there is another answer. A promise only if it has had to wait. */
  next(): Eventually<boolean> {
    return this.search(() => (this.started ? this.dispatcher.continueAfter(false) : this.start()));
  }

  /**
   * Calls only the guards that are due for the arguments, which raise an error if they fail. Gives false if one would have
   * to wait, and so has not been decided. This uses the run up.
   */
  checkArguments(): boolean {
    this.context.mayWait = false;
    this.loaded.machine.collector.allowStretch();
    try {
      return this.search(() => this.dispatcher.continueAfter(true)) as boolean;
    } catch (error) {
      if (error instanceof CannotWait) return false;
      throw error;
    } finally {
      this.close();
    }
  }

  private search(first: () => number): Eventually<boolean> {
    const { clock } = this.context;
    let outcome: boolean | Waiting = false;
    const outerMayWait = clock.mayWait;
    clock.mayWait = this.context.mayWait;
    clock.resume();
    try {
      outcome = this.advance(() => {
        clock.check();
        return first();
      });
    } finally {
      if (typeof outcome === "boolean") {
        clock.pause();
        clock.mayWait = outerMayWait;
      }
    }
    return typeof outcome === "boolean" ? outcome : this.finishWaiting(outcome).finally(() => clock.pause());
  }

  /** Switches the machine back to this run, so that the terms of its answer can be read. */
  enter(): void {
    this.loaded.machine.enter(this.context);
  }

  close(): void {
    this.loaded.machine.end(this.context, "the query has ended");
    this.dispatcher.abandonChoices();
  }

  /** A loop, because a chain of promises would grow with each wait. */
  private async finishWaiting(first: Waiting): Promise<boolean> {
    let outcome: boolean | Waiting = first;
    while (typeof outcome !== "boolean") outcome = this.advance(await outcome.catch(rethrowing));
    return outcome;
  }

  private start(): number {
    const { machine, program, engine } = this.loaded;
    this.started = true;
    this.args.forEach((arg, index) => {
      machine.store.setArgument(index, arg);
    });
    machine.collector.allowStretch();
    return engine.start(program.pointAt(this.procedure, 0));
  }

  /**
   * Runs to an answer or to the end, unless it has to wait. An error unwinds to the innermost `try`, if there is one.
   */
  private advance(first: () => number): boolean | Waiting {
    const { machine, resources } = this.loaded;
    if (machine.nesting === MOST_NESTED)
      throw new RuntimeError("foreign", `queries and foreign calls are nested more than ${MOST_NESTED} deep`);
    for (let next = first; ; ) {
      machine.nesting++;
      try {
        const outcome = this.serve(next);
        if (outcome !== undefined) return outcome;
        const { raised } = this.context;
        this.context.raised = undefined;
        this.enter();
        const isCaught = this.unwindToCatcher(raised);
        const error = isCaught ? raised : asError(raised);
        // Finding the callers walks the stack, and a handler never sees them.
        if (!isCaught && error instanceof RuntimeError)
          error.trace = [...error.nestedTrace, ...traceOf(machine, this.loaded.program)];
        const aborted = error === this.fatal ? undefined : resources.abort(machine, isCaught);
        this.fatal = isCaught ? undefined : error;
        next = isCaught ? () => this.dispatcher.continueAfter(false) : () => raise(error);
        if (aborted instanceof Promise && this.context.mayWait) return aborted.then(() => next);
        if (aborted instanceof Promise) aborted.catch(() => {});
        if (!isCaught) throw error;
      } finally {
        machine.nesting--;
      }
    }
  }

  /** Like that of the dispatcher, and an error that is thrown ends up in `context.raised` too. */
  private serve(next: () => number): boolean | Waiting | undefined {
    try {
      this.enter();
      return metered(this.checkClock, () => this.dispatcher.serve(next()));
    } catch (thrown) {
      if (this.context.ending) throw asError(thrown);
      this.context.raised = thrown;
      return undefined;
    }
  }

  private unwindToCatcher(error: unknown): boolean {
    const { machine } = this.loaded;
    const catcher = machine.store.counter(CATCHER);
    const isOfProgram = error instanceof Fault || error instanceof RuntimeError;
    if (catcher === 0 || !isOfProgram || UNCATCHABLE.includes(error.kind)) return false;
    machine.stack.cut(catcher);
    machine.stack.restoreChoice();
    this.context.caught = error;
    machine.store.setWord(REGISTERS.PENDING_KIND, HOST_ERROR);
    return true;
  }
}

/** The host has limits of its own, on the size of a string, a bigint or a table. */
function asError(thrown: unknown): unknown {
  if (thrown instanceof Fault) return thrown.toError();
  return thrown instanceof RangeError
    ? new RuntimeError("memory", `a value has grown too large (${thrown.message})`)
    : thrown;
}

function raise(error: unknown): never {
  throw error;
}

function rethrowing(error: unknown): () => never {
  return () => raise(error);
}
