/**
 * The rows of a recursive `where min` or `where max`. A derived row is a candidate. It is kept if it is the best so far for
 * its other columns, and the recursion gets the best of those whenever it has nothing else to do. For distances that is
 * Dijkstra's algorithm, and no row that the recursion has got is bettered later.
 *
 * If rows are bettered often, as with negative distances, that order may take exponential time. From then on the recursion
 * gets all kept candidates at once, which is the algorithm of Bellman and Ford. That ends within a round for each
 * key unless there is a negative cycle, so far more rounds than that are an error. Where rules add a weight, such a cycle
 * shows much sooner: among the links from each key to the one that has last bettered it.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import { SORTS } from "../../../pam/declarations/builtins.ts";
import type { Merge } from "../../../pam/rules/rules.ts";
import type { FlatRule } from "../../plan/predicates.ts";
import type { Extension } from "../../plan/rewrite/weighted-paths.ts";
import { extensionIn } from "../../plan/rewrite/weighted-paths.ts";
import { showCycle, showRow } from "../../plan/show.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Extent } from "../extent.ts";
import type { Sink } from "../joins/pipeline.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { areSmallIntegers, isMisfit } from "../storage/dictionary.ts";
import { NOT_FOUND } from "../storage/hashing.ts";
import { Heap } from "../storage/heap.ts";
import { NumberedRelation, RowList } from "../storage/relation.ts";

/** Rules that are no sums of distances may need more rounds than there are keys. */
const SPARE_ROUNDS = 100_000;
/** If memory runs out with this many rows for each key, the likely cause is a value that improves without end. */
const SUSPECT_ROWS_PER_KEY = 16;

/** The columns of `states`. */
const STATE = { best: 0, wasReleased: 1, origin: 2 } as const;

function addsExactly({ operation: { operator, sort, args }, weight }: Extension): boolean {
  return sort !== SORTS.real && (operator === "+" || (operator === "-" && args[1] === weight));
}

export class BestFirst {
  /** Each is a row, then the key of a row, and then whether it adds a weight to that row. */
  private readonly candidates: RowList;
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
  /** When so many rows have been bettered, it next looks for a cycle. */
  private nextSearch = 0;

  constructor(
    readonly extent: Extent,
    private readonly merge: Merge,
    { budget, dictionary }: Evaluation,
  ) {
    const { width } = extent.rows;
    this.dictionary = dictionary;
    this.candidates = new RowList(2 * width, budget);
    this.keys = new NumberedRelation(width - 1, budget);
    this.states = new RowList(Object.keys(STATE).length, budget);
    this.heap = new Heap((a, b) => this.isBetter(a, b), budget);
    this.row = new Int32Array(width);
  }

  sinkFor(rule: FlatRule): Sink {
    const { column } = this.merge;
    const step = extensionIn(rule, this.extent.predicate, column);
    const isAdded = step !== undefined && addsExactly(step);
    const origin = [...(isAdded ? step.call.args : rule.head).toSpliced(column, 1), { datum: BigInt(isAdded) }];
    return { kind: "list", rows: this.candidates, args: [...rule.head, ...origin] };
  }

  start(): void {
    this.bettered = 0;
    this.rounds = 0;
    this.nextSearch = 0;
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
    if (takesAll && this.bettered >= this.nextSearch) this.refuseCycle();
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
    const { width } = this.extent.rows;
    for (let candidate = 0; candidate < candidates.count; candidate++) {
      for (let at = 0; at < width - 1; at++) row[at] = candidates.cell(candidate, at < column ? at : at + 1);
      const key = keys.numberOf(row);
      const value = candidates.cell(candidate, column);
      if (key === states.count) states.append([value, 0, NOT_FOUND]);
      else if (this.isBetter(value, states.cell(key, STATE.best))) states.data[key * states.width + STATE.best] = value;
      else continue;
      this.heap.add(key, value);
      for (let at = 0; at < width - 1; at++) row[at] = candidates.cell(candidate, width + at);
      const isAdded = candidates.cell(candidate, candidates.width - 1) !== 0;
      states.data[key * states.width + STATE.origin] = isAdded ? keys.find(row) : NOT_FOUND;
    }
    candidates.clear();
  }

  private refuseCycle(): void {
    const { states } = this;
    const walks = new Int32Array(states.count).fill(NOT_FOUND);
    const originOf = (key: number): number => states.cell(key, STATE.origin);
    this.nextSearch = 2 * this.bettered;
    for (let start = 0; start < states.count; start++) {
      let key = start;
      for (; key !== NOT_FOUND && walks[key] === NOT_FOUND; key = originOf(key)) walks[key] = start;
      if (key === NOT_FOUND || walks[key] !== start || isMisfit(states.cell(key, STATE.best))) continue;
      const cycle = [key];
      for (let other = originOf(key); other !== key; other = originOf(other)) cycle.push(other);
      throw this.endless(cycle.reverse());
    }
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

  private endless(cycle?: readonly number[]): RuntimeError {
    const { rows, predicate } = this.extent;
    const { kind, column } = this.merge;
    const show = (ids: Iterable<Id>): string =>
      showRow(
        predicate,
        [...ids].map((id, at) => (at === column ? undefined : this.dictionary.cellOf(id))),
      );
    const shown = cycle?.map((key) => show(this.rowOf(key, 0)));
    const sign = kind === "min" ? "negative" : "positive";
    const cause = shown
      ? `the data has a ${sign} cycle: ${showCycle(shown, "leads to")}`
      : `the data may have a ${sign} cycle`;
    const problem = `${shown?.[0] ?? show(rows.row(rows.count - 1))} keeps improving, so it has no ${kind}`;
    return new RuntimeError("arithmetic", `${problem}; ${cause}`);
  }
}
