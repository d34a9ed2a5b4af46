/**
 * Divides the rules of a recursive sum into what needs the callees' sums and what does not:
 *
 *     needs(W, P, N) <-- part(W, M, N1) & needs(M, P, N2) & N = N1 * N2.
 *
 *     needs[nodes](W, P)                     <-- part(W, M, N1) & needs[nodes](M, P).
 *     needs[derivations](W, P, M, P, N1)     <-- part(W, M, N1) & needs[nodes](M, P).
 *     needs[terms](W, P, M, P, N1, N2, N)    <-- N = N1 * N2.
 *
 * The first two are plain Datalog, and give the graph in which evaluate/questions/sums.ts then adds up the terms.
 */

import { RuntimeError } from "../../../machine/errors.ts";
import { runnable } from "../binding.ts";
import type { Argument, FlatRule, Goal, SumRule } from "../predicates.ts";
import {
  Auxiliaries,
  callOf,
  callsOf,
  equation,
  firstFreeVariable,
  isVariable,
  Predicate,
  variablesOf,
} from "../predicates.ts";
import type { Merged } from "./merges.ts";

interface Member extends Merged {
  readonly nodes: Predicate;
}

/** All members of the component are sums. */
export function lowerRecursiveSums(component: readonly Predicate[], merges: ReadonlyMap<Predicate, Merged>): void {
  const members = new Map<Predicate, Member>();
  for (const sum of component) {
    const merge = merges.get(sum) as Merged;
    members.set(sum, { ...merge, nodes: new Predicate(`${sum.name}[nodes]`, sum.needed.toSpliced(merge.column, 1)) });
  }
  for (const [sum, { column, isReal, nodes }] of members) {
    const auxiliaries = new Auxiliaries(sum.name);
    const parts = sum.rules.map((rule) => divide(rule, sum, members, auxiliaries));
    nodes.definition = { kind: "rules", rules: parts.map(({ nodeRule }) => nodeRule) };
    sum.definition = { kind: "sum", column, isReal, rules: parts };
  }
}

function divide(
  rule: FlatRule,
  sum: Predicate,
  members: ReadonlyMap<Predicate, Member>,
  auxiliaries: Auxiliaries,
): SumRule & { readonly nodeRule: FlatRule } {
  const { column, nodes } = members.get(sum) as Member;
  const node = rule.head.slice(0, sum.needed.length).toSpliced(column, 1);
  const term = [rule.head[column], ...rule.head.slice(sum.needed.length)];
  const calls = callsOf(rule).filter(({ predicate }) => members.has(predicate));
  const callees = calls.map(({ predicate, args }, at) => {
    const callee = members.get(predicate) as Member;
    const total = firstFreeVariable(rule) + at;
    const call = callOf(callee.nodes, args.toSpliced(callee.column, 1));
    return { call, total, passing: equation(args[callee.column], total) };
  });

  const goals = [...rule.goals.filter((goal) => !calls.includes(goal as never)), ...callees.map(({ call }) => call)];
  const early = runnable(
    goals,
    node.filter((_, at) => nodes.needed[at]),
  );
  const late: Goal[] = [...goals.filter((goal) => !early.goals.includes(goal)), ...callees.map((each) => each.passing)];
  const allNodes: Argument[] = [...node, ...callees.flatMap(({ call }) => call.args)];
  if (allNodes.some((arg) => isVariable(arg) && !early.bound.has(arg))) {
    const problem = `the rule on line ${rule.line} uses a sum of \`${sum.name}\` for another argument than the sum`;
    throw new RuntimeError("database", problem);
  }
  const passed = [...variablesOf(late), ...term].filter((arg) => early.bound.has(arg as number));
  const derivation = [...allNodes, ...new Set(passed.filter((arg) => !allNodes.includes(arg)))];
  const given = [...derivation, ...callees.map(({ total }) => total)];

  const predicateOf = (role: string, head: Argument[], body: readonly Goal[], needed: readonly boolean[]): Predicate =>
    auxiliaries.add(
      role,
      head.map((_, at) => needed[at] ?? false),
      { kind: "rules", rules: [{ ...rule, head, goals: body }] },
    );
  return {
    nodeRule: { ...rule, head: node, goals: early.goals },
    derivations: predicateOf("derivations", derivation, early.goals, nodes.needed),
    callees: calls.map(({ predicate }) => predicate),
    terms: predicateOf("terms", [...given, ...term], late, Array(given.length).fill(true)),
  };
}
