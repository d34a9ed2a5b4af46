/** The standard order of terms: numbers and times by value, strings by code point, constructors as declared and then by arguments. */

import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import {
  addressOf,
  CONSTANT,
  constantKind,
  DATE_BOX,
  HANDLE_BOX,
  INTEGER,
  isCompound,
  isVariable,
  REAL_BOX,
  STRING_BOX,
  TIMESTAMP_BOX,
  tagOf,
} from "../memory/cells.ts";
import { PairVisits } from "./visits.ts";

/** Below zero if the first term comes first. `onVariable` orders two different terms of which one is unbound. */
export function compareTerms(
  machine: Machine,
  left: Term,
  right: Term,
  onVariable: (variable: Term) => number,
): number {
  const { store, terms } = machine;
  const [first, second] = [store.deref(left), store.deref(right)];
  if (!isCompound(first) || !isCompound(second)) return compareSymbols(machine, first, second, onVariable);
  const pending = [first, second];
  const visits = new PairVisits();
  while (pending.length > 0) {
    const b = pending.pop() as Term;
    const a = pending.pop() as Term;
    const order = compareSymbols(machine, a, b, onVariable);
    if (order !== 0) return order;
    if (!isCompound(a) || visits.isRepeated(addressOf(a), addressOf(b))) continue;
    for (let index = terms.arityOf(a) - 1; index >= 0; index--)
      pending.push(terms.argumentOf(a, index), terms.argumentOf(b, index));
  }
  return 0;
}

/** A union type may hold values of several kinds, which then come in this order. */
const [NUMBER, CHARACTER, STRING, CONSTRUCTED, OTHER_CONSTANT, HANDLE, DATE, TIMESTAMP] = [0, 1, 2, 3, 4, 5, 6, 7];

function kindOf({ terms }: Machine, term: Term): number {
  if (tagOf(term) === CONSTANT) return [CONSTRUCTED, CHARACTER, OTHER_CONSTANT, OTHER_CONSTANT][constantKind(term)];
  if (isCompound(term)) return CONSTRUCTED;
  const box = terms.boxKind(term);
  if (box === STRING_BOX) return STRING;
  if (box === HANDLE_BOX) return HANDLE;
  return box === DATE_BOX ? DATE : box === TIMESTAMP_BOX ? TIMESTAMP : NUMBER;
}

function compareSymbols(machine: Machine, a: Term, b: Term, onVariable: (variable: Term) => number): number {
  if (a === b) return 0;
  if (tagOf(a) === INTEGER && tagOf(b) === INTEGER) return a - b;
  if (isVariable(a) || isVariable(b)) return onVariable(isVariable(a) ? a : b);
  const { terms } = machine;
  const kind = kindOf(machine, a);
  if (kind !== kindOf(machine, b)) return kind - kindOf(machine, b);
  if (kind === STRING || kind === HANDLE) return terms.compareBytes(a, b);
  if (kind === CONSTRUCTED) return terms.constructorOf(a).number - terms.constructorOf(b).number;
  if (kind === CHARACTER || kind === OTHER_CONSTANT) return a - b;
  const [x, y] = [terms.numberOf(a), terms.numberOf(b)];
  if (x < y) return -1;
  if (x > y) return 1;
  // An integer comes before the real of the same value.
  return Number(terms.boxKind(a) === REAL_BOX) - Number(terms.boxKind(b) === REAL_BOX);
}
