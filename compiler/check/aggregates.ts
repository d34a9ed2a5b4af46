import { SORTS } from "../../vm/pam/builtins.ts";
import type { AggregateKind } from "../syntax/tree.ts";
import { fitNumbers } from "./arithmetic.ts";
import type { Term } from "./checked-tree.ts";
import type { ClauseContext } from "./clause-context.ts";
import { fitOwnType } from "./inputs.ts";
import { leastType } from "./least-type.ts";
import type { Type } from "./types.ts";
import { asVariableType, INT, INVALID, isSort, listOf, NAT, REAL, STRING } from "./types.ts";

/** What an aggregate makes of the values of its template. */
export function checkTemplate(
  aggregate: AggregateKind,
  term: Term,
  context: ClauseContext,
): { template: Term; result: Type; isReal: boolean } {
  const mayBeText = aggregate === "isminof" || aggregate === "ismaxof";
  if (
    aggregate === "islistof" ||
    aggregate === "issetof" ||
    aggregate === "iscountof" ||
    (mayBeText && isSort(leastType(term, context), SORTS.string))
  ) {
    const { term: template, type } = fitOwnType(term, context);
    const collected = mayBeText ? STRING : listOf(asVariableType(type));
    return { template, result: aggregate === "iscountof" ? NAT : collected, isReal: false };
  }
  const [template] = fitNumbers([term], context);
  const type = asVariableType(leastType(template, context));
  const isReal = isSort(type, SORTS.real);
  if (aggregate === "isavgof" || isReal) return { template, result: REAL, isReal };
  if (!context.lattice.isSubtype(type, INT)) return { template, result: INVALID, isReal };
  return { template, result: mayBeText ? type : context.lattice.isSubtype(type, NAT) ? NAT : INT, isReal };
}
