/** Adds a solution to the tally of an aggregate (`machine/terms/tally.ts`). Each routine answers false if the host has to. */

import { BOX, CELL, INTEGER, smallInteger } from "../../machine/memory/cells.ts";
import { MODES, TALLY, TALLY_ITEMS } from "../../machine/terms/tally.ts";
import type { Operator } from "../../pam/operators.ts";
import { fastPath } from "../numbers.ts";
import { cellAt, dereference, FALSE, hasTag, isImmediate, low, TRUE, wordAt } from "../routines/idioms.ts";
import type { Block, Code, Local } from "../wasm/instructions.ts";
import { block, br, brIf, F64, f64, I32, I64, i32, i64, ret, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { isFiniteReal, isReal, realIn } from "./boxes.ts";

const countIn = (tally: Local): Code => cellAt(tally.get, BOX, TALLY.COUNT);
const countOne = (tally: Local): Code =>
  i64.store(low(tally.get), TALLY.COUNT - BOX, i64.add(countIn(tally), i64.const(smallInteger(1))));

export function defineAddToTotal(builder: ModuleBuilder): WasmFunction {
  const add = builder.declare("addToTotal", [I64, I64], I32);
  const [tally, item] = add.params;
  const [mode, scratch, integer, real] = [add.local(I32), add.local(I32), add.local(I64), add.local(F64)];
  const takes = (flag: number): Code => i32.and(mode.get, i32.const(flag));
  const computes = (what: number): Code => i32.eq(i32.and(mode.get, i32.const(MODES.ofIntegers - 1)), i32.const(what));
  const hasEarlier = i64.ne(countIn(tally), i64.const(0));
  const totalAt = [low(tally.get), TALLY.VALUES - BOX] as const;
  const accept = [countOne(tally), ret(TRUE)];
  const combine = (what: number, operator: Operator, other: Block): Code =>
    when(computes(what), fastPath(operator, i64.load(...totalAt), item.get, integer, other) ?? br(other));
  add.define([
    mode.set(wordAt(tally.get, BOX, TALLY.MODE)),
    when(computes(MODES.count), accept),
    dereference(item, scratch),
    block((other) => [
      when(hasTag(item.get, INTEGER), [
        brIf(other, i32.eqz(takes(MODES.ofIntegers))),
        integer.set(item.get),
        when(hasEarlier, [
          combine(MODES.sum, "+", other),
          combine(MODES.least, "min", other),
          combine(MODES.greatest, "max", other),
        ]),
        i64.store(...totalAt, integer.get),
        accept,
      ]),
      brIf(other, i32.or(i32.eqz(takes(MODES.ofReals)), i32.eqz(isReal(item.get)))),
      real.set(realIn(item.get)),
      when(hasEarlier, [
        when(computes(MODES.sum), real.set(f64.add(f64.load(...totalAt), real.get))),
        when(computes(MODES.least), real.set(f64.min(f64.load(...totalAt), real.get))),
        when(computes(MODES.greatest), real.set(f64.max(f64.load(...totalAt), real.get))),
        brIf(other, i32.eqz(isFiniteReal(real.get))),
      ]),
      f64.store(...totalAt, real.get),
      accept,
    ]),
    FALSE,
  ]);
  return add;
}

/** A small integer is its value times the size of a cell, so the count is also the offset of the next item. */
export function defineAddToBag(builder: ModuleBuilder): WasmFunction {
  const add = builder.declare("addToBag", [I64, I64], I32);
  const [tally, item] = add.params;
  const offset = add.local(I32);
  add.define([
    dereference(item, offset),
    when(i32.ge_u(offset.tee(low(countIn(tally))), i32.const(TALLY_ITEMS * CELL)), ret(FALSE)),
    when(i32.eqz(isImmediate(item.get)), ret(FALSE)),
    i64.store(i32.add(low(tally.get), offset.get), TALLY.VALUES - BOX, item.get),
    countOne(tally),
    TRUE,
  ]);
  return add;
}
