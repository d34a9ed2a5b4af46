/**
 * Flat terms one after another in one array, and a hash table over some of them, with open addressing and linear
 * probing.
 */

import { WORD } from "../../machine/memory/cells.ts";
import { type Flattener, mixHash } from "../../machine/terms/flat-terms.ts";

/** Offsets in an entry. The first two are its user's, and `OWNER` counts when entries are compared. */
export const [OWNER, VALUE, FIRST_WORD] = [0, 1, 3];
const LENGTH = 2;

/** Accounts for memory, or for its return. */
type Charge = (bytes: number) => void;

export class TermPool {
  /** Growing replaces the array, and leaves the old one as it was. */
  words = new Int32Array(1024);
  private end = 1;

  constructor(readonly charge: Charge) {}

  /** Gives the offset of the new entry. */
  append(owner: number, { words, length }: Flattener): number {
    const entry = this.end;
    if (entry + FIRST_WORD + length > this.words.length) {
      const old = this.words;
      const capacity = 2 * (entry + FIRST_WORD + length);
      this.charge(WORD * (capacity - old.length));
      this.words = new Int32Array(capacity);
      this.words.set(old);
    }
    const pool = this.words;
    pool[entry + OWNER] = owner;
    pool[entry + LENGTH] = length;
    for (let at = 0; at < length; at++) pool[entry + FIRST_WORD + at] = words[at];
    this.end += FIRST_WORD + length;
    return entry;
  }

  endOf(entry: number): number {
    return entry + FIRST_WORD + this.words[entry + LENGTH];
  }

  holds(entry: number, owner: number, { words, length }: Flattener): boolean {
    const pool = this.words;
    if (pool[entry + OWNER] !== owner || pool[entry + LENGTH] !== length) return false;
    for (let at = 0; at < length; at++) if (pool[entry + FIRST_WORD + at] !== words[at]) return false;
    return true;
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
      if (slots[slot + 1] === hash && pool.holds(slots[slot], owner, term)) return slots[slot];
    }
    this.isNew = true;
    return this.insert(pool.append(owner, term), hash);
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
