/** Puts the relations of a database body after those that they call. */
import type { Diagnostics } from "../../diagnostics/diagnostic.ts";
import type { ResolvedDefinition } from "../../modules/declarations.ts";
import type * as syntax from "../../syntax/tree.ts";

export type Callee = (call: syntax.Application) => ResolvedDefinition | undefined;

/** A walk in depth, which reports each call that leads back to a relation on its path. */
export function calleesFirst(
  definitions: readonly ResolvedDefinition[],
  calleeOf: Callee,
  diagnostics: Diagnostics,
): ResolvedDefinition[] {
  const ordered = new Set<ResolvedDefinition>();
  const entered = new Set<ResolvedDefinition>();
  const path: { definition: ResolvedDefinition; calls: syntax.Application[] }[] = [];
  const enter = (definition: ResolvedDefinition): void => {
    entered.add(definition);
    const calls = definition.syntax.rules.flatMap((rule) => (rule.kind === "clause" ? callsIn(rule.goals) : []));
    path.push({ definition, calls: calls.reverse() });
  };
  for (const root of definitions) {
    if (!entered.has(root)) enter(root);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const call = top.calls.pop();
      const callee = call && calleeOf(call);
      if (!call) {
        ordered.add(top.definition);
        path.pop();
      } else if (callee && !entered.has(callee)) enter(callee);
      else if (callee && !ordered.has(callee)) {
        const message = `\`${call.name.text}\` depends on itself here, and this release has no recursion in database rules`;
        diagnostics.report("unsupported", call.span, message, "write the recursive relation in a program body");
      }
    }
  }
  return [...ordered];
}

function callsIn(goals: readonly syntax.Goal[]): syntax.Application[] {
  return goals.flatMap((goal) => {
    if (goal.kind === "naf") return callsIn(goal.goals);
    return goal.kind === "call" ? [goal.call] : [];
  });
}
