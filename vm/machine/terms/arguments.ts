/** Reads the arguments of a built-in. The checker guarantees their types, but an input may still be unbound. */

import { RuntimeError } from "../errors.ts";
import type { Machine } from "../machine.ts";
import { addressOf, CELL, constantValue, isVariable, LIST, type Term, tagOf } from "../memory/cells.ts";
import type { HostObject } from "../memory/handles.ts";
import { TextWriter } from "../values/text-writer.ts";
import { restrict } from "./restrict.ts";
import type { Integer } from "./terms.ts";
import type { RuntimeType } from "./type-table.ts";

/** `user` names the built-in or the operator, for the message. */
export function bound(machine: Machine, arg: Term, user: string): Term {
  const term = machine.store.deref(arg);
  if (!isVariable(term)) return term;
  throw new RuntimeError(
    "instantiation",
    `${user} needs a value, but got an unbound variable of type ${machine.restrictionOf(term).text}`,
  );
}

export function integerArgument(machine: Machine, arg: Term, user: string): Integer {
  return machine.terms.integerOf(bound(machine, arg, user));
}

export function realArgument(machine: Machine, arg: Term, user: string): number {
  return machine.terms.realOf(bound(machine, arg, user));
}

export function stringArgument(machine: Machine, arg: Term, user: string): string {
  return machine.terms.stringOf(bound(machine, arg, user));
}

export function charArgument(machine: Machine, arg: Term, user: string): number {
  return constantValue(bound(machine, arg, user));
}

/** Finds a cycle by Brent's method: the walk comes back to the cell where it was at the last power of two. */
export function listArgument(machine: Machine, arg: Term, user: string): Term[] {
  const { store } = machine;
  const items: Term[] = [];
  let landmark = 0;
  for (let rest = bound(machine, arg, user); tagOf(rest) === LIST; ) {
    const cell = addressOf(rest);
    if (cell === landmark) throw new RuntimeError("type", `${user} needs a finite list, but got a cyclic one`);
    const count = items.push(store.deref(store.load(cell)));
    if ((count & (count - 1)) === 0) landmark = cell;
    rest = bound(machine, store.load(cell + CELL), user);
  }
  return items;
}

export function handleArgument<T extends HostObject>(machine: Machine, arg: Term, user: string): T {
  return machine.handles.get<T>(machine.terms.handleOf(bound(machine, arg, user)));
}

/** A container may be known by a wider type than it was made with. `container` is how the message names it. */
export function requireMember(machine: Machine, term: Term, type: RuntimeType, container: string): true {
  if (restrict(machine, term, type)) return true;
  throw new RuntimeError(
    "type",
    `${container} holds values of type ${type.text}, and ${new TextWriter(machine).show(term, 200)} is none`,
  );
}
