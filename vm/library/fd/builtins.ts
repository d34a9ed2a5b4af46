/** What constraints are compiled to, and what `stdlib/fd.ptl` is built on. */

import { RuntimeError } from "../../machine/errors.ts";
import type { Machine } from "../../machine/machine.ts";
import type { Term } from "../../machine/memory/cells.ts";
import { isVariable, smallInteger, smallValue } from "../../machine/memory/cells.ts";
import type { Primitive } from "../../machine/run/host.ts";
import { listArgument } from "../../machine/terms/arguments.ts";
import { constantOf, knownVariable, variableOf } from "./domains.ts";
import { element } from "./element.ts";
import { Formulas } from "./formulas.ts";
import { allDifferent, cumulative } from "./globals.ts";
import { Selection } from "./selection.ts";
import { Solver } from "./solver.ts";
import { Sum } from "./sum.ts";
import { UNBOUNDED, type Variable } from "./variable.ts";

type Post = (solver: Solver, args: readonly Term[]) => boolean;

function narrowing(post: Post): Primitive {
  return (machine, args) => {
    const solver = machine.part(Solver);
    return solver.settle(() => post(solver, args));
  };
}

/**
 * For a constraint that the domains alone do not express. It is noted on its variables, so that a copy can post it
 * again.
 */
function relating(post: Post): Primitive {
  const impose: Primitive = (machine, args) => {
    const solver = machine.part(Solver);
    return solver.settle(() => post(solver, args), { terms: args.slice(), impose });
  };
  return impose;
}

const constantsIn = (solver: Solver, list: Term, user: string): number[] =>
  listArgument(solver.machine, list, user).map((term) => constantOf(solver, term, user));

const variablesIn = (solver: Solver, list: Term, user: string): Variable[] =>
  listArgument(solver.machine, list, user).map((term) => variableOf(solver, term));

function boundsOf(machine: Machine, arg: Term): Variable {
  const term = machine.store.deref(arg);
  return isVariable(term) ? (knownVariable(machine, term) ?? UNBOUNDED) : variableOf(machine.part(Solver), term);
}

function requireSameLength(user: string, ...lists: readonly (readonly unknown[])[]): void {
  if (lists.some(({ length }) => length !== lists[0].length))
    throw new RuntimeError("type", `the lists of ${user} differ in length`);
}

function choosing(follows: boolean): Primitive {
  return (machine, args) => machine.part(Selection).choose(args[0], smallValue(machine.store.deref(args[1])), follows);
}

export const FD_PRIMITIVES = {
  post_constraint: relating(({ machine }, args) => machine.part(Formulas).post(args[0])),
  fd_within: narrowing((solver, args) => {
    const low = constantOf(solver, args[1], "domains");
    const high = constantOf(solver, args[2], "domains");
    return variablesIn(solver, args[0], "domains").every((variable) => solver.within(variable, low, high));
  }),
  fd_among: narrowing((solver, [term, list]) => {
    const values = constantsIn(solver, list, "among").sort((a, b) => a - b);
    return solver.keepOnly(
      variableOf(solver, term),
      values.map((value) => [value, value]),
    );
  }),
  fd_all_different: relating((solver, [list]) => allDifferent(solver, variablesIn(solver, list, "all_different"))),
  fd_sum: relating((solver, [weights, list, total]) => {
    const factors = listArgument(solver.machine, weights, "sum");
    const variables = variablesIn(solver, list, "sum");
    requireSameLength("weighted_sum", factors, variables);
    const sum = variables.reduce(
      (part, variable, index) => part.add(variable, constantOf(solver, factors[index], "weighted_sum")),
      new Sum(),
    );
    return sum.add(variableOf(solver, total), -1).compared("=").post(solver);
  }),
  fd_element: relating((solver, [index, list, value]) =>
    element(solver, variableOf(solver, index), variablesIn(solver, list, "element"), variableOf(solver, value)),
  ),
  fd_cumulative: relating((solver, args) => {
    const starts = variablesIn(solver, args[0], "cumulative");
    const [durations, needs] = [args[1], args[2]].map((list) => constantsIn(solver, list, "cumulative"));
    requireSameLength("cumulative", starts, durations, needs);
    const jobs = starts.map((start, index) => ({ start, duration: durations[index], need: needs[index] }));
    return cumulative(solver, jobs, constantOf(solver, args[3], "cumulative"));
  }),
  fd_exclude: narrowing((solver, args) =>
    solver.remove(variableOf(solver, args[0]), constantOf(solver, args[1], "label")),
  ),
  fd_bound(machine, [term, side]) {
    const { min, max } = boundsOf(machine, term);
    const bound = machine.store.deref(side) < 0 ? min : max;
    return machine.terms.option(Number.isFinite(bound) ? smallInteger(bound) : undefined);
  },
  fd_lowest(machine, [term]) {
    const { min, max } = boundsOf(machine, term);
    if (Number.isFinite(max - min)) return smallInteger(min);
    throw new RuntimeError(
      "instantiation",
      `label needs a finite domain, but got a variable of type ${machine.describeVariable(machine.store.deref(term))}`,
    );
  },
  fd_choose: choosing(false),
  fd_choose_next: choosing(true),
} satisfies Record<string, Primitive>;
