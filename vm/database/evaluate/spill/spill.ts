/**
 * Answers a call that has outgrown memory. `solve` finds the rows of a predicate for some keys, and leaves them on disk.
 * It takes the first of these ways that works, and each of them solves its callees in turn:
 *
 * 1. In memory as usual, for a few keys at a time (attempts.ts).
 * 2. A recursion in independent parts, each in memory (partitioned.ts).
 * 3. From disk to disk: rules (fixpoint.ts), aggregates and orders (questions.ts), tables (sources.ts).
 *
 * To count the rows of a large closure, the count takes the third way, the closure the second, and its edges the first.
 * Values stay in one dictionary in memory. It ends, since each way asks only for predicates of lower components.
 */

import type { Task } from "../../../machine/run/task.ts";
import type { Predicate } from "../../plan/predicates.ts";
import { isVariable, selectionOf } from "../../plan/predicates.ts";
import { makesValues } from "../../plan/rewrite/analyse.ts";
import { declaredNameOf } from "../../plan/show.ts";
import type { Evaluation } from "../evaluation.ts";
import { Attempts } from "./attempts.ts";
import { Fixpoint } from "./fixpoint.ts";
import { solveInParts } from "./partitioned.ts";
import { solveAggregate, solveOrdering } from "./questions.ts";
import { matching, projection } from "./sets.ts";
import { fetchEmbedded, fetchSelection } from "./sources.ts";
import type { Span, Spool } from "./spool.ts";
import type { Workspace } from "./workspace.ts";

/** The keys of one attempt are arrays of the host, which no budget counts. */
const MOST_KEYS_PER_ATTEMPT = 2 ** 15;
/** For so many keys, a large predicate is derived whole, and only once. */
const MANY_KEYS = 2 ** 12;

/** What has no way but the first, and why. */
const ONLY_IN_MEMORY: Partial<Record<Predicate["definition"]["kind"], string>> = {
  sum: "it is a recursive sum",
  procedure: "it is no database relation",
  facts: "it consists of facts",
  partials: "its partial totals are wanted",
  repeats: "its equal rows are wanted",
};

export class Spill {
  readonly attempts: Attempts;
  /** All rows of the predicates for which those have been found. */
  private readonly kept = new Map<Predicate, Spool>();

  /** `large` has the predicates that are known not to fit in memory. */
  constructor(
    readonly space: Workspace,
    newEvaluation: () => Evaluation,
    private readonly large: Set<Predicate>,
  ) {
    this.attempts = new Attempts(newEvaluation, large);
  }

  /** The rows that have one of the keys, each once. The keys must differ. The caller clears the spool. */
  *solve(predicate: Predicate, key: readonly number[], keys: Span): Task<Spool> {
    const rows = yield* this.rowsCovering(predicate, key, keys);
    const isExact = !rows.isKept || (key.length === 0 && keys.count > 0);
    return isExact ? rows : matching(this.space, { rows: rows.all, columns: key }, keys);
  }

  /** Like `solve`, but it may give all rows of the predicate. */
  *rowsCovering(predicate: Predicate, key: readonly number[], keys: Span): Task<Spool> {
    if (keys.count === 0) return this.space.newSpool(predicate.needed.length);
    const rows = this.kept.get(predicate) ?? ((yield this.derive(predicate, key, keys)) as Spool);
    if (key.length === 0) {
      rows.isKept = true;
      this.kept.set(predicate, rows);
    }
    return rows;
  }

  keptRowsOf(predicate: Predicate): Spool | undefined {
    return this.kept.get(predicate);
  }

  /** An empty spool for rows of the predicate, which progress is shown by. */
  resultFor(predicate: Predicate): Spool {
    const rows = this.space.newSpool(predicate.needed.length);
    this.space.current = { predicate, rows };
    return rows;
  }

  /** See `Evaluation.warnOfRepeats`. The check is given up if it does not fit in memory. */
  *warnOfRepeats(predicate: Predicate, key: readonly number[], keys: Span, value?: number): Task {
    yield* this.attempts.inParts(predicate, keys, MOST_KEYS_PER_ATTEMPT, (evaluation, some) =>
      evaluation.warnOfRepeats(predicate, key, some.toArrays(), value),
    );
  }

  private *derive(predicate: Predicate, key: readonly number[], keys: Span): Task<Spool> {
    const found = this.resultFor(predicate);
    const done = this.isHopeless(predicate, key, keys) ? 0 : yield* this.deriveInMemory(predicate, key, keys, found);
    if (done === keys.count) return found;
    const rest = yield* this.deriveOnDisk(predicate, key, keys.slice(done));
    if (rest.isKept || found.count === 0) {
      found.clear();
      return rest;
    }
    for (const { data, count } of rest.all.blocks()) found.addRows(data, count);
    rest.clear();
    return found;
  }

  /** Tells for how many of the keys it has added the rows to `found`. */
  private deriveInMemory(predicate: Predicate, key: readonly number[], keys: Span, found: Spool): Task<number> {
    return this.attempts.inParts(predicate, keys, MOST_KEYS_PER_ATTEMPT, function* (evaluation, some) {
      const asked = some.toArrays();
      const rows = yield* evaluation.rowsFor(predicate, key, asked);
      for (const ids of asked) {
        const { cells, count } = rows.copyOfRowsWith(key, ids);
        found.addRows(cells, count);
      }
    });
  }

  private isHopeless(predicate: Predicate, key: readonly number[], keys: Span): boolean {
    if (this.space.isTrial) return this.space.byChance() || this.space.byChance();
    if (!this.large.has(predicate)) return false;
    return keys.count === 1 || selectionOf(predicate) !== undefined || this.prefersWhole(predicate, key, keys);
  }

  private prefersWhole(predicate: Predicate, key: readonly number[], keys: Span): boolean {
    const isHazardous = predicate.isHazardous(this.space.planner.isCautious);
    if (key.length === 0 || isHazardous || predicate.neededColumns.length > 0) return false;
    return keys.count >= MANY_KEYS || this.space.byChance();
  }

  private *deriveOnDisk(predicate: Predicate, key: readonly number[], keys: Span): Task<Spool> {
    const { space } = this;
    const { definition } = predicate;
    const obstacle = ONLY_IN_MEMORY[definition.kind];
    if (obstacle) return yield* this.refuse(predicate, key, keys, obstacle);
    if (this.prefersWhole(predicate, key, keys)) return yield* this.allRowsOf(predicate);
    if (definition.kind === "total") return yield* solveAggregate(this, predicate, key, keys);
    if (definition.kind === "ordered") return yield* solveOrdering(this, predicate, keys);
    if (definition.kind === "sql") return yield* fetchEmbedded(space, predicate, keys);
    if (definition.kind === "choice") {
      const { options } = definition;
      const option = options.find(({ column }) => key.includes(column)) ?? options[0];
      return yield* this.solveAs(option.predicate, key, keys);
    }
    // A constant in the head could match a key that the database cannot hold.
    if (selectionOf(predicate)?.head.every(isVariable) && predicate.neededColumns.length === 0) {
      const statement = space.planner.statementOf(predicate, key);
      if (statement && (keys.count === 1 || statement.lookup.scans.length === 0))
        return yield* fetchSelection(space, predicate, statement, keys);
      if (key.length > 0) return yield* this.allRowsOf(predicate);
    }
    const rows = predicate.isRecursive && !space.byChance() && (yield* solveInParts(this, predicate, key, keys));
    if (rows) return rows;
    if (predicate.isRecursive && predicate.component.some(makesValues))
      return yield* this.refuse(predicate, key, keys, "its recursion makes new values, perhaps without end");
    return yield* new Fixpoint(this, predicate, key, keys).run();
  }

  /** Raises the error for what must fit in memory. In a trial it does fit. */
  private *refuse(predicate: Predicate, key: readonly number[], keys: Span, reason: string): Task<Spool> {
    const found = this.resultFor(predicate);
    if (this.space.isTrial && (yield* this.deriveInMemory(predicate, key, keys, found)) === keys.count) return found;
    throw this.space.refusal(`\`${declaredNameOf(predicate)}\` cannot move to disk, since ${reason}`);
  }

  private *allRowsOf(predicate: Predicate): Task<Spool> {
    const noKey = this.space.newSpool(0);
    noKey.add([]);
    return yield* this.rowsCovering(predicate, [], noKey.all);
  }

  /** Takes the rows from a predicate that has the same, but may not be asked by the whole key. */
  private *solveAs(source: Predicate, key: readonly number[], keys: Span): Task<Spool> {
    const sourceKey = source.keyOf((column) => key.includes(column));
    const sourceKeys = projection(this.space, { rows: keys, columns: sourceKey.map((column) => key.indexOf(column)) });
    const rows = yield* this.rowsCovering(source, sourceKey, sourceKeys.all);
    const wanted = matching(this.space, { rows: rows.all, columns: key }, keys);
    sourceKeys.clear();
    rows.clear();
    return wanted;
  }
}
