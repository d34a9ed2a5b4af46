/** Transitive closures, which mean the same in whichever way their paths are put together. */

import type { Merge } from "../../../pam/rules/rules.ts";
import type { Argument, Call, Computation, FlatRule } from "../predicates.ts";
import {
  Auxiliaries,
  callOf,
  callsOf,
  equation,
  isSameArgument,
  isVariable,
  occurrencesIn,
  Predicate,
  passingRule,
  variablesOf,
} from "../predicates.ts";
import { singletonTest, unifyEquations } from "./simplify.ts";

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

/** The operators that are associative, and over which the merge distributes. */
const SEMIRINGS: Readonly<Record<Merge["kind"], readonly Computation["operator"][]>> = {
  min: ["+", "max"],
  max: ["+", "min"],
  sum: ["*"],
};

/** A call as an edge of a graph. */
interface Edge {
  readonly call: Call;
  readonly from: Argument;
  readonly to: Argument;
  readonly weight: Argument;
}

/**
 * Recognises the closure of a graph with weights, such as distances or a bill of materials:
 *
 *     cost(A, B, K) <-- road(A, B, K).
 *     cost(A, C, K) <-- road(A, B, K1) & cost(B, C, K2) & K = K1 + K2.
 *
 * With A given, these rules derive the costs from every B on the way. So the predicate becomes a choice between two that
 * extend a path at its free end, and those are returned. Reals are left alone, since their operations are not associative.
 */
export function orientClosure(predicate: Predicate, merge: Merge & { isReal: boolean }): Predicate[] | undefined {
  const isPlain = predicate.needed.length === 3 && predicate.neededColumns.length === 0;
  if (merge.isReal || !isPlain || predicate.rules.length !== 2) return undefined;
  const columns = [...predicate.columns.toSpliced(merge.column, 1), merge.column];
  const [base, step] = predicate.rules.map(unifyEquations).sort((a, b) => a.goals.length - b.goals.length);
  const edgeIn = edgeReader(predicate, base, step, columns);
  const operation = step.goals.find((goal) => goal.kind === "compute");
  const [first, second] = callsOf(step).map((call) => edgeIn?.(call));
  if (!first || !second || !operation || step.goals.length !== 4) return undefined;

  const [from, to, weight] = columns.map((column) => step.head[column]);
  const [left, right] = first.from === from ? [first, second] : [second, first];
  const parts = [from, left.to, to, left.weight, right.weight, weight];
  const recursiveCalls = [left, right].filter(({ call }) => call.predicate === predicate).length;
  const isClosure =
    left.from === from &&
    left.to === right.from &&
    right.to === to &&
    parts.every(isVariable) &&
    new Set(parts).size === parts.length &&
    SEMIRINGS[merge.kind].includes(operation.operator) &&
    [left, right].every((edge) => operation.args.includes(edge.weight)) &&
    step.goals.some((goal) => goal.kind === "test" && goal.test === "=" && linksTo(goal.args, weight, operation)) &&
    // With two recursive calls, a sum counts a path once for each way of splitting it.
    (recursiveCalls === 1 || (recursiveCalls === 2 && merge.kind !== "sum"));
  if (!isClosure) return undefined;

  const options = columns.slice(0, 2).map((column, end) => {
    const oriented = new Predicate(predicate.name + (end === 0 ? "[forward]" : "[backward]"), predicate.needed);
    oriented.unkeyed = columns.filter((other) => other !== column);
    oriented.definition = {
      kind: "rules",
      rules: [base, extending(oriented, base, operation, columns, end, step.line)],
    };
    return { column, predicate: oriented };
  });
  predicate.definition = { kind: "choice", options };
  return options.map((option) => option.predicate);
}

function linksTo(sides: readonly Argument[], weight: Argument, { result }: Computation): boolean {
  return sides.includes(weight) && sides.includes(result);
}

/** Reads a call of `step` as a path, or as an edge of `base`. Nothing, unless `base` is a single call. */
function edgeReader(
  predicate: Predicate,
  base: FlatRule,
  step: FlatRule,
  columns: readonly number[],
): ((call: Call) => Edge | undefined) | undefined {
  const [model] = base.goals;
  if (base.goals.length !== 1 || model.kind !== "call" || model.negated || model.predicate === predicate)
    return undefined;
  const places = columns.map((column) => model.args.indexOf(base.head[column]));
  if (places.includes(-1) || new Set(places).size < 3 || new Set(model.args).size < model.args.length) return undefined;
  const standsAlone = singletonTest([...occurrencesIn(step.goals), ...step.head.slice(0, 3)]);
  const agrees = (arg: Argument, at: number): boolean =>
    places.includes(at) || (isVariable(model.args[at]) ? standsAlone(arg) : isSameArgument(arg, model.args[at]));
  return (call) => {
    const isPath = call.predicate === predicate;
    if (call.negated || (!isPath && (call.predicate !== model.predicate || !call.args.every(agrees)))) return undefined;
    const [from, to, weight] = (isPath ? columns : places).map((at) => call.args[at]);
    return { call, from, to, weight };
  };
}

/** The rule that adds an edge of `base` to a path, and keeps the path's start (`end` 0) or its finish (`end` 1). */
function extending(
  path: Predicate,
  base: FlatRule,
  operation: Computation,
  columns: readonly number[],
  end: number,
  line: number,
): FlatRule {
  const first = Math.max(base.names.length, ...variablesOf(base.goals)) + 1;
  const [kept, before, result, after] = [first, first + 1, first + 2, first + 3];
  const [joint, reached, weight] = [end, 1 - end, 2].map((at) => base.head[columns[at]]);
  const tuple = (other: Argument, value: Argument): Argument[] =>
    path.columns.map((column) => (column === columns[end] ? kept : column === columns[2] ? value : other));
  // The further columns of a sum tell its solutions apart: this is another clause, with one more variable.
  const identity = base.head.length > 3 ? [{ datum: -1n }, ...base.head.slice(4, -1), joint] : [];
  const goals = [
    callOf(path, tuple(joint, before)),
    ...base.goals,
    { ...operation, args: [before, weight], result },
    equation(after, result),
  ];
  return { head: [...tuple(reached, after), ...identity], goals, names: base.names, line };
}
