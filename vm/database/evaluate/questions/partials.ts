/** Has the database compute partial totals (plan/questions/eager.ts). Where it may have met a misfit, memory takes over. */

import type { Task } from "../../../machine/run/task.ts";
import { dateAt, MICROSECONDS_PER_DAY } from "../../../pam/calendar.ts";
import type { RowVisitor } from "../../drivers/driver.ts";
import { selectedOutputs } from "../../drivers/query.ts";
import { integerIn } from "../../drivers/summaries.ts";
import { COSTS } from "../../plan/costs/profile.ts";
import type { Statement } from "../../plan/planner.ts";
import type { Aggregate, Partials, Predicate } from "../../plan/predicates.ts";
import type { EagerPlan } from "../../plan/questions/eager.ts";
import { costOfSummary, summaryStatement } from "../../plan/questions/eager.ts";
import type { Asking } from "../../plan/questions/prices.ts";
import { costOfLoading, solutionCount } from "../../plan/questions/prices.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import type { Id } from "../storage/dictionary.ts";
import { isMisfit, NONE_ID } from "../storage/dictionary.ts";
import { NumberedRelation } from "../storage/relation.ts";
import { fetchAll } from "./statements.ts";
import { TotalOfIds } from "./totals.ts";

/** Fewer solutions are not worth a further plan. */
const FEW_SOLUTIONS = 32;
const TOTAL_OF = { sum: "issumof", min: "isminof", max: "ismaxof" } as const;

/** The eager plan for the demand of an aggregate, if that is cheaper than reading the solutions. */
export function* chooseEagerPlan(
  evaluation: Evaluation,
  demand: Demand,
  aggregate: Aggregate,
  asking: Asking,
): Task<EagerPlan | undefined> {
  const { planner, budget } = evaluation;
  const { estimates } = planner;
  const { keyCount } = asking;
  const isFew = estimates.weigh(keyCount * solutionCount(planner, asking)) < FEW_SOLUTIONS;
  const plan = isFew || evaluation.extentOf(aggregate.of).isWhole ? undefined : planner.eagerPlanFor(aggregate);
  if (!plan || evaluation.extentOf(plan.partials).isWhole) return plan;

  const { partials, keyColumns } = plan;
  const { of, carried } = partials.definition as Partials;
  const key = partials.keyOf((column) => partials.needed[column] || demand.key.some((at) => keyColumns[at] === column));
  const statement = summaryStatement(planner, partials, key);
  if (!statement) return undefined;
  const source = { of, key: key.map((at) => carried[at]), keyCount: key.length > 0 ? keyCount : 1 };
  const inDatabase = Math.min(
    costOfSummary(planner, partials, key, source.keyCount),
    costOfAllGroups(evaluation, partials),
  );
  const loading = evaluation.extentOf(of).isWhole ? 0 : costOfLoading(planner, source, budget.unusedBytes);
  const steps = plan.aggregate.of.rules[0]?.goals.length ?? 1;
  const inMemory = loading + source.keyCount * solutionCount(planner, source) * steps * COSTS.newRow;
  if (estimates.weigh(inMemory) <= estimates.weigh(inDatabase)) return undefined;
  if (!planner.isPrepared(plan.aggregate.of)) yield planner.prepare(plan.aggregate.of, budget.clock);
  return plan;
}

export function* meetPartials(evaluation: Evaluation, demand: Demand, definition: Partials): Task {
  const { planner, dictionary } = evaluation;
  const { extent, key, keys } = demand;
  const { predicate } = extent;
  if (key.length > 0 && keys.count > 1) {
    const costs = [
      costOfAllGroups(evaluation, predicate),
      costOfSummary(planner, predicate, key, demand.done + demand.expectedKeys),
    ];
    const [all, each] = costs.map((cost) => planner.estimates.weigh(cost));
    if (all < each) {
      yield evaluation.meet(extent.demandAll());
      return;
    }
  }
  const statement = summaryStatement(planner, predicate, key);
  const groups =
    (statement && (yield* fetchGroups(evaluation, demand, definition, statement))) ??
    (yield* groupInMemory(evaluation, demand, definition));
  // A source that changes unnoticed might give a known group other figures, and it would count twice.
  const carried = extent.rows.count > 0 ? [...definition.carried.keys()] : undefined;
  groups.counts.forEach((count, number) => {
    const ids = groups.keys.row(number);
    if (carried && extent.rows.rowsWith(carried, ids).length > 0) return;
    const total = definition.totalled ? [groups.totals[number].result(true) as Id] : [];
    extent.rows.add([...ids, dictionary.ofInteger(count), ...total]);
  });
  extent.mayHideRepeats ||= groups.mayHideRepeats;
}

function costOfAllGroups({ planner }: Evaluation, partials: Predicate): number {
  return partials.neededColumns.length > 0 ? Number.POSITIVE_INFINITY : costOfSummary(planner, partials, [], 1);
}

/** Merges the groups that the database has kept apart, such as two spellings of a day. */
class Groups {
  readonly keys: NumberedRelation;
  readonly counts: number[] = [];
  readonly totals: TotalOfIds[] = [];
  mayHideRepeats = false;
  private readonly days: readonly number[];

  constructor(
    private readonly evaluation: Evaluation,
    private readonly definition: Partials,
  ) {
    const { carried, days } = definition;
    this.keys = new NumberedRelation(carried.length, evaluation.budget.temporary());
    this.days = days.map((column) => carried.indexOf(column));
  }

  /** It changes the `ids`. */
  add(ids: Id[], count: number, value: Id): void {
    const { dictionary } = this.evaluation;
    const { totalled } = this.definition;
    for (const at of this.days) {
      const time = dictionary.cellOf(ids[at]);
      if (typeof time === "bigint") ids[at] = dictionary.idOf(BigInt(dateAt(time)) * MICROSECONDS_PER_DAY);
    }
    const number = this.keys.numberOf(ids);
    this.counts[number] = (this.counts[number] ?? 0) + count;
    if (!totalled) return;
    this.totals[number] ??= new TotalOfIds(TOTAL_OF[totalled.operation], false, dictionary);
    this.totals[number].add(value);
  }
}

/** Nothing, if the database cannot vouch for its figures. */
function* fetchGroups(
  evaluation: Evaluation,
  demand: Demand,
  definition: Partials,
  statement: Statement,
): Task<Groups | undefined> {
  const { dictionary } = evaluation;
  const { query, lookup, read } = statement;
  const groups = new Groups(evaluation, definition);
  groups.mayHideRepeats = Boolean(query.selects[0].present?.length);
  const first = selectedOutputs(query).length;
  let isInDoubt = false;
  const visit: RowVisitor = (key, row) => {
    const count = integerIn(row[first]);
    if (count === 0n) return;
    const value = definition.totalled ? integerIn(row[first + 1]) : 0n;
    const ids = read(key, row).map((cell) => dictionary.idOf(cell));
    if (count === undefined || value === undefined || ids.some(isMisfit)) isInDoubt = true;
    else groups.add(ids, Number(count), dictionary.idOf(value));
    if (query.summary?.distinct && integerIn(row[first + (definition.totalled ? 2 : 1)]) !== 1n)
      groups.mayHideRepeats = true;
  };
  const keys = demand.openKeys().map((ids) => ids.map((id) => dictionary.cellOf(id)));
  try {
    return (yield* fetchAll(evaluation, demand, statement, keys, visit)) && !isInDoubt ? groups : undefined;
  } catch (error) {
    if (lookup.isOverflow?.(error)) return undefined;
    throw error;
  }
}

function* groupInMemory(evaluation: Evaluation, demand: Demand, definition: Partials): Task<Groups> {
  const { of, carried, totalled } = definition;
  const key = demand.key.map((at) => carried[at]);
  const asked = demand.openKeys();
  const rows = yield* evaluation.rowsFor(of, key, asked);
  const groups = new Groups(evaluation, definition);
  groups.mayHideRepeats = true;
  for (const ids of asked) {
    for (const row of rows.rowsWith(key, ids)) {
      const group = carried.map((column) => rows.cell(row, column));
      groups.add(group, 1, totalled ? rows.cell(row, totalled.column) : NONE_ID);
    }
  }
  return groups;
}
