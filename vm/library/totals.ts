/** The aggregates that give one value. Programs and database rules share them. */

import type { Machine } from "../machine/machine.ts";
import { addressOf, CELL, STRING_BOX, smallValue, type Term } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound } from "../machine/terms/arguments.ts";
import { bagOf, MODES, newTally, TALLY, takeCount } from "../machine/terms/tally.ts";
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

  /** The item may be the total of `count` values. */
  add(item: Totalled, count = 1): void {
    const { kind, value } = this;
    this.count += count;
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

export function precedes(a: Totalled, b: Totalled): boolean {
  return typeof a === "string" ? compareTexts(a, b as string) < 0 : a < (b as Integer);
}

export function totalledOf({ terms }: Machine, term: Term): Totalled {
  return terms.boxKind(term) === STRING_BOX ? terms.stringOf(term) : terms.numberOf(term);
}

/** Whether the aggregate of this number adds up its values. */
export function isSum(kind: Term): boolean {
  return TALLY_MODES[TOTALS[smallValue(kind)]] === MODES.sum;
}

/** A total of a program. */
export class TermTotal extends Total {
  /** Set if the integers that it has taken are the counts of times. */
  private timeKind: TimeKind | undefined;

  /** The arguments are those of `open_total`. */
  static of(kind: Term, isReal: Term): TermTotal {
    return new TermTotal(TOTALS[smallValue(kind)], isReal !== 0);
  }

  addTerm(machine: Machine, item: Term): void {
    const term = this.kind === "iscountof" ? 0 : bound(machine, item, this.kind);
    this.timeKind = machine.terms.timeOf(term)?.kind;
    this.add(totalledOf(machine, term));
  }

  /** A list of the result, or an empty one if there is none. */
  resultList({ terms }: Machine): Term {
    const result = this.result();
    return terms.list(result === undefined ? [] : [terms.atomic(result, this.timeKind)]);
  }
}

const TALLY_MODES: Readonly<Record<TotalKind, number>> = {
  iscountof: MODES.count,
  issumof: MODES.sum,
  isavgof: MODES.sum,
  isminof: MODES.least,
  ismaxof: MODES.greatest,
};

/** The total of a tally, with what native code has gathered there. */
function updatedTotal(machine: Machine, tally: Term): TermTotal {
  const { store, bags } = machine;
  const total = bags.collector<TermTotal>(bagOf(machine, tally));
  const count = takeCount(machine, tally);
  const address = addressOf(tally) + TALLY.VALUES;
  if (count > 0) total.add(total.isReal ? store.reals[address / CELL] : smallValue(store.load(address)), count);
  // A sum of reals depends on how its terms are grouped, so native code must not start another part.
  if (total.isReal) store.setWord(addressOf(tally) + TALLY.MODE, TALLY_MODES[total.kind]);
  return total;
}

export const TOTAL_PRIMITIVES = {
  open_total(machine, [kind, isReal]) {
    const total = TermTotal.of(kind, isReal);
    const mode = TALLY_MODES[total.kind] + (total.isReal ? MODES.ofReals : MODES.ofIntegers);
    return newTally(machine, machine.bags.start(total, isSum(kind)), mode, 1);
  },
  add_to_total(machine, args) {
    updatedTotal(machine, args[0]).addTerm(machine, args[1]);
    return true;
  },
  close_total(machine, [tally]) {
    const total = updatedTotal(machine, tally);
    machine.bags.dropFrom(bagOf(machine, tally));
    return total.resultList(machine);
  },
} satisfies Record<string, Primitive>;
