/** Where a declaration says `pwm_goal`, the argument is written as a call. It is checked here, and called later. */
import { builtinSignature } from "../../../vm/pam/declarations/builtin-signatures.ts";
import { INTERNAL_PRIMITIVES, NIL, SORTS } from "../../../vm/pam/declarations/builtins.ts";
import { BUILTIN_MODULE, derivedName, moduleOf, REFERENCE_ROLE } from "../../../vm/pam/names.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Term } from "../checked-tree.ts";
import type { Type } from "../types/types.ts";
import { INVALID, isSort, sortType } from "../types/types.ts";
import type { ClauseContext } from "./clause-context.ts";
import { checkRelationCall } from "./goals.ts";

/**
 * If a function or a constructor of that name is visible, the argument is an ordinary term that yields a goal.
 * The built-in `true` and `false` give way to relations.
 */
export function isCallback({ name }: syntax.Application, expected: Type, { scope }: ClauseContext): boolean {
  return isSort(expected, SORTS.goal) && scope.candidates("term", name).every(({ sort }) => sort === SORTS.bool);
}

export function checkCallback(term: syntax.Application, context: ClauseContext): Term {
  const { span } = term;
  const { diagnostics, environment, flow } = context;
  const errorsBefore = diagnostics.errorCount;
  const { reachable } = flow;
  const [goal] = checkRelationCall(term, context);
  flow.reachable = reachable;
  const call =
    goal?.kind === "call" && moduleOf(goal.call.callee.signature.name) !== BUILTIN_MODULE ? goal.call : undefined;
  if (!call || call.callee.signature.parameters.some(({ output }) => output)) {
    if (diagnostics.errorCount === errorsBefore)
      diagnostics.report(
        "type-mismatch",
        span,
        "a callback must call a relation of a module that has only inputs",
        "write one that calls this",
      );
    return { kind: "invalid", type: INVALID, span };
  }
  const types = call.typeArguments.map(
    (denoted): Term => ({ kind: "type", denoted, type: sortType(SORTS.type, [denoted]), span }),
  );
  const items = [...call.args, ...types];
  const nil: Term = { kind: "structure", name: NIL, args: [], span };
  const args: Term[] = [
    { kind: "string", value: derivedName(call.callee.signature.name, REFERENCE_ROLE), span },
    items.length > 0 ? { kind: "list", items, tail: nil, span } : nil,
  ];
  const callee = environment.callable(builtinSignature("make_goal", INTERNAL_PRIMITIVES.make_goal));
  return { kind: "application", call: { callee, args, typeArguments: [], span }, type: sortType(SORTS.goal), span };
}
