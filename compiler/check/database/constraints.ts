/** An integrity constraint becomes the relation of its violations, with an argument for each of its variables. */
import { CONSTRAINT_ROLE, derivedName, qualify } from "../../../vm/pam/names.ts";
import type * as syntax from "../../syntax/tree.ts";
import { checkQuery } from "../clauses/clauses.ts";
import { inOrder } from "../clauses/named-arguments.ts";
import type { CheckedRelation } from "./body.ts";
import type { Needs } from "./goal-order.ts";
import { BoundVariables, orderGoals } from "./goal-order.ts";
import { type DatabaseContext, markFunctionCalls } from "./outside-calls.ts";
import { requireStorable } from "./restrictions.ts";
import { safeClause } from "./safety.ts";
import { storedTypeOf } from "./value-types.ts";

export function checkConstraints(
  { header, constraints }: syntax.Unit,
  needs: Needs,
  moduleContext: DatabaseContext,
): CheckedRelation[] {
  const { diagnostics, environment, scope } = moduleContext;
  return constraints.flatMap((constraint, index) => {
    const { name, span } = constraint;
    const goals = markFunctionCalls(inOrder(constraint.goals, span, moduleContext), moduleContext);
    if (constraints.findIndex((other) => other.name.text === name.text) < index)
      diagnostics.report("duplicate-definition", name.span, `there is a constraint \`${name.text}\` already`);
    const safe = safeClause({ kind: "clause", name, args: [], goals, span }, [], needs, diagnostics);
    if (!safe) {
      scope.skip(span);
      return [];
    }

    const clause = checkQuery(safe.clause.goals, span, new Map(), moduleContext);
    requireStorable(clause, header.name.text, moduleContext);
    const bound = new BoundVariables();
    orderGoals(goals, bound, needs);
    const shown = clause.head.flatMap((term) => {
      const isShown =
        term.kind === "variable" &&
        !term.variable.name.startsWith("_") &&
        bound.covers([{ ...term, name: term.variable.name }]);
      const type = isShown && clause.types.get(term.variable);
      const stored = type && storedTypeOf(type, environment);
      return stored ? { term, parameter: { ...stored, output: true, needed: false } } : [];
    });
    return {
      name: derivedName(qualify(header.name.text, name.text), CONSTRAINT_ROLE),
      parameters: shown.map(({ parameter }) => parameter),
      rules: [{ clause: { ...clause, head: shown.map(({ term }) => term) } }],
      span,
    };
  });
}
