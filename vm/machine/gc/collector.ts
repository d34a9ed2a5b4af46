/**
 * Decides when to collect: once the newly allocated bytes outweigh the work of the last collection. The amortised cost
 * of collecting is then proportional to allocation.
 */

import type { Machine } from "../machine.ts";
import type { Relocate } from "../memory/handles.ts";
import { HEAP, MEGABYTE, REGISTERS } from "../memory/layout.ts";
import { Collection } from "./collection.ts";
import type { Roots } from "./roots.ts";
import { tidyValueTrail } from "./value-trail.ts";

const LEAST_INTERVAL = 4 * MEGABYTE;
const GROWTH = 3;
/** With less room than this share of the live data, the run would do little but collect. */
const LEAST_ROOM = 1 / 8;
/** How many bytes the engine may allocate between two polls. */
const STRETCH = MEGABYTE;
const STRESSED_STRETCH = 128;
/** One trail entry may stand for several entries of the undo log, so the trail's growth counts this many times. */
const TRAIL_WEIGHT = 4;
/** Even under stress, a large heap is not collected at every call. */
const STRESSED_WORK = MEGABYTE / 16;

export class Collector {
  count = 0;
  milliseconds = 0;
  mostLiveBytes = 0;
  /** For tests: collect at nearly every call. */
  isStressed = false;

  constructor(private readonly machine: Machine) {}

  reset(): void {
    const { context } = this.machine;
    context.dueAt = context.base.heap + this.interval(0);
    context.trailTop = context.base.trail;
  }

  get isDue(): boolean {
    const { store, handles, context } = this.machine;
    const trailGrowth = Math.max(0, store.word(REGISTERS.TR) - context.trailTop);
    return store.word(REGISTERS.H) + handles.newBytes + TRAIL_WEIGHT * trailGrowth >= context.dueAt;
  }

  collect(findRoots: () => Roots, relocateHeld: (relocate: Relocate) => void): void {
    const { store } = this.machine;
    const { areas } = store;
    const start = process.uptime();
    const { undo, attributes } = this.machine;
    undo.catchUp();
    attributes.forgetSettled();
    const roots = findRoots();
    tidyValueTrail(store, this.machine.context.base, roots);
    this.machine.arrayCache.clear();
    new Collection(this.machine).run(roots, (relocate) => {
      relocateHeld(relocate);
      attributes.relocate(relocate);
    });
    undo.tidy();
    this.machine.context.trailTop = store.word(REGISTERS.TR);
    store.giveBackUnused();
    const { base } = this.machine.context;
    const live = store.word(REGISTERS.H) - base.heap;
    const stackBytes = areas.stackEnd - store.word(REGISTERS.STACK_LIMIT);
    const trailBytes = store.word(REGISTERS.TR) - base.trail;
    const work = live + stackBytes + trailBytes;
    this.count++;
    this.milliseconds += 1000 * (process.uptime() - start);
    this.mostLiveBytes = Math.max(this.mostLiveBytes, live);
    if (areas.heapRoom < LEAST_ROOM * work) throw areas.exhausted("the data that is in use");
    this.machine.context.dueAt = base.heap + live + this.interval(work);
  }

  /** Forces an early poll if a collection is due. Host objects take little heap, so they would not reach its limit. */
  pollIfDue(): void {
    if (this.isDue) this.machine.store.setWord(REGISTERS.HEAP_LIMIT, HEAP);
  }

  /** Lets the engine run until the next poll. */
  allowStretch(): void {
    const { store } = this.machine;
    const top = store.word(REGISTERS.H);
    const stretch = this.isStressed
      ? STRESSED_STRETCH
      : Math.min(STRETCH, Math.max(this.machine.context.dueAt - top, 0) + STRESSED_STRETCH);
    store.growHeap(top + stretch);
    store.setWord(REGISTERS.HEAP_LIMIT, top + stretch);
  }

  /** Garbage may take half of the room, for the stack may need the rest. */
  private interval(work: number): number {
    if (this.isStressed) return Math.max(0, work / 4 - STRESSED_WORK);
    return Math.floor(Math.min(Math.max(LEAST_INTERVAL, GROWTH * work), this.machine.store.areas.heapRoom / 2));
  }
}
