/** The totals of groups of ids. */

import type { Totalled } from "../../../library/totals.ts";
import { Total } from "../../../library/totals.ts";
import type { TotalKind } from "../../../pam/operators.ts";
import { within64Bits } from "../joins/operations.ts";
import type { Dictionary, Id } from "../storage/dictionary.ts";
import { isMisfit } from "../storage/dictionary.ts";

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

  /** The id may be the total of `count` values. */
  add(id: Id, count = 1): void {
    const { total, dictionary } = this;
    const number = total.kind === "iscountof" ? 0 : dictionary.numberOf(id);
    if (!Number.isNaN(number)) total.add(number, count);
    else if (isMisfit(id)) this.misfit = id;
    else total.add(dictionary.cellOf(id) as Totalled, count);
  }

  /** Adds the value `count` times. In a sum it must be an integer. */
  addEach(id: Id, count: number): void {
    const { total, dictionary } = this;
    const isProduct = (total.kind === "issumof" || total.kind === "isavgof") && !isMisfit(id);
    this.add(isProduct ? dictionary.idOf((dictionary.cellOf(id) as bigint) * BigInt(count)) : id, count);
  }

  /** Nothing for an aggregate that fails. A partial result may leave 64 bits. */
  result(isPartial = false): Id | undefined {
    const value = this.misfit === undefined ? this.total.result() : undefined;
    if (value === undefined) return this.misfit;
    return this.dictionary.idOf(isPartial ? value : within64Bits(value, this.total.kind));
  }
}
