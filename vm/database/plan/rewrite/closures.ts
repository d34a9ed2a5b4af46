/** Transitive closures, which mean the same in whichever way their paths are put together. */

import type { FlatRule, Predicate } from "../predicates.ts";
import { Auxiliaries, callsOf, passingRule, variablesOf } from "../predicates.ts";

/**
 * `p(X, Z) <-- p(X, Y) & p(Y, Z)` derives each pair once for every node between. If it is the only recursive rule,
 * `p(X, Z) <-- p(X, Y) & step(Y, Z)` gives the same rows, where `step` has the other rules of `p`.
 */
export function linearise(predicate: Predicate): void {
  const callsItself = (rule: FlatRule): boolean => callsOf(rule).some((call) => call.predicate === predicate);
  const [rule, ...more] = predicate.rules.filter(callsItself);
  if (!rule || more.length > 0 || rule.head.length !== 2 || predicate.neededColumns.length > 0) return;
  const calls = callsOf(rule).filter((call) => call.predicate === predicate);
  if (rule.goals.length !== 2 || calls.length !== 2 || predicate.unkeyed.length > 0) return;
  const [left, right] = calls[0].args[0] === rule.head[0] ? calls : calls.toReversed();
  const isChain = left.args[0] === rule.head[0] && left.args[1] === right.args[0] && right.args[1] === rule.head[1];
  if (!isChain || variablesOf(calls).length !== 3) return;
  const step = new Auxiliaries(predicate.name).add("step", predicate.needed, {
    kind: "rules",
    rules: predicate.rules.filter((other) => other !== rule),
  });
  predicate.definition = {
    kind: "rules",
    rules: [passingRule(step, rule.line), { ...rule, goals: [left, { ...right, predicate: step }] }],
  };
}
