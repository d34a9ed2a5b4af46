/**
 * An aggregate with `by` in a program: hash aggregation, and then a sort of the groups. A group is found by the flat term
 * of its key. A total takes memory for each group, and not for each solution.
 */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { smallInteger, smallValue } from "../../machine/memory/cells.ts";
import type { Primitive } from "../../machine/run/host.ts";
import { listArgument } from "../../machine/terms/arguments.ts";
import { Bag } from "../../machine/terms/bags.ts";
import { Flattener } from "../../machine/terms/flat-terms.ts";
import { isSum, TermTotal } from "../totals.ts";
import { sortedByKeys } from "./sorting.ts";

/** What the host needs for a group besides the text of its key, and for an item of a list. */
const GROUP_BYTES = 256;
const ITEM_BYTES = 8;

interface Group {
  readonly keyPosition: number;
  /** Its total, or the positions of the items of its list. */
  readonly value: TermTotal | number[];
}

/** The bag holds each key once, and the items of all lists. */
class Groups extends Bag {
  private readonly groups = new Map<string, Group>();
  private readonly flattener: Flattener;

  constructor(
    machine: Machine,
    private readonly newValue: () => Group["value"],
  ) {
    super(machine);
    this.flattener = new Flattener(machine);
  }

  /** `key` is the list of the values after `by`. */
  addTo(key: Term, item: Term): void {
    const { value } = this.groupOf(key);
    if (value instanceof TermTotal) {
      value.addTerm(this.machine, item);
      return;
    }
    this.charge(ITEM_BYTES);
    value.push(this.count);
    this.add(item);
  }

  /** For each group in order, a list of the parts of its key and then its value. */
  rows(): Term[] {
    const { machine } = this;
    const { terms } = machine;
    const collected = listArgument(machine, this.paste(), "");
    let width = 0;
    const rows = Array.from(this.groups.values(), ({ keyPosition, value }) => {
      const key = listArgument(machine, collected[keyPosition], "");
      width = key.length;
      const result =
        value instanceof TermTotal ? value.resultList(machine) : terms.list(value.map((at) => collected[at]));
      return terms.list([...key, result]);
    });
    return sortedByKeys(machine, rows, Array(width).fill(1), "an aggregate");
  }

  private groupOf(key: Term): Group {
    const text = this.flattener.flatten([key], "none").key;
    let group = this.groups.get(text);
    if (!group) {
      this.charge(GROUP_BYTES + text.length);
      group = { keyPosition: this.count, value: this.newValue() };
      this.groups.set(text, group);
      this.add(key);
    }
    return group;
  }
}

export const GROUP_PRIMITIVES = {
  open_list_groups: (machine) => smallInteger(machine.bags.start(new Groups(machine, () => []))),
  open_total_groups: (machine, [kind, isReal]) =>
    smallInteger(machine.bags.start(new Groups(machine, () => TermTotal.of(kind, isReal)), isSum(kind))),
  add_to_group({ bags }, [bag, key, item]) {
    bags.collector<Groups>(smallValue(bag)).addTo(key, item);
    return true;
  },
  close_groups: ({ bags, terms }, [bag]) => terms.list(bags.finish<Groups>(smallValue(bag)).rows()),
} satisfies Record<string, Primitive>;
