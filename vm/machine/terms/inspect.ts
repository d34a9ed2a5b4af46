/** Questions about a whole term. */

import type { Machine } from "../machine.ts";
import { addressOf, CELL, isCompound, isVariable, type Term } from "../memory/cells.ts";
import { HEAP, REGISTERS } from "../memory/layout.ts";
import { Visits } from "./visits.ts";

/** The constants of a module lie below the heap. They are ground and finite. */
function isOnHeap(term: Term): boolean {
  return isCompound(term) && addressOf(term) >= HEAP;
}

export function isGround({ store, terms }: Machine, root: Term): boolean {
  const pending = [store.deref(root)];
  const visits = new Visits();
  for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
    if (isVariable(term)) return false;
    if (!isOnHeap(term) || visits.isRepeated(addressOf(term))) continue;
    for (let index = terms.arityOf(term) - 1; index >= 0; index--) pending.push(terms.argumentOf(term, index));
  }
  return true;
}

/** Each once, from left to right. */
export function variablesOf({ store, terms }: Machine, roots: readonly Term[]): Term[] {
  const found = new Set<Term>();
  const pending = roots.map((root) => store.deref(root)).reverse();
  const visits = new Visits();
  for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
    if (isVariable(term)) found.add(term);
    if (!isOnHeap(term) || visits.isRepeated(addressOf(term))) continue;
    for (let index = terms.arityOf(term) - 1; index >= 0; index--) pending.push(terms.argumentOf(term, index));
  }
  return [...found];
}

const SMALL_TREE = 2 ** 18;

/** Whether a walk that ignores sharing soon ends, which proves more cheaply than `findCycles` that there is no cycle. */
export function isSmallTree({ store, terms }: Machine, root: Term): boolean {
  const pending = [root];
  let left = Math.min(SMALL_TREE, (store.word(REGISTERS.H) - HEAP) / CELL);
  for (let term = pending.pop(); term !== undefined; term = pending.pop()) {
    if (!isOnHeap(term)) continue;
    left -= terms.arityOf(term);
    if (left < 0) return false;
    for (let index = terms.arityOf(term) - 1; index >= 0; index--) pending.push(terms.argumentOf(term, index));
  }
  return true;
}

/** The addresses of compound terms that contain themselves: at least one on each cycle. */
export function findCycles({ store, terms }: Machine, root: Term): Set<number> {
  const cycles = new Set<number>();
  const start = store.deref(root);
  if (!isOnHeap(start)) return cycles;
  const isOnPath = new Map([[addressOf(start), true]]);
  const path = [start];
  const nextArguments = [0];
  while (path.length > 0) {
    const depth = path.length - 1;
    if (nextArguments[depth] === terms.arityOf(path[depth])) {
      isOnPath.set(addressOf(path[depth]), false);
      path.pop();
      nextArguments.pop();
      continue;
    }
    const term = terms.argumentOf(path[depth], nextArguments[depth]++);
    if (!isOnHeap(term)) continue;
    const state = isOnPath.get(addressOf(term));
    if (state) cycles.add(addressOf(term));
    if (state !== undefined) continue;
    isOnPath.set(addressOf(term), true);
    path.push(term);
    nextArguments.push(0);
  }
  return cycles;
}
