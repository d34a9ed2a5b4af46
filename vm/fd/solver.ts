/** Narrows variables, and runs propagators until nothing changes. Every step gives false if no value is left. */

import type { Attribute } from "../machine/attributes.ts";
import { isVariable, smallInteger } from "../machine/cells.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { POP } from "../machine/undo-log.ts";
import type { Propagator, Trigger, Variable } from "./variable.ts";
import { LARGEST } from "./variable.ts";

/** `X #< Y & Y #< X` would raise both bounds one by one. */
const MOST_RUNS = 30_000_000;
const RUNS_BETWEEN_CHECKS = 2 ** 16;

export function outOfRange(): RuntimeError {
  return new RuntimeError(
    "arithmetic",
    "a number in a finite-domain constraint leaves the range from -(2^53 - 1) to 2^53 - 1",
  );
}

export class Solver {
  private queue: Propagator[] = [];
  private readonly fixed: Variable[] = [];
  private isRunning = false;

  constructor(readonly machine: Machine) {}

  /** Makes a change, and propagates it. */
  settle(change: () => boolean): boolean {
    if (this.isRunning) return change();
    return this.machine.undo.atomically(() => {
      this.isRunning = true;
      try {
        return change() && this.propagate();
      } finally {
        for (const propagator of this.queue) propagator.isQueued = false;
        this.queue = [];
        this.fixed.length = 0;
        this.isRunning = false;
      }
    });
  }

  post(propagator: Propagator, variables: readonly Variable[], event: Trigger): true {
    for (const variable of variables) {
      if (variable.isFixed) continue;
      variable.waiting[event].push(propagator);
      this.machine.undo.record(POP, variable.waiting[event]);
    }
    this.schedule([propagator]);
    return true;
  }

  /** A bound that is too large to be exact narrows nothing, and one that leaves only such values is an error. */
  within(variable: Variable, low: number, high: number): boolean {
    if (!(low > variable.min || high < variable.max)) return true;
    let min = low >= -LARGEST ? Math.max(low, variable.min) : variable.min;
    let max = high <= LARGEST ? Math.min(high, variable.max) : variable.max;
    if (min > max) return false;
    if (min > LARGEST || max < -LARGEST) throw outOfRange();
    const { holes } = variable;
    if (holes.length > 0) {
      const [first, last] = [variable.holeFrom(min), variable.holeFrom(max)];
      if (first < holes.length && holes[first] <= min) min = holes[first + 1] + 1;
      if (last < holes.length && holes[last] <= max) max = holes[last] - 1;
      if (min > max) return false;
    }
    if (min === variable.min && max === variable.max) return true;
    this.change(variable, min + 0, max + 0, holes);
    this.schedule(variable.waiting.bounds);
    if (min < max) return true;
    this.schedule(variable.waiting.fixed);
    if (variable.attribute) this.fixed.push(variable);
    return true;
  }

  atLeast(variable: Variable, low: number): boolean {
    return this.within(variable, low, Number.POSITIVE_INFINITY);
  }

  atMost(variable: Variable, high: number): boolean {
    return this.within(variable, Number.NEGATIVE_INFINITY, high);
  }

  /** Takes the values from `first` to `last` away. */
  exclude(variable: Variable, first: number, last = first): boolean {
    if (last < variable.min || first > variable.max || first > last) return true;
    if (first <= variable.min) return last < variable.max && this.atLeast(variable, last + 1);
    if (last >= variable.max) return this.atMost(variable, first - 1);
    const { holes } = variable;
    const from = variable.holeFrom(first - 1);
    if (from < holes.length && holes[from] <= first && holes[from + 1] >= last) return true;
    let to = from;
    while (to < holes.length && holes[to] <= last + 1) to += 2;
    const merged =
      to > from
        ? holes.toSpliced(from, to - from, Math.min(first, holes[from]), Math.max(last, holes[to - 1]))
        : holes.toSpliced(from, 0, first, last);
    this.change(variable, variable.min, variable.max, merged);
    return true;
  }

  /** `ranges` are in order, and may overlap. */
  keepOnly(variable: Variable, ranges: readonly (readonly [number, number])[]): boolean {
    if (ranges.length === 0) return false;
    let reach = ranges[0][1];
    for (const [first, last] of ranges) {
      if (!this.exclude(variable, reach + 1, first - 1)) return false;
      reach = Math.max(reach, last);
    }
    return this.within(variable, ranges[0][0], reach);
  }

  private change(variable: Variable, min: number, max: number, holes: readonly number[]): void {
    this.machine.undo.record(variable, variable.min, variable.max, variable.holes);
    variable.restore(min, max, holes);
    this.schedule(variable.waiting.any);
  }

  private schedule(propagators: readonly Propagator[]): void {
    for (const propagator of propagators) {
      if (!propagator.isQueued) this.queue.push(propagator);
      propagator.isQueued = true;
    }
  }

  private propagate(): boolean {
    for (let next = 0, runs = 1; next < this.queue.length || this.fixed.length > 0; runs++) {
      if (runs % RUNS_BETWEEN_CHECKS === 0) {
        if (runs > MOST_RUNS)
          throw new RuntimeError(
            "constraint",
            "the constraints keep narrowing each other without an end in sight; give their variables smaller domains",
          );
        this.machine.clock.check();
        this.queue = this.queue.slice(next);
        next = 0;
      }
      if (next === this.queue.length) {
        if (!this.bind(this.fixed.pop() as Variable)) return false;
        continue;
      }
      const propagator = this.queue[next++];
      propagator.isQueued = false;
      if (!propagator.run(this)) return false;
    }
    return true;
  }

  /** A domain of one value binds its variable. */
  private bind({ attribute, min }: Variable): boolean {
    const { store, attributes } = this.machine;
    const term = store.deref((attribute as Attribute).variable);
    if (!isVariable(term)) return term === smallInteger(min);
    const own = attributes.of(term) as Attribute;
    store.assign(term, smallInteger(min));
    return attributes.wake(own);
  }
}
