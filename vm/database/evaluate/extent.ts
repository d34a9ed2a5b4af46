/** The rows of a predicate that are known so far (its extent), and the keys by which it has been asked (its demands). */

import type { Predicate } from "../plan/predicates.ts";
import type { Budget } from "./storage/budget.ts";
import type { Id } from "./storage/dictionary.ts";
import { NumberedRelation, Relation } from "./storage/relation.ts";

export class Extent {
  readonly rows: Relation;
  /** For a table: the rows that have come more than once. */
  readonly repeats: Relation;
  /** For partial totals: equal rows of a table may have been counted once. */
  mayHideRepeats = false;
  /** All its rows are being derived. */
  isWanted = false;
  /** All its rows are there. */
  isWhole = false;
  /** How many of its rows were there when the fixpoint of its component began. */
  oldRows = 0;
  private readonly demands: Demand[] = [];

  constructor(
    readonly predicate: Predicate,
    budget: Budget,
  ) {
    this.rows = Relation.of(predicate.needed.length, budget);
    this.repeats = Relation.of(predicate.needed.length, budget);
  }

  demand(key: readonly number[]): Demand {
    return (
      this.demands.find((demand) => demand.isBy(key)) ?? this.demands[this.demands.push(new Demand(this, key)) - 1]
    );
  }

  /** The demand for all rows, with its one key. */
  demandAll(): Demand {
    const demand = this.demand([]);
    demand.keys.add([]);
    return demand;
  }

  clear(): void {
    this.rows.clear();
    this.repeats.clear();
    this.mayHideRepeats = false;
    this.isWhole = false;
    this.oldRows = 0;
    for (const demand of this.demands) demand.clear();
  }
}

/** A magic set: the values by which a predicate has been asked, for one binding pattern. */
export class Demand {
  readonly keys: NumberedRelation;
  /** For the first so many keys, all rows are there. */
  done = 0;
  /** What fetching those rows has cost, in microseconds by the driver's prices. */
  spent = 0;
  /** While it is being met for one slice of a scan: how many such slices are left, this one included. */
  outlook = 1;

  constructor(
    readonly extent: Extent,
    readonly key: readonly number[],
  ) {
    this.keys = new NumberedRelation(key.length, extent.rows.budget);
  }

  isBy(key: readonly number[]): boolean {
    return key.length === this.key.length && key.every((column, at) => column === this.key[at]);
  }

  /** How many keys are open, or are expected to follow. */
  get expectedKeys(): number {
    return (this.keys.count - this.done) * this.outlook;
  }

  get isMet(): boolean {
    return this.done === this.keys.count || this.extent.isWhole;
  }

  /** Notes that the rows for the first so many keys are there now. */
  settle(count = this.keys.count): void {
    this.done = count;
    if (this.key.length === 0 && count > 0) this.extent.isWhole = true;
  }

  /** The keys that are not met yet. */
  openKeys(): Id[][] {
    return Array.from({ length: this.keys.count - this.done }, (_, at) => this.keys.row(this.done + at));
  }

  clear(): void {
    this.keys.clear();
    this.done = 0;
    this.spent = 0;
  }
}
