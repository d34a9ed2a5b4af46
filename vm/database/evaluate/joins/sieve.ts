import type { Budget } from "../storage/budget.ts";
import { Relation } from "../storage/relation.ts";

const LEAST_TRIAL = 4096;
/** A trial that drops less than this share is followed by a pause. */
const LEAST_YIELD = 1 / 16;
const PAUSE_PER_ROW = 8;
const MOST_ROWS = 2 ** 22;

/**
 * Early projection: drops a binding that differs from an earlier one only in variables which are done with. That only saves
 * work, and often there are none such. So a sieve that finds few lets all pass for a while, and for longer each time.
 */
export class Sieve {
  readonly seen: Relation;
  /** How many bindings are still to pass untried. */
  pause = 0;
  private tried = 0;
  private dropped = 0;

  constructor(width: number, budget: Budget) {
    this.seen = Relation.of(width, budget);
  }

  /** Tries the row that has been staged in `seen`. */
  passes(): boolean {
    const { seen } = this;
    const isNew = seen.admit();
    if (!isNew) this.dropped++;
    if (++this.tried >= LEAST_TRIAL && 2 * this.tried >= seen.count) {
      if (this.dropped < LEAST_YIELD * this.tried) this.pause = PAUSE_PER_ROW * seen.count;
      if (seen.count > MOST_ROWS) seen.clear();
      this.tried = 0;
      this.dropped = 0;
    }
    return isNew;
  }

  clear(): void {
    this.seen.clear();
    this.pause = 0;
    this.tried = 0;
    this.dropped = 0;
  }
}
