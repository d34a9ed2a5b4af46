/** Meets the demand for an aggregate: all its groups in one pass over the solutions. */

import type { Totalled } from "../../../library/totals.ts";
import { Total } from "../../../library/totals.ts";
import type { Task } from "../../../machine/run/task.ts";
import type { TotalKind } from "../../../pam/operators.ts";
import type { Aggregate, Predicate } from "../../plan/predicates.ts";
import type { Evaluation } from "../evaluation.ts";
import type { Demand } from "../extent.ts";
import { within64Bits } from "../joins/operations.ts";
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

/** A misfit in a key matches no solution, unless the goals inside are to decide that. */
export function isJoinable(key: readonly Id[], columns: readonly number[], of: Predicate): boolean {
  return key.every((id, at) => !isMisfit(id) || (of.isAuxiliary && of.needed[columns[at]]));
}

export function* meetAggregate(evaluation: Evaluation, demand: Demand, aggregate: Aggregate): Task {
  const { extent, key } = demand;
  const { of, group, value, total: kind, isReal, isGrouped, joinsGroups } = aggregate;
  const columns = key.map((at) => group[at]);
  const asked = demand.openKeys();
  const joinable = asked.filter((ids) => isJoinable(ids, columns, of));
  const rows = yield* evaluation.rowsFor(of, columns, joinable);
  if (kind === "issumof" || kind === "isavgof")
    yield* evaluation.warnOfRepeats(of, columns, joinable, kind === "issumof" ? value : undefined);

  const groups = new NumberedRelation(group.length, evaluation.budget.temporary());
  const totals: TotalOfIds[] = [];
  const totalOf = (ids: ArrayLike<Id>): TotalOfIds => {
    const number = groups.numberOf(ids);
    if (number === totals.length) totals.push(new TotalOfIds(kind, isReal, evaluation.dictionary));
    return totals[number];
  };
  if (!isGrouped) asked.forEach(totalOf);
  const { data, width } = rows;
  const ids = new Int32Array(group.length);
  const take = (row: number): void => {
    for (let at = 0; at < ids.length; at++) ids[at] = data[row * width + group[at]];
    const total = ids.length === 0 && totals.length > 0 ? totals[0] : totalOf(ids);
    if (!joinsGroups || !ids.some(isMisfit)) total.add(data[row * width + value]);
  };
  if (columns.length === 0) for (let row = 0; row < rows.count; row++) take(row);
  else for (const each of joinable) for (const row of rows.rowsWith(columns, each)) take(row);

  totals.forEach((total, number) => {
    const result = total.result();
    if (result !== undefined) extent.rows.add([...groups.row(number), result]);
  });
}
