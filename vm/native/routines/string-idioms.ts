/** What the routines on strings share. Each routine gives `DECLINED`, and changes nothing, for what it leaves to the host. */

import { BOX, BOX_HEADER, CELL, HIGH_HALF, LIST, STRING_BOX, TAG_BITS } from "../../machine/memory/cells.ts";
import { LAST_ASCII } from "../../machine/utf8.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import { br, I32, i32, i64, loop, ret, when } from "../wasm/instructions.ts";
import type { WasmFunction } from "../wasm/module-builder.ts";
import { cellAt, dereference, FAILED, H, HEAP_LIMIT, hasTag, lacksTag, low, plus, pointer, wordAt } from "./idioms.ts";
import { chargeBytes } from "./walks.ts";

export const DECLINED = FAILED;

/** The host copies a longer string as quickly, and can grow the heap for it. */
export const LONGEST = 4096;
const STRING_HEADER = i32.const((STRING_BOX << TAG_BITS) | BOX_HEADER);

export const lengthOf = (text: Local): Code => wordAt(text.get, BOX, HIGH_HALF);
export const bytesOf = (text: Local): Code => plus(low(text.get), CELL - BOX);
export const endOf = (text: Local): Code => i32.add(bytesOf(text), lengthOf(text));
export const isByte = (byte: Code, character: string): Code => i32.eq(byte, i32.const(character.charCodeAt(0)));
export const isBeyondAscii = (byte: Code): Code => i32.gt_u(byte, i32.const(LAST_ASCII));
export const declineIf = (condition: Code): Code => when(condition, ret(DECLINED));
export const advance = (at: Local, step = 1): Code => at.set(plus(at.get, step));
export const addresses = (routine: WasmFunction, count: number): Local[] =>
  Array.from({ length: count }, () => routine.local(I32));

/** Below its limit, the heap has room for all that one routine builds. */
export const requireRoom: Code = declineIf(i32.gt_u(H.get, HEAP_LIMIT.get));

export function requireShort(text: Local, scratch: Local): Code {
  return [
    dereference(text, scratch, ret(DECLINED)),
    declineIf(lacksTag(text.get, BOX)),
    declineIf(i32.gt_u(lengthOf(text), i32.const(LONGEST))),
    chargeBytes(lengthOf(text)),
  ];
}

export const whileTrue = (condition: Code, body: Code): Code => loop((again) => when(condition, [body, br(again)]));

/** Runs `body` for addresses from `at` up to `end`. */
export function stepping(at: Local, end: Local, step: number, body: Code): Code {
  return whileTrue(i32.lt_u(at.get, end.get), [body, advance(at, step)]);
}

/** Runs `body` for each `item` of a list, which is not yet dereferenced. The body must decline a cyclic list in time. */
export function eachItem(list: Local, item: Local, scratch: Local, body: Code): Code {
  return whileTrue(
    [dereference(list, scratch, ret(DECLINED)), hasTag(list.get, LIST)],
    [item.set(cellAt(list.get, LIST)), list.set(cellAt(list.get, LIST, CELL)), body],
  );
}

/** Where the bytes of a new string go. Nothing is allocated until `finishString`. */
export const NEW_BYTES: Code = plus(H.get, CELL);

/** Copies a cell at a time, so it may write past the end, where the heap is free. Leaves `to` at the end of the copy. */
export function append(to: Local, from: Local, end: Local): Code {
  return [
    stepping(from, end, CELL, [i64.store(to.get, 0, i64.load(from.get)), advance(to, CELL)]),
    to.set(i32.sub(to.get, i32.sub(from.get, end.get))),
  ];
}

/** Gives the string whose bytes reach from `NEW_BYTES` to `to`. It pads them with zeros. */
export function finishString(to: Local): Code {
  return [
    i64.store(to.get, 0, i64.const(0)),
    i32.store(H.get, 0, STRING_HEADER),
    i32.store(H.get, HIGH_HALF, i32.sub(to.get, NEW_BYTES)),
    pointer(H.get, BOX),
    H.set(i32.and(plus(to.get, CELL - 1), i32.const(-CELL))),
  ];
}
