/** `element`: the item at an index, which counts from zero. */

import type { Undoable } from "../../machine/memory/undo-log.ts";
import { SET_FIELD } from "../../machine/memory/undo-log.ts";
import { spend } from "../../machine/run/meter.ts";
import type { Solver } from "./solver.ts";
import type { Range, Variable } from "./variable.ts";
import { Narrowing, Propagator } from "./variable.ts";

const byStart = (a: Range, b: Range): number => (a[0] < b[0] ? -1 : Number(a[0] > b[0]));
const single = (value: number): Range => [value, value];

export function element(solver: Solver, index: Variable, items: readonly Variable[], value: Variable): boolean {
  if (!solver.within(index, 0, items.length - 1)) return false;
  const run = (): boolean => narrow(solver, index, items, value);
  if (index.size <= FEW_ITEMS || index === value || items.some((item) => !item.isFixed))
    return solver.post(new Narrowing(run), [index, value, ...items], "any");
  const numbers = items.map(({ min }) => min);
  return run() && solver.post(new Lookup(index, numbers, value), [index, value], "any");
}

/** With at most this many possible indexes, rescanning them all is cheaper than counting supports. */
const FEW_ITEMS = 16;

function narrow(solver: Solver, index: Variable, items: readonly Variable[], value: Variable): boolean {
  const values: Range[] = [];
  const impossible: Range[] = [];
  for (const [first, last] of index.ranges()) {
    spend(last - first);
    for (let at = first; at <= last; at++) {
      const item = items[at];
      const isPossible = item.isFixed ? value.has(item.min) : item.min <= value.max && item.max >= value.min;
      if (isPossible) for (const range of item.ranges()) values.push(range);
      else impossible.push(single(at));
    }
  }
  return (
    solver.excludeAll(index, impossible) &&
    solver.keepOnly(value, values.sort(byStart)) &&
    (!index.isFixed || solver.keepOnly(items[index.min], value.ranges()))
  );
}

/**
 * Domain consistency for a list of numbers. As in AC-4 (Mohr and Henderson, 1986), it counts the positions that support
 * each value, and looks only at what the two variables have lost since its last run. In `[5, 7, 5]` the value 5 has two
 * supports, and is removed once the indexes 0 and 2 are both gone.
 */
class Lookup extends Propagator implements Undoable {
  /** The positions that were possible at the start, in the order of their items. */
  private readonly sorted: number[];
  private readonly isPossible: Uint8Array;
  private readonly supports = new Map<number, number>();
  private readonly lostIndexes: readonly Range[];
  private readonly lostValues: readonly Range[];
  /** How many of those losses it has dealt with. */
  private seen: readonly [number, number];

  constructor(
    private readonly index: Variable,
    private readonly items: readonly number[],
    private readonly value: Variable,
  ) {
    super();
    this.isPossible = new Uint8Array(items.length);
    this.sorted = [...items.keys()].filter((at) => index.has(at)).sort((a, b) => items[a] - items[b] || a - b);
    for (const at of this.sorted) this.restore(at);
    [this.lostIndexes, this.lostValues] = [index.watchLosses(), value.watchLosses()];
    this.seen = [this.lostIndexes.length, this.lostValues.length];
  }

  run(solver: Solver): boolean {
    const { index, items, value, lostIndexes, lostValues } = this;
    const { undo } = solver.machine;
    if (this.isEntailed) return true;
    if (index.isFixed) return solver.within(value, items[index.min], items[index.min]);
    if (value.isFixed) {
      solver.retire(this);
      return solver.keepOnly(index, this.positionsOf(single(value.min)).map(single));
    }
    const [positions, values]: Range[][] = [[], []];
    const drop = (at: number): void => {
      if (!this.isPossible[at]) return;
      const left = (this.supports.get(items[at]) as number) - 1;
      undo.record(this, at);
      this.isPossible[at] = 0;
      this.supports.set(items[at], left);
      if (index.has(at)) positions.push(single(at));
      if (left === 0 && value.has(items[at])) values.push(single(items[at]));
    };
    for (const [first, last] of lostIndexes.slice(this.seen[0])) {
      spend(last - first);
      for (let at = first; at <= last; at++) drop(at);
    }
    for (const range of lostValues.slice(this.seen[1])) this.positionsOf(range).forEach(drop);
    undo.record(SET_FIELD, this, "seen", this.seen);
    this.seen = [lostIndexes.length, lostValues.length];
    return solver.excludeAll(index, positions.sort(byStart)) && solver.excludeAll(value, values.sort(byStart));
  }

  /** Makes a position possible again. */
  restore(at: unknown): void {
    const item = this.items[at as number];
    this.isPossible[at as number] = 1;
    this.supports.set(item, (this.supports.get(item) ?? 0) + 1);
  }

  private positionsOf([first, last]: Range): number[] {
    const positions = this.sorted.slice(this.countBelow(first), this.countBelow(last + 1));
    spend(positions.length);
    return positions;
  }

  private countBelow(bound: number): number {
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.items[this.sorted[middle]] < bound) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
