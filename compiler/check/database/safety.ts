/**
 * Safety (range restriction): every variable of a rule must get a value. Also finds the arguments that only a caller
 * can bind.
 */
import type { Parameter } from "../../../vm/pam/declarations/declarations.ts";
import type { EmbeddedQuery } from "../../../vm/pam/rules/rules.ts";
import type { Diagnostics } from "../../diagnostics/diagnostic.ts";
import type * as syntax from "../../syntax/tree.ts";
import { isHidden } from "../checked-tree.ts";
import { readEmbeddedSql } from "./embedded-sql.ts";
import { BoundVariables, isBarrier, type Needs, orderGoals, variablesIn } from "./goal-order.ts";
import { refuseProgramGoals } from "./restrictions.ts";

export interface SafeRule {
  /** With its goals in an order that the clause checker accepts. For `EXEC SQL` it is the head alone. */
  readonly clause: syntax.Clause;
  readonly query?: EmbeddedQuery;
  readonly needed: readonly boolean[];
}

export function safeClause(
  clause: syntax.Clause,
  parameters: readonly Parameter[],
  needs: Needs,
  diagnostics: Diagnostics,
): SafeRule | undefined {
  if (refuseProgramGoals(clause.goals, diagnostics)) return undefined;
  const needed = neededBy(clause, parameters, needs);
  // What stands before a barrier must not count on an input that a caller in this body may leave unbound.
  const hasBarrier = clause.goals.some(isBarrier);
  const inputs = clause.args.filter((_, index) => (hasBarrier ? needed[index] : !parameters[index].output));
  const bound = new BoundVariables();
  bound.add(inputs);
  const { goals, unbound } = orderGoals(clause.goals, bound, needs);
  const help = "bind it by a positive goal, an equation or an input argument";
  // A hidden variable lacks a value only if its expression does.
  const written = [...unbound, ...bound.missingFrom(clause.args)].filter((variable) => !isHidden(variable));
  if (reportUnbound(written, help, diagnostics)) return undefined;

  return { clause: { ...clause, goals }, needed };
}

/** The inputs that the rule cannot bind itself. */
export function neededBy({ args, goals }: syntax.Clause, parameters: readonly Parameter[], needs: Needs): boolean[] {
  const isInput = (index: number): boolean => parameters[index]?.output === false;
  const names = variablesIn(args.filter((_, index) => isInput(index))).map(({ name }) => name);
  const unaided = new BoundVariables(undefined, new Set(names.filter((name) => name !== "_")));
  // An input fixes the group of an `ordered`, so only a call that is written before that can bind it instead.
  const firstOrdered = goals.findIndex(holdsOrdered);
  const binders = firstOrdered < 0 ? goals : goals.slice(0, firstOrdered).filter(({ kind }) => kind === "call");
  orderGoals(binders, unaided, needs);
  return args.map((arg, index) => isInput(index) && !unaided.covers([arg]));
}

function holdsOrdered(goal: syntax.Goal): boolean {
  if (goal.kind === "or") return goal.branches.flat().some(holdsOrdered);
  return goal.kind === "ordered" || (goal.kind === "aggregate" && goal.goals.some(holdsOrdered));
}

export function safeQuery(
  { name, args, sql, span }: syntax.SqlClause,
  parameters: readonly Parameter[],
  diagnostics: Diagnostics,
): SafeRule | undefined {
  const query = readEmbeddedSql(sql, args.length, diagnostics);
  if (!query) return undefined;
  const bound = new BoundVariables();
  bound.add(query.into.map((index) => args[index]));
  const needed = args.map(
    (arg, index) => query.parameters.includes(index) || (!parameters[index].output && !bound.covers([arg])),
  );
  bound.add(args.filter((_, index) => needed[index]));
  if (reportUnbound(bound.missingFrom(args), "list its argument after `INTO`", diagnostics)) return undefined;
  return { clause: { kind: "clause", name, args: args.map(mayStandAlone), goals: [], span }, query, needed };
}

/** The query refers to arguments by number, so a variable that stands once in the head deserves no warning. */
function mayStandAlone(term: syntax.Term): syntax.Term {
  if (term.kind === "application") return { ...term, args: term.args.map(mayStandAlone) };
  return term.kind === "variable" && term.name !== "_" ? { ...term, name: `_${term.name}` } : term;
}

function reportUnbound(variables: readonly syntax.Variable[], help: string, diagnostics: Diagnostics): boolean {
  const reported = new Set<string>();
  for (const { name, span } of variables) {
    if (!reported.has(name))
      diagnostics.report("unsafe-variable", span, `nothing in this rule binds \`${name}\``, help);
    reported.add(name);
  }
  return reported.size > 0;
}
