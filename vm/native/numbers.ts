/** Arithmetic on small integers, whose cells can be added and compared as they are, and on reals. The rest goes to the host. */

import {
  BOX,
  BOX_HEADER,
  CELL,
  DATE_BOX,
  HIGH_UNIT,
  INTEGER,
  REAL_BOX,
  TAG_BITS,
  TIMESTAMP_BOX,
} from "../machine/memory/cells.ts";
import type { Operator } from "../pam/operators.ts";
import {
  argument,
  dereference,
  H,
  HEAP_LIMIT,
  hasTag,
  low,
  plus,
  pointer,
  RAISED,
  setArguments,
  TRUE,
  tag,
  UNWINDING,
  ZERO,
} from "./routines/idioms.ts";
import { host } from "./routines/imports.ts";
import type { ValueType } from "./wasm/instructions.ts";
import {
  type Block,
  block,
  brIf,
  type Code,
  F64,
  f64,
  I32,
  I64,
  i32,
  i64,
  type Local,
  ret,
  select,
  when,
} from "./wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "./wasm/module-builder.ts";

/** Sets `result`, or branches to `slow`. */
type FastPath = (a: Code, b: Code, result: Local, slow: Block) => Code;

const NOTHING = i64.const(0);
/** A small integer has these bits and a sign, like the integers that a double holds exactly. */
const MAGNITUDE_BITS = 53;
const SPARE_BITS = i64.const(64 - (MAGNITUDE_BITS + 1) - TAG_BITS);
/** The product of two tagged integers is below this if that of their values is small. */
const PRODUCT_LIMIT = f64.const(2 ** (MAGNITUDE_BITS + 2 * TAG_BITS));
const untagged = (cell: Code): Code => i64.shr_s(cell, i64.const(TAG_BITS));

function inRange(value: Code, result: Local, slow: Block): Code {
  const signExtended = i64.shr_s(i64.shl(result.tee(value), SPARE_BITS), SPARE_BITS);
  return brIf(slow, i64.ne(signExtended, result.get));
}

const FAST_PATHS: Partial<Record<Operator, FastPath>> = {
  "+": (a, b, result, slow) => inRange(i64.add(a, b), result, slow),
  "-": (a, b, result, slow) => inRange(i64.sub(a, b), result, slow),
  "*": (a, b, result, slow) => [
    brIf(slow, f64.ge(f64.abs(f64.mul(f64.convert(a), f64.convert(b))), PRODUCT_LIMIT)),
    result.set(i64.mul(untagged(a), b)),
  ],
  "//": (a, b, result, slow) => [
    brIf(slow, i64.eqz(b)),
    inRange(i64.shl(i64.div_s(a, b), i64.const(TAG_BITS)), result, slow),
  ],
  mod: (a, b, result, slow) => [
    brIf(slow, i64.eqz(b)),
    result.set(i64.rem_s(a, b)),
    when(
      i32.and(i64.ne(result.get, NOTHING), i64.lt_s(i64.xor(result.get, b), NOTHING)),
      result.set(i64.add(result.get, b)),
    ),
  ],
  min: (a, b, result) => result.set(select(i64.lt_s(a, b), a, b)),
  max: (a, b, result) => result.set(select(i64.lt_s(a, b), b, a)),
  abs: (a, _, result, slow) => inRange(select(i64.lt_s(a, NOTHING), i64.sub(NOTHING, a), a), result, slow),
};

export const COMPARISONS = { less: i64.lt_s, less_equal: i64.le_s } as const;

export const notBothIntegers = (a: Code, b: Code): Code => tag(i64.or(a, b));

export function fastPath(operator: Operator, a: Code, b: Code, result: Local, slow: Block): Code | undefined {
  const path = FAST_PATHS[operator];
  return path && [brIf(slow, notBothIntegers(a, b)), path(a, b, result, slow)];
}

const REAL_PATHS: Partial<Record<Operator, (a: Code, b: Code) => Code>> = {
  "+": f64.add,
  "-": f64.sub,
  "*": f64.mul,
  "/": f64.div,
};
const headerOf = (kind: number): Code => i64.const((kind << TAG_BITS) + BOX_HEADER + CELL * HIGH_UNIT);
const REAL_HEADER = headerOf(REAL_BOX);

/** The address to read a box at, which for any other cell is a harmless one. */
const boxOf = (cell: Code): Code => select(hasTag(cell, BOX), plus(low(cell), -BOX), ZERO);
const isBox = (cell: Code, kind: number): Code => i64.eq(i64.load(boxOf(cell)), headerOf(kind));
const isReal = (cell: Code): Code => isBox(cell, REAL_BOX);
const isTime = (cell: Code): Code => i32.or(isBox(cell, DATE_BOX), isBox(cell, TIMESTAMP_BOX));
const countOf = (time: Code): Code => i64.load(boxOf(time), CELL);
const isNumber = (cell: Code): Code => i32.or(hasTag(cell, INTEGER), isReal(cell));
const asReal = (cell: Code): Code =>
  select(hasTag(cell, BOX), f64.load(boxOf(cell), CELL), f64.convert(untagged(cell)));

/** Returns the result if it is a finite real and there is room for it. Adding zero turns -0.0 into 0.0. */
function onReals(
  operation: (a: Code, b: Code) => Code,
  a: Code,
  b: Code,
  alwaysReal: boolean,
  local: (type: ValueType) => Local,
): Code {
  const [value, box] = [local(F64), local(I32)];
  const applies = i32.and(i32.and(isNumber(a), isNumber(b)), alwaysReal ? TRUE : i32.or(isReal(a), isReal(b)));
  return when(i32.and(applies, i32.lt_u(box.tee(H.get), HEAP_LIMIT.get)), [
    value.set(f64.add(operation(asReal(a), asReal(b)), f64.const(0))),
    when(f64.lt(f64.abs(value.get), f64.const(Number.POSITIVE_INFINITY)), [
      i64.store(box.get, 0, REAL_HEADER),
      f64.store(box.get, CELL, value.get),
      H.set(plus(box.get, 2 * CELL)),
      ret(pointer(box.get, BOX)),
    ]),
  ]);
}

/** The functions `(a, b, site)` that code calls when its own fast path does not apply. Often an operand is just a reference. */
export class SlowArithmetic {
  private readonly functions = new Map<string, WasmFunction>();

  constructor(private readonly builder: ModuleBuilder) {}

  compute(operator: Operator): WasmFunction {
    return this.once(operator, I64, (a, b, result, ask, local) => [
      block((slow) => {
        const fast = fastPath(operator, a, b, result, slow);
        return fast ? [fast, ret(result.get)] : [];
      }),
      REAL_PATHS[operator] ? onReals(REAL_PATHS[operator], a, b, operator === "/", local) : [],
      when(i32.eq(ask, i32.const(RAISED)), ret(UNWINDING)),
      argument(0),
    ]);
  }

  compare(comparison: keyof typeof COMPARISONS): WasmFunction {
    return this.once(comparison, I32, (a, b, _, ask) => [
      when(notBothIntegers(a, b), [
        when(i32.and(isNumber(a), isNumber(b)), ret((comparison === "less" ? f64.lt : f64.le)(asReal(a), asReal(b)))),
        when(i32.and(isTime(a), isTime(b)), ret(COMPARISONS[comparison](countOf(a), countOf(b)))),
        ret(ask),
      ]),
      COMPARISONS[comparison](a, b),
    ]);
  }

  private once(
    name: string,
    type: typeof I32 | typeof I64,
    body: (a: Code, b: Code, result: Local, ask: Code, local: (type: ValueType) => Local) => Code,
  ): WasmFunction {
    let defined = this.functions.get(name);
    if (!defined) {
      defined = this.builder.declare(name, [I64, I64, I32], type);
      const [a, b, site] = defined.params;
      const scratch = defined.local(I32);
      const ask = [setArguments([a.get, b.get]), host.perform(site.get)];
      defined.define([
        dereference(a, scratch),
        dereference(b, scratch),
        body(a.get, b.get, defined.local(I64), ask, defined.local.bind(defined)),
      ]);
      this.functions.set(name, defined);
    }
    return defined;
  }
}
