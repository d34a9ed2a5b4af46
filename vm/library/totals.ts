/** The aggregates that give one value. Programs and database rules share them. */

import { STRING_BOX, smallInteger, smallValue } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound } from "../machine/terms/arguments.ts";
import type { Integer } from "../machine/terms/terms.ts";
import type { TotalKind } from "../pam/operators.ts";
import { TOTALS } from "../pam/operators.ts";
import type { TimeKind } from "../pam/times.ts";
import { calculate } from "./arithmetic.ts";
import { compareTexts } from "./strings.ts";

/** With `isReal` a number is a real, and else a small integer. */
export type Totalled = Integer | string;

export class Total {
  private count = 0;
  private value: Totalled | undefined;

  constructor(
    readonly kind: TotalKind,
    readonly isReal: boolean,
  ) {}

  add(item: Totalled): void {
    const { kind, value } = this;
    this.count++;
    if (kind === "iscountof") return;
    if (value === undefined) this.value = item;
    else if (kind === "issumof" || kind === "isavgof") this.value = this.sum(value as Integer, item as Integer);
    else if (kind === "isminof" ? precedes(item, value) : precedes(value, item)) this.value = item;
  }

  /** A bigint for an integer, a number for a real, and nothing for an aggregate that fails. */
  result(): bigint | number | string | undefined {
    const { kind, value, count, isReal } = this;
    if (kind === "iscountof") return BigInt(count);
    if (value === undefined && kind === "issumof") return isReal ? 0 : 0n;
    if (value === undefined) return undefined;
    if (kind === "isavgof") return calculate("/", value as Integer, count, isReal);
    return isReal || typeof value === "string" ? value : BigInt(value);
  }

  private sum(a: Integer, b: Integer): Integer {
    if (!this.isReal && typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
    return calculate("+", a, b, this.isReal);
  }
}

function precedes(a: Totalled, b: Totalled): boolean {
  return typeof a === "string" ? compareTexts(a, b as string) < 0 : a < (b as Integer);
}

/** A total of a program, which also knows whether the integers that it has taken are the counts of times. */
class TermTotal extends Total {
  timeKind: TimeKind | undefined;
}

export const TOTAL_PRIMITIVES = {
  open_total({ bags }, [kind, isReal]) {
    const total = new TermTotal(TOTALS[smallValue(kind)], isReal !== 0);
    return smallInteger(bags.start(total, total.kind === "issumof" || total.kind === "isavgof"));
  },
  add_to_total(machine, [bag, arg]) {
    const { terms, bags } = machine;
    const total = bags.collector<TermTotal>(smallValue(bag));
    const term = total.kind === "iscountof" ? 0 : bound(machine, arg, total.kind);
    total.timeKind = terms.timeOf(term)?.kind;
    total.add(terms.boxKind(term) === STRING_BOX ? terms.stringOf(term) : terms.numberOf(term));
    return true;
  },
  close_total({ bags, terms }, [bag]) {
    const total = bags.finish<TermTotal>(smallValue(bag));
    const result = total.result();
    return terms.list(result === undefined ? [] : [terms.atomic(result, total.timeKind)]);
  },
} satisfies Record<string, Primitive>;
