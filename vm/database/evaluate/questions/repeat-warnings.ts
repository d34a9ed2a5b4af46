/** Warns, once for each table, if a total has counted equal rows of it once. plan/repeats.ts says how that is found out. */

import type { Task } from "../../../machine/run/task.ts";
import type { Predicate } from "../../plan/predicates.ts";
import type { RepeatCheck } from "../../plan/repeats.ts";
import { repeatChecksOf } from "../../plan/repeats.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Id } from "../storage/dictionary.ts";

export class RepeatWarnings {
  private readonly checks = new Map<Predicate, readonly RepeatCheck[]>();
  private readonly given = new Set<string>();

  constructor(private readonly warn: (text: string) => void) {}

  /** Whether a total over the predicate may still give a warning. It must have been prepared. */
  concern(predicate: Predicate): boolean {
    return this.checksOf(predicate).some(({ warning }) => !this.given.has(warning));
  }

  *check(
    evaluation: Evaluation,
    predicate: Predicate,
    key: readonly number[],
    keys: readonly ArrayLike<Id>[],
    value: number | undefined,
    exempt: readonly Predicate[],
  ): Task {
    const { planner, budget, dictionary } = evaluation;
    for (const { table, affected, warning } of this.checksOf(predicate)) {
      const { isWhole, repeats } = evaluation.extentOf(table);
      if (this.given.has(warning) || exempt.includes(table) || (isWhole && repeats.count === 0)) continue;
      yield planner.prepare(affected, budget.clock);
      const rows = yield* evaluation.rowsFor(affected, key, keys);
      const counts = (row: number): boolean => value === undefined || dictionary.numberOf(rows.cell(row, value)) !== 0;
      if (rows.count === 0 || !keys.some((ids) => [...rows.rowsWith(key, ids)].some(counts))) continue;
      this.given.add(warning);
      this.warn(warning);
    }
  }

  private checksOf(predicate: Predicate): readonly RepeatCheck[] {
    const checks = this.checks.get(predicate) ?? repeatChecksOf(predicate);
    this.checks.set(predicate, checks);
    return checks;
  }
}
