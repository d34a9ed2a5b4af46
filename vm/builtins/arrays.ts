/** What `stdlib/arrays.ptl` is built on. The elements are terms on the heap, and backtracking undoes each change. */

import type { RuntimeType } from "../link/type-table.ts";
import type { Term } from "../machine/cells.ts";
import { CELL, smallInteger } from "../machine/cells.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { HostObject, Relocate } from "../machine/handles.ts";
import type { Primitive } from "../machine/host.ts";
import type { Machine } from "../machine/machine.ts";
import type { Undoable } from "../machine/undo-log.ts";
import { SET_FIELD } from "../machine/undo-log.ts";
import { bound, handleArgument, integerArgument, listArgument, requireMember } from "./arguments.ts";

class TermArray implements HostObject, Undoable {
  readonly holdsTerms = true;
  readonly bytes: number;
  /** Backtracking has passed its making, and freed its elements. Only a copy can still refer to it. */
  isGone = false;

  constructor(
    private readonly machine: Machine,
    readonly type: RuntimeType,
    readonly items: Float64Array,
  ) {
    this.bytes = items.byteLength;
  }

  restore(index: unknown, term: unknown): void {
    this.items[index as number] = term as Term;
    this.machine.handles.changes++;
  }

  relocate(relocate: Relocate): void {
    for (let index = 0; index < this.items.length && !this.isGone; index++)
      this.items[index] = relocate(this.items[index]);
  }

  dispose(): void {
    this.machine.store.areas.holdOutside(-this.bytes, "");
  }
}

function arrayAt(machine: Machine, handle: Term): TermArray {
  const array = handleArgument<TermArray>(machine, handle, "an array");
  machine.undo.catchUp();
  if (array.isGone)
    throw new RuntimeError(
      "type",
      "this array is gone, for backtracking has passed the goal that made it; copy its array_to_list instead",
    );
  return array;
}

function indexInto(machine: Machine, { items }: TermArray, arg: Term): number {
  const index = integerArgument(machine, arg, "an index");
  if (index >= 0 && index < items.length) return Number(index);
  throw new RuntimeError(
    "type",
    `the index ${index} lies outside an array of size ${items.length}, which counts from 0`,
  );
}

export const ARRAY_PRIMITIVES = {
  /** The last item of the list fills the rest. */
  new_array(machine, [type, count, list]) {
    const size = Number(integerArgument(machine, count, "new_array"));
    const [first, elementType] = [
      listArgument(machine, list, "array_of"),
      machine.typeOf(bound(machine, type, "new_array")),
    ];
    for (const item of first) requireMember(machine, item, elementType, "this array");
    machine.store.areas.holdOutside(size * CELL, "an array");
    const array = new TermArray(machine, elementType, new Float64Array(size).fill(first.at(-1) ?? 0));
    array.items.set(first.slice(0, size));
    machine.undo.catchUp();
    machine.undo.record(SET_FIELD, array, "isGone", true);
    return machine.terms.handle(machine.handles.add(array));
  },
  array_size: (machine, [handle]) => smallInteger(arrayAt(machine, handle).items.length),
  array_get(machine, [handle, index]) {
    const array = arrayAt(machine, handle);
    return array.items[indexInto(machine, array, index)];
  },
  array_set(machine, [handle, arg, value]) {
    const array = arrayAt(machine, handle);
    const index = indexInto(machine, array, arg);
    if (array.type.excludes) requireMember(machine, value, array.type, "this array");
    machine.undo.record(array, index, array.items[index]);
    array.restore(index, machine.store.deref(value));
    return true;
  },
} satisfies Record<string, Primitive>;
