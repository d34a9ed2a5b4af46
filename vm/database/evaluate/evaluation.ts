/**
 * All that has been read and derived for one database body since its data last changed, and the compiled joins, which
 * outlast that. A demand is met in the way that suits its predicate.
 */

import type { Task } from "../../machine/run/task.ts";
import { wait } from "../../machine/run/task.ts";
import { componentsOf } from "../../pam/components.ts";
import type { Explainer } from "../plan/explain.ts";
import type { Planner } from "../plan/planner.ts";
import type { Definition, Predicate } from "../plan/predicates.ts";
import { calleesOf, reachedFrom } from "../plan/predicates.ts";
import { Component } from "./component.ts";
import type { Demand } from "./extent.ts";
import { Extent } from "./extent.ts";
import { Fetcher } from "./fetcher.ts";
import type { Progress } from "./progress.ts";
import { meetAggregate } from "./questions/aggregates.ts";
import { meetOrdering } from "./questions/ordering.ts";
import { meetPartials } from "./questions/partials.ts";
import type { RepeatWarnings } from "./questions/repeat-warnings.ts";
import { meetSum } from "./questions/sums.ts";
import { fetchRecursion } from "./recursion-fetcher.ts";
import { meetEmbedded, meetProcedure } from "./sources.ts";
import type { Budget } from "./storage/budget.ts";
import type { Id } from "./storage/dictionary.ts";
import { Dictionary } from "./storage/dictionary.ts";
import type { Relation } from "./storage/relation.ts";

export class Evaluation {
  /** How often all rows of a table or a join have been found. */
  wholeExtents = 0;
  private readonly extents = new Map<Predicate, Extent>();
  private readonly components = new Map<readonly Predicate[], Component>();
  private readonly fetchers = new Map<Demand, Fetcher>();
  /** The predicates that have been read from a source that may change unnoticed, such as a view of the clock. */
  private readonly volatile = new Set<Predicate>();
  /** All that the extents depend on, callees first, from when there were `size` of them. */
  private order: { size: number; components: { members: Predicate[]; callees: Predicate[] }[] } | undefined;

  constructor(
    readonly budget: Budget,
    readonly planner: Planner,
    readonly explainer: Explainer | undefined,
    private readonly warnings: RepeatWarnings | undefined,
    readonly dictionary = new Dictionary(budget),
  ) {}

  extentOf(predicate: Predicate): Extent {
    const extent = this.extents.get(predicate) ?? new Extent(predicate, this.budget);
    this.extents.set(predicate, extent);
    return extent;
  }

  /** It names the predicate that holds the most ids. */
  get progress(): Progress | undefined {
    if (this.extents.size === 0) return undefined;
    const sizeOf = ({ rows }: Extent): number => rows.count * rows.width;
    const { predicate, rows } = [...this.extents.values()].reduce((a, b) => (sizeOf(b) > sizeOf(a) ? b : a));
    return { predicate, rows: rows.count, bytes: this.budget.bytes, place: "in memory" };
  }

  /** Drops all rows. */
  clear(): void {
    for (const extent of this.extents.values()) extent.clear();
    this.volatile.clear();
  }

  /** Gives its memory back after an error. A task that has ended can still refer to it for long. */
  discard(): void {
    this.clear();
    for (const map of [this.extents, this.components, this.fetchers]) map.clear();
  }

  noteVolatile(predicate: Predicate): void {
    this.volatile.add(predicate);
  }

  /** The predicate has been derived from one that is not among its callees. */
  noteReliance(predicate: Predicate, source: Predicate): void {
    const { volatile } = this;
    if (volatile.size > 0 && reachedFrom(source).some((each) => volatile.has(each))) volatile.add(predicate);
  }

  /** Before each call: drops what has been read from volatile sources, and all that has been derived from it. */
  forgetVolatile(): void {
    if (this.volatile.size > 0) this.forget((predicate) => this.volatile.has(predicate));
    this.volatile.clear();
  }

  /** Drops the rows of the stale predicates, and of all that depend on them. */
  forget(isStale: (predicate: Predicate) => boolean): void {
    const { extents } = this;
    if (this.order?.size !== extents.size) {
      const components = componentsOf(extents.keys(), calleesOf);
      this.order = {
        size: extents.size,
        components: components.map((members) => ({ members, callees: members.flatMap(calleesOf) })),
      };
    }
    const dropped = new Set<Predicate>();
    for (const { members, callees } of this.order.components) {
      if (!members.some(isStale) && !callees.some((callee) => dropped.has(callee))) continue;
      for (const predicate of members) {
        dropped.add(predicate);
        extents.get(predicate)?.clear();
      }
    }
  }

  /** Rows of the predicate, with all that have one of these keys. A key may be followed by other ids. */
  *rowsFor(predicate: Predicate, key: readonly number[], keys: Iterable<ArrayLike<Id>>, outlook = 1): Task<Relation> {
    const demand = this.extentOf(predicate).demand(key);
    if (!demand.extent.isWhole) for (const ids of keys) demand.keys.add(ids);
    demand.outlook = key.length > 0 ? outlook : 1;
    yield this.meet(demand);
    demand.outlook = 1;
    return demand.extent.rows;
  }

  /**
   * For a total of the predicate's rows with these keys. If it sums the column `value`, a zero there makes no difference.
   * The tables that are `exempt` are known to have given no row twice.
   */
  *warnOfRepeats(
    predicate: Predicate,
    key: readonly number[],
    keys: readonly ArrayLike<Id>[],
    value?: number,
    exempt: readonly Predicate[] = [],
  ): Task {
    if (this.warnings) yield* this.warnings.check(this, predicate, key, keys, value, exempt);
  }

  /** Like `meet`, but the few keys of one round of a recursion are fetched without a task. Gives what remains to be waited for. */
  meetSoon(demand: Demand): Task | Promise<unknown> | undefined {
    if (demand.isMet) return undefined;
    const fetcher = this.fetchers.get(demand);
    const isQuick = demand.key.length > 0 && fetcher?.method() === "statement";
    const fetched = isQuick && fetcher.fetchBatch();
    if (fetched instanceof Promise) return this.meetAfter(fetched, demand);
    return demand.isMet ? undefined : this.meet(demand);
  }

  /** Completes the rows for all keys that have been asked for. */
  *meet(demand: Demand): Task {
    if (demand.isMet) return;
    const { predicate, rows } = demand.extent;
    const { definition } = predicate;
    switch (definition.kind) {
      case "table":
      case "rules":
        yield* this.derive(demand);
        break;
      case "facts":
        for (const row of definition.rows) rows.add(row.map((datum) => this.dictionary.idOf(datum)));
        demand.extent.isWhole = true;
        break;
      case "sql":
        yield* meetEmbedded(this, demand, definition);
        break;
      case "procedure":
        yield* meetProcedure(this, demand, definition);
        break;
      case "total":
        yield* meetAggregate(this, demand, definition);
        break;
      case "partials":
        yield* meetPartials(this, demand, definition);
        break;
      case "ordered":
        yield* meetOrdering(this, demand, definition);
        break;
      case "sum":
        yield* meetSum(this, demand);
        break;
      default:
        yield* this.copy(demand, definition);
    }
    demand.settle();
    if (demand.key.length === 0 && predicate.connection) this.wholeExtents++;
    if (demand.key.length === 0 && !predicate.isSmall) this.planner.noteRows(predicate, rows.count, true);
  }

  private *meetAfter(fetched: Promise<unknown>, demand: Demand): Task {
    yield fetched;
    yield* this.meet(demand);
  }

  private *derive(demand: Demand): Task {
    const { extent, key } = demand;
    const { predicate } = extent;
    const recursion = this.planner.recursions.choose(predicate, key, demand.keys.count - demand.done, demand.spent);
    if (recursion) yield* fetchRecursion(this, demand, recursion);
    if (demand.isMet) return;
    const fetcher = this.fetchers.get(demand) ?? new Fetcher(this, demand);
    this.fetchers.set(demand, fetcher);
    // All rows are found afresh, so that they need not be compared with earlier ones.
    if (key.length === 0 && !predicate.isRecursive) extent.rows.clear();
    const method = fetcher.method();
    if (method === "all") {
      yield this.meet(extent.demandAll());
      return;
    }
    while (method === "statement" && !demand.isMet && (yield* wait(fetcher.fetchBatch())));
    if (demand.isMet) return;
    const component = this.components.get(predicate.component) ?? new Component(this, predicate.component);
    this.components.set(predicate.component, component);
    yield component.meet(demand);
  }

  /** Takes the rows for the keys from another predicate. */
  private *copy(demand: Demand, definition: Definition & { kind: "choice" | "repeats" }): Task {
    const { extent, key } = demand;
    const asked = demand.openKeys();
    const source =
      definition.kind === "repeats"
        ? definition.of
        : (definition.options.find(({ column }) => key.includes(column))?.predicate ?? definition.whole);
    const sourceKey = source.keyOf((column) => key.includes(column));
    const sourceKeys = asked.map((ids) => sourceKey.map((column) => ids[key.indexOf(column)]));
    const all = yield* this.rowsFor(source, sourceKey, sourceKeys);
    const rows = definition.kind === "repeats" ? this.extentOf(source).repeats : all;
    for (const ids of asked) for (const row of rows.rowsWith(key, ids)) extent.rows.add(rows.row(row));
  }
}
