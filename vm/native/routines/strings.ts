/** The fast paths of the commonest operations that make strings, or lists and numbers of them. */

import { CELL, CONSTANT, CONSTANT_BITS, INTEGER, LIST, STRUCTURE, TAG_BITS } from "../../machine/memory/cells.ts";
import { CASE_BIT, DIGIT_ZERO, LETTER_COUNT, MINUS, SAFE_DIGITS } from "../../machine/utf8.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import { br, call, I32, I64, i32, i64, loop, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { dereference, H, high, lacksTag, low, plus, pointer, tag } from "./idioms.ts";
import {
  addresses,
  advance,
  append,
  bytesOf,
  declineIf,
  eachItem,
  endOf,
  finishString,
  isBeyondAscii,
  isByte,
  LONGEST,
  lengthOf,
  NEW_BYTES,
  requireRoom,
  requireShort,
  stepping,
  whileTrue,
} from "./string-idioms.ts";
import { defineStringSearches, LONGEST_PART } from "./string-searches.ts";

const TEN = i64.const(10);

export function defineStringRoutines(builder: ModuleBuilder) {
  const searches = defineStringSearches(builder);
  return {
    ...searches,
    concatenate: defineConcatenation(builder),
    stringToList: defineStringToList(builder),
    listToString: defineListToString(builder),
    substring: defineSubstring(builder),
    split: defineSplit(builder, searches.findBytes),
    join: defineJoin(builder),
    changeCase: defineChangeCase(builder),
    integerToString: defineIntegerToString(builder),
    stringToInteger: defineStringToInteger(builder),
  };
}

const appendString = (to: Local, text: Local, from: Local, end: Local): Code => [
  from.set(bytesOf(text)),
  end.set(endOf(text)),
  append(to, from, end),
];

function defineConcatenation(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("concatenate", [I64, I64], I64);
  const [first, second] = routine.params;
  const [to, from, end] = addresses(routine, 3);
  routine.define([
    requireRoom,
    requireShort(first, from),
    requireShort(second, from),
    to.set(NEW_BYTES),
    appendString(to, first, from, end),
    appendString(to, second, from, end),
    finishString(to),
  ]);
  return routine;
}

/** Takes the string, the cell of `nil`, and the character or the byte 0. Only for ASCII. */
function defineStringToList(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("stringToList", [I64, I64, I64], I64);
  const [text, nil, zero] = routine.params;
  const [to, from, end, byte] = addresses(routine, 4);
  routine.define([
    requireRoom,
    requireShort(text, from),
    when(i32.eqz(lengthOf(text)), ret(nil.get)),
    to.set(H.get),
    from.set(bytesOf(text)),
    end.set(endOf(text)),
    stepping(from, end, 1, [
      declineIf(isBeyondAscii(byte.tee(i32.load8(from.get)))),
      i64.store(to.get, 0, i64.or(i64.extend(i32.shl(byte.get, i32.const(CONSTANT_BITS))), zero.get)),
      i64.store(to.get, CELL, pointer(to.get, 2 * CELL + LIST)),
      advance(to, 2 * CELL),
    ]),
    i64.store(to.get, -CELL, nil.get),
    pointer(H.get, LIST),
    H.set(to.get),
  ]);
  return routine;
}

/** Takes a list of characters or of bytes. Only for ASCII. */
function defineListToString(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("listToString", [I64], I64);
  const [list] = routine.params;
  const item = routine.local(I64);
  const [to, limit, byte] = addresses(routine, 3);
  routine.define([
    requireRoom,
    limit.set(plus(to.tee(NEW_BYTES), LONGEST)),
    eachItem(list, item, byte, [
      dereference(item, byte),
      byte.set(i32.shr_u(low(item.get), i32.const(CONSTANT_BITS))),
      declineIf(i32.or(i32.or(lacksTag(item.get, CONSTANT), isBeyondAscii(byte.get)), i32.eq(to.get, limit.get))),
      i32.store8(to.get, 0, byte.get),
      advance(to),
    ]),
    finishString(to),
  ]);
  return routine;
}

/** Only where the text is ASCII up to the end of the part. */
function defineSubstring(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("substring", [I64, I64, I64], I64);
  const [text, position, count] = routine.params;
  const [to, from, end, at] = addresses(routine, 4);
  const within = (start: Code, offset: Local): Code => [
    dereference(offset, at),
    declineIf(i32.or(tag(offset.get), high(offset.get))),
    at.set(i32.shr_u(low(offset.get), i32.const(TAG_BITS))),
    select(i32.lt_u(at.get, i32.sub(endOf(text), start)), i32.add(start, at.get), endOf(text)),
  ];
  routine.define([
    requireRoom,
    requireShort(text, at),
    from.set(within(bytesOf(text), position)),
    end.set(within(from.get, count)),
    at.set(bytesOf(text)),
    stepping(at, end, 1, declineIf(isBeyondAscii(i32.load8(at.get)))),
    to.set(NEW_BYTES),
    append(to, from, end),
    finishString(to),
  ]);
  return routine;
}

/** Takes the text, the separator and the cell of `nil`. Each part lies on the heap just after its cell of the list. */
function defineSplit(builder: ModuleBuilder, findBytes: WasmFunction): WasmFunction {
  const routine = builder.declare("split", [I64, I64, I64], I64);
  const [text, separator, nil] = routine.params;
  const [list, pair, to, from, end] = addresses(routine, 5);
  routine.define([
    requireRoom,
    requireShort(text, from),
    requireShort(separator, from),
    declineIf(i32.or(i32.eqz(lengthOf(separator)), i32.gt_u(lengthOf(separator), i32.const(LONGEST_PART)))),
    list.set(H.get),
    from.set(bytesOf(text)),
    loop((again) => [
      end.set(call(findBytes, from.get, endOf(text), bytesOf(separator), lengthOf(separator))),
      H.set(plus(pair.tee(H.get), 2 * CELL)),
      to.set(NEW_BYTES),
      append(to, from, end),
      i64.store(pair.get, 0, finishString(to)),
      i64.store(pair.get, CELL, pointer(H.get, LIST)),
      from.set(i32.add(end.get, lengthOf(separator))),
      when(i32.ne(end.get, endOf(text)), br(again)),
    ]),
    i64.store(pair.get, CELL, nil.get),
    pointer(list.get, LIST),
  ]);
  return routine;
}

function defineJoin(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("join", [I64, I64], I64);
  const [list, separator] = routine.params;
  const part = routine.local(I64);
  const [to, from, end, count] = addresses(routine, 4);
  routine.define([
    requireRoom,
    requireShort(separator, from),
    to.set(NEW_BYTES),
    eachItem(list, part, from, [
      requireShort(part, from),
      declineIf(i32.gt_u(i32.add(count.get, i32.sub(to.get, NEW_BYTES)), i32.const(LONGEST))),
      when(count.get, appendString(to, separator, from, end)),
      appendString(to, part, from, end),
      advance(count),
    ]),
    finishString(to),
  ]);
  return routine;
}

/** Takes the text, and the first letter of the case that is to change. Only for ASCII. */
function defineChangeCase(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("changeCase", [I64, I32], I64);
  const [text, firstLetter] = routine.params;
  const [to, from, end, byte] = addresses(routine, 4);
  const isChanged = i32.lt_u(i32.sub(byte.get, firstLetter.get), i32.const(LETTER_COUNT));
  routine.define([
    requireRoom,
    requireShort(text, from),
    to.set(NEW_BYTES),
    from.set(bytesOf(text)),
    end.set(endOf(text)),
    stepping(from, end, 1, [
      declineIf(isBeyondAscii(byte.tee(i32.load8(from.get)))),
      i32.store8(to.get, 0, select(isChanged, i32.xor(byte.get, i32.const(CASE_BIT)), byte.get)),
      advance(to),
    ]),
    finishString(to),
  ]);
  return routine;
}

/** Declines any term but a small integer. It counts the digits, and then writes them from the last one. */
function defineIntegerToString(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("integerToString", [I64], I64);
  const [value] = routine.params;
  const power = routine.local(I64);
  const [to, at] = addresses(routine, 2);
  routine.define([
    requireRoom,
    dereference(value, at),
    declineIf(lacksTag(value.get, INTEGER)),
    to.set(plus(NEW_BYTES, 1)),
    when(i64.lt_s(value.tee(i64.shr_s(value.get, i64.const(TAG_BITS))), i64.const(0)), [
      value.set(i64.sub(i64.const(0), value.get)),
      i32.store8(NEW_BYTES, 0, i32.const(MINUS)),
      advance(to),
    ]),
    power.set(TEN),
    whileTrue(i64.le_s(power.get, value.get), [advance(to), power.set(i64.mul(power.get, TEN))]),
    at.set(to.get),
    loop((again) => [
      advance(at, -1),
      power.set(i64.div_s(value.get, TEN)),
      i32.store8(at.get, 0, plus(low(i64.sub(value.get, i64.mul(power.get, TEN))), DIGIT_ZERO)),
      when(i64.ne(value.tee(power.get), i64.const(0)), br(again)),
    ]),
    finishString(to),
  ]);
  return routine;
}

/** Takes the text and the first cell of a `some`. Declines all but a small integer, perhaps after a minus sign. */
function defineStringToInteger(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("stringToInteger", [I64, I64], I64);
  const [text, some] = routine.params;
  const value = routine.local(I64);
  const [at, end, digit, signs] = addresses(routine, 4);
  routine.define([
    requireRoom,
    requireShort(text, at),
    end.set(endOf(text)),
    at.set(i32.add(bytesOf(text), signs.tee(isByte(i32.load8(bytesOf(text)), "-")))),
    declineIf(i32.or(i32.ge_u(at.get, end.get), i32.gt_u(lengthOf(text), i32.const(SAFE_DIGITS)))),
    stepping(at, end, 1, [
      declineIf(i32.gt_u(digit.tee(plus(i32.load8(at.get), -DIGIT_ZERO)), i32.const(9))),
      value.set(i64.add(i64.mul(value.get, TEN), i64.extend(digit.get))),
    ]),
    when(signs.get, value.set(i64.sub(i64.const(0), value.get))),
    i64.store(H.get, 0, some.get),
    i64.store(H.get, CELL, i64.shl(value.get, i64.const(TAG_BITS))),
    pointer(H.get, STRUCTURE),
    H.set(plus(H.get, 2 * CELL)),
  ]);
  return routine;
}
