/** Stratification: no relation of a database body may depend on itself through `naf`, `ordered` or an aggregate. */

import { componentsOf, membership } from "../../../vm/pam/components.ts";
import type { Diagnostics } from "../../diagnostics/diagnostic.ts";
import type { ResolvedDefinition } from "../../modules/declarations.ts";
import type * as syntax from "../../syntax/tree.ts";

export type Callee = (call: syntax.Application) => ResolvedDefinition | undefined;

interface Use {
  readonly call: syntax.Application;
  /** The `naf`, `ordered` or aggregate that the call stands in, which needs all answers of the callee first. */
  readonly under?: string;
}

/**
 * The strongly connected components of the call graph, each after those that it calls. Reports what is not stratified.
 */
export function stratify(
  definitions: readonly ResolvedDefinition[],
  calleeOf: Callee,
  diagnostics: Diagnostics,
): ResolvedDefinition[][] {
  const usesBy = ({ syntax }: ResolvedDefinition): Use[] =>
    syntax.rules.flatMap((rule) => (rule.kind === "clause" ? usesIn(rule.goals) : []));
  const components = componentsOf(definitions, (definition) =>
    usesBy(definition).flatMap(({ call }) => calleeOf(call) ?? []),
  );
  const componentOf = membership(components);
  for (const definition of definitions) {
    for (const { call, under } of usesBy(definition)) {
      const callee = under && calleeOf(call);
      if (!callee || componentOf.get(callee) !== componentOf.get(definition)) continue;
      const [own, other] = [definition.syntax.declaration.name.text, call.name.text];
      const message = `\`${own}\` depends on itself through \`${under}\`${own === other ? "" : ` and \`${other}\``}, so its rules are not stratified`;
      diagnostics.report(
        "unstratified",
        call.span,
        message,
        `\`${under}\` may only look at relations that do not lead back to \`${own}\``,
      );
    }
  }
  return components;
}

/** A sum is added up once all its terms are final, and another kind of relation has no such moment. */
export function requireSumsAlone(
  component: readonly ResolvedDefinition[],
  isSum: (definition: ResolvedDefinition) => boolean,
  diagnostics: Diagnostics,
): void {
  const [sum, other] = [component.find(isSum), component.find((each) => !isSum(each))].map(
    (each) => each?.syntax.declaration.name,
  );
  if (!sum || !other) return;
  const message = `the sum \`${sum.text}\` depends on itself through \`${other.text}\`, which is no sum`;
  const help = `write the goals of \`${other.text}\` into the rules of \`${sum.text}\`, or give it \`where sum\` too`;
  diagnostics.report("unstratified", sum.span, message, help);
}

function usesIn(goals: readonly syntax.Goal[], under?: string): Use[] {
  return goals.flatMap((goal) => {
    if (goal.kind === "naf" || goal.kind === "ordered") return usesIn(goal.goals, goal.kind);
    if (goal.kind === "aggregate") return usesIn(goal.goals, goal.aggregate);
    if (goal.kind === "or") return usesIn(goal.branches.flat(), under);
    return goal.kind === "call" ? [{ call: goal.call, under }] : [];
  });
}
