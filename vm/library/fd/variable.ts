/**
 * The values that are left to a variable: bounds, which may be infinite, and what lies between them. A _narrow_ domain,
 * whose bounds are at most 31 apart, has its values as a bit set. Any other has a list of holes.
 */

import type { Undoable } from "../../machine/memory/undo-log.ts";
import { spend } from "../../machine/run/meter.ts";
import type { Attribute } from "../../machine/terms/attributes.ts";
import { bitsUpTo, countBits, LAST_BIT, lowestBit } from "./bits.ts";
import type { Solver } from "./solver.ts";

export abstract class Propagator {
  /** Whether an event would queue it: it is neither in the queue nor entailed. */
  isAsleep = true;
  isEntailed = false;

  /** If it `endsAtFixedPoint`, a second run would narrow nothing, so its own changes do not queue it again. */
  constructor(readonly endsAtFixedPoint = false) {}

  /** Narrows its variables, and tells whether a solution may be left. With all of them fixed that must be exact. */
  abstract run(solver: Solver): boolean;
}

export class Narrowing extends Propagator {
  constructor(readonly run: (solver: Solver) => boolean) {
    super();
  }
}

/** The event that wakes a propagator. */
export type Trigger = "fixed" | "bounds" | "any";

/** The first and the last of a run of values. */
export type Range = readonly [number, number];

/** Once a variable has a value, its rival cannot be that value plus `offset` plus n, for each bit n of `steps`. */
export interface Rival {
  readonly variable: Variable;
  readonly offset: number;
  readonly steps: number;
}

export const NO_HOLES: readonly number[] = [];

export const LARGEST = Number.MAX_SAFE_INTEGER;

/**
 * The same number, and 0 for -0. V8 keeps the result of a division or of a sum with a large number as a boxed double
 * even if it is a small integer, and bounds of that kind slow down all code that reads them.
 */
export const unboxed = (value: number): number => ((value | 0) === value ? value | 0 : value);

export class Variable implements Undoable {
  /** In a narrow domain, bit n is set if `min + n` is left. Zero in any other. */
  bits = 0;
  /** The first and the last value of each hole, in order. Some may lie outside the bounds by now. A long array is changed in place. */
  holes = NO_HOLES;
  /** Rises with each new entry of `holes`, and never falls. */
  holeChanges = 0;
  /** The ranges that have been removed, oldest first. Kept only if a propagator has called `watchLosses`. */
  losses: Range[] | undefined;
  /** The propagators that wait for each kind of event. Most variables need only one list, so each is made on demand. */
  onBounds: Propagator[] | undefined;
  onAny: Propagator[] | undefined;
  onFixed: Propagator[] | undefined;
  rivals: Rival[] | undefined;
  /** Once it has a value, the other members of these lists cannot have that value. */
  groups: (readonly Variable[])[] | undefined;
  /** The machine's variable, unless this one is only a part of a formula. */
  attribute: Attribute | undefined;
  /** A time stamp: the last propagation that has saved its old values in the undo log. */
  savedIn = 0;

  constructor(
    public min = Number.NEGATIVE_INFINITY,
    public max = Number.POSITIVE_INFINITY,
  ) {
    if (max - min <= LAST_BIT) this.bits = bitsUpTo(max - min);
  }

  get isFixed(): boolean {
    return this.min === this.max;
  }

  get isNarrow(): boolean {
    return this.bits !== 0;
  }

  get size(): number {
    if (this.isNarrow) return countBits(this.bits);
    let size = this.max - this.min + 1;
    spend(this.holes.length);
    for (let at = this.holeFrom(this.min); at < this.holes.length && this.holes[at] < this.max; at += 2)
      size -= this.holes[at + 1] - this.holes[at] + 1;
    return size;
  }

  watchLosses(): readonly Range[] {
    this.losses ??= [];
    return this.losses;
  }

  /** The index in `holes` of the first hole that does not end before the value, by binary search. */
  holeFrom(value: number): number {
    const { holes } = this;
    let low = 0;
    let high = holes.length >> 1;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holes[2 * middle + 1] < value) low = middle + 1;
      else high = middle;
    }
    return 2 * low;
  }

  has(value: number): boolean {
    if (value < this.min || value > this.max) return false;
    if (this.isNarrow) return ((this.bits >> (value - this.min)) & 1) !== 0;
    const at = this.holeFrom(value);
    return at === this.holes.length || this.holes[at] > value;
  }

  /** Whether one entry of `holes` covers all these values. */
  lacks(first: number, last: number): boolean {
    const at = this.holeFrom(last);
    return at < this.holes.length && this.holes[at] <= first;
  }

  /** The first and the last value of each run of values. */
  ranges(): [number, number][] {
    const ranges: [number, number][] = [];
    let from = this.min;
    for (let gaps = this.isNarrow ? bitsUpTo(this.max - this.min) & ~this.bits : 0; gaps !== 0; gaps &= gaps - 1) {
      const missing = this.min + lowestBit(gaps);
      if (missing > from) ranges.push([from, missing - 1]);
      from = missing + 1;
    }
    for (let at = this.holeFrom(from); at < this.holes.length && this.holes[at] < this.max; at += 2) {
      ranges.push([from, this.holes[at] - 1]);
      from = this.holes[at + 1] + 1;
    }
    spend(ranges.push([from, this.max]));
    return ranges;
  }

  /** The holes between its bounds. */
  holeRanges(): Range[] {
    const ranges = this.ranges();
    return ranges.slice(1).map(([first], before) => [ranges[before][1] + 1, first - 1]);
  }

  restore(min: unknown, max: unknown, between: unknown): void {
    this.min = min as number;
    this.max = max as number;
    if (typeof between === "number") {
      // A narrow domain only gets narrower, so it has no holes now.
      this.bits = between;
    } else {
      this.bits = 0;
      this.holes = between as number[];
    }
  }
}

/** Stands for a variable without a domain. It must not be narrowed. */
export const UNBOUNDED = new Variable();
