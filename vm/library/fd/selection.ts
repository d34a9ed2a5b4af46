/**
 * Variable selection for `label_by`: the first variable with the least rank, which is its size or its lower bound.
 *
 * The search stops at a rank that nothing can beat. From one step of labelling to the next, lower bounds only rise, and
 * only the variables that were narrowed get smaller. So after a variable of size 9 has been chosen, and its value has
 * narrowed two others to the sizes 9 and 8, the search stops at the first of size 8.
 */

import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { isCompound, isVariable } from "../../machine/memory/cells.ts";
import { bound } from "../../machine/terms/arguments.ts";
import { knownVariable } from "./domains.ts";
import { Solver } from "./solver.ts";
import { UNBOUNDED } from "./variable.ts";

/** The `priority` of `first_fail`. The other one is that of `smallest`. */
const FEWEST_VALUES = 0;
const LEAST_SIZE = 2;

export class Selection {
  private readonly solver: Solver;
  private lastRank = 0;

  constructor(private readonly machine: Machine) {
    this.solver = machine.part(Solver);
  }

  /**
   * Gives the list with the next variable to label in front, or the empty list if all are bound. The tail after the
   * chosen variable is shared, not copied. It `follows` the last choice if only that variable has been bound since.
   */
  choose(list: Term, priority: number, follows: boolean): Term {
    const { machine } = this;
    const { terms } = machine;
    // A guard that has woken may have labelled other variables.
    const unbeatable = this.leastPossibleRank(priority, follows && !machine.symbols.hasGuards);
    const open: Term[] = [];
    let chosen = machine.symbols.nil.key;
    let chosenIndex = 0;
    let bestRank = 0;
    for (let cell = bound(machine, list, "label"); isCompound(cell); ) {
      const term = terms.argumentOf(cell, 0);
      const rest = bound(machine, terms.argumentOf(cell, 1), "label");
      if (isVariable(term)) {
        const variable = knownVariable(machine, term) ?? UNBOUNDED;
        const rank = priority === FEWEST_VALUES ? variable.size : variable.min;
        if (open.length === 0 || rank < bestRank) {
          chosen = cell;
          chosenIndex = open.length;
          bestRank = rank;
        }
        if (bestRank === unbeatable) break;
        open.push(term);
      }
      cell = rest;
    }
    this.lastRank = bestRank;
    this.solver.narrowed = priority === FEWEST_VALUES && bestRank > LEAST_SIZE ? [] : undefined;
    if (chosenIndex === 0) return chosen;
    let others = terms.argumentOf(chosen, 1);
    for (let index = chosenIndex - 1; index >= 0; index--) others = terms.cons(open[index], others);
    return terms.cons(terms.argumentOf(chosen, 0), others);
  }

  private leastPossibleRank(priority: number, follows: boolean): number {
    if (priority !== FEWEST_VALUES) return follows ? this.lastRank : Number.NEGATIVE_INFINITY;
    const { narrowed } = this.solver;
    if (!follows || !narrowed) return LEAST_SIZE;
    let least = this.lastRank;
    for (const variable of narrowed) if (!variable.isFixed) least = Math.min(least, variable.size);
    return least;
  }
}
