/**
 * What `stdlib/arrays.ptl` is built on. The elements lie on the heap (`memory/array-layout.ts`), and the trail undoes
 * each change. Native code reads and changes them by itself.
 *
 * A tabled call must know whether an array has changed, and which variables it holds. So an array is _watched_ from the
 * first time that it is asked for these, and from then on all its changes come through the host.
 */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import { BLOCK, WATCHED } from "../machine/memory/array-layout.ts";
import type { Term } from "../machine/memory/cells.ts";
import {
  addressOf,
  BOX,
  CELL,
  FUNCTOR,
  HANDLE_BOX,
  isCompound,
  isVariable,
  STRUCTURE,
  smallInteger,
  tagOf,
} from "../machine/memory/cells.ts";
import type { HostObject, Relocate } from "../machine/memory/handles.ts";
import type { Undoable } from "../machine/memory/undo-log.ts";
import { SET_FIELD } from "../machine/memory/undo-log.ts";
import type { Primitive } from "../machine/run/host.ts";
import { bound, handleArgument, integerArgument, listArgument, requireMember } from "../machine/terms/arguments.ts";
import { isGround } from "../machine/terms/inspect.ts";
import type { RuntimeType } from "../machine/terms/type-table.ts";
import { handlesIn } from "./tabling/containers.ts";
import { Tables } from "./tabling/tables.ts";

/** Storing takes constant time, so only this many parts of a term are looked at. */
const MOST_PARTS_SEEN = 32;

/**
 * Whether a short look shows that the term has neither variables nor handles. A bound variable counts too, since
 * backtracking may unbind it.
 */
function isPlainlyClosed({ store, terms }: Machine, root: Term): boolean {
  if (!isCompound(root) && tagOf(root) !== BOX) return !isVariable(root);
  const parts = [root];
  for (const part of parts) {
    if (isVariable(part) || (tagOf(part) === BOX && terms.boxKind(part) === HANDLE_BOX)) return false;
    const arity = isCompound(part) ? terms.arityOf(part) : 0;
    if (parts.length + arity > MOST_PARTS_SEEN) return false;
    for (let index = 0; index < arity; index++) parts.push(store.load(terms.firstArgument(part) + index * CELL));
  }
  return true;
}

class TermArray implements HostObject, Undoable {
  readonly isIdempotent = true;
  readonly handle: number;
  /** Backtracking has undone its creation and freed its elements. Only a copy can still refer to it. */
  isGone = false;
  changedAt = 0;
  /** Once it is watched, the positions that may hold variables or handles. */
  private open: Set<number> | undefined;

  constructor(
    private readonly machine: Machine,
    readonly type: RuntimeType,
    readonly size: number,
    private block: Term,
  ) {
    this.handle = machine.handles.add(this);
  }

  cache(): void {
    this.machine.arrayCache.fill(this.handle, this.block, this.open ? WATCHED : this.type.code);
  }

  get(index: number): Term {
    return this.machine.store.load(this.cellOf(index));
  }

  set(index: number, term: Term): void {
    const { machine, open } = this;
    machine.store.overwrite(this.cellOf(index), term);
    if (!open) {
      machine.store.trailWord(this.seenCell);
      return;
    }
    if (!isPlainlyClosed(machine, term)) open.add(index);
    machine.part(Tables).noteArrayUpdate(this.handle);
    this.noteChange();
  }

  openTerms(): Term[] {
    return this.isGone ? [] : Array.from(this.watch(), (index) => this.get(index));
  }

  settle(): void {
    if (this.isGone) return;
    const { machine } = this;
    const open = this.watch();
    for (const index of open) {
      if (!isGround(machine, this.get(index)) || handlesIn(machine, [this.get(index)]).length > 0) continue;
      open.delete(index);
      this.noteChange(index);
    }
  }

  restore(settled: unknown): void {
    if (typeof settled === "number") this.open?.add(settled);
    this.machine.handles.noteChange(this);
  }

  relocate(relocate: Relocate): void {
    if (!this.isGone) this.block = relocate(this.block);
  }

  dispose(): void {
    this.machine.arrayCache.forget(this.handle);
  }

  private get seenCell(): number {
    return addressOf(this.block) + BLOCK.SEEN;
  }

  private cellOf(index: number): number {
    return addressOf(this.block) + BLOCK.ELEMENTS + index * CELL;
  }

  /** Undoing it will be a change too, and will open the position that it has settled. */
  private noteChange(settled?: number): void {
    this.machine.undo.record(this, settled);
    this.machine.handles.noteChange(this);
  }

  /** Gives the open positions. It looks at all again if a change from before the watch has been undone. */
  private watch(): Set<number> {
    const { machine } = this;
    if (this.open && machine.store.word(this.seenCell) !== 0) return this.open;
    const open = this.open ?? new Set();
    for (let index = 0; index < this.size; index++) if (!isPlainlyClosed(machine, this.get(index))) open.add(index);
    this.open = open;
    machine.store.store(this.seenCell, smallInteger(1));
    machine.handles.noteChange(this);
    this.cache();
    return open;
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
  array.cache();
  return array;
}

function indexInto(machine: Machine, { size }: TermArray, arg: Term): number {
  const index = integerArgument(machine, arg, "an index");
  if (index >= 0 && index < size) return Number(index);
  throw new RuntimeError("type", `the index ${index} lies outside an array of size ${size}, which counts from 0`);
}

/** The last item fills the rest. */
function newBlock({ store }: Machine, size: number, items: readonly Term[]): Term {
  const bytes = BLOCK.ELEMENTS + size * CELL;
  store.requireHeapRoom(bytes, "an array");
  const start = store.allocate(bytes);
  store.storeHalves(start, FUNCTOR, size + 1);
  store.store(start + BLOCK.SEEN, 0);
  const first = start + BLOCK.ELEMENTS;
  const given = Math.min(size, items.length);
  for (let index = 0; index < given; index++) store.store(first + index * CELL, items[index]);
  const rest = first / CELL + given;
  store.longs.fill(store.longs[rest - 1], rest, first / CELL + size);
  return start + STRUCTURE;
}

export const ARRAY_PRIMITIVES = {
  new_array(machine, [type, count, list]) {
    const size = Number(integerArgument(machine, count, "new_array"));
    const items = listArgument(machine, list, "array_of");
    const elementType = machine.typeOf(bound(machine, type, "new_array"));
    for (const item of items) requireMember(machine, item, elementType, "this array");
    const array = new TermArray(machine, elementType, size, newBlock(machine, size, items));
    machine.undo.catchUp();
    machine.undo.record(SET_FIELD, array, "isGone", true);
    machine.arrayCache.forgetOnBacktracking(array.handle);
    array.cache();
    return machine.terms.handle(array.handle);
  },
  array_size: (machine, [handle]) => smallInteger(arrayAt(machine, handle).size),
  array_get(machine, [handle, index]) {
    const array = arrayAt(machine, handle);
    return array.get(indexInto(machine, array, index));
  },
  array_set(machine, [handle, arg, value]) {
    const array = arrayAt(machine, handle);
    const index = indexInto(machine, array, arg);
    if (array.type.excludes) requireMember(machine, value, array.type, "this array");
    array.set(index, machine.store.deref(value));
    return true;
  },
} satisfies Record<string, Primitive>;
