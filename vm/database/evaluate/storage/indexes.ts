/**
 * A hash index from the values of some columns to a posting list: the rows that have them, side by side in one array, so
 * that a join reads memory in sequence. Each entry of a list carries one more cell of its row. For a relation of two
 * columns that is all there is to know.
 *
 *     slots      ... | count 2, start 6, key 40 | ...
 *     entries    ... | row 0, cell 7 | row 3, cell 9 | ...
 *
 * A list has room for a power of two of entries. When it is full it moves to twice the room, and the old room is reused.
 */

import type { Budget } from "./budget.ts";
import { NO_INTEGERS } from "./budget.ts";
import type { Id } from "./dictionary.ts";
import { emptied, FIRST_SLOTS, hashOf, largerSize, mix } from "./hashing.ts";
import type { Rows } from "./row-sets.ts";

/** The places in a slot. A count of zero marks a free one. */
export const SLOT = { count: 0, start: 1, key: 2 } as const;
/** The places in an entry. */
export const ENTRY = { row: 0, cell: 1, size: 2 } as const;

const MOST_KEPT_ENTRIES = 2 ** 16;

type Order = (a: Id, b: Id) => number;

export class Index {
  slots: Int32Array;
  entries: Int32Array = NO_INTEGERS;
  /** The column whose cells the entries carry. */
  readonly carried: number;
  private readonly stride: number;
  private readonly key: Int32Array;
  private mask = FIRST_SLOTS - 1;
  /** How many different keys it has taken in. */
  keys = 0;
  private covered = 0;
  /** Where the unused part of `entries` starts. */
  private end = 0;
  /** The starts of the vacated rooms, by the logarithm of their size. */
  private vacated: number[][] = [];
  /** For a sorted index: how many entries of each list are in order, by the list's start. */
  private readonly sorted: Map<number, number> | undefined;

  /** With `sortedBy`, the lists can be sorted by that column. Otherwise they stay in the order of the rows. */
  constructor(
    private readonly rows: Rows & { readonly count: number; readonly budget: Budget },
    private readonly columns: readonly number[],
    private readonly sortedBy: number | undefined,
  ) {
    const firstOther = [...Array(rows.width).keys()].find((column) => !columns.includes(column));
    this.carried = sortedBy ?? firstOther ?? 0;
    this.stride = SLOT.key + columns.length;
    this.key = new Int32Array(columns.length);
    this.slots = rows.budget.resized(NO_INTEGERS, this.stride * FIRST_SLOTS);
    this.sorted = sortedBy === undefined ? undefined : new Map();
  }

  isOn(columns: readonly number[], sortedBy: number | undefined): boolean {
    if (sortedBy !== this.sortedBy || columns.length !== this.columns.length) return false;
    return columns.every((column, at) => column === this.columns[at]);
  }

  /** The slot that holds the key, or the free one where it belongs. */
  slotOf(key: ArrayLike<Id>, start = 0): number {
    const { slots, mask, stride } = this;
    const width = stride - SLOT.key;
    for (let position = hashOf(key, start, width) & mask; ; position = (position + 1) & mask) {
      const slot = stride * position;
      if (slots[slot + SLOT.count] === 0) return slot;
      let at = 0;
      while (at < width && slots[slot + SLOT.key + at] === key[start + at]) at++;
      if (at === width) return slot;
    }
  }

  /** A quicker `slotOf`, for an index on one column. */
  slotOfOne(key: Id): number {
    const { slots, mask } = this;
    for (let position = mix(0, key) & mask; ; position = (position + 1) & mask) {
      const slot = (SLOT.key + 1) * position;
      if (slots[slot + SLOT.count] === 0 || slots[slot + SLOT.key] === key) return slot;
    }
  }

  rowsWith(key: ArrayLike<Id>): number[] {
    this.catchUp();
    const slot = this.slotOf(key);
    const rows: number[] = [];
    for (let entry = this.slots[slot + SLOT.start], end = this.endOf(slot); entry < end; entry += ENTRY.size)
      rows.push(this.entries[entry + ENTRY.row]);
    return rows;
  }

  endOf(slot: number): number {
    return this.slots[slot + SLOT.start] + ENTRY.size * this.slots[slot + SLOT.count];
  }

  /** The first entry of the slot's list whose row has this number or a higher one. The list must not have been sorted. */
  entryFrom(slot: number, row: number): number {
    const { entries } = this;
    const start = this.slots[slot + SLOT.start];
    let low = 0;
    let high = row === 0 ? 0 : this.slots[slot + SLOT.count];
    if (high > 0 && entries[start + ENTRY.size * (high - 1) + ENTRY.row] < row) low = high;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (entries[start + ENTRY.size * middle + ENTRY.row] < row) low = middle + 1;
      else high = middle;
    }
    return start + ENTRY.size * low;
  }

  /** Takes in the rows that have been added since the last call. */
  catchUp(): void {
    const { columns, key } = this;
    const { count, data, width } = this.rows;
    for (let row = this.covered; row < count; row++) {
      for (let at = 0; at < columns.length; at++) key[at] = data[row * width + columns[at]];
      const slot = columns.length === 1 ? this.slotOfOne(key[0]) : this.slotOf(key);
      const isNewKey = this.slots[slot + SLOT.count] === 0;
      const entry = this.extend(slot);
      this.entries[entry + ENTRY.row] = row;
      this.entries[entry + ENTRY.cell] = data[row * width + this.carried];
      if (isNewKey) this.occupy(slot);
    }
    this.covered = count;
  }

  /** The first entry of the slot's list whose cell comes after `bound`, or with `orEqual` equals it. It sorts the list first. */
  search(slot: number, bound: Id, orEqual: boolean, order: Order): number {
    const start = this.slots[slot + SLOT.start];
    let [low, high] = [0, this.slots[slot + SLOT.count]];
    this.sort(slot, order);
    while (low < high) {
      const middle = (low + high) >> 1;
      const sign = order(this.entries[start + ENTRY.size * middle + ENTRY.cell], bound);
      if (sign > 0 || (orEqual && sign === 0)) high = middle;
      else low = middle + 1;
    }
    return start + ENTRY.size * low;
  }

  clear(): void {
    if (this.covered === 0) return;
    const { budget } = this.rows;
    this.slots = emptied(this.slots, this.stride, this.keys, budget);
    this.mask = this.slots.length / this.stride - 1;
    if (this.entries.length > MOST_KEPT_ENTRIES) this.entries = budget.resized(this.entries, 0);
    if (this.vacated.length > 0) this.vacated = [];
    this.sorted?.clear();
    this.keys = 0;
    this.covered = 0;
    this.end = 0;
  }

  private sort(slot: number, order: Order): void {
    const [start, count] = [this.slots[slot + SLOT.start], this.slots[slot + SLOT.count]];
    if (count < 2 || this.sorted?.get(start) === count) return;
    const { entries, carried } = this;
    const { data, width } = this.rows;
    const rows = Array.from({ length: count }, (_, at) => entries[start + ENTRY.size * at + ENTRY.row]);
    rows.sort((a, b) => order(data[a * width + carried], data[b * width + carried]));
    rows.forEach((row, at) => {
      entries[start + ENTRY.size * at + ENTRY.row] = row;
      entries[start + ENTRY.size * at + ENTRY.cell] = data[row * width + carried];
    });
    this.sorted?.set(start, count);
  }

  /** Lengthens the slot's list by one, and gives the new entry. */
  private extend(slot: number): number {
    const { slots } = this;
    const count = slots[slot + SLOT.count]++;
    const isFull = (count & (count - 1)) === 0;
    if (isFull) slots[slot + SLOT.start] = this.move(slots[slot + SLOT.start], count);
    return slots[slot + SLOT.start] + ENTRY.size * count;
  }

  /** Moves a full list to the next larger room, and gives its new start. */
  private move(from: number, count: number): number {
    const size = 32 - Math.clz32(count);
    let to = this.vacated[size]?.pop();
    if (to === undefined) {
      to = this.end;
      this.end += ENTRY.size << size;
      if (this.end > this.entries.length) this.entries = this.rows.budget.grown(this.entries, this.end);
    }
    if (count === 0) return to;
    const { entries } = this;
    for (let at = 0; at < ENTRY.size * count; at++) entries[to + at] = entries[from + at];
    this.vacated[size - 1] ??= [];
    this.vacated[size - 1].push(from);
    this.sorted?.delete(from);
    return to;
  }

  private occupy(slot: number): void {
    const { slots: old, stride, key } = this;
    for (let at = 0; at < key.length; at++) old[slot + SLOT.key + at] = key[at];
    if (2 * ++this.keys <= this.mask) return;
    const size = largerSize(this.mask + 1);
    const slots = this.rows.budget.resized(old, stride * size);
    this.slots = slots;
    this.mask = size - 1;
    for (let from = 0; from < old.length; from += stride) {
      if (old[from + SLOT.count] === 0) continue;
      const to = this.slotOf(old, from + SLOT.key);
      for (let at = 0; at < stride; at++) slots[to + at] = old[from + at];
    }
  }
}
