/** `between` as a loop: backtracking into it counts on in its choice point, which stays where it is. */

import { CELL, smallInteger } from "../../machine/memory/cells.ts";
import { CHOICE, TRAIL_ENTRY } from "../../machine/memory/layout.ts";
import { builtin } from "../../pam/names.ts";
import type { Frame } from "../frame.ts";
import { notBothIntegers } from "../numbers.ts";
import { B, CP, E, H, HB, low, plus, setVariable, TR } from "../routines/idioms.ts";
import { ROUTINES } from "../routines/index.ts";
import { unwindTo } from "../routines/trail.ts";
import { block, brIf, type Code, i32, i64 } from "../wasm/instructions.ts";

/** The offsets of what `between` (`link/system-code.ts`) saves in its choice point. */
const [LOW, HIGH, VALUE] = [0, 1, 2].map((position) => CHOICE.SAVED + position * CELL);

/**
 * The shortcut before a `trust`, if that leads to the next integer. It applies if that is not the last one, and the
 * first entry on the trail shows that the variable had no restriction. That entry then serves for the next binding too.
 */
export function countOn(frame: Frame): Code {
  const { procedure, index, cell, address, scratch } = frame;
  if (procedure.name !== builtin("between") || procedure.code[index + 1].op !== "compute") return [];
  const saved = (offset: number): Code => i64.load(address.get, offset);
  return block((general) => [
    address.set(B.get),
    cell.set(i64.add(saved(LOW), i64.const(smallInteger(1)))),
    brIf(general, i32.or(notBothIntegers(cell.get, saved(HIGH)), i64.le_s(saved(HIGH), cell.get))),
    brIf(general, i32.eq(scratch.tee(i32.load(address.get, CHOICE.TR)), TR.get)),
    brIf(general, i64.ne(i64.load(scratch.get), i64.extend(low(saved(VALUE))))),
    unwindTo(ROUTINES, plus(scratch.get, TRAIL_ENTRY)),
    setVariable(saved(VALUE), cell.get),
    i64.store(address.get, LOW, cell.get),
    H.set(scratch.tee(i32.load(address.get, CHOICE.H))),
    HB.set(scratch.get),
    E.set(i32.load(address.get, CHOICE.E)),
    CP.set(scratch.tee(i32.load(address.get, CHOICE.CP))),
    frame.batch.jumpToPoint(scratch.get, [i64.const(0)]),
  ]);
}
