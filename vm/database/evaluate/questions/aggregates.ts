/**
 * Meets the demand for an aggregate: all its groups in one pass over the solutions. Where that is cheaper, the pass is over
 * what the database has made of those: the best of each group (pages.ts), or partial totals (partials.ts).
 */

import type { Task } from "../../../machine/run/task.ts";
import type { Aggregate, Predicate } from "../../plan/predicates.ts";
import type { EagerPlan } from "../../plan/questions/eager.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Budget } from "../storage/budget.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { isMisfit } from "../storage/dictionary.ts";
import type { Relation } from "../storage/relation.ts";
import { NumberedRelation } from "../storage/relation.ts";
import { fetchExtremes } from "./pages.ts";
import { chooseEagerPlan } from "./partials.ts";
import { TotalOfIds } from "./totals.ts";

/** The rows that are totalled. */
interface Terms {
  readonly rows: Relation;
  /** Set if they are the weighted rows of this plan. */
  readonly plan?: EagerPlan;
}

/** A total for each group of the solutions that it is given. */
export class GroupTotals {
  private readonly groups: NumberedRelation;
  private readonly totals: TotalOfIds[] = [];
  private readonly ids: Int32Array;

  constructor(
    private readonly aggregate: Aggregate,
    private readonly dictionary: Dictionary,
    budget: Budget,
  ) {
    this.groups = new NumberedRelation(aggregate.group.length, budget);
    this.ids = new Int32Array(aggregate.group.length);
  }

  /** From now on the group counts, even if it gets no solution. */
  open(ids: ArrayLike<Id>): TotalOfIds {
    const { totals, aggregate } = this;
    const number = this.groups.numberOf(ids);
    if (number === totals.length) totals.push(new TotalOfIds(aggregate.total, aggregate.isReal, this.dictionary));
    return totals[number];
  }

  /** Takes the solution whose ids begin at `start`. */
  take(data: Int32Array, start: number): void {
    const { ids, totals } = this;
    const { group, value, joinsGroups, weight } = this.aggregate;
    for (let at = 0; at < ids.length; at++) ids[at] = data[start + group[at]];
    const total = ids.length === 0 && totals.length > 0 ? totals[0] : this.open(ids);
    if (joinsGroups && ids.some(isMisfit)) return;
    const count = weight ? this.dictionary.numberOf(data[start + weight.column]) : 1;
    if (weight?.isOfEach) total.addEach(data[start + value], count);
    else total.add(data[start + value], count);
  }

  /** Each group that has a result, followed by that. */
  *rows(): Generator<Id[]> {
    for (let number = 0; number < this.totals.length; number++) {
      const result = this.totals[number].result();
      if (result !== undefined) yield this.groups.row(number).concat(result);
    }
  }
}

/** A misfit in a key matches no solution, unless the goals inside are to decide that. */
export function isJoinable(key: readonly Id[] | Int32Array, columns: readonly number[], of: Predicate): boolean {
  return key.every((id, at) => !isMisfit(id) || (of.isAuxiliary && of.needed[columns[at]]));
}

export function* meetAggregate(evaluation: Evaluation, demand: Demand, aggregate: Aggregate): Task {
  const { extent, key } = demand;
  const { of, value, total: kind, isGrouped } = aggregate;
  const columns = key.map((at) => aggregate.group[at]);
  const asked = demand.openKeys();
  const joinable = asked.filter((ids) => isJoinable(ids, columns, of));
  const { rows, plan } = yield* termsFor(evaluation, demand, aggregate, joinable);
  if (kind === "issumof" || kind === "isavgof") {
    const exempt = plan && !evaluation.extentOf(plan.partials).mayHideRepeats ? plan.ownTables : [];
    yield* evaluation.warnOfRepeats(of, columns, joinable, kind === "issumof" ? value : undefined, exempt);
  }

  const totals = new GroupTotals(plan?.aggregate ?? aggregate, evaluation.dictionary, evaluation.budget.temporary());
  if (!isGrouped) for (const ids of asked) totals.open(ids);
  const { data, width } = rows;
  const given = key.map((at) => (plan?.aggregate ?? aggregate).group[at]);
  if (columns.length === 0) for (let row = 0; row < rows.count; row++) totals.take(data, row * width);
  else for (const each of joinable) for (const row of rows.rowsWith(given, each)) totals.take(data, row * width);
  for (const row of totals.rows()) extent.rows.add(row);
}

function* termsFor(evaluation: Evaluation, demand: Demand, aggregate: Aggregate, keys: readonly Id[][]): Task<Terms> {
  const { of, group, value, total: kind } = aggregate;
  const asking = { of, key: demand.key.map((at) => group[at]), keyCount: keys.length * demand.outlook };
  const isExtreme = (kind === "isminof" || kind === "ismaxof") && demand.key.length === group.length;
  const best = { column: value, isDescending: kind === "ismaxof" };
  const extremes = isExtreme ? yield* fetchExtremes(evaluation, demand, asking, keys, best) : undefined;
  const plan = extremes || of.extreme ? undefined : yield* chooseEagerPlan(evaluation, demand, aggregate, asking);
  if (!plan) return { rows: extremes ?? (yield* evaluation.rowsFor(of, asking.key, keys, demand.outlook)) };
  const key = demand.key.map((at) => plan.aggregate.group[at]);
  const rows = yield* evaluation.rowsFor(plan.aggregate.of, key, keys, demand.outlook);
  evaluation.noteReliance(demand.extent.predicate, plan.aggregate.of);
  return { rows, plan };
}
