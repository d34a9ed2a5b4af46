/** Literals that take the type of their place: an integer as a real, and a string as a date or a timestamp. */
import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import { parseTime, whyNoTime } from "../../../vm/pam/times.ts";
import { textOf } from "../../diagnostics/source.ts";
import type { Term } from "../checked-tree.ts";
import { INVALID, isSort, type Type } from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";

/** Whether `asExpected` would convert the term, or report that it cannot. */
export function takesType(term: Term, expected: Type, { lattice }: ClauseContext): boolean {
  if (term.kind === "string") return lattice.timeKindsOfText(expected).length > 0;
  return term.kind === "integer" && isSort(expected, SORTS.real);
}

export function asExpected(term: Term, expected: Type, context: ClauseContext): Term {
  if (!takesType(term, expected, context)) return term;
  const { span } = term;
  if (term.kind === "string") {
    const kinds = context.lattice.timeKindsOfText(expected);
    const time = parseTime(term.value, kinds);
    if (time) return { ...time, span };
    const message = `${textOf(span)} is no ${kinds.join(" or ")}: ${whyNoTime(term.value, kinds)}`;
    context.diagnostics.report("invalid-time", span, message);
    return { kind: "invalid", type: INVALID, span };
  }
  const value = Number((term as Term & { kind: "integer" }).value);
  if (!Number.isFinite(value)) context.diagnostics.report("limit", span, "this number is too large for a real");
  return { kind: "real", value, span };
}
