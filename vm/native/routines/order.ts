/** The fast path of `compareTerms` in `machine/terms/order.ts`. */
import {
  ATOM,
  BOX,
  BOX_HEADER,
  CELL,
  CONSTANT,
  CONSTANT_BITS,
  constant,
  HIGH_HALF,
  INTEGER,
  LIST,
  REFERENCE,
  STRING_BOX,
  STRUCTURE,
  TAG_BITS,
} from "../../machine/memory/cells.ts";
import { REGISTERS } from "../../machine/memory/layout.ts";
import type { Code, Local } from "../wasm/instructions.ts";
import {
  block,
  br,
  brIf,
  call,
  I32,
  I64,
  i32,
  i64,
  loop,
  ret,
  select,
  unreachable,
  when,
} from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { dereference, hasTag, lacksTag, low, plus, wordAt, ZERO } from "./idioms.ts";
import { Budget, chargeBytes, GIVE_UP } from "./walks.ts";

/** No unification runs during the walk, so the two share a counter. */
export const ORDER_BUDGET = new Budget(REGISTERS.UNIFY_STEPS);

/** The terms differ, but have no order, for one has a variable there. It is above `GIVE_UP`. */
const UNORDERED = i32.const(3);
/** The bits of a constant that hold its tag and its kind. */
const KIND_BITS = i32.const((1 << CONSTANT_BITS) - 1);

const signOf = (a: Code, b: Code): Code => i32.sub(i32.gt_u(a, b), i32.lt_u(a, b));

/** Gives the function `order(a, b, cons, depth)`: -1, 0, 1, `GIVE_UP` or `UNORDERED`. `cons` is that constructor's number. */
export function defineOrder(builder: ModuleBuilder): WasmFunction {
  const order = builder.declare("order", [I64, I64, I32, I32], I32);
  const [a, b, cons, depth] = order.params;
  const [scratch, left, right, last] = Array.from({ length: 4 }, () => order.local(I32));
  const both = (test: (term: Local) => Code): Code => i32.and(test(a), test(b));
  const advance = (bytes: number): Code => [left.set(plus(left.get, bytes)), right.set(plus(right.get, bytes))];
  const kindOf = (term: Local): Code => i32.and(low(term.get), KIND_BITS);

  const isString = (box: Local): Code => i32.eq(wordAt(box.get, BOX), i32.const((STRING_BOX << TAG_BITS) | BOX_HEADER));
  const [lengthA, lengthB] = [a, b].map((text) => wordAt(text.get, BOX, HIGH_HALF));
  // Strings are padded with zeros, so equal cells are passed whole.
  const compareStrings = [
    chargeBytes(scratch.tee(select(i32.lt_u(lengthA, lengthB), lengthA, lengthB))),
    last.set(i32.add(left.tee(plus(low(a.get), CELL - BOX)), scratch.get)),
    right.set(plus(low(b.get), CELL - BOX)),
    loop((nextCell) => [
      when(i32.ge_u(left.get, last.get), ret(signOf(lengthA, lengthB))),
      when(i64.eq(i64.load(left.get), i64.load(right.get)), [advance(CELL), br(nextCell)]),
    ]),
    loop((nextByte) => when(i32.eq(i32.load8(left.get), i32.load8(right.get)), [advance(1), br(nextByte)])),
    ret(signOf(i32.load8(left.get), i32.load8(right.get))),
  ];

  const findConstructor = (term: Local, number: Local): Code =>
    block((found) => [
      number.set(cons.get),
      brIf(found, hasTag(term.get, LIST)),
      number.set(i32.shr_u(low(term.get), i32.const(CONSTANT_BITS))),
      brIf(found, i32.eq(kindOf(term), i32.const(constant(ATOM, 0)))),
      when(lacksTag(term.get, STRUCTURE), ret(GIVE_UP)),
      number.set(i32.shr_u(wordAt(term.get, STRUCTURE), i32.const(TAG_BITS))),
    ]);
  const startAt = (offset: number, toLast: Code): Code => [
    last.set(i32.add(left.tee(plus(low(a.get), offset)), toLast)),
    right.set(plus(low(b.get), offset)),
  ];

  order.define([
    loop((again) => [
      dereference(a, scratch),
      dereference(b, scratch),
      when(i64.eq(a.get, b.get), ret(ZERO)),
      when(
        both((term) => hasTag(term.get, INTEGER)),
        ret(select(i64.lt_s(a.get, b.get), i32.const(-1), i32.const(1))),
      ),
      when(i32.or(hasTag(a.get, REFERENCE), hasTag(b.get, REFERENCE)), ret(UNORDERED)),
      when(
        both((term) => hasTag(term.get, BOX)),
        when(both(isString), compareStrings),
      ),
      when(i32.and(hasTag(a.get, CONSTANT), i32.eq(kindOf(a), kindOf(b))), ret(signOf(low(a.get), low(b.get)))),
      findConstructor(a, left),
      findConstructor(b, right),
      when(i32.ne(left.get, right.get), ret(signOf(left.get, right.get))),
      when(i32.eq(low(a.get), low(b.get)), ret(ZERO)),
      ORDER_BUDGET.spend(depth),
      when(
        hasTag(a.get, LIST),
        startAt(-LIST, i32.const(CELL)),
        startAt(CELL - STRUCTURE, i32.mul(plus(wordAt(a.get, STRUCTURE, HIGH_HALF), -1), i32.const(CELL))),
      ),
      loop((nextArguments) => [
        a.set(i64.load(left.get)),
        b.set(i64.load(right.get)),
        brIf(again, i32.eq(left.get, last.get)),
        when(scratch.tee(call(order, a.get, b.get, cons.get, plus(depth.get, 1))), ret(scratch.get)),
        advance(CELL),
        br(nextArguments),
      ]),
    ]),
    unreachable,
  ]);
  return order;
}
