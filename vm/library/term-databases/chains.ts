/**
 * An index of a term database: a hash table, with open addressing, from a key to the chain of its entries, oldest first.
 *
 * A link is never taken out of a chain, because a running search may still need it. Once half of a chain is dead, its
 * key gets a new chain of the others instead.
 */

import { SCATTER } from "../../machine/terms/fact-table.ts";

/** Offsets in a slot of the table. `DEAD` counts the links of dead entries in the chain. */
const [KEY, HEAD, TAIL, ALIVE, DEAD, SLOT_SIZE] = [0, 1, 2, 3, 4, 5];
/** Offsets in a link. */
const [ENTRY, NEXT, LINK_SIZE] = [0, 1, 2];
const FIRST_SLOT_BITS = 2;
const WORD_BITS = 32;

/** Keys that differ only in these low bits get neighbouring slots, so that counting through them spares the cache. */
const RUN_BITS = 4;
export const RUN_MASK = (1 << RUN_BITS) - 1;
/** Probing steps over a whole run. The step is odd, so it reaches every slot. */
const STRIDE = RUN_MASK + 2;

/** Ends a chain. No key, link or entry has this number. */
export const NONE = 0;

/** A shorter array grows fourfold. That saves copying, and the system commits only the pages that are touched. */
const LONG = 2 ** 24;

/** The array itself if it has the length, and else a longer copy. */
export function withRoom(numbers: Int32Array, length: number): Int32Array {
  if (length <= numbers.length) return numbers;
  const larger = new Int32Array((length < LONG ? 4 : 2) * length);
  larger.set(numbers);
  return larger;
}

export class Chains {
  private slotBits = FIRST_SLOT_BITS;
  private slots = new Int32Array(SLOT_SIZE << FIRST_SLOT_BITS);
  private keyCount = 0;
  private links: Int32Array = new Int32Array(4 * LINK_SIZE);
  private linksEnd = LINK_SIZE;

  constructor(private readonly isAlive: (entry: number) => boolean) {}

  /** How many living entries have the key. */
  count(key: number): number {
    return this.slots[this.slotOf(key) + ALIVE];
  }

  head(key: number): number {
    return this.slots[this.slotOf(key) + HEAD];
  }

  next(link: number): number {
    return this.links[link + NEXT];
  }

  entryAt(link: number): number {
    return this.links[link + ENTRY];
  }

  add(key: number, entry: number): void {
    // At most three quarters of the slots are taken.
    if (4 * this.keyCount >= 3 << this.slotBits) this.grow();
    const slot = this.slotOf(key);
    if (this.slots[slot + KEY] === NONE) this.keyCount++;
    this.slots[slot + KEY] = key;
    this.slots[slot + ALIVE]++;
    this.append(slot, entry);
  }

  /** An entry with this key has just died. */
  noteDeath(key: number): void {
    const { slots } = this;
    const slot = this.slotOf(key);
    slots[slot + ALIVE]--;
    slots[slot + DEAD]++;
    let link = slots[slot + HEAD];
    for (; link !== NONE && !this.isAlive(this.entryAt(link)); link = this.next(link)) slots[slot + DEAD]--;
    slots[slot + HEAD] = link;
    if (slots[slot + DEAD] <= slots[slot + ALIVE]) return;
    slots[slot + HEAD] = NONE;
    slots[slot + DEAD] = 0;
    for (; link !== NONE; link = this.next(link))
      if (this.isAlive(this.entryAt(link))) this.append(slot, this.entryAt(link));
  }

  private append(slot: number, entry: number): void {
    const { slots } = this;
    const link = this.linksEnd;
    this.linksEnd += LINK_SIZE;
    this.links = withRoom(this.links, this.linksEnd);
    this.links[link + ENTRY] = entry;
    if (slots[slot + HEAD] === NONE) slots[slot + HEAD] = link;
    else this.links[slots[slot + TAIL] + NEXT] = link;
    slots[slot + TAIL] = link;
  }

  /** The slot of the key, or the free one that it would get. */
  private slotOf(key: number): number {
    const { slots } = this;
    const mask = (1 << this.slotBits) - 1;
    const home = (Math.imul(key >>> RUN_BITS, SCATTER) >>> (WORD_BITS - this.slotBits)) + (key & RUN_MASK);
    for (let number = home; ; number += STRIDE) {
      const slot = SLOT_SIZE * (number & mask);
      if (slots[slot + KEY] === key || slots[slot + KEY] === NONE) return slot;
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(SLOT_SIZE << ++this.slotBits);
    for (let from = 0; from < old.length; from += SLOT_SIZE) {
      if (old[from + KEY] === NONE) continue;
      const to = this.slotOf(old[from + KEY]);
      for (let field = 0; field < SLOT_SIZE; field++) this.slots[to + field] = old[from + field];
    }
  }
}
