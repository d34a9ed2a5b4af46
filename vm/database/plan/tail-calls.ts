/**
 * Recognises right-linear recursion, which can be factored (Naughton, Ramakrishnan, Sagiv and Ullman, "Argument Reduction
 * by Factoring", 1989). Each recursive call must come last, and pass the free arguments on as they are:
 *
 *     path(X, Z) <-- edge(X, Z).
 *     path(X, Z) <-- edge(X, Y) & path(Y, Z).
 *
 * For `path(1, Z)`, plain magic sets derive `path(Y, Z)` for each Y on the way, which is quadratic. But each such Z is an
 * answer of the first call. So evaluate/demand-plan.ts runs a search, which keeps only the keys that a seed S reaches:
 *
 *     reached(S, S) <-- demand(S).
 *     reached(S, Y) <-- reached(S, X) & edge(X, Y).
 *     path(S, Z)    <-- reached(S, X) & edge(X, Z).
 *
 * The analysis visits each pair of a predicate and a binding pattern once, so it ends.
 */

import type { Argument, FlatRule, Predicate } from "./predicates.ts";
import { callsOf, equation, firstFreeVariable, isVariable, variablesOf } from "./predicates.ts";
import type { Step } from "./schedule.ts";
import type { Schedules } from "./unfold.ts";

/** A predicate with a binding pattern that the search reaches. */
interface Pattern {
  readonly predicate: Predicate;
  readonly key: readonly number[];
  /** `next` is the pattern of the last call, if that is recursive, and its key. */
  readonly plans: { rule: FlatRule; steps: readonly Step[]; next?: { pattern: number; key: readonly Argument[] } }[];
}

export interface TailCalls {
  /** The first is that of the call from outside. */
  readonly patterns: readonly Pattern[];
  /** No rule has a variable from this number on. */
  readonly firstFreeVariable: number;
}

export function findTailCalls(
  start: Predicate,
  startKey: readonly number[],
  schedules: Schedules,
): TailCalls | undefined {
  if (start.mayRaise || start.unkeyed.length > 0 || startKey.length === 0 || startKey.length === start.needed.length)
    return undefined;
  return followTailCalls(start, startKey, schedules);
}

/** Nothing, unless each recursive call that the key leads to is a tail call. */
export function followTailCalls(
  start: Predicate,
  startKey: readonly number[],
  schedules: Schedules,
): TailCalls | undefined {
  const patterns: Pattern[] = [{ predicate: start, key: startKey, plans: [] }];
  let firstFree = 0;
  for (const { predicate, key, plans } of patterns) {
    for (const rule of predicate.rules) {
      firstFree = Math.max(firstFree, firstFreeVariable(rule));
      const { steps } = schedules.scheduleOf(predicate, rule, key);
      const [call, ...more] = callsOf(rule).filter((goal) => goal.predicate.component === start.component);
      if (!call) {
        plans.push({ rule, steps });
        continue;
      }
      const last = steps[steps.length - 1];
      const passed = call.args.filter((_, column) => !last.key.includes(column));
      const free = rule.head.filter((_, column) => !key.includes(column));
      const others = [
        ...key.map((column) => rule.head[column]),
        ...variablesOf(rule.goals.filter((goal) => goal !== call)),
      ];
      const passesOn =
        passed.length === free.length &&
        new Set(passed).size === free.length &&
        free.every((arg, index) => isVariable(arg) && arg === passed[index] && !others.includes(arg));
      if (more.length > 0 || last.goal !== call || !passesOn) return undefined;
      const isSame = (pattern: Pattern): boolean =>
        pattern.predicate === call.predicate && pattern.key.join() === last.key.join();
      if (!patterns.some(isSame)) patterns.push({ predicate: call.predicate, key: last.key, plans: [] });
      const nextKey = last.key.map((column) => call.args[column]);
      // The call is not made, so `X = X` stands in for its join: it fails for a misfit, which equals nothing.
      const checks = nextKey
        .filter(isVariable)
        .map((arg): Step => ({ goal: equation(arg, arg), key: [], rows: last.rows }));
      plans.push({
        rule,
        steps: [...steps.slice(0, -1), ...checks, last],
        next: { pattern: patterns.findIndex(isSame), key: nextKey },
      });
    }
  }
  return patterns.some(({ plans }) => plans.some(({ next }) => next))
    ? { patterns, firstFreeVariable: firstFree }
    : undefined;
}

/** A rule of the search. It starts from a row of `reached`: a key from outside, the seed, and a key that this leads to. */
export interface SearchRule {
  readonly input: readonly Argument[];
  readonly steps: readonly Step[];
  /** The pattern to whose `reached` its output goes. Without one, the output is a row of the predicate that is called. */
  readonly next: number | undefined;
  readonly output: readonly Argument[];
  readonly line: number;
}

/** The rules of each pattern. */
export function searchRulesOf({ patterns, firstFreeVariable: first }: TailCalls): SearchRule[][] {
  const [start] = patterns;
  const seed = start.key.map((_, index) => first + index);
  return patterns.map(({ key, plans }) =>
    plans.map(({ rule: { head, line }, steps, next }) => {
      const input = [...seed, ...key.map((column) => head[column])];
      if (next) return { input, steps: steps.slice(0, -1), next: next.pattern, output: [...seed, ...next.key], line };
      const free = head.filter((_, column) => !key.includes(column));
      const output = start.predicate.columns.map((at) => seed[start.key.indexOf(at)] ?? (free.shift() as Argument));
      return { input, steps, next, output, line };
    }),
  );
}
