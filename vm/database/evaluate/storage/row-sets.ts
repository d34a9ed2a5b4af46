/** The sets that tell whether a relation has a row already. */

import type { Budget } from "./budget.ts";
import { NO_INTEGERS } from "./budget.ts";
import { emptied, FIRST_SLOTS, hashOf, largerSize, mix, NOT_FOUND } from "./hashing.ts";

/** Rows of `width` ids, one after another. */
export interface Rows {
  readonly width: number;
  readonly data: Int32Array;
}

/** A hash table of row numbers. It takes the rows in their order, from 0 on. */
export class RowNumbers {
  /** A row's number plus one, or zero. */
  private slots: Int32Array;
  count = 0;

  constructor(
    private readonly rows: Rows,
    private readonly budget: Budget,
  ) {
    this.slots = budget.resized(NO_INTEGERS, FIRST_SLOTS);
  }

  /** The number of the row that equals the values from `start` on. */
  find(values: ArrayLike<number>, start: number): number {
    return this.slots[this.slotOf(values, start)] - 1;
  }

  /** Takes in the next row of `rows`, unless it equals an earlier one, whose number it then gives. */
  admitNext(): number {
    const { data, width } = this.rows;
    const slot = this.slotOf(data, this.count * width);
    if (this.slots[slot] !== 0) return this.slots[slot] - 1;
    this.slots[slot] = ++this.count;
    if (2 * this.count > this.slots.length) this.grow();
    return NOT_FOUND;
  }

  /** No probe for an earlier row passes the slot of a later one, so the latest rows can simply be taken out. */
  truncate(count: number): void {
    const { data, width } = this.rows;
    while (this.count > count) this.slots[this.slotOf(data, --this.count * width)] = 0;
  }

  clear(): void {
    this.slots = emptied(this.slots, 1, this.count, this.budget);
    this.count = 0;
  }

  private slotOf(values: ArrayLike<number>, start: number): number {
    const { slots } = this;
    const { data, width } = this.rows;
    const mask = slots.length - 1;
    for (let slot = hashOf(values, start, width) & mask; ; slot = (slot + 1) & mask) {
      if (slots[slot] === 0) return slot;
      const row = (slots[slot] - 1) * width;
      let at = 0;
      while (at < width && data[row + at] === values[start + at]) at++;
      if (at === width) return slot;
    }
  }

  private grow(): void {
    const { data, width } = this.rows;
    const slots = this.budget.resized(this.slots, largerSize(this.slots.length));
    const mask = slots.length - 1;
    for (let row = 0; row < this.count; row++) {
      let slot = hashOf(data, row * width, width) & mask;
      while (slots[slot] !== 0) slot = (slot + 1) & mask;
      slots[slot] = row + 1;
    }
    this.slots = slots;
  }
}

/** The bits of an id that choose a bit within a block. The lowest is left out: it is the same for all ids of a kind. */
const WITHIN_BLOCK = 0b111110;
/** A slot holds the bits, the first id, and the block of the second. */
const STRIDE = 3;

const SLOTS_PER_WORD = 4;

const bitOf = (id: number): number => 1 << (id >> 1);
const hashOfPair = (first: number, block: number): number => mix(mix(0, first), block);
/** The top five bits, which no table is large enough to use. */
const filterBitOf = (hash: number): number => 1 << (hash >>> 27);

/**
 * A set of pairs as a sparse bitmap: one slot holds a bit for each of 32 neighbouring second ids. So pairs that
 * come in clusters take little room, and a probe costs at most one miss of the processor's caches.
 */
export class PairSet {
  private slots: Int32Array;
  /** A Bloom filter with one hash and a byte for each slot. It stays in the caches, and answers most probes that fail. */
  private filter: Int32Array;
  private mask = FIRST_SLOTS - 1;
  private used = 0;

  constructor(private readonly budget: Budget) {
    this.slots = budget.resized(NO_INTEGERS, STRIDE * FIRST_SLOTS);
    this.filter = budget.resized(NO_INTEGERS, FIRST_SLOTS / SLOTS_PER_WORD);
  }

  has(first: number, second: number): boolean {
    const block = second & ~WITHIN_BLOCK;
    const hash = hashOfPair(first, block);
    if ((this.filter[(hash & this.mask) >> 2] & filterBitOf(hash)) === 0) return false;
    return (this.slots[this.slotOf(first, block)] & bitOf(second)) !== 0;
  }

  /** Tells whether the pair is new. */
  add(first: number, second: number): boolean {
    const { slots } = this;
    const slot = this.slotOf(first, second & ~WITHIN_BLOCK);
    const bits = slots[slot];
    if ((bits & bitOf(second)) !== 0) return false;
    slots[slot] = bits | bitOf(second);
    if (bits === 0) this.occupy(slot, first, second & ~WITHIN_BLOCK);
    return true;
  }

  clear(): void {
    this.slots = emptied(this.slots, STRIDE, this.used, this.budget);
    this.mask = this.slots.length / STRIDE - 1;
    const words = (this.mask + 1) / SLOTS_PER_WORD;
    this.filter = words === this.filter.length ? this.filter.fill(0) : this.budget.resized(this.filter, words);
    this.used = 0;
  }

  /** Like `clear`, for a set that will stay small. */
  release(): void {
    this.used = 0;
    this.clear();
  }

  private slotOf(first: number, block: number): number {
    const { slots, mask } = this;
    for (let position = hashOfPair(first, block) & mask; ; position = (position + 1) & mask) {
      const slot = STRIDE * position;
      if (slots[slot] === 0 || (slots[slot + 1] === first && slots[slot + 2] === block)) return slot;
    }
  }

  private occupy(slot: number, first: number, block: number): void {
    this.slots[slot + 1] = first;
    this.slots[slot + 2] = block;
    this.mark(first, block);
    if (8 * ++this.used > 5 * this.mask) this.grow();
  }

  private mark(first: number, block: number): void {
    const hash = hashOfPair(first, block);
    this.filter[(hash & this.mask) >> 2] |= filterBitOf(hash);
  }

  private grow(): void {
    const old = this.slots;
    const size = largerSize(this.mask + 1);
    const slots = this.budget.resized(old, STRIDE * size);
    this.slots = slots;
    this.mask = size - 1;
    this.filter = this.budget.resized(this.filter, size / SLOTS_PER_WORD);
    for (let from = 0; from < old.length; from += STRIDE) {
      if (old[from] === 0) continue;
      this.mark(old[from + 1], old[from + 2]);
      const to = this.slotOf(old[from + 1], old[from + 2]);
      for (let at = 0; at < STRIDE; at++) slots[to + at] = old[from + at];
    }
  }
}
