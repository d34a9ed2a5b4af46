/**
 * Answer subsumption (Swift and Warren, "Tabling with Answer Subsumption", 2010), for `where min` and `where max`. Of the
 * answers that differ only in the merged argument, a table keeps the best. A better one is added as a new answer, so
 * that the consumers get it, and the one that it replaces is struck out.
 *
 *     cost(a, c, 9)        is added
 *     cost(a, c, 5)        is added, and strikes out the first
 *     cost(a, c, 7)        is dropped
 *
 * For shortest paths this is the algorithm of Bellman and Ford. It ends unless some value improves for ever. The pool
 * keeps what is struck out, so such a run reaches the limit of memory.
 */
import { precedes, type Totalled } from "../totals.ts";

/** Stands in a table's list for an answer that has been replaced. No entry of a pool has this offset. */
export const STRUCK_OUT = 0;

/** What the host needs for a key, besides its text. */
const KEY_BYTES = 256;

export class BestAnswers {
  hasReplaced = false;
  /** By the flat term of the other arguments. `position` is in the table's list of answers. */
  private readonly best = new Map<string, { value: Totalled; position: number }>();
  private bytes = 0;

  /** `charge` accounts for memory, or for its return. */
  constructor(
    private readonly isMax: boolean,
    private readonly charge: (bytes: number) => void,
  ) {}

  /** Whether the value is the best so far for its key. If so, the caller must add the answer to `answers` next. */
  admit(key: string, value: Totalled, answers: number[]): boolean {
    const known = this.best.get(key);
    if (known) {
      const isBetter = this.isMax ? precedes(known.value, value) : precedes(value, known.value);
      if (!isBetter) return false;
      answers[known.position] = STRUCK_OUT;
      this.hasReplaced = true;
    } else {
      this.charge(KEY_BYTES + key.length);
      this.bytes += KEY_BYTES + key.length;
    }
    this.best.set(key, { value, position: answers.length });
    return true;
  }

  dispose(): void {
    this.charge(-this.bytes);
  }
}
