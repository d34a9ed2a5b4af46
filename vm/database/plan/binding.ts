/** Which goals can run once some variables are bound, whatever it costs. */

import type { Argument, Goal } from "./predicates.ts";
import { isVariable, variablesOf } from "./predicates.ts";

type Bound = Pick<ReadonlySet<number>, "has">;

/** The variables that only their computation may bind. */
export function resultsIn(goals: readonly Goal[]): ReadonlySet<Argument> {
  return new Set(goals.flatMap((goal) => (goal.kind === "compute" ? goal.result : [])));
}

export function canRun(goal: Goal, bound: Bound, results: ReadonlySet<Argument>): boolean {
  const isBound = (arg: Argument): boolean => !isVariable(arg) || bound.has(arg);
  if (goal.kind === "call") {
    const { predicate, args, negated } = goal;
    return args.every((arg, at) => isBound(arg) || (negated ? negated.has(arg as number) : !predicate.needed[at]));
  }
  const binds =
    goal.kind === "test" && goal.test === "=" && goal.args.every((arg) => isBound(arg) || !results.has(arg));
  return binds ? goal.args.some(isBound) : goal.args.every(isBound);
}

/** The variables that are bound once the goal has run. */
export function boundBy(goal: Goal): number[] {
  return goal.kind === "call" && goal.negated ? [] : variablesOf([goal]);
}

/** Runs all goals that can run. Each round takes a goal or is the last, so it ends. */
export function runnable(
  goals: readonly Goal[],
  given: readonly Argument[] = [],
): { readonly goals: readonly Goal[]; readonly bound: ReadonlySet<number> } {
  const [bound, results] = [new Set(given.filter(isVariable)), resultsIn(goals)];
  const taken = new Set<Goal>();
  for (let before = -1; before < taken.size; ) {
    before = taken.size;
    for (const goal of goals) {
      if (taken.has(goal) || !canRun(goal, bound, results)) continue;
      taken.add(goal);
      for (const variable of boundBy(goal)) bound.add(variable);
    }
  }
  return { goals: goals.filter((goal) => taken.has(goal)), bound };
}

/**
 * The goals that can reject the bindings at hand, and that `call` does nothing to join. They make a product with it in
 * either order. With N bound, `top(L) & N < L` guards `up(N + 1, M)`.
 */
export function guardsOf(call: Goal, goals: readonly Goal[], bound: Bound): Goal[] {
  const joins = (goal: Goal): boolean =>
    goal === call || (goal.kind === "test" ? goal.test === "=" : boundBy(goal).length > 0);
  const joined = new Set(connectedGroups(goals.filter(joins), bound).find((group) => group.includes(call)));
  const others = goals.filter((goal) => !joined.has(goal));
  return connectedGroups(others, bound).flatMap((group) => (variablesOf(group).some((v) => bound.has(v)) ? group : []));
}

/** For each argument of a head, whether one of the bodies cannot bind it. */
export function unboundIn(head: readonly Argument[], bodies: readonly (readonly Goal[])[]): boolean[] {
  const bindable = bodies.map((goals) => runnable(goals).bound);
  return head.map((arg) => isVariable(arg) && bindable.some((variables) => !variables.has(arg)));
}

/** Divides the goals into the groups that share no variable, other than `bound` ones. */
export function connectedGroups<G extends Goal>(goals: readonly G[], bound?: Bound): G[][] {
  const users = new Map<number, G[]>();
  for (const goal of goals) {
    for (const variable of variablesOf([goal])) {
      if (bound?.has(variable)) continue;
      if (users.has(variable)) users.get(variable)?.push(goal);
      else users.set(variable, [goal]);
    }
  }
  const seen = new Set<G>();
  return goals.flatMap((first) => {
    if (seen.has(first)) return [];
    const group = new Set([first]);
    for (const goal of group) {
      seen.add(goal);
      for (const variable of variablesOf([goal])) {
        for (const other of users.get(variable) ?? []) group.add(other);
        users.delete(variable);
      }
    }
    return [[...group]];
  });
}
