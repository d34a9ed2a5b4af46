/**
 * Indexes the ground facts that the compiler has stored as data. A column is indexed when it is first asked by.
 *
 * A table is a list cell: the address of a description for each column, and the list of rows. An index lies among the
 * program's constants, where native code finds it too. It is a hash table from a key to the list of the rows with that key.
 * Different values may share a key, for the rows are only candidates.
 */

import type { Term } from "../machine/cells.ts";
import { BOX, HIGH_UNIT, isVariable, LIST, tagOf } from "../machine/cells.ts";
import type { Primitive } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import { hashOfText } from "../pam/literals.ts";
import { listArgument } from "./arguments.ts";

/** Offsets in the description of a column. */
export const COLUMN = { SLOTS: 0, SHIFT: 4, MEAN_ROWS: 8, SIZE: 16 } as const;
/** Offsets in a slot. A free one has no rows. */
export const SLOT = { KEY: 0, ROWS: 4, SIZE: 8 } as const;
export const SCATTER = 0x9e3779b1;
/** With no more rows for a key than this, no other column is considered. */
export const SELECTIVE = 2;

export function newFactTable({ store, constants }: Machine, width: number, rows: readonly Term[]): Term {
  return constants.list([store.allocateConstant(width * COLUMN.SIZE)], constants.list(rows));
}

function keyOf({ terms }: Machine, term: Term): number {
  if (tagOf(term) === BOX) return hashOfText(terms.bytesOf(term));
  const symbol = terms.keyOf(term);
  return (symbol ^ Math.floor(symbol / HIGH_UNIT)) >>> 0;
}

/** The slot with the key, or the free one where it belongs. */
function slotOf({ store }: Machine, description: number, key: number): number {
  const shift = store.word(description + COLUMN.SHIFT);
  for (let place = Math.imul(key, SCATTER); ; place += 1 << shift) {
    const slot = store.word(description + COLUMN.SLOTS) + (place >>> shift) * SLOT.SIZE;
    if (store.word(slot + SLOT.ROWS) === 0 || store.word(slot + SLOT.KEY) === key) return slot;
  }
}

function buildIndex(machine: Machine, description: number, list: Term, column: number): void {
  const { terms, constants, store, symbols } = machine;
  const rows = listArgument(machine, list, "a table of facts");
  const shift = Math.clz32(rows.length + (rows.length >> 1));
  store.setWord(description + COLUMN.SLOTS, store.allocateConstant(2 ** (32 - shift) * SLOT.SIZE));
  store.setWord(description + COLUMN.SHIFT, shift);
  let keys = 0;
  for (let number = rows.length - 1; number >= 0; number--) {
    let rest = rows[number];
    for (let skipped = 0; skipped < column; skipped++) rest = terms.argumentOf(rest, 1);
    const key = keyOf(machine, terms.argumentOf(rest, 0));
    const slot = slotOf(machine, description, key);
    if (store.word(slot + SLOT.ROWS) === 0) keys++;
    store.storeHalves(slot, key, constants.list([rows[number]], store.word(slot + SLOT.ROWS) || symbols.nil.key));
  }
  store.setWord(description + COLUMN.MEAN_ROWS, Math.ceil(rows.length / keys));
}

export const FACT_PRIMITIVES = {
  /** Of the columns that are bound, the one with the fewest rows for a key decides. */
  candidate_rows(machine, [table, wanted]) {
    const { terms, store, symbols } = machine;
    const rows = terms.argumentOf(table, 1);
    let [best, fewest] = [rows, Number.POSITIVE_INFINITY];
    for (
      let rest = wanted, column = 0;
      fewest > SELECTIVE && tagOf(rest) === LIST;
      rest = terms.argumentOf(rest, 1), column++
    ) {
      const arg = terms.argumentOf(rest, 0);
      const description = terms.argumentOf(table, 0) + column * COLUMN.SIZE;
      if (isVariable(arg)) continue;
      if (store.word(description + COLUMN.MEAN_ROWS) === 0) buildIndex(machine, description, rows, column);
      if (store.word(description + COLUMN.MEAN_ROWS) >= fewest) continue;
      best = store.word(slotOf(machine, description, keyOf(machine, arg)) + SLOT.ROWS) || symbols.nil.key;
      fewest = store.word(description + COLUMN.MEAN_ROWS);
    }
    return best;
  },
} satisfies Record<string, Primitive>;
