/** Meets one demand from the database, for as long as the planner finds that best. */

import type { Eventually } from "../../machine/run/host.ts";
import type { Datum } from "../drivers/data.ts";
import { isStorable } from "../drivers/data.ts";
import type { Lookup, RowVisitor } from "../drivers/driver.ts";
import type { Meter } from "../plan/explain.ts";
import type { Method, Statement } from "../plan/planner.ts";
import { hasMappedKey } from "../plan/repeats.ts";
import type { Evaluation } from "./evaluation.ts";
import type { Demand } from "./extent.ts";
import type { Dictionary } from "./storage/dictionary.ts";
import { Relation } from "./storage/relation.ts";

export const KEYS_PER_FETCH = 20_000;

/** The keys from `first` on, for one fetch. It leaves out those that the database cannot hold. */
export function batchOf({ keys }: Demand, first: number, lookup: Lookup, dictionary: Dictionary): Datum[][] {
  const batch: Datum[][] = [];
  for (let row = first; row < Math.min(keys.count, first + KEYS_PER_FETCH); row++) {
    const cells = keys.row(row).map((id) => dictionary.cellOf(id));
    if (cells.every(isStorable) && lookup.accepts?.(cells) !== false) batch.push(cells);
  }
  return batch;
}

export class Fetcher {
  /** The planner's choices, by the logarithm of the keys and of the cost so far. */
  private readonly methods: Method[] = [];
  private statement: Statement | undefined;
  private meter: Meter | undefined;
  private readonly ids: Int32Array;
  /** Its rows are those of a table, which may repeat. */
  private readonly notesRepeats: boolean;
  /** The rows of the current fetch, where the extent cannot tell them from earlier ones. */
  private fetched: Relation | undefined;
  private rowCount = 0;

  constructor(
    private readonly evaluation: Evaluation,
    private readonly demand: Demand,
  ) {
    const { definition, needed } = demand.extent.predicate;
    this.ids = new Int32Array(needed.length);
    this.notesRepeats = definition.kind === "table" && !hasMappedKey(definition.table);
  }

  /** For all open keys. */
  method(): Method {
    const { extent, key, keys, done, spent } = this.demand;
    const { planner, budget } = this.evaluation;
    const price = extent.predicate.connection?.prices.key ?? 0;
    const expected = spent + (keys.count - done) * Math.max(price, spent / Math.max(1, done));
    const size = 32 * Math.clz32(keys.count - 1) + Math.clz32(Math.min(expected, 2 ** 31));
    this.methods[size] ??= planner.methodFor(extent.predicate, key, keys.count, expected, budget.unusedBytes);
    return this.methods[size];
  }

  /** Fetches the rows for the next batch of keys. Gives false if the rules have to, for a key that no table can hold. */
  fetchBatch(): Eventually<boolean> {
    const { demand, evaluation } = this;
    const { extent, keys, done } = demand;
    const { lookup } = this.statement ?? this.prepare();
    const end = Math.min(keys.count, done + KEYS_PER_FETCH);
    const batch = batchOf(demand, done, lookup, evaluation.dictionary);
    if (batch.length < end - done && extent.predicate.definition.kind !== "table") return false;
    if (!lookup.isStable) evaluation.noteVolatile(extent.predicate);
    if (this.notesRepeats && extent.rows.count > 0) this.fetched ??= Relation.of(this.ids.length, evaluation.budget);
    this.rowCount = 0;
    this.meter?.restart();
    const pending = lookup.fetch(batch, this.visit, evaluation.budget.clock);
    return pending ? pending.then(() => this.finish(end)) : this.finish(end);
  }

  private readonly visit: RowVisitor = (key, row) => {
    const { ids } = this;
    const { rows, repeats } = this.demand.extent;
    const cells = (this.statement as Statement).read(key, row);
    for (let column = 0; column < ids.length; column++) ids[column] = this.evaluation.dictionary.idOf(cells[column]);
    const isNew = rows.add(ids);
    if (this.notesRepeats && !(this.fetched?.add(ids) ?? isNew)) repeats.add(ids);
    this.rowCount++;
  };

  private finish(end: number): true {
    const { demand, meter } = this;
    const { prices } = demand.extent.predicate.connection as NonNullable<Demand["extent"]["predicate"]["connection"]>;
    demand.spent += prices.request + (end - demand.done) * prices.key + this.rowCount * this.ids.length * prices.value;
    demand.settle(end);
    this.fetched?.clear();
    meter?.charge(0);
    if (meter) meter.rows[0] += this.rowCount;
    return true;
  }

  private prepare(): Statement {
    const { planner, explainer } = this.evaluation;
    const { extent, key } = this.demand;
    this.statement = planner.statementOf(extent.predicate, key) as Statement;
    this.meter = explainer?.statement(extent.predicate, key, this.statement);
    return this.statement;
  }
}
