/**
 * The state of one run. Runs take turns on a machine: on a context switch the old run is copied out of the memory, and
 * later back to the same addresses. The machine keeps no reference to it, so JavaScript collects an abandoned run.
 *
 * A nested run, which serves a host procedure of its outer run, copies nothing but some registers. Its heap, trail and
 * stack continue those of the outer run, and hold no pointer into them. So the collector works on its part alone.
 */

import type { InstanceId } from "../../pam/bytecode/module.ts";
import type { Fault, RuntimeError } from "../errors.ts";
import type { Output } from "../machine.ts";
import { CELL, HIGH_HALF } from "../memory/cells.ts";
import type { Handles } from "../memory/handles.ts";
import { ARGUMENTS, COUNTERS, HEAP, REGISTERS } from "../memory/layout.ts";
import type { Store } from "../memory/store.ts";
import type { UndoLog } from "../memory/undo-log.ts";
import type { Attributes } from "../terms/attributes.ts";
import type { Bags } from "../terms/bags.ts";
import type { Clock } from "./clock.ts";

/** Enough for the arguments and the type arguments of any call. */
const LIVE_ARGUMENTS = 768;

/** The words that a run needs again when a host procedure returns. The limits of stack and trail are common to all. */
const STATE_WORDS = [
  ...(["H", "HB", "B", "E", "CP", "TR", "HEAP_LIMIT", "SITE", "GUARDS_WOKE", "HELD", "PENDING_KIND"] as const).map(
    (name) => REGISTERS[name],
  ),
  ...COUNTERS.map((counter) => counter + HIGH_HALF),
];

/** Where the part of a run begins in each area. */
export interface Base {
  readonly heap: number;
  readonly trail: number;
  readonly stack: number;
}

export function bottomOf({ areas }: Store): Base {
  return { heap: HEAP, trail: areas.trailStart, stack: areas.stackEnd };
}

export function topOf(store: Store): Base {
  const stack = Math.min(store.word(REGISTERS.E), store.word(REGISTERS.B));
  return { heap: store.word(REGISTERS.H), trail: store.word(REGISTERS.TR), stack };
}

export class Context {
  /** A small query needs none of these, so the machine makes each when it is first used. */
  bags: Bags | undefined;
  handles: Handles | undefined;
  attributes: Attributes | undefined;
  undo: UndoLog | undefined;
  /** The state of each family of built-ins, by its class. */
  parts: Map<unknown, object> | undefined;
  /** The error for which the engine has stopped with the service `raise`. */
  raised: unknown;
  /** The error on its way to the handler of a `try`. */
  caught: Fault | RuntimeError | undefined;
  /** When the next collection is due, and where the last has left the trail. */
  dueAt = 0;
  trailTop = 0;
  /** If this is off, a host procedure that gives a promise raises an error. */
  mayWait = true;
  /** Set once the run has ended: the message for whoever tries to continue it. */
  ending: string | undefined;
  private image: Buffer | undefined;
  private outside = 0;
  /** While a nested run has the machine: the values of `STATE_WORDS`. */
  private state: number[] | undefined;

  constructor(
    readonly clock: Clock,
    readonly output: Output,
    readonly base: Base,
    /** The module instance in which its query is asked. */
    readonly instanceId?: InstanceId,
    /** The run that this one is nested in. */
    readonly outer?: Context,
  ) {
    if (outer) this.mayWait = outer.mayWait;
  }

  /** Lets a nested run have the registers. */
  lend(store: Store): void {
    this.state ??= STATE_WORDS.map(() => 0);
    for (let index = 0; index < STATE_WORDS.length; index++) this.state[index] = store.word(STATE_WORDS[index]);
    this.outside = store.areas.outside;
  }

  takeBack(store: Store): void {
    const state = this.state as number[];
    for (let index = 0; index < STATE_WORDS.length; index++) store.setWord(STATE_WORDS[index], state[index]);
    store.areas.outside = this.outside;
    if (!store.areas.areSmall) store.giveBackUnused();
  }

  moveOut(store: Store): void {
    this.image = Buffer.concat(
      [...rangesInUse(store, this.base)].map(([start, end]) => store.bytes.subarray(start, end)),
    );
    this.outside = store.areas.outside;
  }

  /** Copies the run back into the memory. False for a new run, which has nothing to copy. */
  moveIn(store: Store): boolean {
    const { image } = this;
    // A nested run starts with what its outer run holds.
    if (image || !this.outer) store.areas.outside = this.outside;
    if (!image) return false;
    const salt = store.word(REGISTERS.MEMBERSHIP_SALT);
    let at = 0;
    for (const [start, end] of rangesInUse(store, this.base))
      at += image.copy(store.bytes, start, at, at + end - start);
    store.setWord(REGISTERS.MEMBERSHIP_SALT, salt);
    store.giveBackUnused();
    this.image = undefined;
    return true;
  }

  /** Closes its files. */
  end({ areas }: Store, reason: string): void {
    const { outside } = areas;
    this.ending ??= reason;
    this.image = undefined;
    try {
      this.handles?.clear();
    } finally {
      areas.outside = outside;
    }
  }
}

/** The registers come first, for they tell where the rest lies. */
function* rangesInUse(store: Store, base: Base): Generator<[number, number]> {
  yield [0, ARGUMENTS + LIVE_ARGUMENTS * CELL];
  const top = topOf(store);
  yield [base.heap, top.heap];
  yield [base.trail, top.trail];
  yield [top.stack, base.stack];
}
