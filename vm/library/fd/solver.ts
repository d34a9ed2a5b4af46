/**
 * The propagation engine of finite-domain constraints: a queue of propagators, run to a fixed point (Schulte and
 * Stuckey, "Efficient Constraint Propagation Engines", 2008). Narrowing a variable queues the propagators that wait for
 * that kind of event. Every operation gives false if a domain becomes empty.
 *
 * With X and Y in 1..3, posting `X #< Y` narrows X to 1..2 and Y to 2..3. Then `Y #\= 3` fixes Y, which queues the
 * first propagator again, which fixes X.
 *
 * Domains only shrink, so propagation ends on finite domains. On huge or infinite ones `MOST_RUNS` ends it.
 */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import { isVariable, smallInteger } from "../../machine/memory/cells.ts";
import type { Undoable } from "../../machine/memory/undo-log.ts";
import { POP, SET_FIELD } from "../../machine/memory/undo-log.ts";
import { spend } from "../../machine/run/meter.ts";
import type { Attribute, Constraint } from "../../machine/terms/attributes.ts";
import type { RuntimeType } from "../../machine/terms/type-table.ts";
import { SORTS } from "../../pam/declarations/builtins.ts";
import { sortTerm } from "../../pam/declarations/type-terms.ts";
import { bitsBetween, bitsUpTo, highestBit, LAST_BIT, lowestBit, shiftBits } from "./bits.ts";
import type { Propagator, Range, Rival, Trigger, Variable } from "./variable.ts";
import { LARGEST, NO_HOLES, unboxed } from "./variable.ts";

/** Ends slow convergence with an error: `X #< Y & Y #< X` raises both lower bounds by one at each run. */
const MOST_RUNS = 30_000_000;
const RUNS_BETWEEN_CHECKS = 2 ** 16;
/** Up to this length an array of holes is copied for each change, which is cheaper to undo. */
const SHORT_HOLES = 64;
/** Up to this many ranges are taken away one by one. */
const FEW_RANGES = 4;
const MOST_NARROWED = 64;

/** Moving eight bounds of holes counts as one unit of work. */
const HOLES_PER_WORK_SHIFT = 3;

/** Undoes the merging of some holes into one. */
const UNMERGE: Undoable = {
  restore(holes, from, replaced) {
    (holes as number[]).splice(from as number, 2, ...(replaced as number[]));
  },
};

/** Undoes `retire`. */
const REVIVE: Undoable = {
  restore(propagator) {
    (propagator as Propagator).isAsleep = true;
    (propagator as Propagator).isEntailed = false;
  },
};

export function outOfRange(): RuntimeError {
  return new RuntimeError(
    "arithmetic",
    "a number in a finite-domain constraint leaves the range from -(2^53 - 1) to 2^53 - 1",
  );
}

export class Solver {
  /** The propagators from `next` up to `end` have yet to run. */
  private readonly queue: Propagator[] = [];
  private next = 0;
  private end = 0;
  private readonly fixed: Variable[] = [];
  private isRunning = false;
  private propagations = 0;

  readonly integers: RuntimeType;
  /** The constraint that is being posted, if it has to be noted on its variables. */
  posting: Constraint | undefined;
  /** If this is set, each variable that is narrowed is added. It is dropped when it gets long. */
  narrowed: Variable[] | undefined;

  constructor(readonly machine: Machine) {
    this.integers = machine.types.instance(sortTerm(SORTS.int));
  }

  /** Makes a change, and propagates it. */
  settle(change: () => boolean, posting?: Constraint): boolean {
    if (this.isRunning) return change();
    const { undo } = this.machine;
    const isOutermost = undo.begin();
    let succeeded = false;
    this.isRunning = true;
    this.posting = posting;
    this.propagations++;
    try {
      succeeded = change() && this.propagate();
    } finally {
      while (this.next < this.end) this.queue[this.next++].isAsleep = true;
      while (this.fixed.length > 0) this.fixed.pop();
      this.next = this.end = 0;
      this.isRunning = false;
      if (isOutermost) undo.end(succeeded);
    }
    return succeeded;
  }

  post(propagator: Propagator, variables: readonly Variable[], trigger: Trigger): true {
    for (let index = 0; index < variables.length; index++) this.subscribe(propagator, variables[index], trigger);
    this.enqueue(propagator);
    return true;
  }

  subscribe(propagator: Propagator, variable: Variable, trigger: Trigger): void {
    if (variable.isFixed) return;
    if (trigger === "bounds") variable.onBounds = this.append(variable.onBounds, propagator);
    else if (trigger === "any") variable.onAny = this.append(variable.onAny, propagator);
    else variable.onFixed = this.append(variable.onFixed, propagator);
  }

  /** The propagator that is running is entailed. If it `endsAtFixedPoint`, no event queues it any more. */
  retire(propagator: Propagator): true {
    this.machine.undo.record(REVIVE, propagator);
    propagator.isEntailed = true;
    return true;
  }

  /** No two have the same value. Each has an attribute, and none has had its turn in `bindFixed`. */
  keepAllApart(group: readonly Variable[]): true {
    for (const variable of group) variable.groups = this.append(variable.groups, group);
    return true;
  }

  /** `second` is not `first` plus the offset. This is so common that it needs no propagator. */
  keepApart(first: Variable, second: Variable, offset: number): boolean {
    if (first.isFixed) return this.remove(second, first.min + offset);
    if (second.isFixed) return this.remove(first, second.min - offset);
    this.addRival(first, second, unboxed(offset));
    this.addRival(second, first, unboxed(-offset));
    return true;
  }

  /** Disequalities of one pair mostly come together, and then share an entry if their offsets are close. */
  private addRival(owner: Variable, variable: Variable, offset: number): void {
    const { rivals } = owner;
    const last = rivals?.[rivals.length - 1];
    const isClose =
      last?.variable === variable &&
      offset < last.offset + LAST_BIT &&
      last.offset + highestBit(last.steps) < offset + LAST_BIT &&
      Math.abs(offset) < LARGEST / 2;
    if (!rivals || !isClose) {
      owner.rivals = this.append(rivals, { variable, offset, steps: 1 });
      return;
    }
    const least = Math.min(offset, last.offset);
    const steps = (last.steps << (last.offset - least)) | (1 << (offset - least));
    this.machine.undo.record(SET_FIELD, rivals, rivals.length - 1, last);
    rivals[rivals.length - 1] = { variable, offset: least, steps };
  }

  /** A bound that is too large to be exact narrows nothing, and one that leaves only such values is an error. */
  within(variable: Variable, low: number, high: number): boolean {
    return !(low > variable.min || high < variable.max) || this.moveBounds(variable, low, high);
  }

  private moveBounds(variable: Variable, low: number, high: number): boolean {
    const min = low > variable.min && low >= -LARGEST ? low : variable.min;
    const max = high < variable.max && high <= LARGEST ? high : variable.max;
    if (min > max) return false;
    if (!variable.isNarrow) return this.moveWideBounds(variable, min, max);
    return this.keepBits(variable, variable.bits & bitsBetween(min - variable.min, max - variable.min));
  }

  private moveWideBounds(variable: Variable, low: number, high: number): boolean {
    if (low > LARGEST || high < -LARGEST) throw outOfRange();
    const { holes } = variable;
    let min = low;
    let max = high;
    if (holes.length > 0) {
      const first = variable.holeFrom(min);
      const last = variable.holeFrom(max);
      if (first < holes.length && holes[first] <= min) min = holes[first + 1] + 1;
      if (last < holes.length && holes[last] <= max) max = holes[last] - 1;
      if (min > max) return false;
    }
    if (min === variable.min && max === variable.max) return true;
    if (variable.losses && min > variable.min) this.append(variable.losses, [variable.min, min - 1]);
    if (variable.losses && max < variable.max) this.append(variable.losses, [max + 1, variable.max]);
    this.beforeChange(variable, holes);
    if (max - min <= LAST_BIT) {
      variable.bits = bitsUpTo(max - min);
      for (let at = variable.holeFrom(min); at < holes.length && holes[at] < max; at += 2)
        variable.bits &= ~bitsBetween(holes[at] - min, holes[at + 1] - min);
      variable.holes = NO_HOLES;
    }
    this.setBounds(variable, unboxed(min), unboxed(max));
    return true;
  }

  /** For a narrow domain: leaves these of its `bits`. */
  keepBits(variable: Variable, bits: number): boolean {
    const { min, max } = variable;
    const lost = variable.bits & ~bits;
    if (bits === 0 || lost === 0) return bits !== 0;
    if (variable.losses) this.noteLostBits(variable, lost);
    this.beforeChange(variable, variable.bits);
    const first = lowestBit(bits);
    const last = highestBit(bits);
    variable.bits = (bits >>> first) | 0;
    if (first > 0 || min + last < max) this.setBounds(variable, min + first, min + last);
    return true;
  }

  private noteLostBits({ losses, min }: Variable, lost: number): void {
    for (let rest = lost; rest !== 0; rest &= rest - 1)
      this.append(losses, [min + lowestBit(rest), min + lowestBit(rest)]);
  }

  private setBounds(variable: Variable, min: number, max: number): void {
    variable.min = min;
    variable.max = max;
    if (variable.onBounds) this.schedule(variable.onBounds);
    if (min < max) return;
    if (variable.onFixed) this.schedule(variable.onFixed);
    if (variable.attribute || variable.rivals) this.fixed.push(variable);
  }

  /** Takes one value away. One that is too large to be exact narrows nothing. */
  remove(variable: Variable, value: number): boolean {
    if (value < variable.min || value > variable.max) return true;
    if (!variable.isNarrow) return Math.abs(value) > LARGEST || this.exclude(variable, value);
    const bit = 1 << (value - variable.min);
    return (variable.bits & bit) === 0 || this.keepBits(variable, variable.bits & ~bit);
  }

  atLeast(variable: Variable, low: number): boolean {
    return !(low > variable.min) || this.moveBounds(variable, low, variable.max);
  }

  atMost(variable: Variable, high: number): boolean {
    return !(high < variable.max) || this.moveBounds(variable, variable.min, high);
  }

  /** Takes the values from `first` to `last` away. */
  exclude(variable: Variable, first: number, last = first): boolean {
    if (last < variable.min || first > variable.max || first > last) return true;
    if (first <= variable.min) return last < variable.max && this.atLeast(variable, last + 1);
    if (last >= variable.max) return this.atMost(variable, first - 1);
    if (variable.isNarrow)
      return this.keepBits(variable, variable.bits & ~bitsBetween(first - variable.min, last - variable.min));
    const { holes } = variable;
    const from = variable.holeFrom(first - 1);
    if (from < holes.length && holes[from] <= first && holes[from + 1] >= last) return true;
    let to = from;
    while (to < holes.length && holes[to] <= last + 1) to += 2;
    const low = to === from ? first : Math.min(first, holes[from]);
    const high = to === from ? last : Math.max(last, holes[to - 1]);
    if (variable.losses) this.append(variable.losses, [first, last]);
    variable.holeChanges++;
    spend((holes.length - from) >>> HOLES_PER_WORK_SHIFT);
    if (holes.length > SHORT_HOLES && to - from <= SHORT_HOLES) {
      this.machine.undo.record(UNMERGE, holes, from, (holes as number[]).splice(from, to - from, low, high));
      this.announce(variable);
      return true;
    }
    this.beforeChange(variable, holes);
    variable.holes = holes.toSpliced(from, to - from, low, high);
    return true;
  }

  /** `ranges` are in order, and do not overlap. Many are merged with the holes in one pass. */
  excludeAll(variable: Variable, ranges: readonly Range[]): boolean {
    if (ranges.length <= FEW_RANGES) return ranges.every(([first, last]) => this.exclude(variable, first, last));
    spend(ranges.length);
    // Those at the ends move the bounds.
    let [from, to] = [0, ranges.length];
    for (; from < to && ranges[from][0] <= variable.min; from++)
      if (!this.exclude(variable, ...ranges[from])) return false;
    for (; from < to && ranges[to - 1][1] >= variable.max; to--)
      if (!this.exclude(variable, ...ranges[to - 1])) return false;
    const fresh = ranges.slice(from, to).filter(([first, last]) => !variable.lacks(first, last));
    if (fresh.length <= FEW_RANGES || variable.isNarrow)
      return fresh.every(([first, last]) => this.exclude(variable, first, last));
    const merged: number[] = [];
    for (const [first, last] of [...variable.holeRanges(), ...fresh].sort((a, b) => a[0] - b[0])) {
      if (merged.length > 0 && first <= merged[merged.length - 1] + 1)
        merged[merged.length - 1] = Math.max(last, merged[merged.length - 1]);
      else merged.push(first, last);
    }
    if (variable.losses) for (const range of fresh) this.append(variable.losses, range);
    variable.holeChanges++;
    this.beforeChange(variable, variable.holes);
    variable.holes = merged;
    return true;
  }

  /** `ranges` are in order, and may overlap. */
  keepOnly(variable: Variable, ranges: readonly Range[]): boolean {
    if (ranges.length === 0) return false;
    const gaps: Range[] = [];
    let reach = ranges[0][1];
    for (const [first, last] of ranges) {
      if (first > reach + 1) gaps.push([reach + 1, first - 1]);
      reach = Math.max(reach, last);
    }
    return this.within(variable, ranges[0][0], reach) && this.excludeAll(variable, gaps);
  }

  /** `between` is its `bits` if it is narrow, and otherwise its `holes`. */
  private beforeChange(variable: Variable, between: number | readonly number[]): void {
    if (variable.savedIn !== this.propagations) {
      variable.savedIn = this.propagations;
      this.machine.undo.record(variable, variable.min, variable.max, between);
    }
    this.announce(variable);
  }

  private announce(variable: Variable): void {
    if (variable.onAny) this.schedule(variable.onAny);
    if (this.narrowed && this.narrowed.push(variable) > MOST_NARROWED) this.narrowed = undefined;
  }

  /** Gives the list, which is made if there is none. */
  private append<T>(list: T[] | undefined, item: T): T[] {
    list?.push(item);
    const longer = list ?? [item];
    this.machine.undo.record(POP, longer);
    return longer;
  }

  private schedule(propagators: readonly Propagator[]): void {
    spend(propagators.length);
    for (let index = 0; index < propagators.length; index++) this.enqueue(propagators[index]);
  }

  enqueue(propagator: Propagator): void {
    if (!propagator.isAsleep) return;
    propagator.isAsleep = false;
    this.queue[this.end++] = propagator;
  }

  private propagate(): boolean {
    for (let runs = 1; this.next < this.end || this.fixed.length > 0; runs++) {
      spend(1);
      if (runs % RUNS_BETWEEN_CHECKS === 0) this.check(runs);
      if (this.fixed.length > 0) {
        if (!this.bindFixed(this.fixed.pop() as Variable)) return false;
        continue;
      }
      // It leaves the queue only after its run, so that `settle` puts it back to sleep if the run fails.
      const propagator = this.queue[this.next];
      const { endsAtFixedPoint } = propagator;
      propagator.isAsleep = !endsAtFixedPoint;
      if (!propagator.run(this)) return false;
      if (endsAtFixedPoint) propagator.isAsleep = !propagator.isEntailed;
      this.next++;
    }
    return true;
  }

  private check(runs: number): void {
    if (runs > MOST_RUNS) {
      throw new RuntimeError(
        "constraint",
        "the constraints keep narrowing each other without an end in sight; give their variables smaller domains",
      );
    }
    this.queue.copyWithin(0, this.next, this.end);
    this.end -= this.next;
    this.next = 0;
  }

  /** Handles a variable that has become fixed: removes its value from its rivals, and binds the machine's variable. */
  private bindFixed(variable: Variable): boolean {
    const { attribute, min, rivals, groups } = variable;
    if (rivals) {
      spend(rivals.length);
      for (let index = 0; index < rivals.length; index++) if (!this.removeFromRival(rivals[index], min)) return false;
    }
    for (let index = 0; groups && index < groups.length; index++)
      if (!this.removeFromOthers(groups[index], variable)) return false;
    if (!attribute) return true;
    const { store, attributes } = this.machine;
    const term = store.deref(attribute.variable);
    if (!isVariable(term)) return term === smallInteger(min);
    const own = attributes.of(term) as Attribute;
    store.assign(term, smallInteger(min));
    return attributes.wake(own);
  }

  private removeFromRival({ variable, offset, steps }: Rival, value: number): boolean {
    if (variable.isNarrow && Math.abs(value + offset) <= LARGEST) {
      const { bits } = variable;
      const distance = value + offset - variable.min;
      const lost = bits & shiftBits(steps, distance);
      return lost === 0 || this.keepBits(variable, bits & ~lost);
    }
    for (let rest = steps; rest !== 0; rest &= rest - 1)
      if (!this.remove(variable, value + (offset + lowestBit(rest)))) return false;
    return true;
  }

  private removeFromOthers(group: readonly Variable[], fixed: Variable): boolean {
    spend(group.length);
    const value = fixed.min;
    for (let index = 0; index < group.length; index++) {
      const other = group[index];
      if (other !== fixed && !this.remove(other, value)) return false;
    }
    return true;
  }
}
