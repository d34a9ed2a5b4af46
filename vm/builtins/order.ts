/** The built-ins that compare whole terms. */

import type { Term } from "../machine/cells.ts";
import { RuntimeError } from "../machine/errors.ts";
import type { Primitive } from "../machine/host.ts";
import { isGround } from "../machine/inspect.ts";
import { compareTerms } from "../machine/order.ts";
import { listArgument } from "./arguments.ts";

export const ORDER_PRIMITIVES = {
  identical: (machine, [left, right]) => compareTerms(machine, left, right, () => 1) === 0,
  sort_set(machine, [list]) {
    if (!isGround(machine, list))
      throw new RuntimeError("instantiation", "issetof cannot order an element that holds an unbound variable");
    const compare = (a: Term, b: Term): number => compareTerms(machine, a, b, () => 0);
    const sorted = listArgument(machine, list, "issetof").sort(compare);
    return machine.terms.list(sorted.filter((item, index) => index === 0 || compare(sorted[index - 1], item) !== 0));
  },
} satisfies Record<string, Primitive>;
