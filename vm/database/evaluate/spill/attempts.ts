/** Runs parts of a large call in memory, at full speed, and finds out by trial how large a part may be. */

import type { Task } from "../../../machine/run/task.ts";
import { BYTES_PER_VALUE, sum } from "../../plan/costs/profile.ts";
import type { Predicate } from "../../plan/predicates.ts";
import { reachedFrom } from "../../plan/predicates.ts";
import type { Evaluation } from "../evaluation.ts";
import { Outgrown } from "../storage/budget.ts";
import type { Span } from "./spool.ts";

/** Parts grow by up to this factor while they take less than the share of the free memory, and shrink after a failure. */
const PARTS = { growth: 4, share: 1 / 8, shrinking: 16 } as const;
/** Each failure has filled the memory in vain. */
const MOST_FAILURES = 4;
/** If earlier parts have left more than this share of the memory in use, a failure may be their fault. */
const CLUTTER_SHARE = 1 / 8;
/** An extent is to blame for a failure if its bare rows have taken this share of the memory. */
const CULPRIT_SHARE = 1 / 16;

/** The predicates that have just proved too large for the evaluation: the root, and those on its way to the largest extent. */
export function tooLargeFor(evaluation: Evaluation, root: Predicate): Predicate[] {
  const { predicate: culprit = root, rows = 0, bytes = 0 } = evaluation.progress ?? {};
  if (rows * culprit.needed.length * Int32Array.BYTES_PER_ELEMENT < CULPRIT_SHARE * bytes) return [root];
  return [root, ...reachedFrom(root).filter((predicate) => reachedFrom(predicate).includes(culprit))];
}

export class Attempts {
  /** Its rows of lower predicates serve one part after another. One that has failed is half done, and is replaced. */
  private evaluation: Evaluation | undefined;

  /** It adds to `large` what fails for a single key. */
  constructor(
    private readonly newEvaluation: () => Evaluation,
    private readonly large: Set<Predicate>,
  ) {}

  /**
   * Has `work` derive the rows of the predicate for one slice of the keys after another. It must pass on no row before it has
   * them all. Gives how many keys are done, which is less than all if it has given up.
   */
  *inParts(
    predicate: Predicate,
    keys: Span,
    mostKeys: number,
    work: (evaluation: Evaluation, keys: Span) => Task,
  ): Task<number> {
    let [done, size, largest, failures] = [0, 1, mostKeys, 0];
    while (done < keys.count) {
      const part = keys.slice(done, done + size);
      this.evaluation ??= this.newEvaluation();
      const { evaluation } = this;
      const { bytes, unusedBytes } = evaluation.budget;
      try {
        yield work(evaluation, part);
      } catch (error) {
        this.evaluation = undefined;
        if (!(error instanceof Outgrown)) throw error;
        const tooLarge = tooLargeFor(evaluation, predicate);
        evaluation.discard();
        if (bytes > CLUTTER_SHARE * (bytes + unusedBytes)) continue;
        if (part.count === 1) for (const each of tooLarge) this.large.add(each);
        if (part.count === 1 || ++failures > MOST_FAILURES) break;
        size = Math.ceil(part.count / PARTS.shrinking);
        largest = Math.ceil(part.count / 2);
        continue;
      }
      done += part.count;
      const own = predicate.component.map((member) => evaluation.extentOf(member));
      // Arrays that an earlier part has left are used again, so the growth of the budget alone would tell too little.
      const ownBytes = BYTES_PER_VALUE * sum(own.map(({ rows }) => rows.count * rows.width));
      const room = (PARTS.share * unusedBytes) / Math.max(1, ownBytes, evaluation.budget.bytes - bytes);
      size = Math.min(largest, Math.floor(size * Math.max(1, Math.min(PARTS.growth, room))));
      for (const extent of own) extent.clear();
    }
    return done;
  }

  /** Gives the memory back. */
  forget(): void {
    this.evaluation = undefined;
  }
}
