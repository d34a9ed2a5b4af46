/** The fast paths of the operations that only look at strings. A test gives a cell of 1 or 0, unless it declines. */

import { TAG_BITS } from "../../machine/memory/cells.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import { block, brIf, call, I32, I64, i32, i64, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { plus, ZERO } from "./idioms.ts";
import {
  addresses,
  advance,
  bytesOf,
  declineIf,
  endOf,
  isBeyondAscii,
  isByte,
  lengthOf,
  requireShort,
  stepping,
  whileTrue,
} from "./string-idioms.ts";

/** The plain search may compare the part at each place of the text, so a longer part or pattern is left to the host. */
export const LONGEST_PART = 32;

const [YES, NO] = [i64.const(1), i64.const(0)];
const asInteger = (count: Code): Code => i64.extend(i32.shl(count, i32.const(TAG_BITS)));
const requirePart = (part: Local, scratch: Local): Code => [
  requireShort(part, scratch),
  declineIf(i32.gt_u(lengthOf(part), i32.const(LONGEST_PART))),
];

export function defineStringSearches(builder: ModuleBuilder) {
  const findBytes = defineFindBytes(builder);
  const countCharacters = defineCountCharacters(builder);
  return {
    findBytes,
    stringLength: defineStringLength(builder, countCharacters),
    findText: defineFindText(builder, findBytes, countCharacters),
    hasAtEdge: defineHasAtEdge(builder),
    like: defineLike(builder),
  };
}

/** Takes a range, and the address and the length of a part, which is not empty. Gives its place, or the end of the range. */
function defineFindBytes(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("findBytes", [I32, I32, I32, I32], I32);
  const [at, end, part, length] = routine.params;
  const [lastStart, first, offset] = addresses(routine, 3);
  const differs = i32.ne(i32.load8(i32.add(at.get, offset.get)), i32.load8(i32.add(part.get, offset.get)));
  routine.define([
    first.set(i32.load8(part.get)),
    lastStart.set(i32.sub(end.get, length.get)),
    whileTrue(i32.ge_u(lastStart.get, at.get), [
      when(
        i32.eq(i32.load8(at.get), first.get),
        block((mismatch) => [
          offset.set(i32.const(1)),
          stepping(offset, length, 1, brIf(mismatch, differs)),
          ret(at.get),
        ]),
      ),
      advance(at),
    ]),
    end.get,
  ]);
  return routine;
}

/** In UTF-8, each byte starts a character unless its two highest bits are 10. */
function defineCountCharacters(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("countCharacters", [I32, I32], I32);
  const [at, end] = routine.params;
  const count = routine.local(I32);
  const startsCharacter = i32.ne(i32.shr_u(i32.load8(at.get), i32.const(6)), i32.const(0b10));
  routine.define([stepping(at, end, 1, count.set(i32.add(count.get, startsCharacter))), count.get]);
  return routine;
}

function defineStringLength(builder: ModuleBuilder, countCharacters: WasmFunction): WasmFunction {
  const routine = builder.declare("stringLength", [I64], I64);
  const [text] = routine.params;
  routine.define([
    requireShort(text, routine.local(I32)),
    asInteger(call(countCharacters, bytesOf(text), endOf(text))),
  ]);
  return routine;
}

/** Gives the position, or -1. */
function defineFindText(builder: ModuleBuilder, findBytes: WasmFunction, countCharacters: WasmFunction): WasmFunction {
  const routine = builder.declare("findText", [I64, I64], I64);
  const [text, part] = routine.params;
  const at = routine.local(I32);
  routine.define([
    requireShort(text, at),
    requirePart(part, at),
    declineIf(i32.eqz(lengthOf(part))),
    at.set(call(findBytes, bytesOf(text), endOf(text), bytesOf(part), lengthOf(part))),
    when(i32.eq(at.get, endOf(text)), ret(i64.const(-1 << TAG_BITS))),
    asInteger(call(countCharacters, bytesOf(text), at.get)),
  ]);
  return routine;
}

/** Takes the text, the part, and whether it is wanted at the end. */
function defineHasAtEdge(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("hasAtEdge", [I64, I64, I32], I64);
  const [text, part, isAtEnd] = routine.params;
  const [at, from, end] = addresses(routine, 3);
  routine.define([
    requireShort(text, at),
    requireShort(part, at),
    when(i32.gt_u(lengthOf(part), lengthOf(text)), ret(NO)),
    at.set(select(isAtEnd.get, i32.sub(endOf(text), lengthOf(part)), bytesOf(text))),
    from.set(bytesOf(part)),
    end.set(endOf(part)),
    stepping(from, end, 1, [when(i32.ne(i32.load8(at.get), i32.load8(from.get)), ret(NO)), advance(at)]),
    YES,
  ]);
  return routine;
}

/**
 * The algorithm of `matchesLike` in `library/strings.ts`, for as long as `_` meets only ASCII. A retry may start inside
 * a character, where no byte of the pattern can match.
 */
function defineLike(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("like", [I64, I64], I64);
  const [text, pattern] = routine.params;
  const [at, end, wantedAt, patternEnd, retryAt, retryWantedAt, wanted] = addresses(routine, 7);
  const nextWanted = select(i32.lt_u(wantedAt.get, patternEnd.get), i32.load8(wantedAt.get), i32.const(-1));
  const retry = [
    when(i32.eq(retryAt.get, ZERO), ret(NO)),
    at.set(retryAt.tee(plus(retryAt.get, 1))),
    wantedAt.set(retryWantedAt.get),
  ];
  const matchOne = when(
    isByte(wanted.get, "_"),
    [declineIf(isBeyondAscii(i32.load8(at.get))), advance(at)],
    when(i32.eq(wanted.get, i32.load8(at.get)), advance(at), retry),
  );
  routine.define([
    requireShort(text, at),
    requirePart(pattern, at),
    at.set(bytesOf(text)),
    end.set(endOf(text)),
    wantedAt.set(bytesOf(pattern)),
    patternEnd.set(endOf(pattern)),
    whileTrue(i32.lt_u(at.get, end.get), [
      wanted.set(nextWanted),
      advance(wantedAt),
      when(isByte(wanted.get, "%"), [retryAt.set(at.get), retryWantedAt.set(wantedAt.get)], matchOne),
    ]),
    whileTrue(isByte(nextWanted, "%"), advance(wantedAt)),
    i64.extend(i32.eq(wantedAt.get, patternEnd.get)),
  ]);
  return routine;
}
