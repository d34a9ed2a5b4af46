/** The values that are left to a variable: bounds, which may be infinite, and holes between them. */

import type { Attribute } from "../machine/attributes.ts";
import type { Undoable } from "../machine/undo-log.ts";
import type { Solver } from "./solver.ts";

export interface Propagator {
  /** Narrows its variables, and tells whether a solution may be left. With all of them fixed that must be exact. */
  run(solver: Solver): boolean;
  isQueued?: boolean;
}

/** When a propagator wants to run. */
export type Trigger = "fixed" | "bounds" | "any";

export const LARGEST = Number.MAX_SAFE_INTEGER;

export class Variable implements Undoable {
  /** The first and the last value of each hole, in order. Some may lie outside the bounds by now. The array is never changed. */
  holes: readonly number[] = [];
  readonly waiting: Record<Trigger, Propagator[]> = { fixed: [], bounds: [], any: [] };
  /** The machine's variable, unless this one is only a part of a formula. */
  attribute: Attribute | undefined;

  constructor(
    public min = Number.NEGATIVE_INFINITY,
    public max = Number.POSITIVE_INFINITY,
  ) {}

  get isFixed(): boolean {
    return this.min === this.max;
  }

  get size(): number {
    let size = this.max - this.min + 1;
    for (let at = this.holeFrom(this.min); at < this.holes.length && this.holes[at] < this.max; at += 2)
      size -= this.holes[at + 1] - this.holes[at] + 1;
    return size;
  }

  /** The place in `holes` of the first that does not end before the value. */
  holeFrom(value: number): number {
    const { holes } = this;
    let [low, high] = [0, holes.length >> 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (holes[2 * middle + 1] < value) low = middle + 1;
      else high = middle;
    }
    return 2 * low;
  }

  has(value: number): boolean {
    if (value < this.min || value > this.max) return false;
    const at = this.holeFrom(value);
    return at === this.holes.length || this.holes[at] > value;
  }

  /** The first and the last value of each run of values. */
  ranges(): [number, number][] {
    const ranges: [number, number][] = [];
    let from = this.min;
    for (let at = this.holeFrom(from); at < this.holes.length && this.holes[at] < this.max; at += 2) {
      ranges.push([from, this.holes[at] - 1]);
      from = this.holes[at + 1] + 1;
    }
    return [...ranges, [from, this.max]];
  }

  restore(min: unknown, max: unknown, holes: unknown): void {
    this.min = min as number;
    this.max = max as number;
    this.holes = holes as number[];
  }
}
