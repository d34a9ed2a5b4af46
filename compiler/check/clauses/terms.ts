/** Resolves the names in a term, and checks the function calls and the arithmetic inside it. */
import { NIL, SORTS } from "../../../vm/pam/declarations/builtins.ts";
import { BUILTIN_MODULE } from "../../../vm/pam/names.ts";
import { OPERATORS, type Operator } from "../../../vm/pam/operators.ts";
import { plural } from "../../diagnostics/diagnostic.ts";
import type { Span } from "../../diagnostics/source.ts";
import type { Scope } from "../../modules/scope.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Term } from "../checked-tree.ts";
import type { Callable } from "../types/environment.ts";
import { INVALID, isSort, sortType } from "../types/types.ts";
import { checkOperation } from "./arithmetic.ts";
import { checkCallback, isCallback } from "./callbacks.ts";
import { checkCall } from "./calls.ts";
import type { ClauseContext } from "./clause-context.ts";

/** A head holds patterns only, once the expressions in its outputs have become equations. */
export type ClausePart = "head" | "body";

export function resolveTerm(term: syntax.Term, clausePart: ClausePart, context: ClauseContext): Term {
  const resolve = (part: syntax.Term): Term => resolveTerm(part, clausePart, context);
  switch (term.kind) {
    case "variable":
      return context.occurrenceOf(term);
    case "list": {
      const nil: Term = { kind: "structure", name: NIL, args: [], span: term.span };
      if (term.items.length === 0) return nil;
      return {
        kind: "list",
        items: term.items.map(resolve),
        tail: term.tail ? resolve(term.tail) : nil,
        span: term.span,
      };
    }
    case "operation":
      if (clausePart === "head") return refuseInHead(term, "an expression", context);
      return checkOperation(term.operator, term.args.map(resolve), term.span, context);
    case "constraint":
      context.diagnostics.report("syntax", term.span, "a constraint is a term only inside another constraint");
      return abandon(term.args, term.span, context);
    case "application":
      return resolveApplication(term, clausePart, context);
    default:
      return term;
  }
}

/** Where a declaration says `type(T)`, the argument is a type term, or a variable that holds one. */
export function resolveArguments(callee: Callable, args: readonly syntax.Term[], context: ClauseContext): Term[] {
  return args.map((arg, index) => {
    if (arg.kind === "application" && isCallback(arg, callee.domain[index], context))
      return checkCallback(arg, context);
    if (arg.kind !== "application" || !isSort(callee.domain[index], SORTS.type))
      return resolveTerm(arg, "body", context);
    const denoted = context.groundType(arg);
    return { kind: "type", denoted, type: sortType(SORTS.type, [denoted]), span: arg.span };
  });
}

/** Stands for a term that has been reported. Its variables count as produced, so that they raise no more errors. */
export function abandon(parts: readonly syntax.Term[], span: Span, context: ClauseContext): Term {
  context.scope.skip(span);
  excuseVariables(parts, context);
  return { kind: "invalid", type: INVALID, span };
}

function excuseVariables(parts: readonly syntax.Term[], context: ClauseContext): void {
  for (const part of parts) {
    if (part.kind === "variable") {
      const { variable } = context.occurrenceOf(part);
      if (context.flow.stateOf(variable).kind !== "typed") context.flow.setType(variable, INVALID);
    } else if (part.kind === "list") excuseVariables(part.tail ? [...part.items, part.tail] : part.items, context);
    else if ("args" in part) excuseVariables(part.args, context);
  }
}

function resolveApplication(term: syntax.Application, clausePart: ClausePart, context: ClauseContext): Term {
  const { args, span } = term;
  const operator = namedOperator(term.name, context);
  if (operator && args.length !== OPERATORS[operator]) {
    const message = `\`${operator}\` takes ${plural(OPERATORS[operator], "argument")}, not ${args.length}`;
    context.diagnostics.report("arity", span, message);
    return abandon(args, span, context);
  }
  if (operator) return resolveTerm({ kind: "operation", operator, args, span }, clausePart, context);

  const entity = context.scope.resolve("term", term);
  if (!entity) return abandon(args, span, context);
  if (entity.kind === "constructor") {
    const { domain } = context.environment.constructorNamed(entity.name);
    const parts = args.map((arg, index) =>
      clausePart === "body" && arg.kind === "application" && isCallback(arg, domain[index], context)
        ? checkCallback(arg, context)
        : resolveTerm(arg, clausePart, context),
    );
    return { kind: "structure", name: entity.name, args: parts, span };
  }
  if (clausePart === "head") return refuseInHead(term, `a call of the function \`${term.name.text}\``, context);
  const callee = context.environment.callable(context.environment.signature({ kind: "function", name: entity.name }));
  const { call, result } = checkCall(callee, resolveArguments(callee, args, context), span, context);
  return { kind: "application", call, type: result ?? INVALID, span };
}

/** `abs`, `min` and `max` are arithmetic, unless a definition hides them. */
export function namedOperator(name: syntax.Name, { scope }: { readonly scope: Scope }): Operator | undefined {
  if (!Object.hasOwn(OPERATORS, name.text) || (name.module ?? BUILTIN_MODULE) !== BUILTIN_MODULE) return undefined;
  return scope.candidates("term", name).length === 0 ? (name.text as Operator) : undefined;
}

/** Whether the term as a whole is arithmetic or the call of a function. */
export function isComputed(term: syntax.Term, scope: Scope): boolean {
  if (term.kind !== "application") return term.kind === "operation";
  const [entity] = scope.candidates("term", term.name);
  return entity ? entity.kind === "function" : namedOperator(term.name, { scope }) !== undefined;
}

function refuseInHead(term: syntax.Term, what: string, context: ClauseContext): Term {
  const help = "put a variable here, and an equation for it in the body";
  context.diagnostics.report("not-a-pattern", term.span, `${what} cannot stand in an input of a head`, help);
  return abandon([term], term.span, context);
}
