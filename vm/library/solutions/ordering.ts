/**
 * `ordered G by ... limit N offset K` in a program. Each solution is copied into a bag as a list, with its keys first.
 * Whenever the bag holds twice as many as can still be wanted, they are sorted and the rest is dropped. So the first k
 * of n solutions take O(k) memory and O(n log k) time. The sort is stable, and what is kept stays before later solutions.
 */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { smallInteger, smallValue } from "../../machine/memory/cells.ts";
import type { Primitive } from "../../machine/run/host.ts";
import { integerArgument, listArgument } from "../../machine/terms/arguments.ts";
import { Bag } from "../../machine/terms/bags.ts";
import { variablesOf } from "../../machine/terms/inspect.ts";
import { containersIn } from "../tabling/containers.ts";
import { sortedByKeys } from "./sorting.ts";

/** Fewer solutions than this are not worth a sort of their own. */
const SMALLEST_BATCH = 256;

interface Order {
  /** For each key, 1 if it ascends and -1 if it descends. */
  readonly signs: readonly number[];
  /** The positions of the first solution that is wanted, and of the one after the last. */
  readonly start: number;
  readonly end: number;
}

class Ordering extends Bag {
  constructor(
    machine: Machine,
    readonly order: Order,
  ) {
    super(machine);
  }
}

/** `count` is a list of the number, or an empty one if it is left out. */
function countOf(machine: Machine, count: Term, word: "limit" | "offset"): number | undefined {
  const [given] = listArgument(machine, count, word);
  return given === undefined ? undefined : windowBound(integerArgument(machine, given, word), word);
}

/** Checks a limit or an offset. Database rules use this too. */
export function windowBound(value: number | bigint, word: "limit" | "offset"): number {
  if (value < 0) throw new RuntimeError("arithmetic", `the ${word} of \`ordered\` is ${value}, and cannot be negative`);
  return Number(value);
}

/** An ordering passes its solutions on, so it sums if the aggregate around it does. */
function begin(ordering: Ordering, { bags }: Machine): number {
  return bags.start(ordering, bags.isSumming);
}

/** Ends the ordering, and gives its rows in order, up to the last that is wanted. */
function finish(machine: Machine, bag: Term): { rows: Term[]; order: Order } {
  const ordering = machine.bags.finish<Ordering>(smallValue(bag));
  const { order } = ordering;
  const rows = sortedByKeys(machine, listArgument(machine, ordering.paste(), ""), order.signs, "`ordered`");
  return { rows: rows.slice(0, order.end), order };
}

export const ORDERING_PRIMITIVES = {
  unbound_in(machine, [term]) {
    const stored = containersIn(machine, [term], Number.POSITIVE_INFINITY).flatMap(({ openTerms }) => openTerms);
    return machine.terms.list(variablesOf(machine, [term, ...stored]));
  },
  open_ordering(machine, [directions, limit, offset]) {
    const signs = listArgument(machine, directions, "").map(smallValue);
    const length = countOf(machine, limit, "limit") ?? Number.POSITIVE_INFINITY;
    const start = countOf(machine, offset, "offset") ?? 0;
    return smallInteger(begin(new Ordering(machine, { signs, start, end: start + length }), machine));
  },
  add_to_ordering(machine, [bag, row]) {
    const ordering = machine.bags.collector<Ordering>(smallValue(bag));
    ordering.add(row);
    if (ordering.count < 2 * ordering.order.end + SMALLEST_BATCH) return true;
    // This bag is the innermost, so the one that replaces it gets the same number.
    const { rows, order } = finish(machine, bag);
    const pruned = new Ordering(machine, order);
    begin(pruned, machine);
    for (const kept of rows) pruned.add(kept);
    return true;
  },
  close_ordering(machine, [bag]) {
    const { rows, order } = finish(machine, bag);
    return machine.terms.list(rows.slice(order.start));
  },
} satisfies Record<string, Primitive>;
