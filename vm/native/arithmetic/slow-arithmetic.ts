/**
 * The functions `(a, b, site)` that code calls when its inline paths do not apply. Often an operand is just a reference.
 * Each tries small integers, reals, integers of 64 bits and big integers in turn, and leaves the rest to the host.
 */

import { DIVISION_BY_ZERO, divides } from "../../library/arithmetic.ts";
import type { Machine } from "../../machine/machine.ts";
import { BOX, CELL, DATE_BOX, INTEGER, REFERENCE, TIMESTAMP_BOX } from "../../machine/memory/cells.ts";
import type { Operator } from "../../pam/operators.ts";
import { noteFault } from "../error-code.ts";
import { COMPARISONS, fastPath, notBothIntegers } from "../numbers.ts";
import {
  argument,
  dereference,
  FALSE,
  hasTag,
  lacksTag,
  RAISED,
  setArguments,
  TRUE,
  UNWINDING,
  ZERO,
} from "../routines/idioms.ts";
import { host } from "../routines/imports.ts";
import { ROUTINES } from "../routines/index.ts";
import { DECLINED } from "../routines/string-idioms.ts";
import type { Code } from "../wasm/instructions.ts";
import { block, brIf, call, F64, f64, I32, I64, i32, i64, ret, select, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { MINUS, SPARE_BOXES, signOf } from "./big-integers.ts";
import { boxOf, isBox, isFiniteReal, isHeapFull, isReal, newReal, untagged } from "./boxes.ts";
import { LONG_PATHS, readLong, returnLong } from "./long-integers.ts";
import { REAL_COMPARISONS, REAL_OPERATIONS } from "./reals.ts";

const isTime = (cell: Code): Code => i32.or(isBox(cell, DATE_BOX), isBox(cell, TIMESTAMP_BOX));
const countOf = (time: Code): Code => i64.load(boxOf(time), CELL);
const isNumber = (cell: Code): Code => i32.or(hasTag(cell, INTEGER), isReal(cell));
const asReal = (cell: Code): Code =>
  select(hasTag(cell, BOX), f64.load(boxOf(cell), CELL), f64.convert(untagged(cell)));

const isZero = (cell: Code): Code => i32.or(i64.eqz(cell), i32.and(isReal(cell), i64.eqz(i64.load(boxOf(cell), CELL))));
const isBelow = (x: Code, y: Code): Code => i32.lt_s(call(ROUTINES.compareBig, x, y), ZERO);

/** Each gives a term or `DECLINED`. `x` and `y` are the unpacked operands, and `a` and `b` their cells. */
const BIG_PATHS: Partial<Record<Operator, (x: Code, y: Code, a: Code, b: Code) => Code>> = {
  "+": (x, y) => call(ROUTINES.addBig, x, y, signOf(y)),
  "-": (x, y) => call(ROUTINES.addBig, x, y, i32.xor(signOf(y), MINUS)),
  "*": (x, y) => call(ROUTINES.multiplyBig, x, y),
  "//": (x, y) => call(ROUTINES.divideBig, x, y, FALSE),
  mod: (x, y) => call(ROUTINES.moduloBig, x, y),
  min: (x, y, a, b) => select(isBelow(x, y), a, b),
  max: (x, y, a, b) => select(isBelow(x, y), b, a),
  abs: (x, _, a) => [
    when(i32.eqz(signOf(x)), ret(a)),
    call(ROUTINES.addBig, call(ROUTINES.unpackInteger, i64.const(0), SPARE_BOXES[1]), x, ZERO),
  ],
};

function onReals(wasm: WasmFunction, operator: Operator, a: Code, b: Code): Code {
  const operation = REAL_OPERATIONS[operator];
  if (!operation) return [];
  const [value, box] = [wasm.local(F64), wasm.local(I32)];
  return when(operator === "/" ? TRUE : i32.or(isReal(a), isReal(b)), [
    when(i32.and(i32.and(isNumber(a), isNumber(b)), i32.eqz(isHeapFull)), [
      when(isFiniteReal(value.tee(operation(asReal(a), asReal(b)))), ret(newReal(value.get, box))),
    ]),
  ]);
}

function onLongs(wasm: WasmFunction, operator: Operator, a: Code, b: Code): Code {
  const path = LONG_PATHS[operator];
  if (!path) return [];
  const [x, y, result, box] = [wasm.local(I64), wasm.local(I64), wasm.local(I64), wasm.local(I32)];
  return block((other) => [
    readLong(a, x, box, other),
    readLong(b, y, box, other),
    path(x.get, y.get, result, other),
    returnLong(result.get, box, other),
  ]);
}

/** Runs `body` if both operands can be unpacked. */
function onBigs(wasm: WasmFunction, a: Code, b: Code, body: (x: Code, y: Code) => Code): Code {
  const [x, y] = [wasm.local(I32), wasm.local(I32)];
  return block((other) => [
    brIf(other, i32.eqz(x.tee(call(ROUTINES.unpackInteger, a, SPARE_BOXES[0])))),
    brIf(other, i32.eqz(y.tee(call(ROUTINES.unpackInteger, b, SPARE_BOXES[1])))),
    body(x.get, y.get),
  ]);
}

export class SlowArithmetic {
  private readonly functions = new Map<string, WasmFunction>();

  constructor(
    private readonly builder: ModuleBuilder,
    private readonly machine: Machine,
  ) {}

  compute(operator: Operator): WasmFunction {
    return this.once(operator, I64, (wasm, a, b, ask) => {
      const result = wasm.local(I64);
      const big = BIG_PATHS[operator];
      return [
        block((slow) => {
          const fast = fastPath(operator, a, b, result, slow);
          return fast ? [fast, ret(result.get)] : [];
        }),
        divides(operator)
          ? when(
              i32.and(isZero(b), lacksTag(a, REFERENCE)),
              when(noteFault(this.machine, DIVISION_BY_ZERO), ret(UNWINDING)),
            )
          : [],
        onReals(wasm, operator, a, b),
        onLongs(wasm, operator, a, b),
        big ? onBigs(wasm, a, b, (x, y) => when(i64.ne(result.tee(big(x, y, a, b)), DECLINED), ret(result.get))) : [],
        when(i32.eq(ask, i32.const(RAISED)), ret(UNWINDING)),
        argument(0),
      ];
    });
  }

  compare(comparison: keyof typeof COMPARISONS): WasmFunction {
    return this.once(comparison, I32, (wasm, a, b, ask) => [
      when(notBothIntegers(a, b), [
        when(i32.and(isNumber(a), isNumber(b)), ret(REAL_COMPARISONS[comparison](asReal(a), asReal(b)))),
        when(i32.and(isTime(a), isTime(b)), ret(COMPARISONS[comparison](countOf(a), countOf(b)))),
        onBigs(wasm, a, b, (x, y) => ret(comparison === "less" ? isBelow(x, y) : i32.eqz(isBelow(y, x)))),
        ret(ask),
      ]),
      COMPARISONS[comparison](a, b),
    ]);
  }

  private once(
    name: string,
    type: typeof I32 | typeof I64,
    body: (wasm: WasmFunction, a: Code, b: Code, ask: Code) => Code,
  ): WasmFunction {
    let defined = this.functions.get(name);
    if (!defined) {
      defined = this.builder.declare(name, [I64, I64, I32], type);
      const [a, b, site] = defined.params;
      const scratch = defined.local(I32);
      const ask = [setArguments([a.get, b.get]), host.perform(site.get)];
      defined.define([dereference(a, scratch), dereference(b, scratch), body(defined, a.get, b.get, ask)]);
      this.functions.set(name, defined);
    }
    return defined;
  }
}
