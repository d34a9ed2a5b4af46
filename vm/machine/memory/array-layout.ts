/**
 * Where native code finds the elements of an array.
 *
 * They are the arguments of one structure on the heap, its _block_. Terms refer to an array by a handle, so that a copy
 * of the term shares the array. A direct-mapped cache, which the host fills, leads from the handle to the block.
 */

import { CELL, HIGH_HALF, type Term, WORD } from "./cells.ts";
import { CONSTANTS } from "./layout.ts";
import type { Store } from "./store.ts";

/** Offsets in a block. Each change that can be undone trails a zero for `SEEN`, so the host can tell that it was. */
export const BLOCK = { SEEN: CELL, ELEMENTS: 2 * CELL } as const;

/** Offsets in a slot of the cache. Its first cell is a backtrackable counter that holds the number of the handle. */
export const SLOT = { HANDLE: HIGH_HALF, BLOCK: CELL, TYPE: CELL + WORD } as const;
export const SLOT_SIZE_BITS = 4;
export const SLOT_COUNT = 4096;
export const ARRAY_CACHE = CONSTANTS - (SLOT_COUNT << SLOT_SIZE_BITS);

/** Stands for the code of the elements' type if only the host may change the array. */
export const WATCHED = -1;

const slotOf = (handle: number): number => ARRAY_CACHE + ((handle % SLOT_COUNT) << SLOT_SIZE_BITS);

export class ArrayCache {
  private readonly filled = new Set<number>();

  constructor(private readonly store: Store) {}

  /** Backtracking past this moment frees the block of a new array, and so must empty its slot. */
  forgetOnBacktracking(handle: number): void {
    this.forget(handle);
    this.store.setCounter(slotOf(handle), 0);
  }

  fill(handle: number, block: Term, typeCode: number): void {
    const slot = slotOf(handle);
    this.store.setWord(slot + SLOT.HANDLE, handle);
    this.store.setWord(slot + SLOT.BLOCK, block);
    this.store.setWord(slot + SLOT.TYPE, typeCode);
    this.filled.add(slot);
  }

  forget(handle: number): void {
    this.store.setWord(slotOf(handle) + SLOT.HANDLE, 0);
  }

  /** For when the blocks move, or another run, with handles of its own, takes the machine. */
  clear(): void {
    if (this.filled.size === 0) return;
    for (const slot of this.filled) this.store.setWord(slot + SLOT.HANDLE, 0);
    this.filled.clear();
  }
}
