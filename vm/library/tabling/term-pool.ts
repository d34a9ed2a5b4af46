/**
 * Flat terms one after another in one array, and a hash table over some of them, with open addressing and linear
 * probing.
 */

import { WORD } from "../../machine/memory/cells.ts";
import { type Flattener, mixHash } from "../../machine/terms/flat-terms.ts";

/** Offsets in an entry. Only an entry of a `TermIndex` has the first two, and `OWNER` counts when those are compared. */
export const [OWNER, VALUE, LENGTH, FIRST_WORD] = [-2, -1, 0, 1];

/** Accounts for memory, or for its return. */
type Charge = (bytes: number) => void;

export class TermPool {
  /** Growing replaces the array, and leaves the old one as it was. */
  words = new Int32Array(1024);
  private end = 1;

  constructor(readonly charge: Charge) {}

  /** Gives the offset of the new entry, which has `spare` words before it. */
  append({ words, length }: Flattener, spare = 0): number {
    const entry = this.end + spare;
    this.end = entry + FIRST_WORD + length;
    if (this.end > this.words.length) this.grow();
    const pool = this.words;
    pool[entry + LENGTH] = length;
    for (let at = 0; at < length; at++) pool[entry + FIRST_WORD + at] = words[at];
    return entry;
  }

  endOf(entry: number): number {
    return entry + FIRST_WORD + this.words[entry + LENGTH];
  }

  holds(entry: number, { words, length }: Flattener): boolean {
    const pool = this.words;
    if (pool[entry + LENGTH] !== length) return false;
    for (let at = 0; at < length; at++) if (pool[entry + FIRST_WORD + at] !== words[at]) return false;
    return true;
  }

  private grow(): void {
    const old = this.words;
    this.charge(WORD * (2 * this.end - old.length));
    this.words = new Int32Array(2 * this.end);
    this.words.set(old);
  }
}

function hashOf(owner: number, { words, length }: Flattener): number {
  let hash = owner;
  for (let at = 0; at < length; at++) hash = mixHash(hash, words[at]);
  return hash;
}

export class TermIndex {
  /** Whether the last `add` has made its entry. */
  isNew = false;
  /** Pairs of an entry and its hash. */
  private slots = new Int32Array(64);
  private count = 0;

  constructor(private readonly pool: TermPool) {
    pool.charge(this.slots.byteLength);
  }

  /** Finds the entry, or makes it. */
  add(owner: number, term: Flattener): number {
    const { pool, slots } = this;
    const hash = hashOf(owner, term);
    this.isNew = false;
    const mask = slots.length - 1;
    for (let slot = (2 * hash) & mask; slots[slot] !== 0; slot = (slot + 2) & mask) {
      const known = slots[slot];
      if (slots[slot + 1] === hash && pool.words[known + OWNER] === owner && pool.holds(known, term)) return known;
    }
    this.isNew = true;
    const entry = pool.append(term, -OWNER);
    pool.words[entry + OWNER] = owner;
    return this.insert(entry, hash);
  }

  private insert(entry: number, hash: number): number {
    // A slot is two numbers, so this keeps the table at most half full.
    if (4 * ++this.count > this.slots.length) {
      const old = this.slots;
      this.pool.charge(old.byteLength);
      this.slots = new Int32Array(2 * old.length);
      for (let from = 0; from < old.length; from += 2) if (old[from] !== 0) this.fillSlot(old[from], old[from + 1]);
    }
    this.fillSlot(entry, hash);
    return entry;
  }

  private fillSlot(entry: number, hash: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = (2 * hash) & mask;
    while (slots[slot] !== 0) slot = (slot + 2) & mask;
    slots[slot] = entry;
    slots[slot + 1] = hash;
  }
}
