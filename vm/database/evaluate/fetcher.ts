/** Meets one demand from the database, for as long as the planner finds that best. */

import type { Eventually } from "../../machine/run/host.ts";
import type { Datum } from "../drivers/data.ts";
import { isStorable } from "../drivers/data.ts";
import type { ColumnReader, Connection, Lookup } from "../drivers/driver.ts";
import type { Meter } from "../plan/explain.ts";
import type { Method, Statement } from "../plan/planner.ts";
import { selectionOf } from "../plan/predicates.ts";
import type { Evaluation } from "./evaluation.ts";
import type { Demand } from "./extent.ts";
import { Intake } from "./intake.ts";
import type { Dictionary } from "./storage/dictionary.ts";

export const KEYS_PER_FETCH = 20_000;

/** Batches start small, so that keys which turn out slow can give way to another method. */
const FIRST_BATCH = 1000;
const BATCH_GROWTH = 8;
/** A fetch that takes longer than this, in microseconds, counts with its true time instead of its price. */
const SLOW_FETCH = 20_000;

/** The keys from `first` to below `end`, for one fetch. It leaves out those that the database cannot hold. */
export function batchOf(
  { keys }: Demand,
  first: number,
  end: number,
  lookup: Lookup,
  dictionary: Dictionary,
): Datum[][] {
  const batch: Datum[][] = [];
  for (let row = first; row < Math.min(keys.count, end); row++) {
    const key: Datum[] = [];
    for (let column = 0; column < keys.width; column++) {
      const cell = dictionary.cellOf(keys.cell(row, column));
      if (isStorable(cell)) key.push(cell);
    }
    if (key.length === keys.width && lookup.accepts?.(key) !== false) batch.push(key);
  }
  return batch;
}

interface Prepared {
  readonly lookup: Lookup;
  readonly inColumns: ColumnReader | undefined;
  readonly intake: Intake;
  readonly meter: Meter | undefined;
}

export class Fetcher {
  /** The planner's choices, by the logarithms of the number of keys and of their cost. */
  private readonly methods = new Map<number, Method>();
  private start = 0;
  private prepared: Prepared | undefined;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly demand: Demand,
  ) {}

  /** For all open keys. */
  method(): Method {
    const { extent, key, done, spent, expectedKeys } = this.demand;
    const { planner, budget } = this.evaluation;
    const price = extent.predicate.connection?.prices.key ?? 0;
    const keyCount = Math.ceil(done + expectedKeys);
    const expense = spent + expectedKeys * Math.max(price, spent / Math.max(1, done));
    const size = 64 * Math.clz32(Math.min(keyCount - 1, 2 ** 31)) + Math.clz32(Math.min(expense, 2 ** 31));
    let method = this.methods.get(size);
    if (!method) {
      method = planner.methodFor(extent.predicate, key, keyCount, expense, budget.unusedBytes);
      this.methods.set(size, method);
    }
    return method;
  }

  /** Fetches the rows for the next batch of keys. Gives false if the rules have to, for a key that no table can hold. */
  fetchBatch(): Eventually<boolean> {
    const { demand, evaluation } = this;
    const { extent, keys, done } = demand;
    this.prepared ??= this.prepare();
    const { lookup, inColumns, intake, meter } = this.prepared;
    const { clock } = evaluation.budget;
    const end = Math.min(keys.count, done + KEYS_PER_FETCH, BATCH_GROWTH * done + FIRST_BATCH);
    const batch = batchOf(demand, done, end, lookup, evaluation.dictionary);
    if (batch.length < end - done && extent.predicate.definition.kind !== "table") return false;
    if (!lookup.isStable) evaluation.noteVolatile(extent.predicate);
    intake.begin();
    meter?.restart();
    this.start = performance.now();
    const pending = inColumns?.suits(batch.length, keys.width)
      ? inColumns.fetch(batch, intake, clock)
      : lookup.fetch(batch, intake.visit, clock, intake.restart);
    return pending ? pending.then(() => this.finish(end)) : this.finish(end);
  }

  private finish(end: number): true {
    const { demand } = this;
    const { intake, meter } = this.prepared as Prepared;
    const { rows, predicate } = demand.extent;
    const { prices, tracksReads } = predicate.connection as Connection;
    const { request, key, value } = prices;
    const price = request + (end - demand.done) * key + intake.count * rows.width * value;
    const time = 1000 * (performance.now() - this.start);
    // A chance delay must not lead to a scan that makes other transactions fail.
    demand.spent += time > SLOW_FETCH && !tracksReads ? Math.max(price, time) : price;
    demand.settle(end);
    meter?.charge(0);
    if (meter) meter.rows[0] += intake.count;
    return true;
  }

  private prepare(): Prepared {
    const { planner, explainer, dictionary } = this.evaluation;
    const { extent, key } = this.demand;
    const statement = planner.statementOf(extent.predicate, key) as Statement;
    const isSelection = selectionOf(extent.predicate) !== undefined && !extent.predicate.extreme;
    return {
      lookup: statement.lookup,
      inColumns: isSelection ? statement.lookup.inColumns?.() : undefined,
      intake: new Intake(extent, key, statement, dictionary),
      meter: explainer?.statement(extent.predicate, key, statement),
    };
  }
}
