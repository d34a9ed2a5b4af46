/**
 * The rows of a recursive `where min` or `where max`. A derived row is a candidate. It is kept if it is the best so far for
 * its other columns, and the recursion gets the best of those whenever it has nothing else to do. For distances that is
 * Dijkstra's algorithm, and no row that the recursion has got is bettered later.
 *
 * If rows are bettered often, as with negative distances, that order may take exponential time. From then on the recursion
 * gets all kept candidates at once, which is the algorithm of Bellman and Ford. That ends within a round for each
 * key unless there is a negative cycle, so far more rounds than that are an error.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import type { Merge } from "../../../pam/rules/rules.ts";
import { showRow } from "../../plan/show.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Extent } from "../extent.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { areSmallIntegers, isMisfit } from "../storage/dictionary.ts";
import { Heap } from "../storage/heap.ts";
import { NumberedRelation, RowList } from "../storage/relation.ts";

/** Rules that are no sums of distances may need more rounds than there are keys. */
const SPARE_ROUNDS = 100_000;
/** If memory runs out with this many rows for each key, the likely cause is a value that improves without end. */
const SUSPECT_ROWS_PER_KEY = 16;

/** The columns of `states`. */
const STATE = { best: 0, wasReleased: 1 } as const;

export class BestFirst {
  readonly candidates: RowList;
  private readonly dictionary: Dictionary;
  /** The other columns of each row. */
  private readonly keys: NumberedRelation;
  /** A row for each key. */
  private readonly states: RowList;
  /** The numbers of keys, with the values that they had when they were put in. */
  private readonly heap: Heap;
  private readonly row: Int32Array;
  private bettered = 0;
  private rounds = 0;

  constructor(
    readonly extent: Extent,
    private readonly merge: Merge,
    { budget, dictionary }: Evaluation,
  ) {
    const { width } = extent.rows;
    this.dictionary = dictionary;
    this.candidates = new RowList(width, budget);
    this.keys = new NumberedRelation(width - 1, budget);
    this.states = new RowList(2, budget);
    this.heap = new Heap((a, b) => this.isBetter(a, b), budget);
    this.row = new Int32Array(width);
  }

  start(): void {
    this.bettered = 0;
    this.rounds = 0;
    if (this.extent.rows.count > 0) return;
    this.keys.clear();
    this.states.clear();
  }

  /** Gives the recursion its next rows, and tells whether there were any. */
  release(): boolean {
    const { heap, states, extent } = this;
    this.keepBestCandidates();
    const takesAll = this.bettered > this.keys.count;
    const before = extent.rows.count;
    let released: Id | undefined;
    while (heap.size > 0 && (takesAll || released === undefined || heap.firstValue === released)) {
      const [key, value] = [heap.firstItem, heap.firstValue];
      heap.removeFirst();
      if (states.cell(key, STATE.best) !== value) continue;
      this.bettered += states.cell(key, STATE.wasReleased);
      states.data[key * states.width + STATE.wasReleased] = 1;
      extent.rows.append(this.rowOf(key, value));
      released = value;
    }
    if (takesAll && ++this.rounds > this.keys.count + SPARE_ROUNDS) throw this.endless();
    return extent.rows.count > before;
  }

  /** The error, or a better one. */
  explain(error: unknown): unknown {
    const isOutOfMemory = error instanceof RuntimeError && error.kind === "memory";
    return isOutOfMemory && this.extent.rows.count > SUSPECT_ROWS_PER_KEY * this.keys.count ? this.endless() : error;
  }

  private keepBestCandidates(): void {
    const { candidates, keys, states, row } = this;
    const { column } = this.merge;
    const { width } = candidates;
    for (let candidate = 0; candidate < candidates.count; candidate++) {
      for (let at = 0; at < width - 1; at++) row[at] = candidates.cell(candidate, at < column ? at : at + 1);
      const key = keys.numberOf(row);
      const value = candidates.cell(candidate, column);
      if (key === states.count) states.append([value, 0]);
      else if (this.isBetter(value, states.cell(key, STATE.best))) states.data[key * states.width + STATE.best] = value;
      else continue;
      this.heap.add(key, value);
    }
    candidates.clear();
  }

  /** A misfit is best of all, so that it reaches the answer and is reported. */
  private isBetter(a: Id, b: Id): boolean {
    if (isMisfit(a) || isMisfit(b)) return !isMisfit(b);
    const sign = areSmallIntegers(a, b) ? a - b : this.dictionary.compare(a, b);
    return this.merge.kind === "min" ? sign < 0 : sign > 0;
  }

  private rowOf(key: number, value: Id): Int32Array {
    const { row, keys } = this;
    const { column } = this.merge;
    for (let at = 0; at < keys.width; at++) row[at < column ? at : at + 1] = keys.cell(key, at);
    row[column] = value;
    return row;
  }

  private endless(): RuntimeError {
    const { rows, predicate } = this.extent;
    const last = showRow(
      predicate,
      rows.row(rows.count - 1).map((id) => this.dictionary.cellOf(id)),
    );
    const cycle = this.merge.kind === "min" ? "negative" : "positive";
    return new RuntimeError(
      "arithmetic",
      `${last} keeps improving, so it has no ${this.merge.kind}; the data may have a ${cycle} cycle`,
    );
  }
}
