/** Meets the demand for an aggregate: all its groups in one pass over the solutions. */

import type { Totalled } from "../../../library/totals.ts";
import { Total } from "../../../library/totals.ts";
import type { Task } from "../../../machine/run/task.ts";
import type { TotalKind } from "../../../pam/operators.ts";
import type { Aggregate, Predicate } from "../../plan/predicates.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import { within64Bits } from "../joins/operations.ts";
import type { Budget } from "../storage/budget.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { isMisfit } from "../storage/dictionary.ts";
import { NumberedRelation } from "../storage/relation.ts";

/** A `Total` of ids. If one is a misfit, so is the result. */
export class TotalOfIds {
  private readonly total: Total;
  private misfit: Id | undefined;

  constructor(
    kind: TotalKind,
    isReal: boolean,
    private readonly dictionary: Dictionary,
  ) {
    this.total = new Total(kind, isReal);
  }

  add(id: Id): void {
    const { total, dictionary } = this;
    const number = total.kind === "iscountof" ? 0 : dictionary.numberOf(id);
    if (!Number.isNaN(number)) total.add(number);
    else if (isMisfit(id)) this.misfit = id;
    else total.add(dictionary.cellOf(id) as Totalled);
  }

  /** Nothing for an aggregate that fails. */
  result(): Id | undefined {
    const value = this.misfit === undefined ? this.total.result() : undefined;
    return value === undefined ? this.misfit : this.dictionary.idOf(within64Bits(value, this.total.kind));
  }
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
    const { group, value, joinsGroups } = this.aggregate;
    for (let at = 0; at < ids.length; at++) ids[at] = data[start + group[at]];
    const total = ids.length === 0 && totals.length > 0 ? totals[0] : this.open(ids);
    if (!joinsGroups || !ids.some(isMisfit)) total.add(data[start + value]);
  }

  /** Each group that has a result, followed by that. */
  *rows(): Generator<Id[]> {
    for (const [number, total] of this.totals.entries()) {
      const result = total.result();
      if (result !== undefined) yield [...this.groups.row(number), result];
    }
  }
}

/** A misfit in a key matches no solution, unless the goals inside are to decide that. */
export function isJoinable(key: readonly Id[] | Int32Array, columns: readonly number[], of: Predicate): boolean {
  return key.every((id, at) => !isMisfit(id) || (of.isAuxiliary && of.needed[columns[at]]));
}

export function* meetAggregate(evaluation: Evaluation, demand: Demand, aggregate: Aggregate): Task {
  const { extent, key } = demand;
  const { of, group, value, total: kind, isGrouped } = aggregate;
  const columns = key.map((at) => group[at]);
  const asked = demand.openKeys();
  const joinable = asked.filter((ids) => isJoinable(ids, columns, of));
  const rows = yield* evaluation.rowsFor(of, columns, joinable);
  if (kind === "issumof" || kind === "isavgof")
    yield* evaluation.warnOfRepeats(of, columns, joinable, kind === "issumof" ? value : undefined);

  const totals = new GroupTotals(aggregate, evaluation.dictionary, evaluation.budget.temporary());
  if (!isGrouped) for (const ids of asked) totals.open(ids);
  const { data, width } = rows;
  if (columns.length === 0) for (let row = 0; row < rows.count; row++) totals.take(data, row * width);
  else for (const each of joinable) for (const row of rows.rowsWith(columns, each)) totals.take(data, row * width);
  for (const row of totals.rows()) extent.rows.add(row);
}
