/** A binary heap of items, which are numbers, each with a value. */

import type { Budget } from "./budget.ts";
import { NO_INTEGERS } from "./budget.ts";
import type { Id } from "./dictionary.ts";

export class Heap {
  size = 0;
  private items: Int32Array = NO_INTEGERS;
  private values: Int32Array = NO_INTEGERS;

  constructor(
    private readonly precedes: (a: Id, b: Id) => boolean,
    private readonly budget: Budget,
  ) {}

  get firstItem(): number {
    return this.items[0];
  }

  get firstValue(): Id {
    return this.values[0];
  }

  add(item: number, value: Id): void {
    if (this.size === this.items.length) {
      this.items = this.budget.grown(this.items, 1);
      this.values = this.budget.grown(this.values, 1);
    }
    let hole = this.size++;
    while (hole > 0 && this.precedes(value, this.values[(hole - 1) >> 1])) hole = this.move((hole - 1) >> 1, hole);
    this.items[hole] = item;
    this.values[hole] = value;
  }

  removeFirst(): void {
    const { values } = this;
    const last = --this.size;
    let hole = 0;
    for (let child = 1; child < last; child = 2 * hole + 1) {
      if (child + 1 < last && this.precedes(values[child + 1], values[child])) child++;
      if (!this.precedes(values[child], values[last])) break;
      hole = this.move(child, hole);
    }
    this.move(last, hole);
  }

  /** Gives the place that is free now. */
  private move(from: number, to: number): number {
    this.items[to] = this.items[from];
    this.values[to] = this.values[from];
    return from;
  }
}
