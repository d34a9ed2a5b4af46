/** Reading and making the boxes of numbers. */

import { BOX, BOX_HEADER, CELL, HIGH_UNIT, REAL_BOX, TAG_BITS } from "../../machine/memory/cells.ts";
import { MEGABYTE } from "../../machine/memory/layout.ts";
import { H, HEAP_LIMIT, hasTag, low, plus, pointer, ZERO } from "../routines/idioms.ts";
import { type Code, f64, i32, i64, type Local, select } from "../wasm/instructions.ts";

/** Arithmetic cannot stop for a poll, so it may use this much of the heap's slack before it needs the host. */
const OVERDRAFT = 4 * MEGABYTE;

export const isHeapFull: Code = i32.gt_u(H.get, plus(HEAP_LIMIT.get, OVERDRAFT));

/** The low half of the header of a box. */
export const kindWord = (kind: number): number => (kind << TAG_BITS) + BOX_HEADER;
/** The header of a box that holds one cell. */
export const headerOf = (kind: number): Code => i64.const(kindWord(kind) + CELL * HIGH_UNIT);

/** The address to read a box at, which for any other cell is a harmless one. */
export const boxOf = (cell: Code): Code => select(hasTag(cell, BOX), plus(low(cell), -BOX), ZERO);
export const isBox = (cell: Code, kind: number): Code => i64.eq(i64.load(boxOf(cell)), headerOf(kind));
export const isReal = (cell: Code): Code => isBox(cell, REAL_BOX);
export const realIn = (cell: Code): Code => f64.load(low(cell), CELL - BOX);

export const untagged = (cell: Code): Code => i64.shr_s(cell, i64.const(TAG_BITS));
export const tagged = (value: Code): Code => i64.shl(value, i64.const(TAG_BITS));

export const isFiniteReal = (value: Code): Code => f64.lt(f64.abs(value), f64.const(Number.POSITIVE_INFINITY));

/** Gives the cell of a new real. `box` is an i32 to work with. Adding zero turns -0.0 into 0.0. */
export function newReal(value: Code, box: Local): Code {
  return [
    i64.store(box.tee(H.get), 0, headerOf(REAL_BOX)),
    f64.store(box.get, CELL, f64.add(value, f64.const(0))),
    H.set(plus(box.get, 2 * CELL)),
    pointer(box.get, BOX),
  ];
}
