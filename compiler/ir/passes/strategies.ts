/**
 * Wraps the clauses of a `tabled` relation (SLG resolution with variant tabling) or of a `loopcheck` one. The tables
 * themselves are in `vm/library/tabling/`. A call is identified by the list of its name, its arguments and its type
 * arguments.
 *
 *     p(X) <-- find_table(Call, T, Variables, New) &
 *              if New = [Copy] & naf p'fill(T, Copy) & naf complete_table(T) & is_outdated(T) then p(X)
 *              else table_answers(T, Variables) fi.
 *     p'fill(T, [Variables, X]) <-- p'clauses(X) & add_answer(T, Variables) & fail.
 *
 * With `where min` or `where max`, the call has a new variable for the merged argument, and has it first. The caller's
 * argument is unified with it afterwards, and so is tested against the best value only.
 */

import type { Signature } from "../../../vm/pam/declarations/declarations.ts";
import { parameterTerm } from "../../../vm/pam/declarations/type-terms.ts";
import { derivedName, FILLING_ROLE } from "../../../vm/pam/names.ts";
import type { Merge } from "../../../vm/pam/rules/rules.ts";
import type { Strategy } from "../../syntax/tree.ts";
import { callBuiltin, integer, listOf, primitive, variable, wrap } from "../build.ts";
import type { Clause, Goal, GoalOf, Procedure, Term } from "../ir.ts";

export function applyStrategy(procedure: Procedure, strategy: Strategy | undefined, merge?: Merge): Procedure[] {
  if (!strategy) return [procedure];
  return strategy === "loopcheck" ? checkLoops(procedure) : tabulate(procedure, merge);
}

function checkLoops(procedure: Procedure): Procedure[] {
  const { line } = procedure;
  const [call, number] = [variable("$call"), variable("$number")];
  return wrap(procedure, "clauses", (inner) => [
    ...identifyCall(procedure, call, inner.args),
    primitive("enter_call", [call, number], line),
    inner,
    primitive("leave_call", [number], line),
  ]);
}

function tabulate(procedure: Procedure, merge: Merge | undefined): Procedure[] {
  const { signature, line } = procedure;
  const parameter = { type: { kind: "any" }, output: false } as const;
  const filling: Signature = {
    kind: "relation",
    class: "rel",
    name: derivedName(signature.name, FILLING_ROLE),
    parameters: [parameter, parameter],
  };
  const [call, number, variables] = [variable("$call"), variable("$number"), variable("$variables")];
  const [fresh, copy, best] = [variable("$new"), variable("$copy"), variable("$best")];
  const failing = (goal: Goal): Goal => ({ kind: "naf", goals: [goal], line });

  const clauses: Clause[] = [];
  const wrapped = wrap(procedure, "clauses", (inner) => {
    clauses.push(fillingClause(procedure, inner, merge));
    const args = merge ? inner.args.with(merge.column, best) : inner.args;
    const condition = [
      unification(listOf([copy]), fresh, line),
      failing({ ...inner, callee: filling, args: [number, copy] }),
      failing(callBuiltin("complete_table", [number], line)),
      primitive("is_outdated", [number], line),
    ];
    return [
      ...identifyCall(procedure, call, args, merge),
      callBuiltin("find_table", [call, number, variables, fresh], line),
      {
        kind: "conditional",
        branches: [{ condition, body: [{ ...inner, callee: signature, args }] }],
        otherwise: [callBuiltin("table_answers", [number, variables], line)],
        line,
      },
      ...(merge ? [unification(inner.args[merge.column], best, line)] : []),
    ];
  });
  return [...wrapped, { ...procedure, signature: filling, clauses }];
}

function fillingClause({ typeParameters, line }: Procedure, inner: GoalOf<"call">, merge: Merge | undefined): Clause {
  const [call, number, variables] = [variable("$call"), variable("$number"), variable("$variables")];
  const types = typeParameters.map((name) => variable(`$${name}`));
  const goals: Goal[] = [
    unification(listOf([variables, ...mergedFirst(inner.args, merge), ...types]), call, line),
    inner,
    merge
      ? primitive("add_best_answer", [number, variables, integer(Number(merge.kind === "max"))], line)
      : primitive("add_answer", [number, variables], line),
    { kind: "fail", line },
  ];
  return { head: [number, call], goals, line };
}

/** An unbound output gets its declared type first, so that calls differ only where a program could tell. */
function identifyCall(
  { signature, typeParameters, line }: Procedure,
  call: Term,
  args: readonly Term[],
  merge?: Merge,
): Goal[] {
  const types = typeParameters.map((name): Term => ({ kind: "type", type: parameterTerm(name) }));
  return [
    ...signature.parameters.flatMap(({ type, output }, index): Goal[] =>
      output ? [{ kind: "restrict", args: [args[index]], type, line }] : [],
    ),
    unification(call, listOf([{ kind: "string", value: signature.name }, ...mergedFirst(args, merge), ...types]), line),
  ];
}

function mergedFirst(args: readonly Term[], merge: Merge | undefined): readonly Term[] {
  return merge ? [args[merge.column], ...args.toSpliced(merge.column, 1)] : args;
}

function unification(pattern: Term, value: Term, line: number): Goal {
  return { kind: "unify", args: [pattern, value], line };
}
