/** Integers that have left a cell but fit 64 bits with their sign. The processor computes with these directly. */

import { BOX, CELL, HIGH_UNIT, INTEGER, NEGATIVE_BOX, POSITIVE_BOX, WORD } from "../../machine/memory/cells.ts";
import type { Operator } from "../../pam/operators.ts";
import { dereference, H, hasTag, lacksTag, plus, pointer } from "../routines/idioms.ts";
import { DECLINED } from "../routines/string-idioms.ts";
import type { Block, Code, Local } from "../wasm/instructions.ts";
import { block, brIf, f64, I32, I64, i32, i64, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { boxOf, headerOf, isHeapFull, kindWord, tagged, untagged } from "./boxes.ts";

const NOTHING = i64.const(0);
const isNegative = (value: Code): Code => i64.lt_s(value, NOTHING);
const negated = (value: Code): Code => i64.sub(NOTHING, value);
const roughProduct = (a: Code, b: Code): Code => f64.mul(f64.convert(a), f64.convert(b));
/** The limit is a little below 2^63, to allow for the rounding of reals. */
const isLargeProduct = (a: Code, b: Code): Code => f64.ge(f64.abs(roughProduct(a, b)), f64.const(9.2e18));

/** Sets `value` to the integer in a dereferenced cell, or branches to `other`. `box` is an i32 to work with. */
export function readLong(cell: Code, value: Local, box: Local, other: Block): Code {
  const header = i64.load(box.get);
  return when(hasTag(cell, INTEGER), value.set(untagged(cell)), [
    brIf(other, isNegative(value.tee(i64.load(box.tee(boxOf(cell)), CELL)))),
    when(i64.ne(header, headerOf(POSITIVE_BOX)), [
      brIf(other, i64.ne(header, headerOf(NEGATIVE_BOX))),
      value.set(negated(value.get)),
    ]),
  ]);
}

function returnBox(header: Code, magnitude: Code, box: Local, full: Block): Code {
  return [
    brIf(full, isHeapFull),
    i64.store(box.tee(H.get), 0, header),
    i64.store(box.get, CELL, magnitude),
    H.set(plus(box.get, 2 * CELL)),
    ret(pointer(box.get, BOX)),
  ];
}

/** Returns the term of the integer. `box` is an i32 to work with. */
export function returnLong(value: Code, box: Local, full: Block): Code {
  const header = select(isNegative(value), headerOf(NEGATIVE_BOX), headerOf(POSITIVE_BOX));
  return [
    when(i64.lt_u(i64.add(value, i64.const(2 ** 53)), i64.const(2 ** 54)), ret(tagged(value))),
    returnBox(header, select(isNegative(value), negated(value), value), box, full),
  ];
}

/** Sets `result` to the remainder that has the sign of `b`, which is not zero. */
export function modulo(a: Code, b: Code, result: Local): Code {
  return [
    result.set(i64.rem_s(a, b)),
    when(i32.and(i64.ne(result.get, NOTHING), isNegative(i64.xor(result.get, b))), result.set(i64.add(result.get, b))),
  ];
}

/** A sum has overflowed if its sign is that of neither operand. */
const add = (a: Code, b: Code, result: Local, other: Block): Code =>
  brIf(other, isNegative(i64.and(i64.xor(a, result.tee(i64.add(a, b))), i64.xor(b, result.get))));

/** Each sets `result`, or branches to `other`. No operand is -2^63, so negating and dividing cannot overflow. */
export const LONG_PATHS: Partial<Record<Operator, (a: Code, b: Code, result: Local, other: Block) => Code>> = {
  "+": add,
  "-": (a, b, result, other) => add(a, negated(b), result, other),
  "*": (a, b, result, other) => [brIf(other, isLargeProduct(a, b)), result.set(i64.mul(a, b))],
  "//": (a, b, result, other) => [brIf(other, i64.eqz(b)), result.set(i64.div_s(a, b))],
  mod: (a, b, result, other) => [brIf(other, i64.eqz(b)), modulo(a, b, result)],
};

/** Sets `value` to the lowest 64 bits of any integer, in two's complement, or branches to `other`. */
function readLowBits(cell: Code, value: Local, box: Local, other: Block): Code {
  const isOfKind = (kind: number): Code => i32.eq(i32.load(box.get), i32.const(kindWord(kind)));
  return when(hasTag(cell, INTEGER), value.set(untagged(cell)), [
    value.set(i64.load(box.tee(boxOf(cell)), CELL)),
    when(isOfKind(NEGATIVE_BOX), value.set(negated(value.get)), brIf(other, i32.eqz(isOfKind(POSITIVE_BOX)))),
  ]);
}

/** Sets `mask` to one less than a power of two up to 2^64. For any other cell it branches to `other`. */
function readMask(cell: Code, mask: Local, box: Local, other: Block): Code {
  const hasThreeLimbs = i64.eq(i64.load(box.get), i64.const(kindWord(POSITIVE_BOX) + 3 * WORD * HIGH_UNIT));
  const isTwoTo64 = i32.and(i64.eqz(mask.get), i32.eq(i32.load(box.get, 2 * CELL), i32.const(1)));
  return [
    when(hasTag(cell, INTEGER), brIf(other, i64.le_s(mask.tee(untagged(cell)), NOTHING)), [
      mask.set(i64.load(box.tee(boxOf(cell)), CELL)),
      brIf(other, select(hasThreeLimbs, i32.eqz(isTwoTo64), i64.ne(i64.load(box.get), headerOf(POSITIVE_BOX)))),
    ]),
    brIf(other, i64.ne(i64.and(mask.get, mask.tee(i64.sub(mask.get, i64.const(1)))), NOTHING)),
  ];
}

/**
 * `(a * b + c) mod m` without the product. For a power of two up to 2^64, the processor's wrapping arithmetic is exact.
 *
 * Any other `m` must be small and positive. Once the factors are below `m`, reals give the
 * quotient to within a few units. What is left of the product is then a few times `m`, so its low 64 bits are exact.
 */
export function defineModularProduct(builder: ModuleBuilder): WasmFunction {
  const routine = builder.declare("modularProduct", [I64, I64, I64, I64], I64);
  const [a, b, c, m] = routine.params;
  const [box, result, mask, x, y] = [routine.local(I32), ...Array.from({ length: 4 }, () => routine.local(I64))];
  const quotient = i64.truncate(f64.div(roughProduct(a.get, b.get), f64.convert(m.get)));
  const product = i64.mul(a.get, b.get);
  const reduce = (value: Local): Code => when(i64.ge_u(value.get, m.get), value.set(i64.rem_s(value.get, m.get)));
  routine.define([
    routine.params.map((param) => dereference(param, box)),
    block((other) => [
      readMask(m.get, mask, box, other),
      readLowBits(a.get, x, box, other),
      readLowBits(b.get, y, box, other),
      readLowBits(c.get, result, box, other),
      result.set(i64.and(i64.add(i64.mul(x.get, y.get), result.get), mask.get)),
      when(i64.lt_u(result.get, i64.const(2 ** 53)), ret(tagged(result.get))),
      returnBox(headerOf(POSITIVE_BOX), result.get, box, other),
    ]),
    block((other) => [
      brIf(other, i32.or(lacksTag(m.get, INTEGER), i64.le_s(m.get, NOTHING))),
      m.set(untagged(m.get)),
      [a, b, c].map((operand) => [readLong(operand.get, result, box, other), operand.set(result.get)]),
      [a, b, c].map(reduce),
      modulo(i64.add(i64.sub(product, i64.mul(quotient, m.get)), c.get), m.get, result),
      ret(tagged(result.get)),
    ]),
    DECLINED,
  ]);
  return routine;
}
