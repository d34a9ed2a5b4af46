/**
 * Tells whether a table has an answer: a hash table of small bit sets, with open addressing and linear probing.
 *
 * Answers that differ only in five low bits of their last value form a _group_, which has one slot, and there one bit
 * for each answer. So `path(7, 64)` to `path(7, 95)` share a slot. The numbers of a closure are mostly dense, and its
 * set then fits the processor's cache.
 */

import { TAG_BITS } from "../../machine/memory/cells.ts";
import { type Flattener, mixHash } from "../../machine/terms/flat-terms.ts";
import { FIRST_WORD, type TermPool } from "./term-pool.ts";

/** Offsets in a slot. `ENTRY` is any answer of the group. */
const [ENTRY, HASH, MEMBERS, SLOT_SIZE] = [0, 1, 2, 3];
const FIRST_SLOT_COUNT = 32;
/** The bits that tell the members of a group apart, in the last word but one. */
const MEMBER_BITS = 31 << TAG_BITS;

const groupWord = (word: number, at: number, length: number): number =>
  at === length - 2 ? word & ~MEMBER_BITS : word;

export class AnswerSet {
  private slots = new Int32Array(FIRST_SLOT_COUNT * SLOT_SIZE);
  private mask = FIRST_SLOT_COUNT - 1;
  private groups = 0;

  /** No answer may be empty. */
  constructor(
    private readonly pool: TermPool,
    answers: readonly number[],
  ) {
    pool.charge(this.slots.byteLength);
    for (const entry of answers) {
      const start = entry + FIRST_WORD;
      const slot = this.admit(pool.words, start, pool.endOf(entry) - start) as number;
      this.slots[slot + ENTRY] ||= entry;
    }
  }

  /** Appends the answer to the pool and gives its entry, unless the set has it. */
  add(answer: Flattener): number | undefined {
    const slot = this.admit(answer.words, 0, answer.length);
    if (slot === undefined) return undefined;
    const entry = this.pool.append(answer);
    this.slots[slot + ENTRY] ||= entry;
    return entry;
  }

  dispose(): void {
    this.pool.charge(-this.slots.byteLength);
  }

  /** Sets the bit of a new answer, and gives its slot. */
  private admit(words: Int32Array, start: number, length: number): number | undefined {
    if (2 * this.groups > this.mask) this.grow();
    const { slots, mask } = this;
    let hash = 0;
    for (let at = 0; at < length; at++) hash = mixHash(hash, groupWord(words[start + at], at, length));
    let slot = SLOT_SIZE * (hash & mask);
    while (slots[slot + ENTRY] !== 0) {
      if (slots[slot + HASH] === hash && this.isInGroupOf(slots[slot + ENTRY], words, start, length)) break;
      slot = this.after(slot);
    }
    const bit = 1 << ((words[start + length - 2] & MEMBER_BITS) >>> TAG_BITS);
    if ((slots[slot + MEMBERS] & bit) !== 0) return undefined;
    if (slots[slot + ENTRY] === 0) this.groups++;
    slots[slot + HASH] = hash;
    slots[slot + MEMBERS] |= bit;
    return slot;
  }

  private isInGroupOf(entry: number, words: Int32Array, start: number, length: number): boolean {
    const known = this.pool.words;
    const first = entry + FIRST_WORD;
    if (this.pool.endOf(entry) - first !== length) return false;
    for (let at = 0; at < length; at++)
      if (groupWord(known[first + at] ^ words[start + at], at, length) !== 0) return false;
    return true;
  }

  private after(slot: number): number {
    return slot + SLOT_SIZE === this.slots.length ? 0 : slot + SLOT_SIZE;
  }

  private grow(): void {
    const old = this.slots;
    this.pool.charge(old.byteLength);
    this.slots = new Int32Array(2 * old.length);
    this.mask = 2 * this.mask + 1;
    for (let from = 0; from < old.length; from += SLOT_SIZE) {
      if (old[from + ENTRY] === 0) continue;
      let to = SLOT_SIZE * (old[from + HASH] & this.mask);
      while (this.slots[to + ENTRY] !== 0) to = this.after(to);
      for (let field = 0; field < SLOT_SIZE; field++) this.slots[to + field] = old[from + field];
    }
  }
}
