/** Prepares the value entries of the trail, which undo changes to arrays, for a collection. */

import { CELL, HIGH_HALF, isVariable, WORD_SHIFT } from "../memory/cells.ts";
import { CHOICE, REGISTERS, TRAIL_ENTRY } from "../memory/layout.ts";
import type { Store } from "../memory/store.ts";
import type { Base } from "../run/context.ts";
import type { Roots } from "./roots.ts";

/**
 * Between two choice points, keeps only the oldest entry for each word, and none for a word that backtracking frees
 * anyway. The old terms in the entries that are left become roots.
 */
export function tidyValueTrail(store: Store, base: Base, { choices, cells }: Roots): void {
  /** For each word of the heap, whether the current stretch of the trail has an entry for it. */
  let isSaved: Uint8Array | undefined;
  let to = base.trail;
  let from = to;
  for (let number = choices.length - 1; number >= 0; number--) {
    const choice = choices.items[number];
    const boundary = store.word(choice + CHOICE.H);
    const end = store.word(number > 0 ? choices.items[number - 1] + CHOICE.TR : REGISTERS.TR);
    const start = to;
    store.setWord(choice + CHOICE.TR, start);
    for (; from < end; from += TRAIL_ENTRY) {
      const address = store.word(from);
      if (!isVariable(address)) {
        if (address >= boundary) continue;
        isSaved ??= new Uint8Array((store.word(REGISTERS.H) - base.heap) >>> WORD_SHIFT);
        if (isSaved[(address - base.heap) >>> WORD_SHIFT]) continue;
        isSaved[(address - base.heap) >>> WORD_SHIFT] = 1;
        if (address % CELL === 0) cells.push(to + HIGH_HALF);
      }
      store.storeHalves(to, address, store.word(from + HIGH_HALF));
      to += TRAIL_ENTRY;
    }
    for (let entry = start; isSaved && entry < to; entry += TRAIL_ENTRY)
      if (!isVariable(store.word(entry))) isSaved[(store.word(entry) - base.heap) >>> WORD_SHIFT] = 0;
  }
  store.setWord(REGISTERS.TR, to);
}
