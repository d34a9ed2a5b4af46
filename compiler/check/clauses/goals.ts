/** Checks goals from left to right, following the data flow. */

import { SORTS } from "../../../vm/pam/declarations/builtins.ts";
import { RELATION_CLASSES } from "../../../vm/pam/declarations/declarations.ts";
import { builtin, localName } from "../../../vm/pam/names.ts";
import { COMPARISONS } from "../../../vm/pam/operators.ts";
import type { Span } from "../../diagnostics/source.ts";
import { asKeywordGoal } from "../../syntax/keyword-calls.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Goal, Term } from "../checked-tree.ts";
import type { Callable } from "../types/environment.ts";
import { close, leastType } from "../types/least-type.ts";
import { asVariableType, INT, INVALID, NAT, STRING, sortType, type Type } from "../types/types.ts";
import { checkGroupVariable, checkTemplate } from "./aggregates.ts";
import { fitOrdered } from "./arithmetic.ts";
import { checkCall } from "./calls.ts";
import type { ClauseContext } from "./clause-context.ts";
import { checkConstraint, checkOpening } from "./constraints.ts";
import { checkEquation } from "./equations.ts";
import { type BranchEnd, typeIn } from "./flow.ts";
import { fitInput, fitOwnType } from "./inputs.ts";
import { checkEquations } from "./linear-equations.ts";
import { matchPattern } from "./patterns.ts";
import { abandon, resolveArguments, resolveTerm } from "./terms.ts";
import { checkUpdate } from "./updates.ts";

type GoalOf<Kind> = Extract<syntax.Goal, { kind: Kind }>;

export function checkGoals(goals: readonly syntax.Goal[], context: ClauseContext): Goal[] {
  const outer = context.goalStart;
  const checked = goals.flatMap((goal) => {
    context.goalStart = goal.span.start;
    return checkGoal(goal, context);
  });
  context.goalStart = outer;
  return checked;
}

function checkGoal(goal: syntax.Goal, context: ClauseContext): Goal | Goal[] {
  switch (goal.kind) {
    case "call": {
      const keywordGoal = asKeywordGoal(goal.call);
      const isKeyword = keywordGoal && context.scope.candidates("relation", goal.call.name).length === 0;
      return isKeyword ? checkGoal(keywordGoal, context) : checkRelationCall(goal.call, context);
    }
    case "update":
      return checkUpdate(goal, context);
    case "comparison":
      return checkComparison(goal, context);
    case "membership":
      return checkMembership(goal, context);
    case "open":
      return checkOpening(context.occurrenceOf(goal.variable), context);
    case "naf":
      return checkNegation(goal, context);
    case "constraint":
      return checkConstraint(goal.formula, goal.span, context);
    case "solve":
      return checkEquations(goal, context);
    case "try":
      return checkTry(goal, context);
    case "once": {
      const { span } = goal;
      return {
        kind: "conditional",
        branches: [{ condition: checkGoals(goal.goals, context), body: [] }],
        otherwise: [{ kind: "fail", span }],
        span,
      };
    }
    case "or": {
      const ends = goal.branches.map((branch) => context.flow.branch(() => checkGoals(branch, context)));
      context.flow.join(ends);
      return { kind: "or", branches: ends.map(({ result }) => result), span: goal.span };
    }
    case "aggregate":
      return checkAggregate(goal, context);
    case "ordered":
      return checkOrdered(goal, context);
    case "conditional":
      return checkConditional(goal, context);
  }
}

function resolveRelation(call: syntax.Application, context: ClauseContext): Callable | undefined {
  const entity = context.scope.resolve("relation", call);
  if (!entity) abandon(call.args, call.span, context);
  return entity && context.environment.callable(context.environment.signature({ kind: "relation", name: entity.name }));
}

export function checkRelationCall(call: syntax.Application, context: ClauseContext): Goal[] {
  const { span } = call;
  const callee = resolveRelation(call, context);
  if (!callee) return [];
  const { name } = callee.signature;
  if (name === builtin("succeed")) return [];
  if (name === builtin("protos_cut")) return [{ kind: "cut", span }];
  checkProcedureRule(callee, span, context);
  const checked = checkCall(callee, resolveArguments(callee, call.args, context), span, context).call;
  if (name === builtin("fail") || name === builtin("error")) context.flow.reachable = false;
  return [name === builtin("fail") ? { kind: "fail", span } : { kind: "call", call: checked, span }];
}

function isProcedure({ signature }: Callable): boolean {
  return signature.kind === "relation" && RELATION_CLASSES[signature.class].procedure;
}

function checkProcedureRule(callee: Callable, span: Span, { owner, diagnostics }: ClauseContext): void {
  if (!owner || !isProcedure(callee) || isProcedure(owner)) return;
  const [called, caller] = [callee, owner].map(({ signature }) => localName(signature.name));
  const help = owner.signature.kind === "relation" ? `declare \`${caller}\` as \`proc\`` : undefined;
  diagnostics.report("procedure-call", span, `\`${called}\` is a proc, and only a proc or tproc may call it`, help);
}

function checkComparison({ operator, left, right, span }: GoalOf<"comparison">, context: ClauseContext): Goal {
  const sides = [left, right].map((side) => resolveTerm(side, "body", context));
  if (operator === "=") return checkEquation(sides[0], sides[1], span, context);
  const { operands } = COMPARISONS[operator];
  let fitted: Term[];
  if (operands === "terms") fitted = fitToCommonType(sides, span, context);
  else if (operands === "strings") fitted = sides.map((side) => fitInput(side, STRING, context));
  else fitted = fitOrdered(sides, context);
  return { kind: "comparison", operator, left: fitted[0], right: fitted[1], span };
}

function fitToCommonType(sides: readonly Term[], span: Span, context: ClauseContext): Term[] {
  const [first, second] = sides.map((side) => leastType(side, context));
  const joined = context.lattice.areCompatible(first, second) && context.lattice.join(first, second);
  if (!joined) context.reportUnrelated(span, first, second);
  const common = joined ? close(joined, span, context) : INVALID;
  return sides.map((side) => fitInput(side, common, context));
}

function checkMembership(goal: GoalOf<"membership">, context: ClauseContext): Goal[] {
  const { flow, lattice } = context;
  const { span } = goal;
  const resolved = resolveTerm(goal.term, "body", context);
  const type = context.groundType(goal.type);
  const relate = (held: Type): Type => {
    if (!lattice.areCompatible(held, type)) {
      context.reportUnrelated(span, held, type);
      return INVALID;
    }
    if (lattice.areDisjoint(held, type)) context.warnDisjoint(span, held, type);
    return lattice.meet(held, type);
  };

  const state = resolved.kind === "variable" ? context.stateAt(resolved) : undefined;
  if (resolved.kind === "variable" && (state?.kind === "open" || state?.kind === "partial")) {
    const held = typeIn(state);
    const narrowed = held && relate(held);
    flow.setType(resolved.variable, state.kind === "open" && narrowed ? narrowed : type);
    return [{ kind: "membership", term: resolved, type, span }];
  }
  const fitted = fitOwnType(resolved, context, type);
  const narrowed = relate(fitted.type);
  if (resolved.kind === "variable") flow.setType(resolved.variable, asVariableType(narrowed));
  const isKnown = resolved.kind === "variable" && fitted.type.kind === "sort" && lattice.isSubtype(fitted.type, type);
  return isKnown ? [] : [{ kind: "membership", term: fitted.term, type, span }];
}

/** Nothing that happens to a variable inside `naf` or an aggregate is seen after it. */
function locally<Result>(context: ClauseContext, check: () => Result): BranchEnd<Result> {
  context.localDepth++;
  const end = context.flow.branch(check);
  context.localDepth--;
  return end;
}

/** Marks the variables that the negation has produced for itself, in case a later goal produces them again. */
function checkNegation({ goals, span }: GoalOf<"naf">, context: ClauseContext): Goal {
  const { result, changes } = locally(context, () => checkGoals(goals, context));
  for (const variable of changes.keys()) {
    const state = context.flow.stateOf(variable);
    if (state.kind === "free") context.flow.set(variable, { ...state, negation: { span, depth: context.localDepth } });
  }
  return { kind: "naf", goals: result, span };
}

function checkAggregate(goal: GoalOf<"aggregate">, context: ClauseContext): Goal {
  const { aggregate, span } = goal;
  const pattern = resolveTerm(goal.result, "body", context);
  const groupVariables = goal.by.map((variable) => context.occurrenceOf(variable));
  const { goals, groups, template, result, isReal } = locally(context, () => ({
    goals: checkGoals(goal.goals, context),
    groups: groupVariables.map((variable) => checkGroupVariable(variable, context)),
    ...checkTemplate(aggregate, resolveTerm(goal.template, "body", context), context),
  })).result;
  const by = groups.map(({ term, type }, index) => ({
    value: term,
    pattern: matchPattern(groupVariables[index], type, { strict: false }, context),
  }));
  return {
    kind: "aggregate",
    aggregate,
    result: matchPattern(pattern, result, { strict: false }, context),
    template,
    isReal,
    by,
    goals,
    span,
  };
}

function checkOrdered(goal: GoalOf<"ordered">, context: ClauseContext): Goal {
  const { flow, variables } = context;
  // A negative literal is refused here, and any other negative count when it is met.
  const [limit, offset] = [goal.limit, goal.offset].map(
    (count) => count && fitInput(resolveTerm(count, "body", context), count.kind === "integer" ? NAT : INT, context),
  );
  const occurrencesBefore = new Map([...variables.values()].map((variable) => [variable, variable.occurrences]));
  const producedBefore = new Set([...variables.values()].filter((variable) => flow.stateOf(variable).kind !== "free"));
  const goals = checkGoals(goal.goals, context);
  const keys = goal.keys.map(({ value, isDescending }) => {
    const { term, type } = fitOwnType(resolveTerm(value, "body", context), context);
    return { value: term, type, isDescending };
  });
  const used = [...variables.values()].filter((variable) => variable.occurrences !== occurrencesBefore.get(variable));
  const given = used.filter((variable) => producedBefore.has(variable));
  const produced = used.filter((variable) => {
    const state = flow.stateOf(variable);
    return !producedBefore.has(variable) && (state.kind !== "free" || state.earlier !== undefined);
  });
  return { kind: "ordered", goals, keys, limit, offset, given, produced, span: goal.span };
}

function checkTry(goal: GoalOf<"try">, context: ClauseContext): Goal {
  const { flow } = context;
  const attempt = flow.branch(() => checkGoals(goal.goals, context));
  const handler = flow.branch(() => ({
    error: matchPattern(resolveTerm(goal.error, "body", context), sortType(SORTS.error), { strict: false }, context),
    handler: checkGoals(goal.handler, context),
  }));
  flow.join([attempt, handler]);
  return { kind: "try", goals: attempt.result, ...handler.result, span: goal.span };
}

function checkConditional(goal: GoalOf<"conditional">, context: ClauseContext): Goal {
  const { flow } = context;
  const branches = goal.branches.map(({ condition, body }) =>
    flow.branch(() => ({ condition: checkGoals(condition, context), body: checkGoals(body, context) })),
  );
  const otherwise = flow.branch(() => checkGoals(goal.otherwise, context));
  flow.join([...branches, otherwise]);
  return {
    kind: "conditional",
    branches: branches.map(({ result }) => result),
    otherwise: otherwise.result,
    span: goal.span,
  };
}
