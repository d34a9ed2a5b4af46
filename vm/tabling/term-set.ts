/** A set of flat terms, each under a number that tells the tables apart. */

import type { Areas } from "../machine/areas.ts";
import type { Flattener } from "../machine/flat-terms.ts";

/** Offsets in an entry. `VALUE` is its user's. */
const [OWNER, LENGTH] = [0, 1];
export const [VALUE, FIRST_WORD] = [2, 3];

export class TermSet {
  /** The entries one after another. Growing replaces the array, and leaves the old one as it was. */
  pool = new Int32Array(1024);
  /** Whether the last `add` has made its entry. */
  isNew = false;
  bytes = 0;
  private slots = new Int32Array(256);
  private end = 1;
  private count = 0;

  constructor(private readonly areas: Areas) {}

  /** Gives the offset of the entry. */
  add(owner: number, { words, length }: Flattener): number {
    const { pool, slots } = this;
    let hash = owner;
    for (let at = 0; at < length; at++) {
      hash = Math.imul(hash ^ words[at], 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    let slot = 2 * (hash & (slots.length / 2 - 1));
    for (; slots[slot] !== 0; slot = (slot + 2) & (slots.length - 1)) {
      const entry = slots[slot];
      if (slots[slot + 1] !== hash || pool[entry + OWNER] !== owner || pool[entry + LENGTH] !== length) continue;
      let at = 0;
      while (at < length && pool[entry + FIRST_WORD + at] === words[at]) at++;
      this.isNew = false;
      if (at === length) return entry;
    }

    const entry = this.end;
    this.end += FIRST_WORD + length;
    if (this.end > pool.length) {
      this.pool = this.larger(pool, 2 * this.end);
      this.pool.set(pool);
    }
    this.pool[entry + OWNER] = owner;
    this.pool[entry + LENGTH] = length;

    for (let at = 0; at < length; at++) this.pool[entry + FIRST_WORD + at] = words[at];
    slots[slot] = entry;
    slots[slot + 1] = hash;
    if (4 * ++this.count > slots.length) this.rehash();
    this.isNew = true;
    return entry;
  }

  private rehash(): void {
    const old = this.slots;
    const slots = this.larger(old, 2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      let slot = 2 * (old[from + 1] & (slots.length / 2 - 1));
      while (slots[slot] !== 0) slot = (slot + 2) & (slots.length - 1);
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.slots = slots;
  }

  private larger(old: Int32Array, length: number): Int32Array<ArrayBuffer> {
    this.areas.holdOutside(4 * (length - old.length), "the tables of tabled relations");
    this.bytes += 4 * (length - old.length);
    return new Int32Array(length);
  }
}
