/**
 * The entries of a term database, one after another in one array, and the searches through them.
 *
 * Searches follow Prolog's logical update view. Entries are only added at the end, and a dead one records which removal
 * it was. So a search sees those that lie before the end, and were alive, when it began. The database drops dead entries
 * by copying the others into new `Entries`, and a running search keeps the old ones.
 *
 * Each entry has _keys_: a hash of the principal symbol of its term, and one of each argument. The index on a key is
 * built when a search first needs it.
 */

import { spend } from "../../machine/run/meter.ts";
import type { Flattener } from "../../machine/terms/flat-terms.ts";
import { Chains, NONE, withRoom } from "./chains.ts";

/** The key of a variable, which matches every key. */
export const ANY = 1;

/** Offsets in an entry. The flat term follows the keys. An entry keeps its `NUMBER` when it is copied. */
const [DIED, SIZE, NUMBER, KEY_COUNT, KEYS] = [0, 1, 2, 3, 4];
const FIRST_ENTRY = 1;
/** With this few candidates, it is not worth building a further index. */
const FEW_CANDIDATES = 4;

export class Entries {
  words: Int32Array = new Int32Array(16);
  end = FIRST_ENTRY;
  count = 0;
  removals = 0;
  private deadWords = 0;
  /** The entry whose number was last asked for, which is nearly always the next to be looked up. */
  private lastNumbered = NONE;
  private readonly isAlive = (entry: number): boolean => this.words[entry + DIED] === 0;
  /** One chain of all, under the key `ANY`. */
  private readonly all = new Chains(this.isAlive);
  private readonly indexes: (Chains | undefined)[] = [];

  /** Whether most of the array is dead, and that is more than `least` words. */
  isMostlyDead(least: number): boolean {
    return this.deadWords > least && 2 * this.deadWords > this.end;
  }

  /** Where the entry's flat term starts. */
  startOf(entry: number): number {
    return entry + KEYS + this.words[entry + KEY_COUNT];
  }

  endOf(entry: number): number {
    return entry + this.words[entry + SIZE];
  }

  add(number: number, keys: readonly number[], term: Flattener): void {
    const entry = this.reserve(KEYS + keys.length + term.length);
    const { words, indexes } = this;
    words[entry + NUMBER] = number;
    words[entry + KEY_COUNT] = keys.length;
    for (let at = 0; at < keys.length; at++) words[entry + KEYS + at] = keys[at];
    for (let at = 0, start = this.startOf(entry); at < term.length; at++) words[start + at] = term.words[at];
    for (let position = 0; position < indexes.length; position++) this.addTo(indexes[position], position, entry);
  }

  remove(entry: number): void {
    this.words[entry + DIED] = ++this.removals;
    this.count--;
    this.deadWords += this.words[entry + SIZE];
    this.all.noteDeath(ANY);
    for (let position = 0; position < this.indexes.length; position++) {
      const key = this.keyOf(entry, position);
      if (key !== NONE) this.indexes[position]?.noteDeath(key);
    }
  }

  /** Whether the entry was alive after so many removals. */
  wasAlive(entry: number, removals: number): boolean {
    return this.isAlive(entry) || this.words[entry + DIED] > removals;
  }

  numberOf(entry: number): number {
    this.lastNumbered = entry;
    return this.words[entry + NUMBER];
  }

  /** The entry with this number if it is alive, and else `NONE`. */
  numbered(number: number): number {
    const hasNumber = (entry: number): boolean => entry !== NONE && this.words[entry + NUMBER] === number;
    let entry = hasNumber(this.lastNumbered) ? this.lastNumbered : FIRST_ENTRY;
    for (; entry < this.end && !hasNumber(entry); entry = this.endOf(entry)) spend(1);
    return entry < this.end && this.isAlive(entry) ? entry : NONE;
  }

  withoutDead(): Entries {
    const copy = new Entries();
    for (let entry = FIRST_ENTRY; entry < this.end; entry = this.endOf(entry)) {
      if (!this.isAlive(entry)) continue;
      const size = this.words[entry + SIZE];
      const to = copy.reserve(size);
      for (let word = 0; word < size; word++) copy.words[to + word] = this.words[entry + word];
    }
    return copy;
  }

  /** Goes by the key that leaves the fewest candidates. Arguments come first, since they mostly tell more. */
  search(keys: readonly number[]): Search {
    let best = this.all;
    let bestKey = ANY;
    let fewest = this.count;
    for (let turn = 1; turn <= keys.length && fewest > 1; turn++) {
      const position = turn % keys.length;
      if (keys[position] === ANY || (fewest <= FEW_CANDIDATES && best !== this.all && !this.indexes[position]))
        continue;
      const index = this.indexOn(position);
      const count = index.count(keys[position]) + index.count(ANY);
      if (count >= fewest) continue;
      best = index;
      bestKey = keys[position];
      fewest = count;
    }
    return new Search(this, best, bestKey === ANY ? NONE : best.head(bestKey), best.head(ANY));
  }

  private reserve(size: number): number {
    const entry = this.end;
    this.end += size;
    this.words = withRoom(this.words, this.end);
    this.words[entry + SIZE] = size;
    this.count++;
    this.all.add(ANY, entry);
    return entry;
  }

  /** `NONE` if its term has no such argument, and so matches no pattern that has. */
  private keyOf(entry: number, position: number): number {
    const { words } = this;
    if (position < words[entry + KEY_COUNT]) return words[entry + KEYS + position];
    return words[entry + KEYS] === ANY ? ANY : NONE;
  }

  private addTo(index: Chains | undefined, position: number, entry: number): void {
    const key = this.keyOf(entry, position);
    if (key !== NONE) index?.add(key, entry);
  }

  private indexOn(position: number): Chains {
    let index = this.indexes[position];
    if (index) return index;
    spend(this.count);
    index = new Chains(this.isAlive);
    for (let entry = FIRST_ENTRY; entry < this.end; entry = this.endOf(entry))
      if (this.isAlive(entry)) this.addTo(index, position, entry);
    this.indexes[position] = index;
    return index;
  }
}

/** Merges two chains of an index: that of a key, and that of the entries with a variable there. */
export class Search {
  private readonly end: number;
  private readonly removals: number;

  constructor(
    readonly entries: Entries,
    private readonly index: Chains,
    private keyed: number,
    private open: number,
  ) {
    this.end = entries.end;
    this.removals = entries.removals;
  }

  /** The next entry that may match, or `NONE`. */
  next(): number {
    const { index } = this;
    for (;;) {
      const takesOpen =
        this.keyed === NONE || (this.open !== NONE && index.entryAt(this.open) < index.entryAt(this.keyed));
      const link = takesOpen ? this.open : this.keyed;
      const entry = index.entryAt(link);
      if (link === NONE || entry >= this.end) return NONE;
      if (takesOpen) this.open = index.next(link);
      else this.keyed = index.next(link);
      if (this.entries.wasAlive(entry, this.removals)) return entry;
    }
  }
}
