/** Sorts rows, which are lists that start with their keys, in the order of `issetof`. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { isImmediate } from "../../machine/memory/cells.ts";
import { isGround } from "../../machine/terms/inspect.ts";
import { compareTerms } from "../../machine/terms/order.ts";

/** `signs` has 1 for each key that ascends, and -1 for each that descends. Rows with equal keys keep their order. */
export function sortedByKeys(machine: Machine, rows: readonly Term[], signs: readonly number[], user: string): Term[] {
  const { terms } = machine;
  const width = signs.length;
  const keys = new Float64Array(rows.length * width);
  rows.forEach((row, number) => {
    for (let index = 0, rest = row; index < width; index++, rest = terms.argumentOf(rest, 1)) {
      const key = terms.argumentOf(rest, 0);
      if (!isImmediate(key) && !isGround(machine, key))
        throw new RuntimeError("instantiation", `${user} cannot order by a key that holds an unbound variable`);
      keys[number * width + index] = key;
    }
  });
  const compare = (a: number, b: number): number => {
    for (let index = 0; index < width; index++) {
      const order = compareTerms(machine, keys[a * width + index], keys[b * width + index], noVariable);
      if (order !== 0) return signs[index] * order;
    }
    return 0;
  };
  return [...rows.keys()].sort(compare).map((number) => rows[number]);
}

const noVariable = (): number => 0;
