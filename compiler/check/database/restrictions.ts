/** What a program clause may hold and a database rule may not. */
import { NIL, NONE, SOME, SORTS } from "../../../vm/pam/declarations/builtins.ts";
import { moduleOf } from "../../../vm/pam/names.ts";
import type { Diagnostics } from "../../diagnostics/diagnostic.ts";
import type { Span } from "../../diagnostics/source.ts";
import type * as syntax from "../../syntax/tree.ts";
import type { Call, Clause, Goal, Term } from "../checked-tree.ts";
import { isSort, showType } from "../types/types.ts";
import { checkOutsideCall, type DatabaseContext } from "./outside-calls.ts";
import { storedTypeOf, VALUE_TYPES_HELP } from "./value-types.ts";

const PROGRAM_GOALS: Partial<Record<syntax.Goal["kind"], string>> = {
  update: "an update",
  open: "`!`",
  once: "`once`",
  try: "`try`",
  solve: "`solve`",
  constraint: "a finite-domain constraint",
  conditional: "a conditional",
};

function refuse(what: string, span: Span, diagnostics: Diagnostics, help = "move it to a program body"): void {
  diagnostics.report("not-a-database-rule", span, `${what} cannot stand in a database rule`, help);
}

/** Reports the goals that only a program can hold, and tells whether there were any. */
export function refuseProgramGoals(goals: readonly syntax.Goal[], diagnostics: Diagnostics): boolean {
  const refused = goals.filter((goal) => {
    const makesList = goal.kind === "aggregate" && (goal.aggregate === "islistof" || goal.aggregate === "issetof");
    const what = makesList ? `\`${goal.aggregate}\`` : PROGRAM_GOALS[goal.kind];
    if (what) {
      refuse(what, goal.span, diagnostics);
      return true;
    }
    if (goal.kind === "or") return refuseProgramGoals(goal.branches.flat(), diagnostics);
    return "goals" in goal && refuseProgramGoals(goal.goals, diagnostics);
  });
  return refused.length > 0;
}

/** A checked rule of `module` calls only what a rule may, and holds only values that a column could. */
export function requireStorable(clause: Clause, module: string, context: DatabaseContext): void {
  const { environment, diagnostics } = context;
  const visitCall = (call: Call): void => {
    const isOwn = moduleOf(call.callee.signature.name) === module;
    if (isOwn || checkOutsideCall(call, module, context)) call.args.forEach(visitTerm);
  };
  const isOption = (term: Term): boolean => {
    if (term.kind === "application") return isSort(term.type, SORTS.option);
    const type = term.kind === "variable" ? clause.types.get(term.variable) : undefined;
    return type ? isSort(type, SORTS.option) : term.kind === "structure" && [NONE, SOME].includes(term.name);
  };
  const visitTerm = (term: Term): void => {
    const { span } = term;
    if (term.kind === "ranged" || term.kind === "restricted") visitTerm(term.term);
    else if (term.kind === "arithmetic") term.args.forEach(visitTerm);
    else if (term.kind === "application") visitCall(term.call);
    else if (term.kind === "structure" && isOption(term)) {
      if (term.args.some(isOption)) refuse("an option inside an option", span, diagnostics, VALUE_TYPES_HELP);
      else term.args.forEach(visitTerm);
    } else if (
      (term.kind === "structure" && (term.args.length > 0 || term.name === NIL)) ||
      term.kind === "list" ||
      term.kind === "char"
    ) {
      refuse(term.kind === "structure" ? "this constructor" : `a ${term.kind}`, span, diagnostics, VALUE_TYPES_HELP);
    }
  };
  const visitGoal = (goal: Goal): void => {
    if (goal.kind === "naf") goal.goals.forEach(visitGoal);
    else if (goal.kind === "or") goal.branches.flat().forEach(visitGoal);
    else if (goal.kind === "aggregate") {
      [goal.result, goal.template].forEach(visitTerm);
      goal.goals.forEach(visitGoal);
    } else if (goal.kind === "ordered") {
      [...goal.keys.map(({ value }) => value), goal.limit ?? [], goal.offset ?? []].flat().forEach(visitTerm);
      goal.goals.forEach(visitGoal);
    } else if (goal.kind === "equation") [goal.pattern, goal.value].forEach(visitTerm);
    else if (goal.kind === "comparison") [goal.left, goal.right].forEach(visitTerm);
    else if (goal.kind === "membership") {
      if (storedTypeOf(goal.type, environment) || goal.type.kind === "invalid") visitTerm(goal.term);
      else refuse(`the type ${showType(goal.type)}`, goal.span, diagnostics, VALUE_TYPES_HELP);
    } else if (goal.kind === "call") visitCall(goal.call);
    else if (goal.kind === "cut") refuse("`protos_cut`", goal.span, diagnostics);
  };
  clause.head.forEach(visitTerm);
  clause.goals.forEach(visitGoal);
}
