/**
 * For the debugger: before each call, hands over the variables that the clause has met.
 *
 *     p(X) <-- q(X, Y)        p(X) <-- note_variables(["X Y", X, Y]) & q(X, Y)
 */
import { isTraced } from "../../../vm/pam/declarations/builtins.ts";
import { isHidden } from "../../check/checked-tree.ts";
import { listOf, primitive } from "../build.ts";
import type { Clause, Goal, Term, Variable } from "../ir.ts";
import { forEachVariable, termsOf } from "../traverse.ts";

/** A longer clause would take time and room in the square of its length. */
const MOST_NOTED = 40;

export function noteVariables(clause: Clause): Clause {
  const met = including([], clause.head);
  const goals = noting(clause.goals, met);
  return { ...clause, goals, result: clause.result && { ...clause.result, goals: noting(clause.result.goals, met) } };
}

function including(met: Variable[], terms: readonly Term[]): Variable[] {
  forEachVariable(terms, (variable) => {
    const isWritten = variable.name !== "_" && !variable.name.startsWith("$") && !isHidden(variable);
    if (isWritten && !met.includes(variable)) met.push(variable);
    if (met.length > MOST_NOTED) met.shift();
  });
  return met;
}

/** What is met inside a branch is forgotten after it, because another branch may not have made it. */
function noting(goals: readonly Goal[], met: Variable[]): Goal[] {
  return goals.flatMap((goal): Goal | Goal[] => {
    if (goal.kind === "naf") return { ...goal, goals: noting(goal.goals, [...met]) };
    if (goal.kind === "or") return { ...goal, branches: goal.branches.map((branch) => noting(branch, [...met])) };
    if (goal.kind === "conditional") {
      const branches = goal.branches.map(({ condition, body }) => {
        const inside = [...met];
        return { condition: noting(condition, inside), body: noting(body, inside) };
      });
      return { ...goal, branches, otherwise: noting(goal.otherwise, [...met]) };
    }
    including(met, termsOf(goal));
    if (goal.kind !== "call" || !isTraced(goal.callee.name)) return goal;
    const names: Term = { kind: "string", value: met.map(({ name }) => name).join(" ") };
    return [primitive("note_variables", [listOf([names, ...met])], goal.line), goal];
  });
}
