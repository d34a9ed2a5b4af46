/** The fast paths of `library/arrays.ts`. Each branches to `slow` unless the cache has the array and the index is in it. */

import { ARRAY_CACHE, BLOCK, SLOT, SLOT_COUNT, SLOT_SIZE_BITS, WATCHED } from "../../machine/memory/array-layout.ts";
import { BOX, CELL, CELL_SHIFT, HIGH_HALF, INTEGER, STRUCTURE } from "../../machine/memory/cells.ts";
import { EXCLUDES } from "../../machine/terms/type-table.ts";
import type { Block, Callee, Code, Local } from "../wasm/instructions.ts";
import { block, brIf, call, I32, I64, i32, i64, ret, when } from "../wasm/instructions.ts";
import type { ModuleBuilder, WasmFunction } from "../wasm/module-builder.ts";
import { dereference, FALSE, HB, high, lacksTag, low, plus, TRUE, withHigh, wordAt } from "./idioms.ts";
import type { TrailRoutines } from "./trail.ts";

/** Locals to work with. `address` is left at the offset of the array's slot in the cache. */
interface Locals {
  readonly cell: Local;
  readonly address: Local;
  readonly scratch: Local;
}

function findSlot({ cell, address, scratch }: Locals, handle: Code, slow: Block): Code {
  return [
    cell.set(handle),
    dereference(cell, scratch),
    brIf(slow, lacksTag(cell.get, BOX)),
    scratch.set(wordAt(cell.get, BOX, CELL)),
    address.set(i32.shl(i32.and(scratch.get, i32.const(SLOT_COUNT - 1)), i32.const(SLOT_SIZE_BITS))),
    brIf(slow, i32.ne(i32.load(address.get, ARRAY_CACHE + SLOT.HANDLE), scratch.get)),
  ];
}

const blockOf = ({ address }: Locals): Code => i32.load(address.get, ARRAY_CACHE + SLOT.BLOCK);

/** As an integer term, which is also the number of bytes in the elements. */
function sizeOf(locals: Locals): Code {
  const arity = i32.load(blockOf(locals), HIGH_HALF - STRUCTURE);
  return i64.extend(i32.shl(plus(arity, -1), i32.const(CELL_SHIFT)));
}

/** Leaves the address of the element in `scratch`. An integer term is its value times the size of a cell. */
function findElement(locals: Locals, handle: Code, index: Code, slow: Block): Code {
  const { cell, scratch } = locals;
  return [
    findSlot(locals, handle, slow),
    cell.set(index),
    dereference(cell, scratch),
    brIf(slow, i32.or(lacksTag(cell.get, INTEGER), i64.ge_u(cell.get, sizeOf(locals)))),
    scratch.set(plus(i32.add(blockOf(locals), low(cell.get)), BLOCK.ELEMENTS - STRUCTURE)),
  ];
}

export function arraySize(locals: Locals, [handle]: readonly Code[], slow: Block): Code {
  return [findSlot(locals, handle, slow), locals.cell.set(sizeOf(locals))];
}

export function arrayGet(locals: Locals, [handle, index]: readonly Code[], slow: Block): Code {
  return [findElement(locals, handle, index, slow), locals.cell.set(i64.load(locals.scratch.get))];
}

/** Gives the function `arraySet(handle, index, value)`, which is false if it leaves the change to the host. */
export function defineArraySet(builder: ModuleBuilder, { pushTrail }: TrailRoutines, restrict: Callee): WasmFunction {
  const set = builder.declare("arraySet", [I64, I64, I64], I32);
  const [handle, index, value] = set.params;
  const locals = { cell: set.local(I64), address: set.local(I32), scratch: set.local(I32) };
  const { cell: old, scratch: element } = locals;
  const type = set.local(I32);
  const trailWord = (address: Code, word: Code): Code => call(pushTrail, withHigh(i64.extend(address), word));
  set.define([
    dereference(value, type),
    block((slow) => [
      findElement(locals, handle.get, index.get, slow),
      brIf(slow, i32.eq(type.tee(i32.load(locals.address.get, ARRAY_CACHE + SLOT.TYPE)), i32.const(WATCHED))),
      when(i32.and(type.get, i32.const(EXCLUDES)), brIf(slow, i32.eqz(call(restrict, value.get, type.get)))),
      when(i64.eq(old.tee(i64.load(element.get)), value.get), ret(TRUE)),
      when(i32.lt_u(element.get, HB.get), [
        trailWord(element.get, low(old.get)),
        when(i32.ne(high(old.get), high(value.get)), trailWord(plus(element.get, HIGH_HALF), high(old.get))),
        call(pushTrail, i64.extend(plus(blockOf(locals), BLOCK.SEEN - STRUCTURE))),
      ]),
      i64.store(element.get, 0, value.get),
      ret(TRUE),
    ]),
    FALSE,
  ]);
  return set;
}
