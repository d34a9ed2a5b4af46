/**
 * Prepares predicates for planning. It finds their strongly connected components, rewrites their rules (simplify.ts,
 * views.ts), and then finds what SQL can express (push-down.ts). Only what a call reaches is ever analysed.
 */

import { componentsOf } from "../../../pam/components.ts";
import type { FlatRule, Goal, Predicate } from "../predicates.ts";
import { Auxiliaries, calleesOf, callsOf } from "../predicates.ts";
import { isCalendarFunction } from "../procedures.ts";
import { linearise } from "./closures.ts";
import { PushDown } from "./push-down.ts";
import { testBetween } from "./ranges.ts";
import { groupInOnePass, hoistIndependentGoals, isContradictory, unfoldProducts, unifyEquations } from "./simplify.ts";
import { Views } from "./views.ts";

export class Analysis {
  private readonly views = new Views();
  private readonly pushDown: PushDown;
  private readonly rewritten = new Set<Predicate>();

  /** See `Planner.isCautious`. */
  constructor(isCautious: boolean) {
    this.pushDown = new PushDown(isCautious, (predicate) => {
      this.rewritten.add(predicate);
      classify([predicate]);
    });
  }

  /** Takes in the predicate and all that it reaches. */
  add(root: Predicate): void {
    if (this.rewritten.has(root)) return;
    const pending = new Set([root]);
    // Callers come first, so that a view is made from the rules as they were written.
    for (const predicate of pending) {
      this.rewritten.add(predicate);
      this.rewrite(predicate);
      for (const other of [...calleesOf(predicate), ...predicate.component])
        if (!this.rewritten.has(other)) pending.add(other);
    }
    const pendingCallees = (predicate: Predicate): Predicate[] =>
      calleesOf(predicate).filter((each) => pending.has(each));
    for (const predicate of componentsOf(pending, pendingCallees).flat()) this.pushDown.add(predicate);
  }

  private rewrite(predicate: Predicate): void {
    classify([predicate]);
    const auxiliaries = new Auxiliaries(predicate.name);
    const eachRule = (rewriting: (rule: FlatRule) => FlatRule): void => {
      const { definition } = predicate;
      if (definition.kind !== "rules") return;
      predicate.definition = {
        ...definition,
        rules: definition.rules.map(rewriting).filter((r) => !isContradictory(r)),
      };
      classify(calleesOf(predicate));
    };
    const givenIn = ({ head }: FlatRule): FlatRule["head"] => predicate.neededColumns.map((column) => head[column]);
    eachRule((rule) => unifyEquations(unfoldProducts(rule)));
    if (predicate.component.length === 1) linearise(predicate);
    eachRule((rule) => groupInOnePass(testBetween(rule, givenIn(rule)), auxiliaries));
    eachRule((rule) => this.views.apply(hoistIndependentGoals(rule, predicate, auxiliaries), predicate));
  }
}

/** Sets the component of each new predicate that these reach, and what can go wrong in it. */
function classify(roots: readonly Predicate[]): void {
  const isNew = ({ component }: Predicate): boolean => component.length === 0;
  for (const component of componentsOf(roots.filter(isNew), (predicate) => calleesOf(predicate).filter(isNew))) {
    const callees = component.flatMap(calleesOf);
    const isRecursive = component.length > 1 || callees.includes(component[0]);
    const mayRaise = component.some(raisesItself) || callees.some((callee) => callee.mayRaise);
    const mayDiverge =
      callees.some((callee) => callee.mayDiverge) || component.some(isRecursive ? makesValues : callsUsersCode);
    for (const member of component) Object.assign(member, { component, isRecursive, mayRaise, mayDiverge });
  }
}

const mayFail = (goal: Goal): boolean => goal.kind === "compute" && !isCalendarFunction(goal.operator);

function raisesItself({ definition, rules }: Predicate): boolean {
  if (definition.kind === "total") return definition.total === "issumof" || definition.total === "isavgof";
  return ["ordered", "sum", "procedure"].includes(definition.kind) || rules.some(({ goals }) => goals.some(mayFail));
}

/** Whether a row of it may hold a value that is computed from an earlier row. */
export function makesValues({ definition, rules }: Predicate): boolean {
  const computesFromInputs = ({ mayRaise, neededColumns }: Predicate): boolean => mayRaise && neededColumns.length > 0;
  return (
    definition.kind === "sum" ||
    rules.some((rule) => rule.goals.some(mayFail) || callsOf(rule).some((call) => computesFromInputs(call.predicate)))
  );
}

function callsUsersCode({ definition }: Predicate): boolean {
  return definition.kind === "procedure" && definition.procedure.libraryName === undefined;
}
