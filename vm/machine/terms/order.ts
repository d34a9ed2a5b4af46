/** The standard order of terms: numbers and times by value, strings by code point, constructors as declared and then by arguments. */

import type { Machine } from "../machine.ts";
import type { Term } from "../memory/cells.ts";
import {
  addressOf,
  CELL,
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

/** Most comparisons are decided by then, and allocate nothing. */
const STEPS_BEFORE_VISITS = 64;

/** The addresses of the pairs of arguments that the running comparison has still to visit. */
const pending: number[] = [];

/** Below zero if the first term comes first. `onVariable` orders two different terms of which one is unbound. */
export function compareTerms(
  machine: Machine,
  left: Term,
  right: Term,
  onVariable: (variable: Term) => number,
): number {
  const { store, terms } = machine;
  let a = store.deref(left);
  let b = store.deref(right);
  let waiting = 0;
  let visits: PairVisits | undefined;
  for (let steps = 0; ; steps++) {
    const order = compareSymbols(machine, a, b, onVariable);
    if (order !== 0) return order;
    if (steps === STEPS_BEFORE_VISITS) visits = new PairVisits();
    if (isCompound(a) && addressOf(a) !== addressOf(b) && !visits?.isRepeated(addressOf(a), addressOf(b))) {
      const firstOfA = terms.firstArgument(a);
      const firstOfB = terms.firstArgument(b);
      for (let offset = (terms.arityOf(a) - 1) * CELL; offset >= 0; offset -= CELL) {
        pending[waiting++] = firstOfA + offset;
        pending[waiting++] = firstOfB + offset;
      }
    }
    if (waiting === 0) return 0;
    b = store.deref(store.load(pending[--waiting]));
    a = store.deref(store.load(pending[--waiting]));
  }
}

/** A union type may hold values of several kinds, which then come in this order. */
const [NUMBER, CHARACTER, STRING, CONSTRUCTED, OTHER_CONSTANT, HANDLE, DATE, TIMESTAMP] = [0, 1, 2, 3, 4, 5, 6, 7];
const KINDS_OF_CONSTANTS = [CONSTRUCTED, CHARACTER, OTHER_CONSTANT, OTHER_CONSTANT];

function kindOf({ terms }: Machine, term: Term): number {
  if (tagOf(term) === CONSTANT) return KINDS_OF_CONSTANTS[constantKind(term)];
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
