/** `between(L, H, X)` in rules. Its range may be huge, so it is listed only where nothing else gives X. */

import { runnable } from "../binding.ts";
import type { Argument, Call, FlatRule, Goal } from "../predicates.ts";
import { callOf, callsOf, isVariable, Predicate } from "../predicates.ts";
import { isBetween } from "../procedures.ts";

/** What is assumed of a range whose ends are not constants. */
const TYPICAL_SIZE = 100;

/** A call with a predicate of its own, which knows the size of the range. Unlike other procedures it may be asked by its output. */
export function rangeCall(between: Predicate, [low, high]: readonly Argument[], value: Argument): Call {
  const size = isVariable(low) || isVariable(high) ? TYPICAL_SIZE : Number(high.datum) - Number(low.datum) + 1;
  const range = new Predicate(between.name, between.needed, true);
  range.definition = Object.assign({ solutions: Math.max(1, size) }, between.definition);
  return callOf(range, [low, high, value]);
}

/** It becomes two comparisons where the other goals find X. SQL and sorted indexes can use those. */
export function testBetween(original: FlatRule, given: readonly Argument[]): FlatRule {
  let rule = original;
  for (const call of callsOf(original)) {
    const { definition } = call.predicate;
    if (definition.kind !== "procedure" || !isBetween(definition.procedure)) continue;
    const [low, high, value] = call.args;
    const others = rule.goals.filter((goal) => goal !== call);
    const harmless = others.filter((goal) => goal.kind !== "call" || !goal.predicate.mayRaise);
    if (isVariable(value) && !runnable(harmless, given).bound.has(value)) continue;
    const atMost = (...args: Argument[]): Goal => ({ kind: "test", test: "=<", args });
    rule = { ...rule, goals: [...others, atMost(low, value), atMost(value, high)] };
  }
  return rule;
}
