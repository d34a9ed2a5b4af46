/** The built-ins that compare whole terms. */

import { RuntimeError } from "../machine/errors.ts";
import type { Machine } from "../machine/machine.ts";
import type { Term } from "../machine/memory/cells.ts";
import { isImmediate, smallInteger } from "../machine/memory/cells.ts";
import type { Primitive } from "../machine/run/host.ts";
import { listArgument } from "../machine/terms/arguments.ts";
import { isGround } from "../machine/terms/inspect.ts";
import { compareTerms } from "../machine/terms/order.ts";
import { sortedPositions } from "./solutions/radix-sort.ts";

function refuseVariable(): never {
  throw new RuntimeError("instantiation", "an unbound variable has no place in the order of terms");
}

function sortedBy(machine: Machine, keys: readonly Term[], items: readonly Term[]): Term[] {
  const positions = sortedPositions(machine, keys, (a, b) => compareTerms(machine, a, b, refuseVariable));
  return items.map((_, index) => items[positions[index]]);
}

export const ORDER_PRIMITIVES = {
  identical: (machine, [left, right]) => compareTerms(machine, left, right, () => 1) === 0,
  compare: (machine, [left, right]) => smallInteger(Math.sign(compareTerms(machine, left, right, refuseVariable))),
  sort_by(machine, [keyList, list]) {
    const keys = listArgument(machine, keyList, "sort");
    const items = list === keyList ? keys : listArgument(machine, list, "sort");
    return machine.terms.list(sortedBy(machine, keys, items));
  },
  sort_set(machine, [list]) {
    const items = listArgument(machine, list, "issetof");
    if (!items.every((item) => isImmediate(item) || isGround(machine, item)))
      throw new RuntimeError("instantiation", "issetof cannot order an element that holds an unbound variable");
    const sorted = sortedBy(machine, items, items);
    const isFirst = (item: Term, index: number): boolean =>
      index === 0 || compareTerms(machine, sorted[index - 1], item, refuseVariable) !== 0;
    return machine.terms.list(sorted.filter(isFirst));
  },
} satisfies Record<string, Primitive>;
