/** Checks a clause as the data flows through it: the head's inputs, the goals, then the outputs or the result. */

import type { ModuleParameter } from "../../../vm/pam/declarations/declarations.ts";
import type { TypeTerm } from "../../../vm/pam/declarations/type-terms.ts";
import { localName } from "../../../vm/pam/names.ts";
import { labelAt, plural } from "../../diagnostics/diagnostic.ts";
import type { Span } from "../../diagnostics/source.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Clause, Goal, Term, Variable } from "../checked-tree.ts";
import { declareParameters } from "../declarations/module-parameters.ts";
import type { Callable } from "../types/environment.ts";
import { infer } from "../types/inference.ts";
import type { Type } from "../types/types.ts";
import { TypeTooLarge } from "../types/types.ts";
import type { ClauseContext, ModuleContext } from "./clause-context.ts";
import { typeIn } from "./flow.ts";
import { checkGoals } from "./goals.ts";
import { withPlainHead } from "./head-expressions.ts";
import { fitInput } from "./inputs.ts";
import { inOrder } from "./named-arguments.ts";
import { declareOutput, matchPattern } from "./patterns.ts";
import { resolveTerm } from "./terms.ts";

export function checkClause(clause: syntax.Clause, owner: Callable, moduleContext: ModuleContext): Clause | undefined {
  if (!hasDeclaredArity(clause, owner, moduleContext)) return undefined;
  try {
    const positional = inOrder(clause, clause.span, moduleContext);
    const ordered = withPlainHead(positional, owner.signature.parameters, moduleContext.scope);
    return infer(moduleContext, owner, (context) =>
      followClause(ordered, owner, context, moduleContext.moduleParameters),
    );
  } catch (error) {
    if (!(error instanceof TypeTooLarge)) throw error;
    moduleContext.diagnostics.report("limit", clause.span, error.message);
    moduleContext.scope.skip(clause.span);
    return undefined;
  }
}

function followClause(
  clause: syntax.Clause,
  owner: Callable,
  context: ClauseContext,
  parameters?: readonly ModuleParameter[],
): Clause {
  const { domain, signature } = owner;
  const fetchParameters = parameters && declareParameters(parameters, signature, clause.span, context);
  const isOutput = (index: number): boolean => signature.parameters[index].output;

  const entry = clause.args.map((arg, index) => {
    const term = resolveTerm(arg, "head", context);
    return isOutput(index) ? term : matchPattern(term, domain[index], { strict: true }, context);
  });
  const outputTests: Goal[] = [];
  entry.forEach((term, index) => {
    if (isOutput(index)) declareOutput(term, domain[index], outputTests, context);
  });
  const goals = [...outputTests, ...checkGoals(clause.goals, context)];
  const head = entry.map((term, index) => (isOutput(index) ? fitInput(term, domain[index], context) : term));
  const result =
    clause.result && owner.result && fitInput(resolveTerm(clause.result, "body", context), owner.result, context, true);
  goals.unshift(...(fetchParameters?.() ?? []));

  warnOfLoneVariables(context);
  return { head, goals, result, types: finalTypes(context), firstTypes: context.flow.firstTypes, span: clause.span };
}

/** The variables that the caller of a query has values for. One without a type takes that of its first use. */
export type Given = ReadonlyMap<string, TypeTerm | undefined>;

/** A query is a clause whose head lists its named variables, apart from those local to `naf` or `islistof`. */
export function checkQuery(
  query: readonly syntax.Goal[],
  span: Span,
  given: Given,
  moduleContext: ModuleContext,
): Clause {
  const ordered = inOrder(query, span, moduleContext);
  return infer(moduleContext, undefined, (context) => followQuery(ordered, span, given, context));
}

function followQuery(query: readonly syntax.Goal[], span: Span, given: Given, context: ClauseContext): Clause {
  const { firstTypes } = context.flow;
  for (const [name, type] of given) {
    const variable = { name, first: { ...span, start: span.end }, occurrences: 0, outer: true };
    context.variables.set(name, variable);
    context.flow.set(variable, type ? { kind: "typed", type: context.environment.expand(type) } : { kind: "open" });
  }
  const goals = checkGoals(query, context);

  const head = [...context.variables.values()]
    .filter((variable) => variable.outer && variable.occurrences > 0)
    .sort((a, b) => a.first.start - b.first.start)
    .map((variable): Term => ({ kind: "variable", variable, span }));
  const types = new Map([...finalTypes(context), ...[...firstTypes].filter(([{ name }]) => given.has(name))]);
  return { head, goals, types, firstTypes, span };
}

export function hasDeclaredArity(
  { args, span }: syntax.Clause | syntax.SqlClause,
  { signature, domain }: Callable,
  { diagnostics, scope }: ModuleContext,
): boolean {
  if (args.length === domain.length) return true;
  const declared = `\`${localName(signature.name)}\` is declared with ${plural(domain.length, "argument")}`;
  const [entity] = scope.candidates(signature.kind === "function" ? "term" : "relation", {
    text: localName(signature.name),
  });
  diagnostics.report(
    "arity",
    span,
    `${declared}, but this clause has ${args.length}`,
    undefined,
    labelAt(entity?.place),
  );
  scope.skip(span);
  return false;
}

function warnOfLoneVariables({ variables, diagnostics }: ClauseContext): void {
  for (const { name, first, occurrences } of variables.values()) {
    if (occurrences > 1 || name.startsWith("_")) continue;
    const help = `if that is meant, write \`_\` or \`_${name}\``;
    diagnostics.report("lone-variable", first, `\`${name}\` stands only once in this clause`, help);
  }
}

const NO_TYPES: ReadonlyMap<Variable, Type> = new Map();

function finalTypes({ variables, flow }: ClauseContext): ReadonlyMap<Variable, Type> {
  if (variables.size === 0) return NO_TYPES;
  const types = new Map<Variable, Type>();
  for (const variable of variables.values()) {
    const type = typeIn(flow.stateOf(variable));
    if (type) types.set(variable, type);
  }
  return types;
}
