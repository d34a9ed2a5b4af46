/**
 * A value trail for state that lives in JavaScript objects: domains and attributes.
 *
 * The engines backtrack without telling the host. The machine's trail restores only the counter `UNDO_LENGTH`, so the
 * changes are undone lazily: whoever is about to read such state first calls `catchUp`, which undoes the entries beyond
 * that length, newest first.
 */

import { HIGH_HALF, REFERENCE } from "./cells.ts";
import { CHOICE, REGISTERS, TRAIL_ENTRY, UNDO_LENGTH } from "./layout.ts";
import type { Store } from "./store.ts";

export interface Undoable {
  /** Once this is set, no backtracking needs its entries. */
  readonly isSettled?: boolean;
  /** Takes back the change that was recorded with these values. */
  restore(first: unknown, second: unknown, third: unknown): void;
  /** If set, its entries without values all do the same, so one is enough between two choice points. */
  readonly isIdempotent?: boolean;
}

/** An entry takes this many elements: its target and three values. */
const WIDTH = 4;
const ENTRY_BYTES = 64;
const ENTRIES_PER_CHARGE = 4096;

export class UndoLog {
  private entries: unknown[] = [];
  private length = 0;
  private charged = 0;
  private isChanging = false;
  /** HB, TR and the length of the log when the change began. */
  private boundaryBefore = 0;
  private trailBefore = 0;
  private lengthBefore = 0;

  constructor(
    private readonly store: Store /** Where the trail of its run begins. */,
    private readonly trailStart: number,
  ) {}

  record(target: Undoable, first?: unknown, second?: unknown, third?: unknown): void {
    if (this.length === this.charged) this.charge();
    const { entries } = this;
    const at = WIDTH * this.length++;
    entries[at] = target;
    entries[at + 1] = first;
    entries[at + 2] = second;
    entries[at + 3] = third;
    if (!this.isChanging) this.store.setCounter(UNDO_LENGTH, this.length);
  }

  private charge(): void {
    this.store.areas.holdOutside(ENTRIES_PER_CHARGE * ENTRY_BYTES, "the record of constraints and arrays");
    this.charged += ENTRIES_PER_CHARGE;
  }

  /** `begin` and `end` are `atomically` without a closure. False if a change is going on already: then call no `end`. */
  begin(): boolean {
    if (this.isChanging) return false;
    this.catchUp();
    const { store } = this;
    this.boundaryBefore = store.word(REGISTERS.HB);
    this.trailBefore = store.word(REGISTERS.TR);
    this.lengthBefore = this.length;
    store.setWord(REGISTERS.HB, store.word(REGISTERS.H));
    this.isChanging = true;
    return true;
  }

  end(succeeded: boolean): void {
    const { store } = this;
    this.isChanging = false;
    store.setWord(REGISTERS.HB, this.boundaryBefore);
    if (!succeeded) {
      store.unwindTrail(this.trailBefore);
      this.shortenTo(this.lengthBefore);
    } else if (this.length > this.lengthBefore) store.setCounter(UNDO_LENGTH, this.length);
  }

  catchUp(): void {
    if (!this.isChanging) this.shortenTo(this.store.counter(UNDO_LENGTH));
  }

  /** Runs a change of many steps. If it fails, its bindings and its entries in this log are all undone. */
  atomically(change: () => boolean): boolean {
    if (!this.begin()) return change();
    let succeeded = false;
    try {
      succeeded = change();
    } finally {
      this.end(succeeded);
    }
    return succeeded;
  }

  /**
   * Compacts the log after a collection, which has left at most one saved length on the trail for each choice point.
   * Drops the entries that no backtracking needs.
   */
  tidy(): void {
    const { store, entries } = this;
    const kept: unknown[] = [];
    const counts = this.savedLengths();
    counts.forEach((count, index) => {
      const from = store.word(count);
      const to = index + 1 < counts.length ? store.word(counts[index + 1]) : this.length;
      const repeated = new Set<Undoable>();
      store.setWord(count, kept.length / WIDTH);
      for (let at = WIDTH * from; at < WIDTH * to; at += WIDTH) {
        const target = entries[at] as Undoable;
        if (target.isSettled) continue;
        if (target.isIdempotent && entries[at + 1] === undefined) {
          if (repeated.has(target)) continue;
          repeated.add(target);
        }
        kept.push(target, entries[at + 1], entries[at + 2], entries[at + 3]);
      }
    });
    this.replaceBy(kept);
    store.setWord(UNDO_LENGTH + HIGH_HALF, this.length);
  }

  /** The addresses of the lengths on the trail that backtracking can restore. Older ones are set to zero. */
  private savedLengths(): number[] {
    const { store, trailStart } = this;
    const { stackEnd } = store.areas;
    const trailTop = store.word(REGISTERS.TR);
    // The choice point at the bottom only ends the run.
    let oldest = trailTop;
    let choice = store.word(REGISTERS.B);
    for (; store.word(choice + CHOICE.B) < stackEnd; choice = store.word(choice + CHOICE.B))
      oldest = store.word(choice + CHOICE.TR);

    const addresses: number[] = [];
    for (let entry = trailStart; entry < trailTop && this.length > 0; entry += TRAIL_ENTRY) {
      if (store.word(entry) !== UNDO_LENGTH + REFERENCE) continue;
      if (entry >= oldest) addresses.push(entry + HIGH_HALF);
      else store.setWord(entry + HIGH_HALF, 0);
    }
    return addresses;
  }

  private replaceBy(entries: unknown[]): void {
    this.entries = entries;
    this.length = entries.length / WIDTH;
    this.store.areas.holdOutside((this.length - this.charged) * ENTRY_BYTES, "");
    this.charged = this.length;
  }

  private shortenTo(length: number): void {
    const { entries } = this;
    while (this.length > length) {
      const at = WIDTH * --this.length;
      (entries[at] as Undoable).restore(entries[at + 1], entries[at + 2], entries[at + 3]);
    }
  }
}

/** Undoes `push`. */
export const POP: Undoable = { restore: (list) => void (list as unknown[]).pop() };

/** Undoes an assignment to a field. */
export const SET_FIELD: Undoable = {
  restore(object, field, value) {
    (object as Record<string, unknown>)[field as string] = value;
  },
};
