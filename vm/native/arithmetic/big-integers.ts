/**
 * The classical algorithms for big integers (Knuth, The Art of Computer Programming, 4.3.1), on the heap itself.
 *
 * An operand is the address of a box: a sign in its header, and a magnitude in limbs of 32 bits, lowest first. So
 * 2^64 + 5 has the limbs 5, 0, 1. A small integer is first unpacked into a spare box. A result is written at the top
 * of the heap, where `finish` trims it and makes it a term. All lengths and positions are in bytes, and every loop
 * steps through the limbs of an operand once.
 */

import {
  BOX,
  CELL,
  HIGH_HALF,
  HIGH_UNIT,
  INTEGER,
  NEGATIVE_BOX,
  POSITIVE_BOX,
  WORD,
} from "../../machine/memory/cells.ts";
import { ARGUMENTS, MEGABYTE } from "../../machine/memory/layout.ts";
import { H, HEAP_LIMIT, hasTag, high, low, plus, pointer, TRUE, ZERO } from "../routines/idioms.ts";
import { DECLINED } from "../routines/string-idioms.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import { block, br, brIf, call, I32, I64, i32, i64, loop, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { boxOf, isHeapFull, kindWord, tagged, untagged } from "./boxes.ts";

/** A longer operand goes to the host, which knows the limits of time and memory. */
const LONGEST = MEGABYTE / 4;
/** If both factors, or both divisor and quotient, are longer, the host's subquadratic algorithms win. */
const LONGEST_QUADRATIC = 160 * WORD;
/** Below this divisor, two products of a limb and a remainder, and one more limb, add up to less than 2^64. */
const HORNER_LIMIT = 2 ** 31;
/** Spare boxes for two small operands, in argument cells, which hold nothing in the middle of a clause. */
export const SPARE_BOXES = [i32.const(ARGUMENTS), i32.const(ARGUMENTS + 2 * CELL)] as const;

/** The bit by which the headers of a positive and a negative integer differ. A sign is this bit or zero. */
export const MINUS = i32.const(kindWord(POSITIVE_BOX) ^ kindWord(NEGATIVE_BOX));
const NOTHING = i64.const(0);
const LIMB_BITS = i64.const(32);
const LIMB_MASK = i64.const(HIGH_UNIT - 1);

export const signOf = (box: Code): Code => i32.and(i32.load(box), MINUS);
export const lengthOf = (box: Code): Code => i32.load(box, HIGH_HALF);
const limb = (box: Local, at: Code, offset = 0): Code => i64.load32(i32.add(box.get, at), CELL + offset);
const setLimb = (box: Local, at: Code, value: Code): Code => i64.store32(i32.add(box.get, at), CELL, value);
const twoLimbs = (box: Local, at: Code, offset = 0): Code => i64.load(i32.add(box.get, at), CELL + offset);
const upper = (value: Code): Code => i64.shr_u(value, LIMB_BITS);
const swap = (a: Local, b: Local): Code => [a.get, b.get, a.set(), b.set()];
const locals = (wasm: WasmFunction, type: typeof I32 | typeof I64, length: number): Local[] =>
  Array.from({ length }, () => wasm.local(type));

/** Runs `body` while `at` is below `end`. */
function upTo(at: Local, end: Local, step: number, body: Code): Code {
  const hasMore = i32.lt_u(at.get, end.get);
  return when(
    hasMore,
    loop((again) => [body, at.set(plus(at.get, step)), brIf(again, hasMore)]),
  );
}

const eachLimb = (at: Local, end: Local, body: Code): Code => [at.set(ZERO), upTo(at, end, WORD, body)];

/** Runs `body` for each limb below `end`, highest first. */
function eachLimbDown(at: Local, end: Code, body: Code): Code {
  return [at.set(end), loop((again) => when(at.get, [at.set(plus(at.get, -WORD)), body, br(again)]))];
}

/** Declines a product of two long lengths. Any other brings the next poll nearer by its work. */
function chargeProduct(a: Code, b: Code): Code {
  const isLong = (length: Code): Code => i32.gt_u(length, i32.const(LONGEST_QUADRATIC));
  const limbProducts = i32.shr_u(i32.mul(a, b), i32.const(Math.log2(WORD * WORD)));
  return [when(i32.and(isLong(a), isLong(b)), ret(DECLINED)), HEAP_LIMIT.set(i32.sub(HEAP_LIMIT.get, limbProducts))];
}

export function defineBigIntegers(builder: ModuleBuilder) {
  const unpackInteger = defineUnpack(builder);
  const finish = defineFinish(builder);
  const compareMagnitudes = defineCompareMagnitudes(builder);
  const addBig = defineAdd(builder, finish, compareMagnitudes);
  const divideBig = defineDivide(builder, finish);
  return {
    unpackInteger,
    compareBig: defineCompare(builder, compareMagnitudes),
    addBig,
    multiplyBig: defineMultiply(builder, finish),
    divideBig,
    moduloBig: defineModulo(builder, finish, divideBig, unpackInteger, addBig),
  };
}

/** Takes a cell and a spare box. Gives the operand, or 0 if the host has to compute. */
function defineUnpack(builder: ModuleBuilder): WasmFunction {
  const unpack = builder.declare("unpackInteger", [I64, I32], I32);
  const [cell, box] = unpack.params;
  const isNegative = i64.lt_s(cell.get, NOTHING);
  const magnitude = unpack.local(I64);
  const length = select(high(magnitude.get), i32.const(CELL), select(low(magnitude.get), i32.const(WORD), ZERO));
  const isInteger = i32.eq(i32.or(i32.load(box.get), MINUS), i32.const(kindWord(NEGATIVE_BOX)));
  unpack.define([
    when(isHeapFull, ret(ZERO)),
    when(hasTag(cell.get, INTEGER), [
      magnitude.set(untagged(select(isNegative, i64.sub(NOTHING, cell.get), cell.get))),
      i32.store(box.get, 0, select(isNegative, MINUS, ZERO)),
      i32.store(box.get, HIGH_HALF, length),
      i64.store(box.get, CELL, magnitude.get),
      ret(box.get),
    ]),
    box.set(boxOf(cell.get)),
    select(i32.and(isInteger, i32.lt_u(lengthOf(box.get), i32.const(LONGEST))), box.get, ZERO),
  ]);
  return unpack;
}

/** Takes the length and the sign of the magnitude at the top of the heap, and gives its term. */
function defineFinish(builder: ModuleBuilder): WasmFunction {
  const finish = builder.declare("finishInteger", [I32, I32], I64);
  const [length, sign] = finish.params;
  const [box, magnitude] = [finish.local(I32), finish.local(I64)];
  // A cell holds -2^53, but not 2^53.
  const leastBig = i64.add(i64.const(2 ** 53), i64.extend(i32.ne(sign.get, ZERO)));
  finish.define([
    box.set(H.get),
    loop((again) =>
      when(i32.and(i32.ne(length.get, ZERO), i64.eqz(limb(box, length.get, -WORD))), [
        length.set(plus(length.get, -WORD)),
        br(again),
      ]),
    ),
    i32.store(i32.add(box.get, length.get), CELL, ZERO),
    when(i32.eqz(length.get), ret(NOTHING)),
    when(
      i32.ge_u(i32.const(CELL), length.get),
      when(
        i64.lt_u(magnitude.tee(twoLimbs(box, ZERO)), leastBig),
        ret(tagged(select(sign.get, i64.sub(NOTHING, magnitude.get), magnitude.get))),
      ),
    ),
    i32.store(box.get, 0, i32.or(sign.get, i32.const(kindWord(POSITIVE_BOX)))),
    i32.store(box.get, HIGH_HALF, length.get),
    H.set(i32.add(box.get, i32.and(plus(length.get, 2 * CELL - 1), i32.const(-CELL)))),
    pointer(box.get, BOX),
  ]);
  return finish;
}

/** Gives a number below zero if the first is smaller, and zero if they are equal. */
function defineCompareMagnitudes(builder: ModuleBuilder): WasmFunction {
  const compare = builder.declare("compareMagnitudes", [I32, I32], I32);
  const [a, b] = compare.params;
  const at = compare.local(I32);
  const [x, y] = [limb(a, at.get), limb(b, at.get)];
  compare.define([
    when(at.tee(i32.sub(lengthOf(a.get), lengthOf(b.get))), ret(at.get)),
    eachLimbDown(at, lengthOf(a.get), when(i64.ne(x, y), ret(select(i64.lt_u(x, y), i32.const(-1), i32.const(1))))),
    ZERO,
  ]);
  return compare;
}

/** Like `compareMagnitudes`, with regard to the signs. */
function defineCompare(builder: ModuleBuilder, compareMagnitudes: WasmFunction): WasmFunction {
  const compare = builder.declare("compareBig", [I32, I32], I32);
  const [a, b] = compare.params;
  compare.define([
    when(i32.ne(signOf(a.get), signOf(b.get)), ret(i32.sub(signOf(b.get), signOf(a.get)))),
    when(signOf(a.get), swap(a, b)),
    call(compareMagnitudes, a.get, b.get),
  ]);
  return compare;
}

/** The third parameter is the sign to give the second operand. Boxes are padded with zeros, so this takes two limbs at a time. */
function defineAdd(builder: ModuleBuilder, finish: WasmFunction, compareMagnitudes: WasmFunction): WasmFunction {
  const add = builder.declare("addBig", [I32, I32, I32], I64);
  const [a, b, otherSign] = add.params;
  const [result, at, end, sign] = locals(add, I32, 4);
  const [x, partial, total, carry] = locals(add, I64, 4);
  const pass = (operation: typeof i64.add, wraps: (before: Code, after: Code) => Code): Code => {
    const step = (y: Code): Code => [
      partial.set(operation(x.tee(twoLimbs(a, at.get)), y)),
      i64.store(i32.add(result.get, at.get), CELL, total.tee(operation(partial.get, carry.get))),
      carry.set(i64.extend(i32.or(wraps(x.get, partial.get), wraps(partial.get, total.get)))),
    ];
    return [
      end.set(lengthOf(b.get)),
      upTo(at, end, CELL, step(twoLimbs(b, at.get))),
      end.set(lengthOf(a.get)),
      upTo(at, end, CELL, step(NOTHING)),
    ];
  };
  add.define([
    result.set(H.get),
    sign.set(signOf(a.get)),
    when(
      i32.eq(sign.get, otherSign.get),
      [
        when(i32.lt_u(lengthOf(a.get), lengthOf(b.get)), swap(a, b)),
        pass(i64.add, (before, after) => i64.lt_u(after, before)),
      ],
      [
        when(i32.lt_s(call(compareMagnitudes, a.get, b.get), ZERO), [swap(a, b), sign.set(otherSign.get)]),
        pass(i64.sub, i64.lt_u),
      ],
    ),
    setLimb(result, at.get, carry.get),
    call(finish, plus(at.get, WORD), sign.get),
  ]);
  return add;
}

function defineMultiply(builder: ModuleBuilder, finish: WasmFunction): WasmFunction {
  const multiply = builder.declare("multiplyBig", [I32, I32], I64);
  const [a, b] = multiply.params;
  const [row, at, rowAt, long, short] = locals(multiply, I32, 5);
  const [factor, carry] = locals(multiply, I64, 2);
  const addRow = (earlier: Code): Code => [
    factor.set(limb(b, rowAt.get)),
    carry.set(NOTHING),
    eachLimb(at, long, [
      setLimb(row, at.get, carry.tee(i64.add(i64.add(i64.mul(limb(a, at.get), factor.get), earlier), carry.get))),
      carry.set(upper(carry.get)),
    ]),
    setLimb(row, long.get, carry.get),
    row.set(plus(row.get, WORD)),
  ];
  multiply.define([
    when(i32.lt_u(lengthOf(a.get), lengthOf(b.get)), swap(a, b)),
    chargeProduct(long.tee(lengthOf(a.get)), short.tee(lengthOf(b.get))),
    row.set(H.get),
    addRow(NOTHING),
    rowAt.set(i32.const(WORD)),
    upTo(rowAt, short, WORD, addRow(limb(row, at.get))),
    call(finish, i32.add(long.get, short.get), i32.xor(signOf(a.get), signOf(b.get))),
  ]);
  return multiply;
}

/** Rounds toward zero. Gives the remainder if the third parameter is true, and else the quotient. */
function defineDivide(builder: ModuleBuilder, finish: WasmFunction): WasmFunction {
  const divideByLimb = defineDivideByLimb(builder);
  const divideLong = defineDivideLong(builder);
  const divide = builder.declare("divideBig", [I32, I32, I32], I64);
  const [a, b, wantsRemainder] = divide.params;
  const [result, at, length, divisorLength] = locals(divide, I32, 4);
  const remainder = divide.local(I64);
  const quotientLength = plus(i32.sub(length.get, divisorLength.get), WORD);
  divide.define([
    result.set(H.get),
    when(i32.eqz(divisorLength.tee(lengthOf(b.get))), ret(DECLINED)),
    when(i32.lt_u(length.tee(lengthOf(a.get)), divisorLength.get), [
      when(i32.eqz(wantsRemainder.get), ret(NOTHING)),
      eachLimb(at, length, setLimb(result, at.get, limb(a, at.get))),
      ret(call(finish, length.get, signOf(a.get))),
    ]),
    chargeProduct(quotientLength, divisorLength.get),
    when(
      i32.eq(divisorLength.get, i32.const(WORD)),
      [
        remainder.set(call(divideByLimb, a.get, limb(b, ZERO), wantsRemainder.get)),
        when(wantsRemainder.get, setLimb(result, ZERO, remainder.get)),
      ],
      call(divideLong, a.get, b.get, wantsRemainder.get),
    ),
    when(wantsRemainder.get, ret(call(finish, divisorLength.get, signOf(a.get)))),
    call(finish, quotientLength, i32.xor(signOf(a.get), signOf(b.get))),
  ]);
  return divide;
}

/**
 * Short division. Gives the remainder, and writes the quotient unless the third parameter says that it is not needed.
 * Then Horner's rule does without a division for each limb: it replaces 2^32 and 2^64 by their remainders.
 */
function defineDivideByLimb(builder: ModuleBuilder): WasmFunction {
  const divide = builder.declare("divideByLimb", [I32, I64, I32], I64);
  const [a, divisor, wantsRemainder] = divide.params;
  const [result, at] = locals(divide, I32, 2);
  const [rest, digit, base, square] = locals(divide, I64, 4);
  const folded = i64.add(i64.mul(upper(rest.get), square.get), i64.mul(i64.and(rest.get, LIMB_MASK), base.get));
  divide.define([
    when(i32.and(wantsRemainder.get, i64.lt_u(divisor.get, i64.const(HORNER_LIMIT))), [
      base.set(i64.rem_u(i64.const(HIGH_UNIT), divisor.get)),
      square.set(i64.rem_u(i64.mul(base.get, base.get), divisor.get)),
      eachLimbDown(at, lengthOf(a.get), rest.set(i64.add(folded, limb(a, at.get)))),
      ret(i64.rem_u(rest.get, divisor.get)),
    ]),
    result.set(H.get),
    eachLimbDown(at, lengthOf(a.get), [
      rest.set(i64.or(i64.shl(rest.get, LIMB_BITS), limb(a, at.get))),
      setLimb(result, at.get, digit.tee(i64.div_u(rest.get, divisor.get))),
      rest.set(i64.sub(rest.get, i64.mul(digit.get, divisor.get))),
    ]),
    rest.get,
  ]);
  return divide;
}

/** Knuth's algorithm D, on copies of the operands that lie beyond the result. Writes the quotient or the remainder. */
function defineDivideLong(builder: ModuleBuilder): WasmFunction {
  const divide = builder.declare("divideLong", [I32, I32, I32]);
  const [a, b, wantsRemainder] = divide.params;
  const [result, rest, divisor, window, at, place, length, divisorLength] = locals(divide, I32, 8);
  const [shift, carry, digit, excess, product, leading] = locals(divide, I64, 6);
  const copyShifted = (to: Local, from: Local, end: Local): Code => [
    carry.set(NOTHING),
    eachLimb(at, end, [
      setLimb(to, at.get, carry.tee(i64.or(i64.shl(limb(from, at.get), shift.get), carry.get))),
      carry.set(upper(carry.get)),
    ]),
    setLimb(to, end.get, carry.get),
  ];
  const decrement = digit.set(i64.sub(digit.get, i64.const(1)));
  const exceedsThirdLimb = i64.lt_u(
    i64.or(i64.shl(excess.get, LIMB_BITS), limb(window, divisorLength.get, -2 * WORD)),
    i64.mul(digit.get, limb(divisor, divisorLength.get, -2 * WORD)),
  );
  // With the divisor's top bit set, the first guess is at most two too large, and the corrected one at most one.
  const guessDigit = [
    digit.set(i64.div_u(excess.tee(twoLimbs(window, divisorLength.get, -WORD)), leading.get)),
    excess.set(i64.sub(excess.get, i64.mul(digit.get, leading.get))),
    loop((again) =>
      when(i32.or(high(digit.get), exceedsThirdLimb), [
        decrement,
        brIf(again, i32.eqz(high(excess.tee(i64.add(excess.get, leading.get))))),
      ]),
    ),
  ];
  const subtractMultiple = [
    carry.set(NOTHING),
    eachLimb(at, divisorLength, [
      product.set(i64.mul(digit.get, limb(divisor, at.get))),
      excess.set(i64.sub(i64.sub(limb(window, at.get), i64.and(product.get, LIMB_MASK)), carry.get)),
      setLimb(window, at.get, excess.get),
      carry.set(i64.sub(upper(product.get), i64.shr_s(excess.get, LIMB_BITS))),
    ]),
  ];
  const addBack = [
    decrement,
    carry.set(NOTHING),
    eachLimb(at, divisorLength, [
      setLimb(window, at.get, carry.tee(i64.add(i64.add(limb(window, at.get), limb(divisor, at.get)), carry.get))),
      carry.set(upper(carry.get)),
    ]),
  ];
  divide.define([
    result.set(H.get),
    rest.set(plus(i32.add(result.get, length.tee(lengthOf(a.get))), CELL)),
    divisor.set(plus(i32.add(rest.get, length.get), CELL)),
    divisorLength.set(lengthOf(b.get)),
    shift.set(i64.extend(i32.clz(low(limb(b, divisorLength.get, -WORD))))),
    copyShifted(rest, a, length),
    copyShifted(divisor, b, divisorLength),
    leading.set(limb(divisor, divisorLength.get, -WORD)),
    eachLimbDown(place, plus(i32.sub(length.get, divisorLength.get), WORD), [
      window.set(i32.add(rest.get, place.get)),
      guessDigit,
      subtractMultiple,
      when(i64.lt_u(limb(window, divisorLength.get), carry.get), addBack),
      setLimb(result, place.get, digit.get),
    ]),
    when(wantsRemainder.get, [
      setLimb(rest, divisorLength.get, NOTHING),
      eachLimb(at, divisorLength, setLimb(result, at.get, i64.shr_u(twoLimbs(rest, at.get), shift.get))),
    ]),
  ]);
  return divide;
}

/** The remainder that has the sign of the divisor. */
function defineModulo(
  builder: ModuleBuilder,
  finish: WasmFunction,
  divide: WasmFunction,
  unpack: WasmFunction,
  add: WasmFunction,
): WasmFunction {
  const modulo = builder.declare("moduloBig", [I32, I32], I64);
  const [a, b] = modulo.params;
  const [result, at, top] = locals(modulo, I32, 3);
  const [remainder, mask] = locals(modulo, I64, 2);
  const maskForPowerOfTwo = block((other) => [
    brIf(other, i32.or(i32.or(signOf(a.get), signOf(b.get)), i32.eqz(lengthOf(b.get)))),
    brIf(other, i32.lt_u(lengthOf(a.get), lengthOf(b.get))),
    top.set(plus(lengthOf(b.get), -WORD)),
    brIf(other, low(i64.and(limb(b, top.get), mask.tee(i64.sub(limb(b, top.get), i64.const(1)))))),
    result.set(H.get),
    eachLimb(at, top, [brIf(other, low(limb(b, at.get))), setLimb(result, at.get, limb(a, at.get))]),
    setLimb(result, top.get, i64.and(limb(a, top.get), mask.get)),
    ret(call(finish, lengthOf(b.get), ZERO)),
  ]);
  modulo.define([
    maskForPowerOfTwo,
    remainder.set(call(divide, a.get, b.get, TRUE)),
    when(i32.or(i32.eq(signOf(a.get), signOf(b.get)), i64.eqz(remainder.get)), ret(remainder.get)),
    when(i32.eqz(a.tee(call(unpack, remainder.get, SPARE_BOXES[0]))), ret(DECLINED)),
    call(add, a.get, b.get, signOf(b.get)),
  ]);
  return modulo;
}
