/**
 * Functional dependencies among the variables of a rule: a key of a table fixes its row, and operands fix their result.
 * If the head fixes all variables, no two bindings give the same row, and none has to be looked for among the earlier ones.
 */

import type { Argument, Call, Goal } from "./predicates.ts";
import { isVariable, selectionOf, variablesOf } from "./predicates.ts";
import { hasMappedKey } from "./repeats.ts";

/** The variables that can have only one value, given those of the arguments. Each round adds a goal or is the last. */
export function fixedBy(args: readonly Argument[], goals: readonly Goal[]): ReadonlySet<number> {
  const fixed = new Set(args.filter(isVariable));
  const isFixed = (arg: Argument): boolean => !isVariable(arg) || fixed.has(arg);
  const follows = (goal: Goal): boolean => {
    if (goal.kind === "test") return goal.test === "=" && goal.args.some(isFixed);
    return goal.kind === "compute" ? goal.args.every(isFixed) : !goal.negated && hasOneRow(goal, isFixed);
  };
  const open = new Set(goals);
  for (let before = -1; before !== open.size; ) {
    before = open.size;
    for (const goal of open) {
      if (!follows(goal)) continue;
      open.delete(goal);
      for (const variable of variablesOf([goal])) fixed.add(variable);
    }
  }
  return fixed;
}

function hasOneRow({ predicate, args }: Call, isFixed: (arg: Argument) => boolean): boolean {
  if (predicate.definition.kind === "total") return args.slice(0, -1).every(isFixed);
  const selection = selectionOf(predicate);
  if (!selection) return false;
  const isKnown = (arg: Argument): boolean =>
    !isVariable(arg) || selection.head.some((other, column) => other === arg && isFixed(args[column]));
  return hasMappedKey(selection.table, (column) => isKnown(selection.args[column]));
}
