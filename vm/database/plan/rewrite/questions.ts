/**
 * The predicates for an aggregate and for `ordered`. Both work on a predicate with a row for each solution of their goal.
 * The solutions are the distinct bindings of all variables, and one that a branch of `;` does not have counts as `none`.
 */

import { localName } from "../../../pam/names.ts";
import type { RuleGoal, SortKey } from "../../../pam/rules/rules.ts";
import { orderOf } from "../../drivers/query.ts";
import { unboundIn } from "../binding.ts";
import type { Argument, Auxiliaries, Call, FlatRule, Goal, Predicate } from "../predicates.ts";
import { callOf, isVariable, NONE } from "../predicates.ts";

export interface Branch {
  readonly goals: readonly Goal[];
  /** The variables that it binds. */
  readonly own: readonly number[];
  /** What is totalled, or sorted by. */
  readonly values: readonly Argument[];
}

export interface Solutions {
  readonly branches: readonly Branch[];
  /** The variables that are bound outside. */
  readonly fixed: readonly number[];
  readonly auxiliaries: Auxiliaries;
  ruleOf(head: readonly Argument[], goals: readonly Goal[]): FlatRule;
}

interface SolutionTable {
  readonly predicate: Predicate;
  /** The first columns. */
  readonly variables: readonly number[];
  /** The column of each value. */
  readonly values: readonly number[];
}

export function aggregateOver(
  solutions: Solutions,
  { total, isReal }: RuleGoal & { kind: "total" },
  by: readonly number[] | undefined,
  result: Argument,
): Call {
  const { branches, fixed, auxiliaries } = solutions;
  // Of an empty group there is no least value and no mean, so these aggregates need not be told the groups.
  const isGrouped = by !== undefined || (total !== "iscountof" && total !== "issumof");
  const grouping = [...new Set([...fixed, ...(by ?? [])])];
  const aggregating = (of: Predicate, group: readonly number[], args: readonly Argument[], value: number): Call => {
    const needed = [...group.map((column) => !isGrouped || of.needed[column]), false];
    const predicate = auxiliaries.add(total, needed, { kind: "total", total, isReal, of, group, value, isGrouped });
    return callOf(predicate, [...args, result]);
  };

  const call = soleCallOf(branches);
  if (call) {
    const isInGroup = (arg: Argument): boolean => !isVariable(arg) || grouping.includes(arg);
    const group = call.predicate.columns.filter((column) => isInGroup(call.args[column]));
    return aggregating(call.predicate, group, call.args.filter(isInGroup), call.args.indexOf(branches[0].values[0]));
  }
  const { predicate, values } = tableOf(solutions, grouping);
  const group = [...grouping.keys()];
  if ((total === "isminof" || total === "ismaxof") && branches.every(comparesValue))
    predicate.extreme = { column: values[0], isDescending: total === "ismaxof", group };
  return aggregating(predicate, group, grouping, values[0]);
}

/** `window` is the limit and the offset. */
export function orderingOver(
  solutions: Solutions,
  sortKeys: readonly SortKey[],
  window: readonly Argument[],
  newVariable: () => number,
): Call {
  const { branches, fixed, auxiliaries } = solutions;
  const { predicate: of, variables, values } = tableOf(solutions, fixed);
  const isShown = (variable: number): boolean =>
    fixed.includes(variable) || branches.every(({ own }) => own.includes(variable));
  const keys = sortKeys.map(({ isDescending, constants }, at) => ({
    column: values[at],
    isDescending,
    constants: constants?.map(localName),
  }));
  const needed = [...of.columns.map((column) => column < fixed.length), ...window.map(() => true)];
  const args = of.columns.map((column) => (isShown(variables[column]) ? variables[column] : newVariable()));
  const predicate = auxiliaries.add("ordered", needed, { kind: "ordered", of, fixed: fixed.length, keys });
  return callOf(predicate, [...args, ...window]);
}

/** The rows of a single call are its solutions as they stand. */
function soleCallOf([{ goals, values }, other]: readonly Branch[]): Call | undefined {
  const [call] = goals;
  if (other || goals.length !== 1 || call.kind !== "call" || call.negated) return undefined;
  const hasRepeats = new Set(call.args).size < call.args.length;
  return !hasRepeats && call.predicate.unkeyed.length === 0 && call.args.includes(values[0]) ? call : undefined;
}

/** A value that is compared is no misfit, so the solutions with worse values have no bearing on the result. */
function comparesValue({ goals, values }: Branch): boolean {
  return goals.some((goal) => goal.kind === "test" && orderOf(goal.test) && goal.args.includes(values[0]));
}

function tableOf({ branches, auxiliaries, ruleOf }: Solutions, group: readonly number[]): SolutionTable {
  const variables = [...new Set([...group, ...branches.flatMap(({ own }) => own)])];
  const [first] = branches;
  const computed = [...first.values.keys()].filter((at) => !variables.includes(first.values[at] as number));
  const rules = branches.map(({ goals, own, values }) => {
    const known = variables.map((variable) => (group.includes(variable) || own.includes(variable) ? variable : NONE));
    return ruleOf([...known, ...computed.map((at) => values[at])], goals);
  });
  const isUnbound = unboundIn(
    group,
    branches.map(({ goals }) => goals),
  );
  const needed = rules[0].head.map((_, column) => isUnbound[column] ?? false);
  const values = first.values.map((value, at) =>
    computed.includes(at) ? variables.length + computed.indexOf(at) : variables.indexOf(value as number),
  );
  return { predicate: auxiliaries.add("solutions", needed, { kind: "rules", rules }), variables, values };
}
