/**
 * A tally is the term that stands for a running aggregate. It is a box, which backtracking leaves alone, and in which
 * native code gathers simple solutions without calling the host. The host takes them out before it adds any other.
 */

import type { Machine } from "../machine.ts";
import { addressOf, CELL, smallValue, type Term, WORD } from "../memory/cells.ts";

/** Offsets in the box. `BAG` and `MODE` are words, and `COUNT` is a small integer. `VALUES` is a total, or items of a list. */
export const TALLY = { BAG: CELL, MODE: CELL + WORD, COUNT: 2 * CELL, VALUES: 3 * CELL } as const;

/** How many items the tally of a list has room for. */
export const TALLY_ITEMS = 32;

/** The mode of a total is one of the first four, which say what it computes, plus one of the others for what it takes. */
export const MODES = { count: 0, sum: 1, least: 2, greatest: 3, ofIntegers: 4, ofReals: 8 } as const;

export function newTally({ terms, store }: Machine, bag: number, mode: number, values: number): Term {
  const tally = terms.opaque(TALLY.VALUES + values * CELL - CELL);
  store.storeHalves(addressOf(tally) + TALLY.BAG, bag, mode);
  store.store(addressOf(tally) + TALLY.COUNT, 0);
  return tally;
}

export function bagOf({ store }: Machine, tally: Term): number {
  return store.word(addressOf(tally) + TALLY.BAG);
}

/** Gives the number of solutions that native code has gathered, and resets it. */
export function takeCount({ store }: Machine, tally: Term): number {
  const count = smallValue(store.load(addressOf(tally) + TALLY.COUNT));
  store.store(addressOf(tally) + TALLY.COUNT, 0);
  return count;
}
