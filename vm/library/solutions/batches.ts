/** Hands several stored solutions to the engine at once, so that it backtracks through them without stopping for the host. */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { CELL, LIST } from "../../machine/memory/cells.ts";
import { REGISTERS } from "../../machine/memory/layout.ts";
import { Jump } from "../../machine/run/host.ts";
import { builtin } from "../../pam/names.ts";

/** A smaller batch does not repay its list. */
export const LEAST_BATCH = 4;
const MOST_BYTES = 32 * 1024;
const EACH_ROW = new Jump(builtin("each_row"));

/**
 * Unifies `wanted` with each of the next solutions, at most `most` of them. `build` puts the next one on the heap, or
 * gives nothing to end the batch. It must impose no constraint, since that would act on all of the batch.
 */
export function tryBatch(machine: Machine, wanted: Term, most: number, build: () => Term | undefined): Jump {
  const { store } = machine;
  const limit = store.word(REGISTERS.H) + MOST_BYTES;
  const start = store.allocate(CELL);
  let end = start;
  for (let count = 0; count < most && store.word(REGISTERS.H) < limit; count++) {
    const solution = build();
    if (solution === undefined) break;
    const cell = store.allocate(2 * CELL);
    store.storeHalves(end, cell + LIST, 0);
    store.store(cell, solution);
    end = cell + CELL;
  }
  store.store(end, machine.symbols.nil.key);
  store.setArgument(0, store.load(start));
  store.setArgument(1, wanted);
  return EACH_ROW;
}
