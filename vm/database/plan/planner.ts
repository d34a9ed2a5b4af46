/** Decides how each predicate is evaluated, for each binding pattern and number of keys, and remembers that. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Clock } from "../../machine/run/clock.ts";
import type { Task } from "../../machine/run/task.ts";
import type { BoundTable, Connection, Lookup } from "../drivers/driver.ts";
import type { Query, RowReader } from "../drivers/query.ts";
import { rowReaderOf } from "../drivers/query.ts";
import { Estimates } from "./costs/estimates.ts";
import { BYTES_PER_VALUE, COSTS, sum } from "./costs/profile.ts";
import type { TableStatistics } from "./costs/table-statistics.ts";
import type { Aggregate, FlatRule, Goal, Predicate } from "./predicates.ts";
import { callsOf, isSameArgument, isVariable, reachedFrom, selectionOf } from "./predicates.ts";
import type { EagerPlan } from "./questions/eager.ts";
import { eagerPlanOf } from "./questions/eager.ts";
import { RecursiveStatements } from "./recursion/recursive-statements.ts";
import { Analysis } from "./rewrite/analyse.ts";
import type { Schedule, Situation } from "./schedule.ts";
import { schedule } from "./schedule.ts";
import { queryOf } from "./unfold.ts";

export interface Statement {
  readonly query: Query;
  readonly lookup: Lookup;
  readonly read: RowReader;
}

/** How the rows for some keys are found: by a statement for each, by the rules in memory, or by finding all rows. */
export type Method = "statement" | "rules" | "all";

/** Plans are made for 1, 8, 64 keys and so on. */
const KEY_COUNT_STEP = 8;
/** The callers of a predicate are planned again when its rows are off by this factor, unless they are few anyway. */
const SURPRISE = 8;
const FEW_ROWS = 8;
const MARGIN_OF_CHANGE = 2;
/** A statement gets an order of its own if that is so many times as cheap in nested loops. */
const MARGIN_OF_NESTING = 4;
const MARGIN_OF_UNGROUPING = 3;
/** A recursion that has outgrown its estimate is expected to grow by this factor again. */
const FURTHER_GROWTH = 4;
/** Without an index, this many keys are looked up by reading the table each time. After that it is read once more, and kept. */
const MOST_SCANS = 2;
/** More keys tend to follow, so all rows are fetched once the keys have cost this share of that. */
const SHARE_OF_ALL = 0.5;
/** A join in memory also takes memory, so it must promise this much. */
const MARGIN_OF_MEMORY = 1.5;
/** A statement drops duplicates itself if each row is expected to come more often than this. */
const MANY_REPEATS = 2;
/** Roughly how fast a join in memory can fill it. */
const BYTES_PER_MICROSECOND = 100;
/** The estimates of a recursion are too rough to derive all its rows for fewer keys than this. */
const MANY_KEYS = 64;
/** Where growth cannot be seen, samples are renewed after 1, 2, 4 and up to so many changes of the data. */
const MOST_CHANGES_BETWEEN_SAMPLES = 4096;

export function keyCountClass(keyCount: number): number {
  let rounded = 1;
  while (2 * keyCount > KEY_COUNT_STEP * rounded) rounded *= KEY_COUNT_STEP;
  return rounded;
}

export class Planner {
  /** Rises whenever the estimates change, and with them perhaps the plans. */
  version = 0;
  estimates: Estimates;
  recursions = new RecursiveStatements(this);
  private readonly analysis: Analysis;
  private readonly tables = new Map<BoundTable, TableStatistics>();
  private readonly schedules = new Map<FlatRule, Map<string, Schedule>>();
  /** The schedules from before the last correction of the estimates. */
  private readonly outdated = new Map<FlatRule, Map<string, Schedule> | undefined>();
  /** The rules that have been scheduled, by their callees. */
  private readonly callers = new Map<Predicate, Set<FlatRule>>();
  private readonly statements = new Map<Predicate, Map<string, Statement | undefined>>();
  private readonly variants = new Map<Predicate, Map<string, readonly Statement[] | undefined>>();
  private readonly eagerPlans = new Map<Aggregate, EagerPlan | undefined>();
  private changes = 0;
  private nextRenewal = 1;

  /**
   * A plan by cost may run a call that raises an error for bindings which another goal would have rejected. A cautious
   * planner avoids that: it runs such calls last, and for their keys alone. `seed` is as for `Estimates`.
   */
  constructor(
    readonly isCautious: boolean,
    private readonly seed?: number,
  ) {
    this.analysis = new Analysis(isCautious);
    this.estimates = new Estimates(isCautious, this.tables, seed);
  }

  isPrepared(predicate: Predicate): boolean {
    return this.estimates.has(predicate);
  }

  /** Must come before any other question about the predicate. */
  prepare(predicate: Predicate, clock: Clock): Task {
    this.analysis.add(predicate);
    return this.estimates.add(predicate, clock);
  }

  /** Takes note that the data has changed. Tells whether it has dropped its estimates and plans for that reason. */
  noteChange(): boolean {
    const isDue = ++this.changes >= this.nextRenewal;
    if (isDue) this.nextRenewal += Math.min(this.changes, MOST_CHANGES_BETWEEN_SAMPLES);
    const before = this.tables.size;
    for (const [table, { sample }] of this.tables)
      if (sample?.isOutgrown?.() ?? (sample && isDue)) this.tables.delete(table);
    if (this.tables.size === before) return false;
    this.estimates = new Estimates(this.isCautious, this.tables, this.seed);
    this.schedules.clear();
    this.statements.clear();
    this.variants.clear();
    this.recursions = new RecursiveStatements(this);
    this.version++;
    return true;
  }

  /** Takes note of how many rows a predicate has, finally or so far. Gives the count at which to tell again. */
  noteRows(predicate: Predicate, count: number, isFinal: boolean): number {
    const { estimates } = this;
    if (predicate.neededColumns.length > 0) return Number.POSITIVE_INFINITY;
    const expected = (): number => estimates.profileOf(predicate).rows + FEW_ROWS;
    const found = estimates.weigh(count) + FEW_ROWS;
    if (found > SURPRISE * expected() || (isFinal && SURPRISE * found < expected())) {
      estimates.correct(predicate, isFinal ? count : FURTHER_GROWTH * count);
      for (const rule of this.callers.get(predicate) ?? []) {
        this.outdated.set(rule, this.schedules.get(rule) ?? this.outdated.get(rule));
        this.schedules.delete(rule);
      }
      this.version++;
    }
    return this.seed === undefined ? SURPRISE * expected() : 2 * count;
  }

  /** The cost of reading all tables that the predicate reaches. */
  costOfTables(predicate: Predicate): number {
    const tables = reachedFrom(predicate).filter(({ definition }) => definition.kind === "table");
    return sum(tables.map((table) => this.estimates.profileOf(table).costOfAll));
  }

  /** Orders a rule for calls that bind the `key` columns. */
  scheduleOf(predicate: Predicate, rule: FlatRule, key: readonly number[], keyCount = 1): Schedule {
    const rounded = keyCountClass(keyCount);
    return remembered(this.schedules, rule, `${key}:${rounded}`, () => {
      const { head, goals } = rule;
      for (const { predicate: callee } of callsOf(rule))
        this.callers.set(callee, (this.callers.get(callee) ?? new Set()).add(rule));
      const situation = situationOf(predicate, rule, key, rounded);
      const order = this.bestOrder(
        goals,
        predicate.ungrouped.get(rule),
        situation,
        this.outdated.get(rule)?.get(`${key}:${rounded}`),
      );
      if (order.waiting.length === 0 && head.every((arg) => !isVariable(arg) || order.domains.has(arg))) return order;
      const missing = predicate.needed.findIndex((needed, column) => needed && !key.includes(column));
      const problem = `\`${predicate.name}\` needs a value for argument ${missing + 1}, but got an unbound variable`;
      throw new RuntimeError("instantiation", problem);
    });
  }

  /** If a rule starts by asking its own predicate by a part of the key, then that part gives all rows that are wanted. */
  widerKeyOf(predicate: Predicate, key: readonly number[]): readonly number[] | undefined {
    for (const rule of predicate.rules) {
      const [first] = this.scheduleOf(predicate, rule, key).steps;
      if (first?.goal.kind !== "call" || first.goal.predicate !== predicate || first.key.length >= key.length) continue;
      const given = key.map((column) => rule.head[column]);
      const takesEveryKey = given.every(isVariable) && new Set(given).size === given.length;
      const isPassedOn = (at: number): boolean =>
        key.includes(at) && isSameArgument(first.goal.args[at], rule.head[at]);
      if (takesEveryKey && first.key.every(isPassedOn)) return first.key;
    }
    return undefined;
  }

  statementOf(predicate: Predicate, key: readonly number[]): Statement | undefined {
    const { connection } = predicate;
    // A join in memory finds the one row that is wanted of an `extreme`, where this statement would give all.
    if (!connection || predicate.extreme) return undefined;
    return remembered(this.statements, predicate, key.join(), () => {
      const isInJoinOrder = this.hasSamplesFor(predicate);
      const mayRepeatOften = !isInJoinOrder || this.estimates.profileOf(predicate).effort > MANY_REPEATS;
      // The equal rows of a table itself are wanted, for the warning about totals.
      const isDistinct = mayRepeatOften && predicate.definition.kind !== "table";
      return prepared({ ...this.queryFor(predicate, key), isInJoinOrder, isDistinct }, connection);
    });
  }

  /** Its predicates have yet to be prepared. */
  eagerPlanFor(aggregate: Aggregate): EagerPlan | undefined {
    if (!this.eagerPlans.has(aggregate)) this.eagerPlans.set(aggregate, eagerPlanOf(aggregate, this));
    return this.eagerPlans.get(aggregate);
  }

  /** Statements that `vary` makes of the query for all rows. They are kept by their `purpose`. Nothing, unless all can run. */
  statementsOf(
    predicate: Predicate,
    key: readonly number[],
    purpose: string,
    vary: (whole: Query) => readonly Query[] | undefined,
  ): readonly Statement[] | undefined {
    const { connection } = predicate;
    if (!connection) return undefined;
    return remembered(this.variants, predicate, `${purpose} by ${key}`, () => {
      const queries = vary({ ...this.queryFor(predicate, key), isInJoinOrder: this.hasSamplesFor(predicate) });
      const statements = queries?.map((query) => prepared(query, connection));
      return statements?.every((statement) => statement !== undefined) ? statements : undefined;
    });
  }

  /**
   * The cheapest method, if `keyCount` keys have been asked for in all, and fetching them is expected to cost `expense`.
   * So keys are fetched until that has cost a good part of what all rows do, which is the rule of ski rental.
   */
  methodFor(
    predicate: Predicate,
    key: readonly number[],
    keyCount: number,
    expense: number,
    unusedBytes: number,
  ): Method {
    const { estimates } = this;
    const { definition, isRecursive, neededColumns, unkeyed } = predicate;
    const statement = this.statementOf(predicate, key);
    const isSelection = neededColumns.length === 0 && selectionOf(predicate) !== undefined;
    if (isSelection && !statement) return definition.kind === "table" ? "all" : "rules";
    if (isSelection && key.length === 0) return "statement";
    if (key.length > 0 && statement?.lookup.scans.length) {
      if (keyCount > MOST_SCANS) return isSelection ? "all" : "rules";
      if (isSelection) return "statement";
    }

    const profile = estimates.profileOf(predicate);
    const fits = (some: Predicate): boolean =>
      estimates.profileOf(some).rows * some.needed.length * BYTES_PER_VALUE < unusedBytes / 2;
    const costs: [Method, number][] = [];
    if (isSelection) costs.push(["statement", expense]);
    else if (isRecursive) costs.push(["rules", keyCount < MANY_KEYS ? 0 : keyCount * profile.costPerKey(key)]);
    else {
      const plans = predicate.rules.map((rule) => this.scheduleOf(predicate, rule, key, keyCount));
      const scale = keyCount / keyCountClass(keyCount);
      const inMemory = scale * sum(plans.map(({ cost }) => cost));
      const mayFit = !statement || inMemory * BYTES_PER_MICROSECOND < unusedBytes || reachedFrom(predicate).every(fits);
      if (statement) costs.push(["statement", scale * this.costInDatabase(predicate, key, keyCount, plans)]);
      if (mayFit) costs.push(["rules", (statement ? MARGIN_OF_MEMORY : 1) * inMemory]);
    }
    if (
      keyCount > 1 &&
      !predicate.isHazardous(this.isCautious) &&
      neededColumns.length + unkeyed.length === 0 &&
      !predicate.isSmall &&
      fits(predicate)
    )
      costs.push(["all", SHARE_OF_ALL * profile.costOfAll]);
    const weighed = costs.map(([method, cost]) => ({ method, cost: estimates.weigh(cost) }));
    return weighed.reduce((best, other) => (other.cost < best.cost ? other : best)).method;
  }

  /**
   * A join for SQL is taken apart if its result is far larger than what the rule needs of it. A change of plan repeats
   * work, so an earlier order stays unless another is clearly better.
   */
  private bestOrder(
    goals: readonly Goal[],
    ungrouped: readonly Goal[] | undefined,
    situation: Situation,
    earlier: Schedule | undefined,
  ): Schedule {
    const { estimates } = this;
    const unlessBeaten = (usual: Schedule, other: Schedule | undefined, margin: number): Schedule =>
      other && margin * estimates.weigh(other.cost) < usual.cost ? other : usual;
    const grouped = schedule(goals, situation, estimates);
    const best = unlessBeaten(grouped, ungrouped && schedule(ungrouped, situation, estimates), MARGIN_OF_UNGROUPING);
    const order = earlier?.steps.map(({ goal }) => goal);
    return order ? unlessBeaten(schedule(order, { ...situation, order }, estimates), best, MARGIN_OF_CHANGE) : best;
  }

  private queryFor(predicate: Predicate, key: readonly number[]): Query {
    return queryOf(predicate, key, { scheduleOf: (...call) => this.scheduleInDatabase(...call) });
  }

  /** The order for memory may put a filtered table inside, to hash its few rows. A database would search all of it instead. */
  private scheduleInDatabase(predicate: Predicate, rule: FlatRule, key: readonly number[]): Schedule {
    const { estimates } = this;
    const inMemory = this.scheduleOf(predicate, rule, key);
    if (callsOf(rule).length < 2) return inMemory;
    const order = inMemory.steps.map(({ goal }) => goal);
    const situation = { ...situationOf(predicate, rule, key, 1), isNestedLoop: true };
    const best = schedule(order, situation, estimates);
    const usual = schedule(order, { ...situation, order }, estimates);
    const isBetter = best.waiting.length === 0 && MARGIN_OF_NESTING * estimates.weigh(best.cost) < usual.cost;
    return isBetter ? best : inMemory;
  }

  private costInDatabase(
    { connection, needed }: Predicate,
    key: readonly number[],
    keyCount: number,
    plans: readonly Schedule[],
  ): number {
    const { prices } = connection as NonNullable<Predicate["connection"]>;
    const transfer = (needed.length - key.length) * prices.value + COSTS.newRow;
    const work = sum(plans.map(({ effort, rows }) => (effort * prices.search) / 2 + rows * transfer));
    // In memory each step of a join is a request of its own.
    const saved = prices.request * sum(plans.map(({ steps }) => steps.length - 1));
    return keyCountClass(keyCount) * prices.key + work - saved;
  }

  private hasSamplesFor(predicate: Predicate): boolean {
    return reachedFrom(predicate).every(
      ({ definition }) => definition.kind !== "table" || this.tables.get(definition.table)?.sample,
    );
  }
}

function situationOf(predicate: Predicate, { head }: FlatRule, key: readonly number[], keyCount: number): Situation {
  return { given: key.map((at) => head[at]), keyCount, outputs: head, caller: { predicate, key } };
}

function prepared(query: Query, connection: Connection): Statement | undefined {
  const lookup = connection.prepare(query);
  return lookup && { query, lookup, read: rowReaderOf(query) };
}

function remembered<K, V>(memory: Map<K, Map<string, V>>, first: K, second: string, make: () => V): V {
  const known = memory.get(first) ?? new Map<string, V>();
  memory.set(first, known);
  if (!known.has(second)) known.set(second, make());
  return known.get(second) as V;
}
