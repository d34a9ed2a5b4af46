import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import type { AggregateKind } from "../../syntax/tree.ts";
import type { Occurrence, Term } from "../checked-tree.ts";
import { leastType } from "../types/least-type.ts";
import type { Type } from "../types/types.ts";
import { asVariableType, INT, INVALID, isSort, isTime, listOf, NAT, REAL, upperOf } from "../types/types.ts";
import { fitNumbers } from "./arithmetic.ts";
import type { ClauseContext } from "./clause-context.ts";
import { fitInput, fitOwnType } from "./inputs.ts";

/** A variable after `by`, as the goals of its aggregate leave it. */
export function checkGroupVariable(occurrence: Occurrence, context: ClauseContext): { term: Term; type: Type } {
  const { flow, diagnostics } = context;
  const { variable, span } = occurrence;
  if (flow.reachable && flow.stateOf(variable).kind === "free") {
    const message = `\`${variable.name}\` stands after \`by\`, so the goal after \`where\` must produce it`;
    diagnostics.report("not-produced", span, message);
    flow.setType(variable, INVALID);
  }
  return fitOwnType(occurrence, context);
}

/** What an aggregate makes of the values of its template. */
export function checkTemplate(
  aggregate: AggregateKind,
  term: Term,
  context: ClauseContext,
): { template: Term; result: Type; isReal: boolean } {
  if (aggregate === "islistof" || aggregate === "issetof" || aggregate === "iscountof") {
    const { term: template, type } = fitOwnType(term, context);
    return { template, result: aggregate === "iscountof" ? NAT : listOf(asVariableType(type)), isReal: false };
  }
  const picksOne = aggregate === "isminof" || aggregate === "ismaxof";
  const least = upperOf(leastType(term, context));
  if (picksOne && (isSort(least, SORTS.string) || isTime(least))) {
    const template = fitInput(term, least, context);
    return { template, result: asVariableType(leastType(template, context)), isReal: false };
  }
  const [template] = fitNumbers([term], context);
  const type = asVariableType(leastType(template, context));
  const isReal = isSort(type, SORTS.real);
  if (aggregate === "isavgof") return { template, result: REAL, isReal };
  if (!isReal && !context.lattice.isSubtype(type, INT)) return { template, result: INVALID, isReal };
  if (picksOne) return { template, result: type, isReal };
  return { template, result: isReal ? REAL : context.lattice.isSubtype(type, NAT) ? NAT : INT, isReal };
}
