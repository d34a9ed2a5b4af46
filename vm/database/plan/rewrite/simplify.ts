/** Rewritings of one rule that keep its meaning, and that pay whatever the data and the binding pattern. */

import { connectedGroups, resultsIn } from "../binding.ts";
import type { Argument, Auxiliaries, Call, FlatRule, Goal, Predicate } from "../predicates.ts";
import {
  callOf,
  callsOf,
  equation,
  firstFreeVariable,
  isSameArgument,
  isVariable,
  occurrencesIn,
  substituted,
  variablesOf,
} from "../predicates.ts";

/** A rule with this many goals takes in no further one. */
const MOST_GOALS = 40;

/** Replaces each variable that an equation makes equal to another, or to a constant. Calls then join on them directly. */
export function unifyEquations(rule: FlatRule): FlatRule {
  const results = resultsIn(rule.goals);
  const replacements = new Map<Argument, Argument>();
  const resolve = (arg: Argument): Argument => {
    let last = arg;
    for (let next = replacements.get(last); next !== undefined; next = replacements.get(last)) last = next;
    return last;
  };
  const goals = rule.goals.filter((goal) => {
    if (goal.kind !== "test" || goal.test !== "=" || goal.args.some((arg) => results.has(arg))) return true;
    const [a, b] = goal.args.map(resolve);
    if (!isVariable(a) && !isVariable(b)) return a.datum !== b.datum;
    // `X = X` fails for a misfit.
    if (a === b) return true;
    // The lower number stays, since it is the one with a name.
    if (isVariable(a) && (!isVariable(b) || b < a)) replacements.set(a, b);
    else replacements.set(b, a);
    return false;
  });
  const unified = substituted({ ...rule, goals }, resolve);
  // Each `some(V)` has brought a test of its own.
  const present = new Set<Argument>();
  const isRepeated = (goal: Goal): boolean =>
    goal.kind === "test" && goal.test === "present" && present.size === present.add(goal.args[0]).size;
  // A later equation may have made a constant of `X = X`.
  const isTrivial = (goal: Goal): boolean => equatesConstants(goal) && isSameArgument(goal.args[0], goal.args[1]);
  return { ...unified, goals: unified.goals.filter((goal) => !isRepeated(goal) && !isTrivial(goal)) };
}

/** After `unifyEquations`: whether the rule equates two different constants. */
export function isContradictory({ goals }: FlatRule): boolean {
  return goals.some(equatesConstants);
}

function equatesConstants(goal: Goal): boolean {
  return goal.kind === "test" && goal.test === "=" && !goal.args.some(isVariable);
}

/** Tells of a variable whether it stands just once among the arguments. */
export function singletonTest(args: readonly Argument[]): (arg: Argument) => boolean {
  const counts = new Map<Argument, number>();
  for (const variable of args.filter(isVariable)) counts.set(variable, (counts.get(variable) ?? 0) + 1);
  return (arg) => counts.get(arg) === 1;
}

/** Unfolds each callee that is a product of unrelated calls, so that the caller's goals can come between those. */
export function unfoldProducts(original: FlatRule): FlatRule {
  const isProduct = ({ predicate, negated }: Call): boolean =>
    !negated &&
    !predicate.isRecursive &&
    !predicate.mayRaise &&
    predicate.unkeyed.length === 0 &&
    predicate.rules.length === 1 &&
    connectedGroups(callsOf(predicate.rules[0]).filter((call) => !call.negated && call.args.some(isVariable))).length >
      1;
  let rule = original;
  for (let call = callsOf(rule).find(isProduct); call && rule.goals.length < MOST_GOALS; ) {
    const first = firstFreeVariable(rule);
    const { head, goals } = substituted(call.predicate.rules[0], (variable) => first + variable);
    const passing = call.args.map((arg, column) => equation(arg, head[column]));
    rule = { ...rule, goals: rule.goals.toSpliced(rule.goals.indexOf(call), 1, ...passing, ...goals) };
    call = callsOf(rule).find(isProduct);
  }
  return rule;
}

/**
 * Where a call only lists the groups of an aggregate over the same relation, the aggregate finds them itself, in one pass:
 *
 *     sale(Town, _) & T issumof A where sale(Town, A)        T issumof A by Town where sale(Town, A)
 */
export function groupInOnePass(original: FlatRule, auxiliaries: Auxiliaries): FlatRule {
  let rule = original;
  for (const total of callsOf(original)) {
    const { definition } = total.predicate;
    if (definition.kind !== "total" || total.negated || definition.of.neededColumns.length > 0) continue;
    const { of, group } = definition;
    const standsAlone = singletonTest([...rule.head, ...occurrencesIn(rule.goals)]);
    const agrees = (arg: Argument, column: number): boolean =>
      group.includes(column) ? isSameArgument(arg, total.args[group.indexOf(column)]) : standsAlone(arg);
    const listing = callsOf(rule).find((call) => call.predicate === of && !call.negated && call.args.every(agrees));
    if (!listing) continue;
    const noneNeeded = total.args.map(() => false);
    const grouped = auxiliaries.add(definition.total, noneNeeded, {
      ...definition,
      isGrouped: true,
      joinsGroups: true,
    });
    const goals = rule.goals.with(rule.goals.indexOf(total), callOf(grouped, total.args));
    rule = { ...rule, goals: goals.filter((goal) => goal !== listing) };
  }
  return rule;
}

/** Goals that share no variable with the head or the other goals become a predicate without arguments, which is proved once. */
export function hoistIndependentGoals(rule: FlatRule, owner: Predicate, auxiliaries: Auxiliaries): FlatRule {
  const groups = connectedGroups(rule.goals);
  const isHarmless = (goal: Goal): boolean =>
    goal.kind === "call"
      ? !goal.predicate.mayRaise && goal.predicate.component !== owner.component
      : goal.kind === "test";
  const independent = groups.filter(
    (goals) => goals.length > 1 && goals.every(isHarmless) && !variablesOf(goals).some((v) => rule.head.includes(v)),
  );
  if (groups.length === 1 || independent.length === 0) return rule;
  const conditions = independent.map((goals) =>
    callOf(auxiliaries.add("condition", [], { kind: "rules", rules: [{ ...rule, head: [], goals }] }), []),
  );
  const hoisted = new Set(independent.flat());
  return { ...rule, goals: [...conditions, ...rule.goals.filter((goal) => !hoisted.has(goal))] };
}
