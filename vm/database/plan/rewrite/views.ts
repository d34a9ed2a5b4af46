/**
 * Pushes selections and projections into callees. A call with a constant, a repeated variable, a variable that is used
 * nowhere else, or a test on its own variables becomes a call of a _view_: a copy of the callee that has these built in.
 *
 *     open(T) <-- ticket(T, "open", _, Age) & Age > 3 & late(T).
 *
 *     open(T) <-- view(T) & late(T).
 *     view(T) <-- ticket(T, "open", _, Age) & Age > 3.
 *
 * So a table hands over only the rows and columns that count, and each once. The rules of a view get views in turn.
 * That ends, because a recursive predicate has no views, and any other a limited number.
 */

import { showApplication } from "../../../pam/declarations/type-terms.ts";
import type { Argument, Call, FlatRule, Goal, TestGoal } from "../predicates.ts";
import {
  callsOf,
  equation,
  firstFreeVariable,
  isVariable,
  Predicate,
  passingRule,
  selectionOf,
  substituted,
  variablesOf,
} from "../predicates.ts";
import { showArgument, showGoal } from "../show.ts";
import { singletonTest } from "./simplify.ts";

/** Each view of a derived predicate repeats some of its work. */
const MOST_VIEWS = 8;

export class Views {
  /** By the predicate that they were first made from, and then by their callee and shape. */
  private readonly made = new Map<Predicate, Map<string, Predicate>>();
  private readonly origins = new Map<Predicate, Predicate>();
  private readonly numbers = new Map<Predicate, number>();

  /** The rules of a new view are still to be simplified. */
  apply(rule: FlatRule, owner: Predicate): FlatRule {
    if (selectionOf(owner)) return rule;
    const calls = callsOf(rule).filter(({ predicate }) => this.mayHaveView(predicate));
    const tests = rule.goals.filter((goal): goal is TestGoal => goal.kind === "test" && goal.args.some(isVariable));
    const testsOf = ({ args, negated }: Call): TestGoal[] =>
      negated ? [] : tests.filter((test) => test.args.every((arg) => !isVariable(arg) || args.includes(arg)));
    const pushed = new Map<Goal, TestGoal[]>(calls.map((call) => [call, testsOf(call)]));
    // Where something can go wrong, a test also has to shield the goals that run before its view.
    const moved = new Set<Goal>(owner.mayRaise ? [] : [...pushed.values()].flat());
    const kept = rule.goals.filter((goal) => !moved.has(goal));
    const isInOneGoal = singletonTest([...rule.head, ...kept.flatMap((goal) => variablesOf([goal]))]);
    const goals = kept.map((goal) => {
      const own = pushed.get(goal);
      return own ? this.viewFor(goal as Call, own, (variable) => !isInOneGoal(variable), rule) : goal;
    });
    return { ...rule, goals };
  }

  private mayHaveView(predicate: Predicate): boolean {
    const { definition, isRecursive, unkeyed, isSmall } = predicate;
    if (selectionOf(predicate)) return unkeyed.length === 0;
    const count = this.made.get(this.origins.get(predicate) ?? predicate)?.size ?? 0;
    return definition.kind === "rules" && !isRecursive && !isSmall && unkeyed.length === 0 && count < MOST_VIEWS;
  }

  private viewFor(call: Call, tests: readonly TestGoal[], isUsed: (variable: number) => boolean, rule: FlatRule): Call {
    const variables = variablesOf([call]);
    const kept = variables.filter(isUsed);
    if (kept.length === call.args.length && tests.length === 0) return call;
    const shape = substituted({ ...rule, head: kept, goals: [{ ...call, negated: undefined }, ...tests] }, (variable) =>
      variables.indexOf(variable),
    );
    const origin = this.origins.get(call.predicate) ?? call.predicate;
    const views = this.made.get(origin) ?? new Map<string, Predicate>();
    const signature = this.signatureOf(shape);
    const predicate = views.get(signature) ?? viewOf(shape);
    this.made.set(origin, views.set(signature, predicate));
    this.origins.set(predicate, origin);
    return { ...call, predicate, args: kept };
  }

  private signatureOf({ head, goals }: FlatRule): string {
    return JSON.stringify([head, goals], (_, value: unknown) => {
      if (typeof value === "bigint") return { integer: String(value) };
      if (!(value instanceof Predicate)) return value;
      if (!this.numbers.has(value)) this.numbers.set(value, this.numbers.size);
      return this.numbers.get(value);
    });
  }
}

/** The goals of the shape are the call and its tests. */
function viewOf(shape: FlatRule): Predicate {
  const [{ predicate: callee, args }, ...tests] = shape.goals as [Call, ...TestGoal[]];
  const needed = shape.head.map((variable) => args.some((arg, column) => arg === variable && callee.needed[column]));
  const view = new Predicate(callee.name, needed, callee.isAuxiliary);
  const originals = callee.definition.kind === "table" ? [passingRule(callee, shape.line)] : callee.rules;
  const rules = originals.map((rule): FlatRule => {
    const first = firstFreeVariable(rule);
    const { head, goals } = substituted(shape, (variable) => first + variable);
    const passing = goals[0].args.map((arg, column) => equation(arg, rule.head[column]));
    return { ...rule, head, goals: [...passing, ...rule.goals, ...goals.slice(1)] };
  });
  view.definition = { kind: "rules", rules };
  view.hasConstants = !args.every(isVariable);
  view.showCall = (shown) => {
    const isTested = (arg: Argument): boolean => tests.some((test) => test.args.includes(arg));
    const show = (arg: Argument): string =>
      isVariable(arg)
        ? (shown[shape.head.indexOf(arg)] ?? (isTested(arg) ? `_${arg + 1}` : "_"))
        : showArgument(arg, []);
    const text = callee.showCall?.(args.map(show)) ?? showApplication(callee.name, args.map(show));
    return [text, ...tests.map((test) => showGoal(test, show))].join(" & ");
  };
  return view;
}
