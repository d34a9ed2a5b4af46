/** The fast path of `library/facts.ts`, for a first bound column that is indexed, selective, and holds no box or structure. */

import { CELL, LIST } from "../../machine/memory/cells.ts";
import { COLUMN, SCATTER, SELECTIVE, SLOT } from "../../machine/terms/fact-table.ts";
import { br, brIf, I32, I64, i32, i64, loop, ret, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { cellAt, dereference, high, isImmediate, lacksTag, low, plus, TRUE, wordAt } from "./idioms.ts";
import { DECLINED } from "./string-idioms.ts";

/** Gives the function `candidates(table, wanted, nil)`. */
export function defineCandidateRows(builder: ModuleBuilder): WasmFunction {
  const candidates = builder.declare("candidateRows", [I64, I64, I64], I64);
  const [table, wanted, nil] = candidates.params;
  const arg = candidates.local(I64);
  const [description, key, probe, slot] = Array.from({ length: 4 }, () => candidates.local(I32));
  const shift = i32.load(description.get, COLUMN.SHIFT);
  const rows = i32.load(slot.get, SLOT.ROWS);
  candidates.define([
    description.set(wordAt(table.get, LIST)),
    loop((nextColumn) => [
      when(lacksTag(wanted.get, LIST), ret(DECLINED)),
      arg.set(cellAt(wanted.get, LIST)),
      dereference(arg, key, [
        wanted.set(cellAt(wanted.get, LIST, CELL)),
        description.set(plus(description.get, COLUMN.SIZE)),
        br(nextColumn),
      ]),
    ]),
    when(
      i32.or(
        i32.eqz(isImmediate(arg.get)),
        i32.ge_u(plus(i32.load(description.get, COLUMN.MEAN_ROWS), -1), i32.const(SELECTIVE)),
      ),
      ret(DECLINED),
    ),
    probe.set(i32.mul(key.tee(i32.xor(low(arg.get), high(arg.get))), i32.const(SCATTER))),
    loop((nextSlot) => [
      slot.set(
        i32.add(i32.load(description.get, COLUMN.SLOTS), i32.mul(i32.shr_u(probe.get, shift), i32.const(SLOT.SIZE))),
      ),
      when(i32.eqz(rows), ret(nil.get)),
      probe.set(i32.add(probe.get, i32.shl(TRUE, shift))),
      brIf(nextSlot, i32.ne(i32.load(slot.get, SLOT.KEY), key.get)),
    ]),
    i64.extend(rows),
  ]);
  return candidates;
}
